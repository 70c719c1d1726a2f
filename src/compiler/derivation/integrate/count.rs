//! Counts that are left as series.

use super::{Laws, typical_reach};
use crate::compiler::algebra::{Expr, Head, Test, Var};
use crate::compiler::derivation::Obstacle;
use crate::compiler::derivation::draws::Drawn;
use crate::compiler::derivation::extremes::{Extremes, Side};
use crate::diagnostics::Limit;

/// Sums each body over the counts.
pub(super) fn series<'g>(
    mut bodies: Vec<Expr<'g>>,
    counts: &[Drawn<'g>],
    excess: Option<Expr<'g>>,
    Laws { time, shaped }: Laws<'_, 'g>,
) -> Result<Vec<Expr<'g>>, Obstacle> {
    for (position, count) in counts.iter().enumerate().rev() {
        let (var, graph) = (count.var, count.bare().graph());
        // How far a gamma reaches depends on its shape.
        let mean = shaped
            .iter()
            .rev()
            .fold(count.mean(), |mean, drawn| mean.substitute(drawn.var, drawn.node()));
        let outer = || {
            counts[..=position]
                .iter()
                .map(|count| count.var)
                .chain(time.is_none().then_some(Var::Time))
        };
        // Each further stage moves the tail by less than two of its means.
        let reach = time.map_or(typical_reach(graph), |time| {
            (typical_reach(graph) + 2 * (time.stages - 1)) * time.scale / time.stages
        });
        let mut extremes = Extremes::within_reach(reach).keeping(outer());
        let [least_mean, greatest_mean] =
            [Side::Least, Side::Greatest].map(|side| extremes.of(mean, side));

        let spread = (greatest_mean - least_mean)
            .substitute(Var::Stages, graph.integer(1))
            .substitute(Var::Interval, graph.integer(1));
        if excess.is_none() && spread.range().low > Limit::POISSON_TERMS {
            return Err(Obstacle::WideCount(var));
        }

        // Past this count the reward is over the cutoff, whatever else happens.
        let least_excess =
            excess.map(|excess| Extremes::everywhere().keeping(outer()).of(excess, Side::Least));
        let last = least_excess.and_then(|excess| excess.affine_in(var)).map_or(
            graph.infinity(),
            |(start, step)| {
                step.choose(Test::AtMost, graph.infinity(), (-start).as_one_difference() / step)
            },
        );
        let last = count.trials().map_or(last, |trials| {
            last.lesser(Extremes::everywhere().keeping(outer()).of(trials, Side::Greatest))
        });
        bodies = bodies
            .into_iter()
            .map(|body| graph.apply(Head::Series(var), [body, last, least_mean, greatest_mean]))
            .collect();
    }
    Ok(bodies)
}
