//! The floor N of a continuous amount X, as a series over its steps.
//!
//! In general E[g(N)] = Σ_n E[g(n); n ≤ X < n + 1]. Those chances are differences, which cancel
//! where steps are fine. So where it can, this sums by parts: g(0) + Σ_n E[g(n + 1) − g(n); X ≥ n + 1].

use super::{Erlang, MOST_NESTED_LOOPS, count, expectation};
use crate::compiler::algebra::{Expr, Head, Kind, Law, Test, Var};
use crate::compiler::derivation::Obstacle;
use crate::compiler::derivation::cases::cases;
use crate::compiler::derivation::compound::has_compound;
use crate::compiler::derivation::draws::{Drawn, map_draws};
use crate::compiler::derivation::extremes::{Extremes, Side, with_bounded_counts, with_stand_in};
use crate::compiler::derivation::loops::Loops;
use crate::compiler::derivation::part::Part;
use crate::diagnostics::Limit;
use crate::runtime::Grain;

/// A series starts from an end of the floor's range if that is this near to 0, and else from 0.
const FARTHEST_START: f64 = 1e4;

/// As [`expectation`], or `None` if there is no such floor.
pub(super) fn averaged<'g>(
    values: &[Expr<'g>],
    excess: Option<Expr<'g>>,
    time: Option<Erlang<'g>>,
) -> Option<Result<Vec<Expr<'g>>, Obstacle>> {
    let exprs = Vec::from_iter(values.iter().copied().chain(excess));
    let is_free = |var: &Var| exprs.iter().any(|expr| expr.depends_on(*var));
    let is_open = |part: Expr<'g>| part.is_random() && Part::behind(part).is_none();
    let floor = Expr::walk(&exprs, is_open).into_iter().find_map(|part| {
        let Some(sum) = Part::behind(part) else {
            let amount = part.argument_of(Head::Floor)?;
            let is_due = is_continuous(amount, time) && amount.variables().iter().all(is_free);
            return is_due.then_some(part);
        };
        floor_of_time(sum).filter(|_| time.is_some() && part.depends_on(Var::Time))
    })?;
    let var = (0..MOST_NESTED_LOOPS as u8).map(Var::Step).find(|var| !is_free(var));
    let stairs = |var| Stairs { floor, var, values, excess, time }.averaged();
    Some(var.map_or(Err(Obstacle::TooManySteps), stairs))
}

/// Whether it moves with a variable that is integrated over, other than through a count's mean.
fn is_continuous(amount: Expr<'_>, time: Option<Erlang<'_>>) -> bool {
    map_draws(amount, &Drawn::bare).depends_on_any(|var| {
        (var.is_draw() && !var.is_count()) || (var == Var::Time && time.is_some())
    })
}

/// A floor of time alone, by which a tabulated sum jumps.
fn floor_of_time(sum: Part<'_>) -> Option<Expr<'_>> {
    let is_floor =
        |part: &Expr<'_>| part.head() == Some(Head::Floor) && !part.depends_on_any(Var::is_chance);
    Expr::parts_in(&[sum.value(0)], Var::Time).into_iter().find(is_floor)
}

struct Stairs<'a, 'g> {
    floor: Expr<'g>,
    /// The variable of the series.
    var: Var,
    values: &'a [Expr<'g>],
    excess: Option<Expr<'g>>,
    time: Option<Erlang<'g>>,
}

/// The steps from `start` on, upward if `sign` is 1 and downward if it is −1.
#[derive(Clone, Copy)]
struct Flight<'g> {
    start: Expr<'g>,
    sign: i64,
    /// Whether there are no others.
    is_all: bool,
}

