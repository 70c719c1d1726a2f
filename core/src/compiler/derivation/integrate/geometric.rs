//! The arrivals of a Poisson stream in an exponential wait are geometric in number. Where time
//! matters in no other way and the reward is a line in their count, no series is needed.

use super::Erlang;
use crate::compiler::algebra::{Expr, Head, Test, Var};
use crate::compiler::derivation::draws::drawn_in;

/// Each E[value; excess ≤ 0] over the count and the wait, given the draws in the stream's rate.
pub(super) fn averaged<'g>(
    values: &[Expr<'g>],
    excess: Expr<'g>,
    time: Erlang<'g>,
) -> Option<Vec<Expr<'g>>> {
    let graph = excess.graph();
    let (node, count) = drawn_in(&[excess]).pop().filter(|_| time.stages.is_one())?;
    let (at_once, rate) = count.mean().affine_in(Var::Time)?;
    if !count.var.is_count() || count.trials().is_some() || !at_once.is_zero() {
        return None;
    }
    let line = |value: Expr<'g>| {
        let line = value.replace(node, count.bare()).affine_in(count.var)?;
        Some(line).filter(|(start, step)| [start, step].iter().all(|part| !part.is_random()))
    };
    let ((start, step), zero) = (line(excess)?, graph.integer(0));
    let (mean, limit) = (rate * time.interval, (-start).as_one_difference() / step);

    // The chance and the partial mean of the counts from some whole number up.
    let from = |first: Expr<'g>| {
        // A count that squares to ∞ would give 0·∞ in the solver's derivatives.
        let first = first.positive_part().lesser(graph.integer(10).powi(100));
        let chance = (mean / (1 + mean)).pow(first);
        [chance, chance * (mean + first)]
    };
    let beyond = from(graph.apply(Head::Nudged { up: true }, [limit]).floor() + 1);
    let reaching = from(-graph.apply(Head::Nudged { up: true }, [-limit]).floor());
    let [chance, partial_mean] = [(0, graph.integer(1)), (1, mean)].map(|(index, whole)| {
        let flat = start.choose(Test::AtMost, whole, zero);
        (-step).choose(
            Test::Below,
            whole - beyond[index],
            step.choose(Test::Below, reaching[index], flat),
        )
    });
    values
        .iter()
        .map(|&value| line(value).map(|(start, step)| start * chance + step * partial_mean))
        .collect()
}
