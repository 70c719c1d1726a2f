//! The Erlang means m_k. They separate by linearity, so they stay short however many outcomes
//! there are, and closed where the CDF is not.

use rustc_hash::FxHashMap;

use super::compound::Compound;
use super::growth::{is_pole, or_outgrown};
use super::integrate::{Erlang, by_wald, expectation, times};
use super::loops::Loops;
use super::outcomes::{arms, enumerate, has_choice};
use super::part::without_lookups;
use super::sums::{Summer, Terms};
use super::{Meaning, Obstacle, Purpose};
use crate::compiler::algebra::{Expr, Graph, Head, Kind, Test, Var, independent_groups};
use crate::diagnostics::Limit;

/// E[value(S_k)], in k and μ.
pub(super) fn erlang_mean(value: Expr<'_>, purpose: Purpose) -> Result<Expr<'_>, Obstacle> {
    Averager { graph: value.graph(), time: Some(Erlang::any(value.graph())), purpose }.mean(value)
}

/// E[value(t)], in t.
pub(super) fn mean_at(value: Expr<'_>) -> Result<Expr<'_>, Obstacle> {
    Averager { graph: value.graph(), time: None, purpose: Purpose::Computing }.mean(value)
}

/// E[value(T)] for one wait of mean 1.
fn honest_mean(value: Expr<'_>) -> Result<Expr<'_>, Obstacle> {
    let one = value.graph().integer(1);
    let mean = erlang_mean(value, Purpose::Computing)?;
    Ok(mean.substitute(Var::Stages, one).substitute(Var::Interval, one))
}

/// An honest mean that needs no table, and is infinite if it is shown not to exist.
pub(super) fn judged(mean: Expr<'_>) -> Expr<'_> {
    let (graph, judged) = (mean.graph(), without_lookups(or_outgrown(mean, |_| true)));
    // Two closed forms that diverge would leave ∞ − ∞, which looks like numerics that failed.
    let may_diverge = |term: &Expr<'_>| {
        let has_pole = |part: &Expr<'_>| part.head() == Some(Head::Rising) || is_pole(*part);
        !Loops::of(*term).numeric && Expr::walk(&[*term], |_| true).iter().any(has_pole)
    };
    let terms: Vec<_> = mean.terms().into_iter().map(|term| term.0).filter(may_diverge).collect();
    if terms.len() < 2 {
        return judged;
    }
    let size = graph.sum(terms.into_iter().map(Expr::abs));
    (graph.integer(10).powi(308) - size).choose(Test::Below, graph.infinity(), judged)
}

/// Infinite if this source has no mean because it grows faster than exponentially in `t`.
pub(crate) fn outgrows_waits<'g>(meaning: &Meaning<'g>, source: usize) -> Option<Expr<'g>> {
    meaning.assume_requirements();
    let mean = honest_mean(meaning.sources[source]).ok()?;
    let verdict = or_outgrown(mean, |var| var == Var::Time);
    (verdict != mean).then(|| without_lookups(verdict))
}

#[derive(Clone, Copy)]
struct Averager<'g> {
    graph: &'g Graph<'g>,
    time: Option<Erlang<'g>>,
    purpose: Purpose,
}

/// A term of a value, and its mean.
type Averaged<'g> = (Expr<'g>, Expr<'g>);

