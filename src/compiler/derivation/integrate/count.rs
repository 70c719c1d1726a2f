//! Poisson counts: by their moments where nothing is cut off, and otherwise as series.

use super::term::{Term, terms};
use super::{Erlang, typical_reach};
use crate::compiler::algebra::{Expr, Graph, Head, Test, Var};
use crate::compiler::derivation::Obstacle;
use crate::compiler::derivation::extremes::{Extremes, Side, map_counts};
use crate::diagnostics::Limit;

/// The counts in some expressions, each before those whose means use it.
fn count_nodes<'g>(exprs: &[Expr<'g>]) -> Vec<(Expr<'g>, Var, Expr<'g>)> {
    let parts = Expr::walk(exprs.iter().copied(), |part| part.depends_on_any(Var::is_count));
    let counts = parts.into_iter().filter_map(|part| match part.applied()? {
        (Head::Count, &[count, mean]) => Some((part, count.variables()[0], mean)),
        _ => None,
    });
    counts.collect()
}

/// Averages out each count that `excess` does not use, where its moments suffice.
pub(super) fn average_free_counts<'g>(
    mut values: Vec<Expr<'g>>,
    excess: Option<Expr<'g>>,
) -> Vec<Expr<'g>> {
    for (node, var, mean) in count_nodes(&values).into_iter().rev() {
        let graph = node.graph();
        let average = |value: &Expr<'g>| {
            let terms = terms(value.replace(node, graph.var(var)), var)?;
            Some(
                graph.sum(terms.iter().map(|term| moment(term, mean)).collect::<Option<Vec<_>>>()?),
            )
        };
        if !excess.is_some_and(|excess| excess.depends_on(var))
            && let Some(averaged) = values.iter().map(average).collect()
        {
            values = averaged;
        }
    }
    values
}

/// E[Nⁿ·e^(qN)] = e^(m′ − m)·Bₙ(m′), with m′ = m·e^q and Bₙ the Touchard polynomials.
fn moment<'g>(term: &Term<'g>, mean: Expr<'g>) -> Option<Expr<'g>> {
    let graph = mean.graph();
    let tilted = mean * (-term.rate).exp();
    let mut moments = vec![graph.integer(1)];
    for n in 0..term.degree()? {
        moments.push(
            tilted
                * graph.sum(
                    (0..=n).zip(&moments).map(|(order, &lower)| graph.binomial(n, order) * lower),
                ),
        );
    }
    Some(term.coefficient * (term.offset + tilted - mean).exp() * moments.pop()?)
}

/// Replaces each count by its variable, and returns the variables with their means.
pub(in crate::compiler::derivation) fn open_counts<'g>(
    exprs: &mut [Expr<'g>],
) -> Vec<(Var, Expr<'g>)> {
    let opened = |expr| map_counts(expr, |count, _| count);
    let counts = count_nodes(exprs).into_iter().map(|(_, var, mean)| (var, opened(mean))).collect();
    exprs.iter_mut().for_each(|expr| *expr = opened(*expr));
    counts
}

pub(super) fn masses<'g>(graph: &'g Graph<'g>, counts: &[(Var, Expr<'g>)]) -> Expr<'g> {
    graph.product(
        counts.iter().map(|&(var, mean)| graph.apply(Head::PoissonMass, [graph.var(var), mean])),
    )
}

/// Sums each body over the counts.
pub(super) fn series<'g>(
    mut bodies: Vec<Expr<'g>>,
    counts: &[(Var, Expr<'g>)],
    excess: Option<Expr<'g>>,
    time: Option<Erlang<'g>>,
) -> Result<Vec<Expr<'g>>, Obstacle> {
    for (position, &(var, mean)) in counts.iter().enumerate().rev() {
        let graph = mean.graph();
        let outer = || {
            counts[..=position]
                .iter()
                .map(|count| count.0)
                .chain(time.is_none().then_some(Var::Time))
        };
        let mut extremes = Extremes::within_reach(
            typical_reach(graph) * time.map_or(graph.integer(1), |time| time.scale),
        )
        .keeping(outer());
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
        bodies = bodies
            .into_iter()
            .map(|body| graph.apply(Head::Series(var), [body, last, least_mean, greatest_mean]))
            .collect();
    }
    Ok(bodies)
}
