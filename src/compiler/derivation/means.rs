//! The Erlang means m_k. They separate by linearity, so they stay short however many outcomes
//! there are, and closed where the CDF is not.

use rustc_hash::FxHashMap;

use super::compound::Compound;
use super::integrate::{Erlang, by_wald, expectation, times};
use super::outcomes::{arms, enumerate, has_choice};
use super::{Meaning, Obstacle};
use crate::compiler::algebra::{Expr, Graph, Kind, Var, independent_groups};
use crate::diagnostics::Limit;

/// E[value(S_k)], in k and μ.
pub(super) fn erlang_mean(value: Expr<'_>) -> Result<Expr<'_>, Obstacle> {
    mean(value, Some(Erlang::any(value.graph())))
}

/// E[value(t)], in t.
pub(super) fn mean_at(value: Expr<'_>) -> Result<Expr<'_>, Obstacle> {
    mean(value, None)
}

fn mean<'g>(value: Expr<'g>, time: Option<Erlang<'g>>) -> Result<Expr<'g>, Obstacle> {
    let graph = value.graph();
    let random = |part: Expr<'_>| part.depends_on_any(Var::is_random);
    let mut terms = Vec::new();
    for (monomial, coefficient) in
        average_choices(value, &mut FxHashMap::default())?.separate(&random)
    {
        let mut compounds = Compound::outermost(&[monomial]).into_iter();
        if let Some(same_mean) = compounds.find_map(|compound| by_wald(monomial, compound)) {
            terms.push(times(coefficient, erlang_mean(same_mean)?));
            continue;
        }
        // Draws are multiplied out, to be averaged one at a time. Functions of time alone are not:
        // (1 − e^−t)/t has a mean, and its two terms have none.
        let drawn = |part: Expr<'_>| part.depends_on_any(Var::is_draw);
        for (draws, in_time) in monomial.collect(&drawn) {
            for (in_time, scale) in in_time.separate(&random) {
                let mean = expectation(vec![draws * in_time], None, time)?[0];
                terms.push(times(coefficient * scale, mean));
            }
        }
    }
    Ok(total(graph, &terms))
}

/// Σ E[term(S_k)²] over the terms of all sources, which is finite if each has a finite variance.
pub(crate) fn second_moment<'g>(meaning: &Meaning<'g>) -> Option<Expr<'g>> {
    meaning.assume_requirements();
    let terms = meaning.sources.iter().flat_map(|source| source.terms());
    let squares: Option<Vec<_>> = terms.map(|(term, _)| erlang_mean(term.powi(2)).ok()).collect();
    Some(meaning.graph.sum(squares?))
}

/// A sum of means, with like terms collected.
pub(super) fn total<'g>(graph: &'g Graph<'g>, means: &[Expr<'g>]) -> Expr<'g> {
    let terms = graph.sum(means.iter().copied()).separate(&|part| !part.is_fixed());
    graph.sum(terms.into_iter().map(|(monomial, coefficient)| coefficient * monomial))
}

/// The mean over every `mix` and `bernoulli`, given time and the other draws.
fn average_choices<'g>(
    value: Expr<'g>,
    known: &mut FxHashMap<Expr<'g>, Expr<'g>>,
) -> Result<Expr<'g>, Limit> {
    let graph = value.graph();
    if let Some(mean) = (!has_choice(value)).then_some(value).or_else(|| known.get(&value).copied())
    {
        return Ok(mean);
    }
    let mut all = |parts: Vec<Expr<'g>>| {
        parts.into_iter().map(|part| average_choices(part, known)).collect::<Result<Vec<_>, _>>()
    };
    let groups = independent_groups(value.factors(), |factor| factor.0, Var::is_choice);
    let mean = match (value.kind(), arms(value)) {
        (Kind::Sum(..), _) => {
            let (terms, scales): (Vec<_>, Vec<_>) = value.terms().into_iter().unzip();
            graph.weighted_sum(all(terms)?.into_iter().zip(scales))
        }
        (_, Some(arms)) => {
            graph.sum(all(arms.iter().map(|&[weight, value]| weight * value).collect())?)
        }
        _ if groups.len() > 1 => graph
            .product(all(groups.into_iter().map(|group| graph.power_product(group)).collect())?),
        _ => graph
            .sum(enumerate(graph, &[value])?.iter().map(|outcome| outcome.weight * outcome.total)),
    };
    known.insert(value, mean);
    graph.check().map(|()| mean)
}
