//! Turns what a spec requires of its values, for every time and draw, into conditions on the
//! params alone.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::Meaning;
use super::cases::{Conditions, cases};
use super::extremes::{Extremes, Side};
use super::outcomes::enumerate;
use super::rule::{DURATION, LOGARITHM, Requirement, Rule};
use super::whole;
use crate::compiler::algebra::{Expr, Head, Kind, Test};
use crate::diagnostics::{Fault, Limit};
use crate::runtime::Check;

/// Slack for a value that cannot be computed exactly, such as a sum of irrational weights.
const ROUNDING: f64 = 1e-15;
/// Conditions within one another that are searched for one that implies a rule.
const DEEPEST_GUARD: usize = 12;

/// Each value in the params with the check that it must pass. One that fails whatever the params
/// are is an error at once.
pub(crate) fn conditions<'g>(meaning: &Meaning<'g>) -> Result<Vec<(Expr<'g>, Check)>, Fault> {
    let mut seen = FxHashSet::default();
    let mut found = Vec::new();
    for requirement in &meaning.requirements {
        if !seen.insert((requirement.value, requirement.rule)) {
            continue;
        }
        if let Rule::Whole(_) = requirement.rule
            && whole::coefficients(requirement.value).is_none()
        {
            return Err(requirement.check(requirement.value).fault("a fraction", ""));
        }
        let decisive =
            requirement.decisive_values().and_then(|values| meaning.graph.check().map(|()| values));
        for value in decisive.map_err(|limit| Fault::too_large(limit, requirement.span))? {
            let check = requirement.check(value);
            match value.as_number() {
                Some(number) if requirement.rule.holds_for(number) => {}
                Some(number) => {
                    let exact = number.to_decimal().unwrap_or_else(|| number.to_big().to_string());
                    return Err(check.fault(&exact, ""));
                }
                None => found.push((value, check)),
            }
        }
    }
    Ok(found)
}

/// Whether the `if`s around a value say in so many words that it does not pass the test.
fn never<'g>(value: Expr<'g>, test: Test, known: Conditions<'g>) -> bool {
    let Some((Head::If(_), _)) = value.applied().filter(|_| known.0.len() < DEEPEST_GUARD) else {
        return !known.0.is_empty() && known.given(value, test).is_none();
    };
    cases(value).into_iter().flatten().all(|(tested, passes, branch)| {
        value.graph().charge(1);
        value.graph().check().is_ok()
            && known.clone().given(tested, passes).is_none_or(|known| never(branch, test, known))
    })
}