impl<'g> Averager<'g> {
    fn mean(self, value: Expr<'g>) -> Result<Expr<'g>, Obstacle> {
        // A sum within a function takes its choices into its table.
        let has_many =
            |term: &Expr<'g>| term.variables().iter().filter(|var| var.is_draw()).count() > 2;
        let (many, few): (Vec<_>, Vec<_>) =
            value.terms().into_iter().map(|(term, scale)| term.scaled(scale)).partition(has_many);
        let by_terms = |value| self.by_terms(value).map(|terms| self.joined(terms));
        let each = many.into_iter().map(|term| self.or_tabulated(term, || by_terms(term)));
        let means: Result<Vec<_>, _> = each.chain([by_terms(self.graph.sum(few))]).collect();
        Ok(total(self.graph, &means?))
    }

    fn by_terms(self, value: Expr<'g>) -> Result<Vec<Averaged<'g>>, Obstacle> {
        let mut terms = Vec::new();
        for (monomial, coefficient) in
            average_choices(value, &mut FxHashMap::default())?.separate(&Expr::is_random)
        {
            let mut compounds = Compound::outermost(&[monomial]).into_iter();
            if let Some(same_mean) = compounds.find_map(|compound| by_wald(monomial, compound)) {
                terms.push((coefficient * monomial, times(coefficient, self.mean(same_mean)?)));
                continue;
            }
            // Draws are multiplied out, to be averaged one at a time. Functions of time alone are not:
            // (1 − e^−t)/t has a mean, and its two terms have none.
            let drawn = |part: Expr<'_>| part.depends_on_any(Var::is_draw);
            for (draws, in_time) in monomial.collect(&drawn) {
                for (in_time, scale) in in_time.separate(&Expr::is_random) {
                    let (term, scale) = (draws * in_time, coefficient * scale);
                    let mean = self.or_tabulated(term, || self.in_one_piece(term))?;
                    terms.push((scale * term, times(scale, mean)));
                }
            }
        }
        Ok(terms)
    }

    fn in_one_piece(self, value: Expr<'g>) -> Result<Expr<'g>, Obstacle> {
        Ok(expectation(vec![value], None, self.time)?[0])
    }

    fn or_tabulated(
        self,
        term: Expr<'g>,
        integrated: impl Fn() -> Result<Expr<'g>, Obstacle>,
    ) -> Result<Expr<'g>, Obstacle> {
        let terms = Terms::new(term.graph(), [(0, term)]);
        let tabulated = || {
            let Some(within) = Summer::new(self.purpose).within(&terms) else { return Ok(None) };
            self.in_one_piece(average_choices(within.total(), &mut FxHashMap::default())?).map(Some)
        };
        terms.cheapest(self.purpose, integrated, tabulated, |&mean| Loops::of(mean).nested)
    }

    /// Adds up the means. An integral has a float's digits at best, so one that may cancel with
    /// other terms takes them in, and they cancel before anything is integrated. So does an infinite mean.
    fn joined(self, mut terms: Vec<Averaged<'g>>) -> Expr<'g> {
        let mut means = Vec::new();
        while let Some(&(term, mean)) = terms
            .iter()
            .filter(|term| Loops::of(term.1).numeric || term.1.is_infinite())
            .max_by_key(|term| term.0.variables().len())
        {
            let is_within =
                |other: &Averaged<'g>| other.0.variables().iter().all(|&var| term.depends_on(var));
            let alike: Vec<_> = terms.extract_if(.., |other| is_within(other)).collect();
            let may_cancel = [1, -1]
                .into_iter()
                .all(|sign| alike.iter().any(|other| !(sign * other.0).range().is_non_negative()));
            let together = (may_cancel && alike.len() > 1)
                .then(|| self.in_one_piece(term.graph().sum(alike.iter().map(|other| other.0))));
            match together
                .and_then(Result::ok)
                .filter(|&together| Loops::of(together).nested <= Loops::of(mean).nested)
            {
                Some(together) => means.push(together),
                None => means.extend(alike.into_iter().map(|other| other.1)),
            }
        }
        means.extend(terms.into_iter().map(|term| term.1));
        total(self.graph, &means)
    }
}

/// Σ E[term(S_k)²] over the terms of all sources, which is finite if each has a finite variance.
pub(crate) fn second_moment<'g>(meaning: &Meaning<'g>) -> Option<Expr<'g>> {
    meaning.assume_requirements();
    let terms = meaning.sources.iter().flat_map(|source| source.terms());
    let squares: Option<Vec<_>> = terms
        .map(|(term, _)| erlang_mean(term.powi(2), Purpose::Computing).map(without_lookups).ok())
        .collect();
    Some(meaning.graph.sum(squares?))
}

/// For each source, the honest mean of as much of it as can be worked out. Where the derivation
/// fails, that may still show a source to have no finite mean.
pub(crate) fn known_means<'g>(meaning: &Meaning<'g>) -> Vec<Expr<'g>> {
    meaning.assume_requirements();
    let (graph, rough_mean) = (meaning.graph, |value| honest_mean(value).map(judged));
    let by_parts = |source: Expr<'g>| {
        let drawn = source.terms().into_iter().map(|(term, scale)| term.scaled(scale));
        // Terms in time alone form one part, as their poles may cancel.
        let (drawn, sure): (Vec<_>, Vec<_>) =
            drawn.partition(|term| term.depends_on_any(|var| var != Var::Time));
        let groups = independent_groups(drawn, |&term| term, |var| var != Var::Time);
        let known =
            groups.into_iter().chain([sure]).filter_map(|group| rough_mean(graph.sum(group)).ok());
        total(graph, &Vec::from_iter(known))
    };
    let means = meaning
        .sources
        .iter()
        .map(|&source| rough_mean(source).unwrap_or_else(|_| by_parts(source)));
    means.collect()
}

/// A sum of means, with like terms collected. Infinite ones do not cancel.
pub(super) fn total<'g>(graph: &'g Graph<'g>, means: &[Expr<'g>]) -> Expr<'g> {
    if let Some(&infinite) = means.iter().find(|mean| mean.is_infinite()) {
        return infinite;
    }
    let terms = graph.sum(means.iter().copied()).monomials();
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
