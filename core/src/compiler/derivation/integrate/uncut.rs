//! Means over the whole range of a count, a gamma, a beta or a compound, by their moments.

use super::term::{Term, terms};
use crate::compiler::algebra::{Expr, Head, Law, Var};
use crate::compiler::derivation::compound::Compound;
use crate::compiler::derivation::draws::{Drawn, drawn_in};

/// `if`s within one another whose branches are averaged one by one.
const DEEPEST_FORK: usize = 6;

/// Averages out each draw with arguments that `excess` does not use, where its moments suffice.
pub(super) fn average_free_draws<'g>(
    mut values: Vec<Expr<'g>>,
    excess: Option<Expr<'g>>,
) -> Vec<Expr<'g>> {
    for (node, drawn) in drawn_in(&values).into_iter().rev() {
        let average = |value: &Expr<'g>| {
            by_terms(value.replace(node, drawn.bare()), drawn.var, &|term| moment(term, &drawn), 0)
        };
        if !excess.is_some_and(|excess| excess.depends_on(drawn.var))
            && let Some(averaged) = values.iter().map(average).collect()
        {
            values = averaged;
        }
    }
    values
}

/// A value with the same mean and without the compound, if it is at most quadratic in that.
pub(in crate::compiler::derivation) fn by_wald<'g>(
    value: Expr<'g>,
    compound: Compound<'g>,
) -> Option<Expr<'g>> {
    let moment = |term: &Term<'g>| {
        Some(term.offset.exp() * compound.moment(term.degree().filter(|_| term.rate.is_zero())?)?)
    };
    by_terms(
        value.replace(compound.node, value.graph().var(compound.var)),
        compound.var,
        &moment,
        0,
    )
}

/// Replaces each term in `var` by its moment, in each branch of the `if`s that do not test `var`.
fn by_terms<'g>(
    value: Expr<'g>,
    var: Var,
    moment: &dyn Fn(&Term<'g>) -> Option<Expr<'g>>,
    depth: usize,
) -> Option<Expr<'g>> {
    if let Some(terms) = terms(value, var) {
        let means = terms.iter().map(|term| Some(term.coefficient * moment(term)?));
        return Some(value.graph().sum(means.collect::<Option<Vec<_>>>()?));
    }
    let is_fork = |part: &Expr<'g>| matches!(part.applied(), Some((Head::If(_), [tested, ..])) if !tested.depends_on(var));
    let fork = Expr::parts_in(&[value], var)
        .into_iter()
        .rfind(is_fork)
        .filter(|_| depth < DEEPEST_FORK)?;
    let (head, parts) = fork.applied()?;
    let branch = |index: usize| by_terms(value.replace(fork, parts[index]), var, moment, depth + 1);
    Some(value.graph().apply(head, [parts[0], branch(1)?, branch(2)?]))
}

/// The mean of a term without its coefficient. One that diverges comes out as +∞.
fn moment<'g>(term: &Term<'g>, drawn: &Drawn<'g>) -> Option<Expr<'g>> {
    let graph = term.rate.graph();
    let rising = |from| graph.apply(Head::Rising, [from, term.power]);
    let tilt = (-term.rate).exp();
    match (drawn.var, &drawn.arguments[..]) {
        _ if term.arrivals.is_some() => None,
        // Weighting by e^(qN) gives a count of the same kind.
        (Var::Draw(_, Law::Poisson), &[mean]) => {
            let moment = from_falling_moments(term.degree()?, |order| (mean * tilt).powi(order));
            Some((term.offset + mean * tilt - mean).exp() * moment)
        }
        (Var::Draw(_, Law::Binomial), &[trials, chance]) => {
            let each = 1 - chance + chance * tilt;
            let moment = from_falling_moments(term.degree()?, |order| {
                graph.product((0..order).map(|step| (trials - step) * chance * tilt / each))
            });
            Some(term.offset.exp() * each.pow(trials) * moment)
        }
        (Var::Draw(_, Law::Gamma), &[shape]) => {
            let damping = (1 + term.rate).positive_part();
            Some(term.offset.exp() * rising(shape) * damping.pow(-shape - term.power))
        }
        (Var::Draw(_, Law::Beta), &[a, b]) if term.rate.is_zero() => {
            Some(term.offset.exp() * rising(a) / rising(a + b))
        }
        _ => None,
    }
}

/// E[Nⁿ] from each E[N·(N − 1)·…·(N − j + 1)], by the Stirling numbers of the second kind.
fn from_falling_moments<'g>(degree: i64, falling: impl Fn(i64) -> Expr<'g>) -> Expr<'g> {
    let mut stirling = vec![1_i64];
    for _ in 0..degree {
        let (stay, join) = (stirling.iter().chain(&[0]), [0].iter().chain(&stirling));
        stirling =
            stay.zip(join).zip(0..).map(|((stay, join), order)| order * stay + join).collect();
    }
    let terms: Vec<_> =
        stirling.into_iter().zip(0..).map(|(ways, order)| ways * falling(order)).collect();
    terms[0].graph().sum(terms)
}