impl<'g> Requirement<'g> {
    /// The values that satisfy the rule only if every value that can occur does.
    fn decisive_values(&self) -> Result<Vec<Expr<'g>>, Limit> {
        let range = self.value.range();
        let (low_holds, high_holds) = (range.is_non_negative(), range.high <= 1.0);
        let sides: &[(Side, bool)] = match self.rule {
            rule if rule.plainly_holds_for(self.value) => &[],
            Rule::Finite => return Ok(vec![self.value]),
            Rule::Whole(_) => {
                let unless_whole = |value: Expr<'g>| {
                    (value - value.floor()).choose(Test::Equal, value.graph().integer(0), value)
                };
                let all = whole::coefficients(self.value).into_iter().flatten();
                return Ok(all.map(unless_whole).collect());
            }
            Rule::NonNegative(_) if never(self.value, Test::Below, Conditions::default()) => &[],
            Rule::Positive(_) if never(self.value, Test::AtMost, Conditions::default()) => &[],
            Rule::Divisor if never(self.value, Test::Equal, Conditions::default()) => &[],
            Rule::Divisor => {
                return Ok(vec![self.distance_from_zero(&[Side::Least, Side::Greatest])?]);
            }
            Rule::Positive(_) if self.value.is_fixed() => return Ok(vec![self.value]),
            Rule::Positive(_) => return Ok(vec![self.distance_from_zero(&[Side::Least])?]),
            Rule::Probability => &[(Side::Least, low_holds), (Side::Greatest, high_holds)],
            Rule::WholeSum => &[(Side::Least, false), (Side::Greatest, false)],
            Rule::PartialSum => &[(Side::Greatest, high_holds)],
            Rule::NonNegative(_) => &[(Side::Least, low_holds)],
        };
        let mut values = Vec::new();
        for &(side, _) in sides.iter().filter(|(_, holds)| !holds) {
            values.push(match self.value.is_fixed() {
                true => self.value,
                false => Extremes::everywhere().over_choices(self.value, side)?,
            });
        }
        values.dedup();
        Ok(values)
    }

    /// Positive if every outcome keeps to one side of zero. It may approach zero, as `t` does.
    fn distance_from_zero(&self, sides: &[Side]) -> Result<Expr<'g>, Limit> {
        let graph = self.value.graph();
        let mut distances = Vec::new();
        for outcome in enumerate(graph, &[self.value])? {
            let clearance = sides.iter().map(|&side| {
                let value = if side == Side::Least { outcome.total } else { -outcome.total };
                let anywhere = Extremes::everywhere().of(value, Side::Least);
                anywhere.choose(
                    Test::Below,
                    graph.integer(0),
                    Extremes::within_reach(graph.integer(500)).of(value, Side::Least),
                )
            });
            let distance = clearance.fold(graph.integer(0), Expr::greater);
            let weight = if outcome.weight.is_fixed() { outcome.weight } else { graph.integer(1) };
            distances.push(weight.choose(Test::AtMost, graph.infinity(), distance));
        }
        Ok(graph.least(&distances))
    }

    fn check(&self, value: Expr<'g>) -> Check {
        let varies = !self.value.is_fixed();
        let slack = if varies { ROUNDING } else { 0.0 };

        let (low, high) = match self.rule {
            Rule::Probability => (0.0 - slack, 1.0 + slack),
            Rule::WholeSum => (1.0 - ROUNDING, 1.0 + ROUNDING),
            Rule::PartialSum => (f64::MIN, 1.0 + ROUNDING),
            Rule::Divisor | Rule::Positive(_) => (f64::MIN_POSITIVE, f64::INFINITY),
            Rule::NonNegative(_) => (0.0 - slack, f64::INFINITY),
            Rule::Whole(_) => (0.0, 0.0),
            Rule::Finite => (f64::MIN, f64::MAX),
        };
        let (subject, must) = match self.rule {
            Rule::Probability => ("a probability", "lie in [0, 1]"),
            Rule::WholeSum => ("the sum of the weights", "be exactly 1"),
            Rule::PartialSum => ("the sum of the weights", "be at most 1"),
            Rule::Divisor => ("a divisor", "not be 0"),
            Rule::NonNegative(name) => (name, "not be negative"),
            Rule::Whole(name) => (name, "be a whole number"),
            Rule::Positive(name) => (name, "be positive"),
            Rule::Finite => ("a value", "fit a 64-bit float"),
        };
        let hint = match self.rule {
            Rule::Probability if varies => {
                "this must hold at every time and draw; try `min(…, 1)` or `1 - exp(-…)`"
            }
            Rule::Probability => "write 25% as 0.25",
            Rule::WholeSum => {
                "fractions such as 1/3 are exact, and a last arm `else: …` takes whatever is left"
            }
            Rule::PartialSum => "`else` takes what the others leave",
            Rule::Divisor => "keep it away from 0, for every time and draw",
            Rule::NonNegative(_) if varies => "try `max(…, 0)`",
            Rule::Whole(_) if varies => {
                "a count is made of whole numbers, `floor`, `ceil`, `poisson` and `binomial`, as in `poisson(rate * t)`"
            }
            Rule::Whole(_) => "round it",
            Rule::Positive(LOGARITHM) if varies => {
                "try `log(1 + x)`, or a guard: `if(x > 0, log(x), 0)`"
            }
            Rule::Positive(DURATION) => {
                "it counts block intervals; for a draw made afresh for each block, leave out `regime`"
            }
            Rule::NonNegative(_) | Rule::Positive(_) => "check its sign",
            Rule::Finite => "use a larger unit",
        };
        let params =
            Expr::walk(&[value], Expr::has_params).into_iter().filter_map(|part| {
                match part.kind() {
                    Kind::Param(index) => Some(*index),
                    _ => None,
                }
            });
        let (span, params) = ([self.span.start, self.span.end], Cow::Owned(params.collect()));
        Check { low, high, subject, must, varies, hint, span, params }
    }
}
