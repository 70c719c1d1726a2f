//! The infimum and supremum of an expression over time and draws, as expressions in the params.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::cases::{branches, cases, jumps, stretches, zeros};
use super::compound::with_equal_amounts;
use super::draws::{Drawn, map_draws};
use super::outcomes::{Outcome, enumerate, has_choice};
use crate::compiler::algebra::{
    Expr, Graph, Head, Kind, Law, Rational, Test, Var, independent_groups,
};
use crate::diagnostics::Limit;

/// Numeric searches within one another; each multiplies the cost by a few hundred.
const MOST_NESTED_SEARCHES: usize = 3;
/// Jumps in a count that are looked at one by one.
const MOST_STEPS: usize = 32;
/// A search tells this many steps of a floor apart, in one unit of a variable.
const FINEST_STEPS: i64 = 100_000_000_000;
/// An amount that stays at its supremum only after this time is taken never to reach it.
const LATEST_ATOM: i64 = 500;
/// Each `min` or `max` of a sum whose branches are followed doubles the work.
const MOST_FORKS: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Side {
    Least,
    Greatest,
}

impl Side {
    fn opposite(self) -> Self {
        if self == Self::Least { Self::Greatest } else { Self::Least }
    }

    /// Turns a search for this side into one for the least, and its result back.
    fn orient(self, value: Expr<'_>) -> Expr<'_> {
        if self == Self::Least { value } else { -value }
    }

    fn pick<'g>(self, a: Expr<'g>, b: Expr<'g>) -> Expr<'g> {
        if self == Self::Least { a.lesser(b) } else { a.greater(b) }
    }
}

/// With a tabulated sum replaced by what has the same least value.
pub(super) fn with_stand_in(total: Expr<'_>) -> Expr<'_> {
    total.rewrite(&mut |part| match part.applied() {
        _ if !part.depends_on(Var::Sums) => Some(part),
        Some((Head::Tabulated(_), &[.., stand_in])) => Some(stand_in),
        _ => None,
    })
}

/// With each count as a uniform up to 2·mean + 60, which is over ten deviations above its mean.
pub(super) fn with_bounded_counts(expr: Expr<'_>) -> Expr<'_> {
    map_draws(with_equal_amounts(expr), &|drawn| match drawn.var {
        Var::Draw(serial, Law::Poisson | Law::Binomial) => {
            expr.graph().var(Var::Draw(serial, Law::Uniform)) * (2 * drawn.mean() + 60)
        }
        _ => drawn.node(),
    })
}

pub(super) struct Extremes<'g> {
    /// If set, the variables keep off their ends, and time stops here.
    reach: Option<Expr<'g>>,
    /// Random variables that are left as they are.
    kept: Vec<Var>,
    searches: usize,
    known: FxHashMap<(Expr<'g>, Side), Expr<'g>>,
}

impl<'g> Extremes<'g> {
    pub fn everywhere() -> Self {
        Self { reach: None, kept: Vec::new(), searches: 0, known: FxHashMap::default() }
    }

    /// Over all but a negligible probability at each end of each variable.
    pub fn within_reach(latest_time: Expr<'g>) -> Self {
        Self { reach: Some(latest_time), ..Self::everywhere() }
    }

    pub fn keeping(mut self, kept: impl IntoIterator<Item = Var>) -> Self {
        self.kept.extend(kept);
        self
    }

    pub fn of(&mut self, expr: Expr<'g>, side: Side) -> Expr<'g> {
        let bare = map_draws(with_equal_amounts(expr), &|drawn| self.stand_in(drawn));
        self.bound(bare, side)
    }

    /// As [`of`](Self::of), for a value that may have choices.
    pub fn over_choices(&mut self, value: Expr<'g>, side: Side) -> Result<Expr<'g>, Limit> {
        Ok(self.over(value.graph(), &enumerate(value.graph(), &[value])?, side))
    }

    /// The extreme total among the outcomes that can happen.
    pub fn over(&mut self, graph: &'g Graph<'g>, outcomes: &[Outcome<'g>], side: Side) -> Expr<'g> {
        let mut lowest = |outcome: &Outcome<'g>| {
            let value = side.orient(outcome.total);
            let entangled = outcome.weight.depends_on_any(|var| value.depends_on(var));
            let weight =
                if entangled { outcome.weight } else { self.of(outcome.weight, Side::Greatest) };
            self.of(weight.choose(Test::AtMost, graph.infinity(), value), Side::Least)
        };
        side.orient(graph.least(&outcomes.iter().map(&mut lowest).collect::<Vec<_>>()))
    }

    /// What takes the same values as a draw, in its bare variable.
    fn stand_in(&self, drawn: &Drawn<'g>) -> Expr<'g> {
        let (bare, graph) = (drawn.bare(), drawn.bare().graph());
        // A count is certain at the ends of its argument's range, which a smooth one only nears.
        let at_an_end = |gap: Expr<'g>, certain: Expr<'g>, uncertain: Expr<'g>| {
            let parts = Expr::walk(&[gap], |part| !part.is_fixed());
            match gap.is_fixed() || parts.into_iter().any(|part| cases(part).is_some()) {
                true => gap.choose(Test::AtMost, certain, uncertain),
                false => uncertain,
            }
        };
        match (drawn.var, &drawn.arguments[..]) {
            (Var::Draw(_, Law::Poisson), &[mean]) => at_an_end(mean, graph.integer(0), bare),
            (Var::Draw(_, Law::Binomial), &[trials, chance]) => {
                let some = at_an_end(1 - chance, trials, bare.lesser(trials));
                at_an_end(chance, graph.integer(0), some)
            }
            // Its variable reaches as far as an exponential's.
            (Var::Draw(_, Law::Gamma), &[shape]) if self.reach.is_some() => bare * (1 + shape / 20),
            _ => bare,
        }
    }

    fn moves(&self, var: Var) -> bool {
        var.is_random() && !self.kept.contains(&var)
    }

    fn varies(&self, expr: Expr<'g>) -> bool {
        expr.depends_on_any(|var| self.moves(var))
    }

    fn end(&self, graph: &'g Graph<'g>, var: Var, side: Side) -> Expr<'g> {
        let tiny = || graph.fraction(1, 1_000_000_000);
        let [low, high] = match (var, self.reach) {
            (Var::Draw(_, Law::Poisson | Law::Binomial), _) | (_, None) => graph.ends(var),
            (Var::Draw(_, Law::Uniform | Law::Beta), Some(_)) => [tiny(), 1 - tiny()],
            (Var::Draw(_, Law::Normal), Some(_)) => [graph.integer(-9), graph.integer(9)],
            (Var::Draw(_, Law::Exponential | Law::Gamma), Some(_)) => [tiny(), graph.integer(45)],
            (_, Some(latest_time)) => [tiny(), latest_time],
        };
        if side == Side::Least { low } else { high }
    }

    fn bound(&mut self, expr: Expr<'g>, side: Side) -> Expr<'g> {
        if !self.varies(expr) || expr.graph().check().is_err() {
            return expr;
        }
        if let Some(&known) = self.known.get(&(expr, side)) {
            return known;
        }
        let bound = self
            .by_structure(expr, side)
            .or_else(|| self.by_cases(expr, side))
            .or_else(|| self.by_monotony(expr, side))
            .or_else(|| self.by_scaling(expr, side))
            .or_else(|| self.by_branches(expr, side))
            .or_else(|| self.between_steps(expr, side))
            .unwrap_or_else(|| self.by_search(expr, side));
        self.known.insert((expr, side), bound);
        bound
    }

    fn groups(&self, parts: Vec<(Expr<'g>, Rational)>) -> Vec<Vec<(Expr<'g>, Rational)>> {
        independent_groups(parts, |part| part.0, |var| self.moves(var))
    }

    fn by_structure(&mut self, expr: Expr<'g>, side: Side) -> Option<Expr<'g>> {
        let graph = expr.graph();
        Some(match expr.kind() {
            Kind::Var(var) => self.end(graph, *var, side),
            Kind::Sum(..) => {
                let groups = self.groups(expr.terms());
                if groups.len() > 1 {
                    let bound = |group| self.bound(graph.weighted_sum(group), side);
                    return Some(graph.sum(groups.into_iter().map(bound).collect::<Vec<_>>()));
                }
                let terms = expr.separate(&|part| self.varies(part));
                let (&monomial, &coefficient) =
                    terms.first().filter(|(monomial, _)| terms.len() == 1 && **monomial != expr)?;
                self.of_product(coefficient, monomial, side)
            }
            Kind::Product(factors) if factors.len() == 1 => {
                self.of_power(factors[0].0, &factors[0].1, side)?
            }
            Kind::Product(factors) => {
                let mut groups = self.groups(factors.clone());
                let last = graph.power_product(groups.pop().filter(|_| !groups.is_empty())?);
                self.of_product(graph.power_product(groups.concat()), last, side)
            }
            Kind::Apply(Head::Exp, arguments) => self.bound(arguments[0], side).exp(),
            Kind::Apply(Head::Ln, arguments) => self.bound(arguments[0], side).positive_part().ln(),
            Kind::Apply(Head::Max, arguments)
                if side == Side::Least && expr.within_abs().is_some() && self.is_unbroken(expr) =>
            {
                self.size(arguments[0], side)
            }
            Kind::Apply(Head::Held(_), arguments) => self.bound(arguments[0], side),
            Kind::Apply(Head::Floor, arguments) => self.of_floor(arguments[0], side),
            Kind::Apply(head @ (Head::Min | Head::Max), arguments) => {
                let same_way = (*head == Head::Min) == (side == Side::Least);
                if !same_way
                    && arguments[0]
                        .depends_on_any(|var| self.moves(var) && arguments[1].depends_on(var))
                {
                    return None;
                }
                expr.map_children(&mut |argument| self.bound(argument, side))
            }
            Kind::Apply(Head::If(_), arguments) if !self.varies(arguments[0]) => {
                expr.map_children(&mut |argument| self.bound(argument, side))
            }
            _ => return None,
        })
    }

    /// A whole supremum counts only if it has a chance of its own: ⌊u⌋ is 0 for a uniform u.
    fn of_floor(&mut self, amount: Expr<'g>, side: Side) -> Expr<'g> {
        let bound = self.bound(amount, side);
        if side == Side::Least || self.reach.is_some() || bound.is_infinite() {
            return bound.floor();
        }
        let short = (-(-bound).floor() - 1).greater(self.bound(amount, Side::Least).floor());
        if self.is_unbroken(amount) && branches(amount).into_iter().all(|it| self.varies(it)) {
            return short;
        }
        let inner = Self::within_reach(amount.graph().integer(LATEST_ATOM));
        let gap = inner.keeping(self.kept.clone()).bound(amount, side) - bound;
        gap.choose(Test::Below, short, bound.floor())
    }

    fn floors_in(&self, expr: Expr<'g>) -> Vec<Expr<'g>> {
        let mut parts = Expr::parts_where(&[expr], &|part| self.varies(part));
        parts.retain(|part| part.head() == Some(Head::Floor));
        parts
    }

    /// A search may miss the foot of a step, or round past it. ⌊x⌋ = x − u bounds how far.
    fn between_steps(&mut self, expr: Expr<'g>, side: Side) -> Option<Expr<'g>> {
        let graph = expr.graph();
        let floors = Some(self.floors_in(expr)).filter(|floors| !floors.is_empty())?;
        let relaxed = floors.into_iter().rev().zip(1..).try_fold(expr, |expr, (floor, index)| {
            let fraction = graph.var(Var::Draw(u32::MAX - index, Law::Uniform));
            Some(expr.replace(floor, floor.argument_of(Head::Floor)? - fraction))
        });
        let outer = relaxed.filter(|&relaxed| self.floors_in(relaxed).is_empty())?;
        let outer = self.bound(outer, side);
        Some(side.opposite().pick(outer, self.by_search(expr, side)))
    }

    /// For factors that share no variable.
    fn of_product(&mut self, a: Expr<'g>, b: Expr<'g>, side: Side) -> Expr<'g> {
        let zero = a.graph().integer(0);
        let times = |x: Expr<'g>, y: Expr<'g>| match (x.as_number(), y.as_number()) {
            (Some(_), _) | (_, Some(_)) if !x.has_params() && !y.has_params() => x * y,
            // 0·∞ is 0 here.
            _ => x.choose(Test::Equal, zero, y.choose(Test::Equal, zero, x * y)),
        };
        if a.range().is_non_negative() && b.range().is_non_negative() {
            return times(self.bound(a, side), self.bound(b, side));
        }
        let [xs, ys] =
            [a, b].map(|factor| [side, side.opposite()].map(|side| self.bound(factor, side)));
        let [first, second] = xs.map(|x| side.pick(times(x, ys[0]), times(x, ys[1])));
        side.pick(first, second)
    }

    fn of_power(&mut self, base: Expr<'g>, exponent: &Rational, side: Side) -> Option<Expr<'g>> {
        let side = if exponent.is_negative() { side.opposite() } else { side };
        let size = if base.range().is_non_negative() || !exponent.is_integer() {
            self.bound(base, side).positive_part()
        } else if exponent.is_even() && self.is_unbroken(base) {
            self.size(base, side)
        } else if !exponent.is_even() && !exponent.is_negative() {
            self.bound(base, side)
        } else {
            return None;
        };
        Some(size.raised(exponent.clone()))
    }

    /// The extreme of an unbroken value's distance from 0.
    fn size(&mut self, value: Expr<'g>, side: Side) -> Expr<'g> {
        self.bound(value, side).greater(-self.bound(value, side.opposite())).positive_part()
    }

    /// Whether it takes every value between its extremes.
    fn is_unbroken(&self, expr: Expr<'g>) -> bool {
        !expr.depends_on_any(|var| var.is_count() || var.is_choice())
            && jumps(expr, |part| self.varies(part)).is_empty()
            && self.floors_in(expr).is_empty()
    }

    /// Over the choices of a compound's amount, or over the stretches between jumps.
    fn by_cases(&mut self, expr: Expr<'g>, side: Side) -> Option<Expr<'g>> {
        let graph = expr.graph();
        if has_choice(expr) {
            let unknown = side.orient(-graph.infinity());
            return Some(self.over_choices(expr, side).unwrap_or(unknown));
        }
        let pieces = stretches(side.orient(expr), |var| self.moves(var))?;
        let lowest =
            pieces.iter().map(|piece| self.bound(piece.value_or(0, graph.infinity()), Side::Least));
        Some(side.orient(graph.least(&lowest.collect::<Vec<_>>())))
    }

    fn by_monotony(&mut self, expr: Expr<'g>, side: Side) -> Option<Expr<'g>> {
        // A slope says nothing across a jump or a pole.
        let breaks = |part: Expr<'g>| match part.kind() {
            Kind::Apply(Head::If(_), arguments) => self.varies(arguments[0]),
            Kind::Product(factors) => factors.iter().any(|(base, exponent)| {
                exponent.is_negative() && self.varies(*base) && !base.range().is_non_negative()
            }),
            _ => false,
        };
        if Expr::walk(&[expr], |part| self.varies(part)).into_iter().any(breaks) {
            return None;
        }
        let at_end = expr.variables().iter().filter(|&&var| self.moves(var)).find_map(|&var| {
            let slope = expr.derivative(var)?.range();
            let towards = if slope.is_non_negative() {
                side
            } else {
                slope.negated().is_non_negative().then(|| side.opposite())?
            };
            Some(self.end(expr.graph(), var, towards))
                .filter(|end| !end.is_infinite())
                .map(|end| expr.substitute(var, end))
        })?;
        Some(self.bound(at_end, side))
    }

    /// The least of x − max(a, b) is that of x − a or of x − b, in which what is burnt cancels.
    fn by_branches(&mut self, expr: Expr<'g>, side: Side) -> Option<Expr<'g>> {
        let is_outward = |(term, scale): &(Expr<'g>, Rational)| {
            let is_lesser = scale.is_negative() != (side == Side::Least);
            term.head() == Some(if is_lesser { Head::Min } else { Head::Max }) && self.varies(*term)
        };
        let forks = Vec::from_iter(expr.terms().into_iter().filter(is_outward));
        let (fork, _) = forks.first().filter(|_| forks.len() <= MOST_FORKS)?;
        let (_, branches) = fork.applied()?;
        let [a, b] = [0, 1].map(|index| {
            let terms = expr.terms().into_iter();
            let each =
                terms.map(|(it, scale)| (if it == *fork { branches[index] } else { it }, scale));
            self.bound(expr.graph().weighted_sum(each), side)
        });
        Some(side.pick(a, b))
    }

    /// z·√t takes the same values as z, which may save a search.
    fn by_scaling(&mut self, expr: Expr<'g>, side: Side) -> Option<Expr<'g>> {
        let graph = expr.graph();
        let mut normals = expr.variables().iter().filter(|&&var| {
            matches!(var, Var::Draw(_, Law::Normal)) && self.moves(var) && self.reach.is_none()
        });
        let scaled = normals.find_map(|&var| {
            let scaled = expr.substitute(var, graph.var(var) / graph.var(Var::Time).sqrt());
            let has_both = |of: Expr<'g>| {
                of.terms()
                    .iter()
                    .any(|(term, _)| term.depends_on(var) && term.depends_on(Var::Time))
            };
            (has_both(expr) && !has_both(scaled)).then_some(scaled)
        })?;
        Some(self.bound(scaled, side))
    }

    fn by_search(&mut self, expr: Expr<'g>, side: Side) -> Expr<'g> {
        let graph = expr.graph();
        let tested = jumps(expr, |part| self.varies(part)).into_iter().flat_map(Expr::variables);
        let stepping =
            tested.copied().find(|&var| var.is_count() && self.moves(var) && expr.depends_on(var));
        let var =
            stepping.or_else(|| expr.variables().iter().copied().find(|&var| self.moves(var)));
        let Some(var) = var.filter(|_| self.searches < MOST_NESTED_SEARCHES) else {
            return side.orient(-graph.infinity());
        };
        let kept = [&self.kept[..], &[var]].concat();
        let mut inner =
            Self { kept, searches: self.searches + 1, known: FxHashMap::default(), ..*self };
        let rest = inner.bound(expr, side);
        if !rest.depends_on(var) {
            return rest;
        }
        let [low, high] = [Side::Least, Side::Greatest].map(|side| self.end(graph, var, side));
        // A floor is taken just within the range, as ⌈t⌉ is 0 only at its very end.
        let at = graph.var(var);
        let within = at + (graph.fraction(2, 5) - at.lesser(graph.integer(1))) / FINEST_STEPS;
        let oriented = side.orient(rest).rewrite(&mut |part| match part.head() {
            _ if var.is_count() || !part.depends_on(var) => Some(part),
            Some(Head::Floor) => Some(part.substitute(var, within)),
            _ => None,
        });
        let mut lowest = vec![graph.apply(Head::Least(var), [oriented, low, high])];
        if stepping.is_some() {
            lowest.extend(
                self.beside_steps(oriented, var).map(|count| oriented.substitute(var, count)),
            );
        }
        side.orient(graph.least(&lowest))
    }

    /// The counts next to the forks in `expr`, which a search on a grid may pass over.
    fn beside_steps(&self, expr: Expr<'g>, var: Var) -> impl Iterator<Item = Expr<'g>> {
        let parts = Expr::walk(&[expr], |part| part.depends_on(var)).into_iter();
        let switches = parts.filter_map(|part| Some(cases(part)?[0].0));
        let steps = switches.filter_map(move |switch| zeros(switch, var)).flatten();
        let steps: IndexSet<_> =
            steps.filter(|&step| !self.varies(step)).map(Expr::floor).collect();
        let beside = steps.into_iter().take(MOST_STEPS).flat_map(|step| [step - 1, step, step + 1]);
        beside.map(Expr::positive_part).chain([expr.graph().integer(0)])
    }
}