impl<'g> Stairs<'_, 'g> {
    fn amount(&self) -> Expr<'g> {
        self.floor.argument_of(Head::Floor).unwrap_or(self.floor)
    }

    fn averaged(&self) -> Result<Vec<Expr<'g>>, Obstacle> {
        let graph = self.floor.graph();
        let amount = with_bounded_counts(with_stand_in(self.amount()));
        let typical = amount.variables().iter().fold(amount, |amount, &var| match var {
            Var::Time | Var::Draw(..) => amount.substitute(var, graph.fraction(1, 2)),
            _ => amount,
        });
        if typical.abs().range().low > Limit::SMOOTH_TERMS {
            return Err(Obstacle::TooManySteps);
        }
        let (range, mut sums) =
            (with_stand_in(self.floor).range(), vec![graph.integer(0); self.values.len()]);
        let flight =
            |start: f64, sign, is_all| Flight { start: graph.integer(start as i64), sign, is_all };
        let flights = match [range.low, range.high].map(|end| end.abs() < FARTHEST_START) {
            [true, _] => vec![flight(range.low.ceil(), 1, true)],
            [_, true] => vec![flight(range.high.floor(), -1, true)],
            _ => vec![flight(0.0, 1, false), flight(-1.0, -1, false)],
        };
        // Where the params decide the amount's sign, one flight will do for each.
        let terms = Vec::from_iter(self.amount().monomials());
        let factor = match terms[..] {
            [(monomial, factor)] if flights.len() > 1 && monomial.range().is_positive() => {
                Some(factor)
            }
            _ => None,
        };
        for flight in flights {
            let is_all = flight.is_all || factor.is_some();
            for (sum, mean) in sums.iter_mut().zip(self.over(Flight { is_all, ..flight })?) {
                let [down, up] = [-1, 1].map(|sign| mean * i64::from(sign == flight.sign));
                *sum = *sum + factor.map_or(mean, |factor| factor.choose(Test::Below, down, up));
            }
        }
        // A table's lookup counts as a loop, but costs little.
        let is_deep = |sum: &Expr<'g>| {
            Loops::of(*sum).nested > MOST_NESTED_LOOPS + usize::from(sum.depends_on(Var::Sums))
        };
        if sums.iter().any(is_deep) { Err(Obstacle::TooManySteps) } else { Ok(sums) }
    }

    /// An expression where the floor is `step`.
    fn at(&self, expr: Expr<'g>, step: Expr<'g>) -> Result<Expr<'g>, Obstacle> {
        let (graph, mut fits) = (expr.graph(), true);
        // A table that changes by this floor alone is read in the middle of the step.
        let timed = expr.rewrite(&mut |part| {
            let (sum, (head, arguments)) = Part::behind(part).zip(part.applied())?;
            if floor_of_time(sum) != Some(self.floor) {
                return Some(part);
            }
            let is_steady =
                |value: Expr<'g>| !value.replace(self.floor, step).depends_on(Var::Time);
            let line = self.amount().affine_in(Var::Time);
            fits &= line.is_some() && sum.entries().all(|entry| is_steady(entry.value));
            let ((offset, slope), one) = (line?, graph.integer(1));
            let mut arguments =
                Vec::from_iter(arguments.iter().map(|it| it.replace(self.floor, step)));
            arguments[1] = slope.choose(Test::Equal, one, (step + one / 2 - offset) / slope);
            Some(graph.apply(head, arguments))
        });
        fits.then(|| timed.replace(self.floor, step)).ok_or(Obstacle::SteppedSum)
    }

    fn all_at(&self, step: Expr<'g>) -> Result<Vec<Expr<'g>>, Obstacle> {
        self.values.iter().map(|&value| self.at(value, step)).collect()
    }

    /// `value` where the floor is at `step` or beyond it, going by `sign`, and 0 elsewhere.
    fn from(&self, step: Expr<'g>, sign: i64, value: Expr<'g>) -> Expr<'g> {
        let zero = value.graph().integer(0);
        match sign {
            1 => (step - self.amount()).choose(Test::AtMost, value, zero),
            _ => (self.amount() - step - 1).choose(Test::Below, value, zero),
        }
    }

    /// `value` where start + slope·floor ≤ 0, without the floor.
    fn hidden(&self, (start, slope): (Expr<'g>, Expr<'g>), value: Expr<'g>) -> Expr<'g> {
        let graph = value.graph();
        let limit = (-start).as_one_difference() / slope;
        let [last, first] = [1, -1].map(|sign| sign * (sign * limit).floor());
        let flat = start.choose(Test::AtMost, value, graph.integer(0));
        let not_rising = slope.choose(Test::Below, self.from(first, 1, value), flat);
        (-slope).choose(Test::Below, self.from(last, -1, value), not_rising)
    }

    fn extremes(&self, extremes: Extremes<'g>) -> Extremes<'g> {
        extremes.keeping(self.time.is_none().then_some(Var::Time))
    }

    fn over(
        &self,
        Flight { mut start, sign, is_all }: Flight<'g>,
    ) -> Result<Vec<Expr<'g>>, Obstacle> {
        let (graph, var) = (start.graph(), self.var);
        let (index, plain) = (graph.var(var), with_stand_in(self.floor));
        let mut last = match (sign * (plain - start)).range().high {
            steps if steps < FARTHEST_START => graph.integer(steps.floor() as i64),
            _ => graph.infinity(),
        };
        let is_total = self.values.iter().all(|&value| is_total(value, self.floor));
        let is_exact = !is_total || self.excess.is_some_and(|it| !self::is_total(it, self.floor));
        if is_exact {
            // A step that is never taken may have no value, as with 1/floor(x).
            let [near, far] = [Side::Least, Side::Greatest]
                .map(|side| self.extremes(Extremes::everywhere()).of(sign * (plain - start), side));
            let near = near.positive_part().lesser(graph.integer(2).powi(53));
            (start, last) = (start + sign * near, far - near);
        }
        let step = start + sign * index;
        let excess = self.excess.map(|excess| self.at(excess, step)).transpose()?;
        let bare = self.excess.map(|excess| self.at(excess, index)).transpose()?;
        let line = bare.and_then(|excess| excess.affine_in(var)).filter(|&(start, slope)| {
            !is_continuous(start, self.time) && !is_continuous(slope, self.time)
        });
        if let Some(excess) = excess {
            let least =
                self.extremes(Extremes::everywhere()).of(with_stand_in(excess), Side::Least);
            last = last.lesser(count::last_hidden(least, var));
        }

        let values = self.all_at(step)?;
        let mean = |values| expectation(values, None, self.time);
        let (firsts, terms, grain, cuts) = if !is_exact && (excess.is_none() || line.is_some()) {
            let hidden = |value| line.map_or(value, |line| self.hidden(line, value));
            let rise = |(next, value): (Expr<'g>, &Expr<'g>)| {
                value.affine_in(var).map_or(next - *value, |line| line.1)
            };
            let rises =
                Vec::from_iter(self.all_at(step + sign)?.into_iter().zip(&values).map(rise));
            let first = |value| hidden(if is_all { value } else { self.from(start, sign, value) });
            // A minus sign stays outside the series, where a reader expects it.
            let signs = Vec::from_iter(
                rises.iter().map(|rise| if rise.range().is_negative() { -1 } else { 1 }),
            );
            let later = rises
                .iter()
                .zip(&signs)
                .map(|(&rise, &own)| hidden(self.from(step + sign, sign, own * rise)));
            let (grain, cuts) = match rises.iter().any(|rise| rise.depends_on(var)) {
                true => self.grain(&rises, false),
                false if has_compound(self.floor) => (Grain::Falling, Vec::new()),
                false => (Grain::Stairs, Vec::new()),
            };
            last = last - 1;
            let firsts = mean(self.all_at(start)?.into_iter().map(first).collect())?;
            let terms = mean(later.collect())?;
            (Some((firsts, signs)), terms, grain, cuts)
        } else {
            let all = Vec::from_iter(values.iter().copied().chain(excess));
            let (grain, cuts) = self.grain(&all, excess.is_some());
            let grain = if self.has_spikes() { Grain::RoughStairs } else { grain };
            let on_step =
                |&value| self.mirrored(self.from(step, 1, self.from(step, -1, value)), sign);
            let excess = excess.map(|excess| self.mirrored(excess, sign));
            (
                None,
                expectation(values.iter().map(on_step).collect(), excess, self.time)?,
                grain,
                cuts,
            )
        };

        let mut extremes = self.extremes(Extremes::within_reach(count::reach(graph, self.time)));
        let distance = sign * (with_bounded_counts(with_stand_in(self.amount())) - start);
        let [least, greatest] =
            [Side::Least, Side::Greatest].map(|side| extremes.of(distance, side).positive_part());
        let least = if firsts.is_some() { graph.integer(0) } else { least };
        let one = graph.integer(1);
        let steps = (greatest - least).lesser(last).substitute(Var::Stages, one);
        let most = match grain {
            Grain::RoughStairs => Limit::POISSON_TERMS,
            Grain::Falling => Limit::SMOOTH_TERMS,
            _ => f64::INFINITY,
        };
        if excess.is_none() && steps.substitute(Var::Interval, one).range().low > most {
            return Err(Obstacle::TooManySteps);
        }
        let greatest = if grain == Grain::Falling { least } else { greatest };
        let series = terms.into_iter().enumerate().map(|(index, term)| {
            let arguments = [&[term, last, least, greatest], &cuts[..]].concat();
            let series = graph.apply(Head::Series(var, grain), arguments);
            firsts.as_ref().map_or(series, |(firsts, signs)| firsts[index] + signs[index] * series)
        });
        Ok(series.collect())
    }

    /// Whether the terms of some expressions are smooth in the step, and where they are not.
    fn grain(&self, exprs: &[Expr<'g>], has_excess: bool) -> (Grain, Vec<Expr<'g>>) {
        let is_given = |var: Var| !var.is_random() || (var == Var::Time && self.time.is_none());
        let is_shared = |var: Var| !is_given(var) && self.floor.depends_on(var);
        // A condition on the amount's own variables may leave only a few steps.
        let forks = Expr::walk(exprs, Expr::is_random).into_iter().filter_map(cases);
        let mut tests =
            forks.map(|cases| cases[0].0).chain(exprs.last().copied().filter(|_| has_excess));
        let is_sharp = |cut: &Expr<'g>| cut.depends_on_any(|var| var.is_count() && var.is_draw());
        match count::cuts(exprs, has_excess, self.var) {
            Some(mut cuts)
                if !cuts.iter().any(is_sharp) && !tests.any(|it| it.depends_on_any(is_shared)) =>
            {
                cuts.retain(|cut| cut.variables().iter().copied().all(is_given));
                (Grain::Stairs, cuts)
            }
            _ => (Grain::RoughStairs, Vec::new()),
        }
    }

    /// Whether the amount may have atoms or narrow peaks within its range.
    fn has_spikes(&self) -> bool {
        Expr::parts_where(&[self.amount()], &Expr::is_random).into_iter().any(|part| {
            !matches!(part.head(), None | Some(Head::Exp | Head::Ln | Head::Pow | Head::Held(_)))
        })
    }

    /// With far steps in the lower tail of each normal, where differences of Φ keep their digits.
    fn mirrored(&self, expr: Expr<'g>, sign: i64) -> Expr<'g> {
        let rises = |var: &&Var| {
            let slope = || self.amount().derivative(**var);
            matches!(var, Var::Draw(_, Law::Normal))
                && slope().is_some_and(|slope| (sign * slope).range().is_non_negative())
        };
        let normals = self.floor.variables().iter().filter(rises);
        normals.fold(expr, |expr, &var| expr.substitute(var, -expr.graph().var(var)))
    }
}

/// Whether it has a value whatever the floor is, and no draw's law depends on that.
fn is_total<'g>(value: Expr<'g>, floor: Expr<'g>) -> bool {
    let mut affected = vec![floor];
    Expr::walk(&[value], |part| part != floor && part.is_random()).into_iter().all(|part| {
        if !part.kind().children().any(|child| affected.contains(&child)) {
            return Part::behind(part).and_then(floor_of_time) != Some(floor);
        }
        affected.push(part);
        match part.kind() {
            Kind::Product(factors) => factors.iter().all(|(base, power)| {
                !affected.contains(base) || (power.is_integer() && !power.is_negative())
            }),
            Kind::Apply(head, _) => {
                matches!(head, Head::Min | Head::Max | Head::If(_) | Head::Exp | Head::Floor)
            }
            _ => true,
        }
    })
}
