//! The infimum and supremum of an expression over time and draws, as expressions in the params.

use rustc_hash::FxHashMap;

use super::Outcome;
use crate::compiler::algebra::{
    Expr, Graph, Head, Kind, Law, Rational, Test, Var, independent_groups,
};

/// Numeric searches within one another; each multiplies the cost by a few hundred.
const MOST_NESTED_SEARCHES: usize = 3;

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

/// The extreme total among the outcomes that can happen.
pub(super) fn over_outcomes<'g>(
    graph: &'g Graph<'g>,
    outcomes: &[Outcome<'g>],
    side: Side,
) -> Expr<'g> {
    let mut extremes = Extremes::everywhere();
    let mut lowest = |outcome: &Outcome<'g>| {
        let value = side.orient(outcome.total);
        let entangled = outcome.weight.depends_on_any(|var| value.depends_on(var));
        let weight =
            if entangled { outcome.weight } else { extremes.of(outcome.weight, Side::Greatest) };
        extremes.of(weight.choose(Test::AtMost, graph.infinity(), value), Side::Least)
    };
    side.orient(graph.least(&outcomes.iter().map(&mut lowest).collect::<Vec<_>>()))
}

/// With each Poisson count replaced by a function of its variable and its mean.
pub(super) fn map_counts<'g>(expr: Expr<'g>, map: fn(Expr<'g>, Expr<'g>) -> Expr<'g>) -> Expr<'g> {
    expr.rewrite(&mut |part| match part.applied() {
        Some((Head::Count, &[count, mean])) => Some(map(count, mean)),
        _ => (!part.depends_on_any(Var::is_count)).then_some(part),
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
        let bare = map_counts(expr, |count, mean| match mean.is_fixed() {
            true => mean.choose(Test::AtMost, mean.graph().integer(0), count),
            false => count,
        });
        self.bound(bare, side)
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
            (Var::Draw(_, Law::Uniform), None) => [graph.integer(0), graph.integer(1)],
            (Var::Draw(_, Law::Normal), None) => [-graph.infinity(), graph.infinity()],
            (Var::Draw(_, Law::Poisson), _) | (_, None) => [graph.integer(0), graph.infinity()],
            (Var::Draw(_, Law::Uniform), Some(_)) => [tiny(), 1 - tiny()],
            (Var::Draw(_, Law::Normal), Some(_)) => [graph.integer(-9), graph.integer(9)],
            (Var::Draw(_, Law::Exponential), Some(_)) => [tiny(), graph.integer(45)],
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
            .or_else(|| self.by_monotony(expr, side))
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
                    return Some(
                        graph.sum(
                            groups
                                .into_iter()
                                .map(|group| self.bound(graph.weighted_sum(group), side))
                                .collect::<Vec<_>>(),
                        ),
                    );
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
            Kind::Apply(Head::Held(_), arguments) => self.bound(arguments[0], side),
            Kind::Apply(head @ (Head::Min | Head::Max), arguments) => {
                let same_way = (*head == Head::Min) == (side == Side::Least);
                if !same_way
                    && arguments[0]
                        .depends_on_any(|var| self.moves(var) && arguments[1].depends_on(var))
                {
                    return None;
                }
                expr.map_children(|argument| self.bound(argument, side))
            }
            Kind::Apply(Head::If(_), arguments) if !self.varies(arguments[0]) => {
                expr.map_children(|argument| self.bound(argument, side))
            }
            _ => return None,
        })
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
        } else if exponent.is_even() && !base.depends_on_any(Var::is_count) {
            self.bound(base, side).greater(-self.bound(base, side.opposite())).positive_part()
        } else if !exponent.is_even() && !exponent.is_negative() {
            self.bound(base, side)
        } else {
            return None;
        };
        Some(size.raised(exponent.clone()))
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
        if Expr::walk([expr], |part| self.varies(part)).into_iter().any(breaks) {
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

    fn by_search(&mut self, expr: Expr<'g>, side: Side) -> Expr<'g> {
        let graph = expr.graph();
        let var = expr.variables().iter().copied().find(|&var| self.moves(var));
        let Some(var) = var.filter(|_| self.searches < MOST_NESTED_SEARCHES) else {
            return side.orient(-graph.infinity());
        };
        let kept = [&self.kept[..], &[var]].concat();
        let rest = Self {
            reach: self.reach,
            kept,
            searches: self.searches + 1,
            known: FxHashMap::default(),
        }
        .bound(expr, side);
        if !rest.depends_on(var) {
            return rest;
        }
        let [low, high] = [Side::Least, Side::Greatest].map(|side| self.end(graph, var, side));
        side.orient(graph.apply(Head::Least(var), [side.orient(rest), low, high]))
    }
}
