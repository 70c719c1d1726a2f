//! Resolves every `mix` and `bernoulli`, merging equal outcomes on the way.

use std::cmp::Reverse;
use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use crate::compiler::algebra::{Expr, Graph, Head, Kind, Rational, Var, independent_groups};
use crate::diagnostics::Limit;
use crate::runtime::sorting::sort_by_key;

/// A merged weight no deeper than this is multiplied out, in case that shortens it.
const SHALLOW_WEIGHT: usize = 5;

/// One value of the sum of the sources. It may still depend on `t` and on the other draws.
#[derive(Clone)]
pub(crate) struct Outcome<'g> {
    pub weight: Expr<'g>,
    pub total: Expr<'g>,
    /// What each source contributes, by source; those left out contribute 0.
    pub shares: Vec<(usize, Share<'g>)>,
}

/// A source's part of an outcome.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Share<'g> {
    Value(Expr<'g>),
    /// Σ weight·value over merged outcomes that agree on the total but not on this source.
    Weighted(Expr<'g>),
}

impl<'g> Share<'g> {
    pub fn weighted(self, weight: Expr<'g>) -> Expr<'g> {
        match self {
            Self::Value(value) => weight * value,
            Self::Weighted(weighted) => weighted,
        }
    }

    fn times(self, chance: Expr<'g>) -> Self {
        match self {
            Self::Value(_) => self,
            Self::Weighted(weighted) => Self::Weighted(weighted * chance),
        }
    }
}

/// The distinct outcomes of the sum of `sources`.
pub(super) fn enumerate<'g>(
    graph: &'g Graph<'g>,
    sources: &[Expr<'g>],
) -> Result<Vec<Outcome<'g>>, Limit> {
    Enumerator { graph, known: FxHashMap::default(), depth: 0 }
        .sum(sources.iter().copied().enumerate())
}

/// The weights and values of a [`Head::Mix`].
pub(super) fn arms<'g>(mix: Expr<'g>) -> Option<&'g [[Expr<'g>; 2]]> {
    let (_, arguments) = mix.applied().filter(|(head, _)| *head == Head::Mix)?;
    Some(arguments[1..].as_chunks().0)
}

pub(super) fn has_choice(expr: Expr<'_>) -> bool {
    expr.variables().last().is_some_and(|var| var.is_choice())
}

/// A term, with the source that it belongs to.
type Term<'g> = (usize, Expr<'g>);

struct Enumerator<'g> {
    graph: &'g Graph<'g>,
    known: FxHashMap<Vec<Term<'g>>, Rc<[Outcome<'g>]>>,
    depth: usize,
}

impl<'g> Enumerator<'g> {
    /// Terms that share no choice are resolved apart and then added, which keeps lists short.
    fn sum(&mut self, parts: impl Iterator<Item = Term<'g>>) -> Result<Vec<Outcome<'g>>, Limit> {
        let terms = parts.flat_map(|(source, part)| {
            part.terms().into_iter().map(move |(term, scale)| (source, term.scaled(scale)))
        });
        let (chancy, sure): (Vec<_>, Vec<_>) = terms.partition(|term| has_choice(term.1));
        let mut outcomes = vec![self.sure(&sure)];
        let groups = independent_groups(chancy, |term| term.1, Var::is_choice);
        let groups: Vec<_> =
            groups.into_iter().map(|group| self.linked(group)).collect::<Result<_, _>>()?;
        count_totals(self.graph, &groups)?;
        for group in groups {
            let mut merged = Merger::default();
            for added in group.iter() {
                outcomes.iter().try_for_each(|outcome| merged.insert(outcome.plus(added)))?;
            }
            outcomes = merged.finish();
        }
        self.graph.check().map(|()| outcomes)
    }

    fn sure(&self, terms: &[Term<'g>]) -> Outcome<'g> {
        let values: Vec<Term<'g>> = terms
            .chunk_by(|a, b| a.0 == b.0)
            .map(|own| (own[0].0, self.graph.sum(own.iter().map(|term| normal_form(term.1)))))
            .collect();
        let shares = values
            .iter()
            .filter(|value| !value.1.is_zero())
            .map(|&(source, value)| (source, Share::Value(value)));
        Outcome {
            weight: self.graph.integer(1),
            total: self.graph.sum(values.iter().map(|value| value.1)),
            shares: shares.collect(),
        }
    }

    /// Fixes one choice of terms that are linked by their choices, and resolves what is left.
    fn linked(&mut self, terms: Vec<Term<'g>>) -> Result<Rc<[Outcome<'g>]>, Limit> {
        if let Some(known) = self.known.get(&terms) {
            return Ok(Rc::clone(known));
        }
        self.graph.room.check(self.depth + 1)?;
        if self.known.len() > Limit::OUTCOMES {
            return Err(Limit::Outcomes);
        }
        self.depth += 1;
        let mix = most_shared_mix(&terms);
        let mut merged = Merger::default();
        for &[chance, value] in arms(mix).unwrap_or_default().iter().filter(|arm| !arm[0].is_zero())
        {
            for outcome in
                self.sum(terms.iter().map(|&(source, term)| (source, term.replace(mix, value))))?
            {
                merged.insert(outcome.given(chance))?;
            }
        }
        self.depth -= 1;
        let outcomes: Rc<[Outcome<'g>]> = merged.finish().into();
        self.known.insert(terms, Rc::clone(&outcomes));
        Ok(outcomes)
    }
}

/// Refuses too many sums before any work is spent on their weights.
fn count_totals<'g>(graph: &'g Graph<'g>, groups: &[Rc<[Outcome<'g>]>]) -> Result<(), Limit> {
    if groups.iter().fold(1_usize, |count, group| count.saturating_mul(group.len()))
        <= Limit::OUTCOMES
    {
        return Ok(());
    }
    let mut totals = IndexSet::from([graph.integer(0)]);
    for group in groups {
        let earlier = std::mem::take(&mut totals);
        for added in group.iter() {
            totals.extend(earlier.iter().map(|&total| total + added.total));
            graph.check()?;
            if totals.len() > Limit::OUTCOMES {
                return Err(Limit::Outcomes);
            }
        }
    }
    Ok(())
}

/// Of the mixtures that are in no other's arm and whose weights are settled, the one that most
/// terms use: fixing it does most to unlink them.
pub(super) fn most_shared_mix<'g>(terms: &[Term<'g>]) -> Expr<'g> {
    let mut users: FxHashMap<Expr<'g>, usize> = FxHashMap::default();
    for &(_, term) in terms {
        // A compound's amount has choices of its own, which are not made once for the block.
        let is_open =
            |part: Expr<'g>| part.depends_on_any(|var| var.is_choice() && term.depends_on(var));
        let arms =
            |part: Expr<'g>| arms(part).filter(|_| part.kind().children().take(1).all(is_open));
        let mut pending = vec![term];
        while let Some(root) = pending.pop() {
            for part in Expr::walk(&[root], |part| is_open(part) && arms(part).is_none()) {
                match arms(part).map(|arms| arms.iter().find(|arm| is_open(arm[0]))) {
                    Some(Some(unsettled)) => pending.push(unsettled[0]),
                    Some(None) => *users.entry(part).or_default() += 1,
                    None => {}
                }
            }
        }
    }
    // A regime often selects among other mixtures, which then need no combining.
    let is_regime = |mix: Expr<'g>| mix.variables() == [Var::REGIME];
    let most_used =
        users.into_iter().max_by_key(|&(mix, count)| (is_regime(mix), count, Reverse(mix)));
    most_used.expect("a term that depends on a choice contains its mixture").0
}

/// Multiplied out if that leaves no powers, so that equal affine outcomes are equal expressions.
/// Otherwise as written, since `(1 + t)^5` can be solved for `t` and its expansion cannot.
fn normal_form(term: Expr<'_>) -> Expr<'_> {
    if term.depth() <= 2 {
        return term;
    }
    let expanded = term.expanded();
    let is_plain = |(base, exponent): &(Expr<'_>, Rational)| {
        base.is_fixed() || (exponent.is_one() && !matches!(base.kind(), Kind::Sum(..)))
    };
    if expanded.terms().iter().all(|(term, _)| term.factors().iter().all(is_plain)) {
        expanded
    } else {
        term
    }
}

impl<'g> Outcome<'g> {
    /// The same outcome, where an earlier choice that leads to it has this chance.
    pub(super) fn given(&self, chance: Expr<'g>) -> Self {
        Self { weight: self.weight * chance, total: self.total, shares: self.shares_times(chance) }
    }

    fn shares_times(&self, chance: Expr<'g>) -> Vec<(usize, Share<'g>)> {
        self.shares.iter().map(|&(source, share)| (source, share.times(chance))).collect()
    }

    /// The outcome in which this and an independent one both happen.
    fn plus(&self, other: &Self) -> Self {
        let weight = self.weight * other.weight;
        let mut shares = self.shares_times(other.weight);
        weight.graph().charge(shares.len());
        for &(source, added) in &other.shares {
            let added = added.times(self.weight);
            match shares.binary_search_by_key(&source, |share| share.0) {
                Err(position) => shares.insert(position, (source, added)),
                Ok(position) => {
                    shares[position].1 = match (shares[position].1, added) {
                        (Share::Value(a), Share::Value(b)) => Share::Value(a + b),
                        (a, b) => Share::Weighted(a.weighted(weight) + b.weighted(weight)),
                    }
                }
            }
        }
        Self { weight, total: self.total + other.total, shares }
    }

    fn merge(mut equal: Vec<Self>) -> Self {
        if equal.len() == 1 {
            return equal.remove(0);
        }
        let graph = equal[0].weight.graph();
        let mut all = Vec::new();
        for outcome in &equal {
            all.extend(
                outcome.shares.iter().map(|&(source, share)| (source, share, outcome.weight)),
            );
        }
        sort_by_key(&mut all, |part| part.0);
        let shares = all.chunk_by(|a, b| a.0 == b.0).map(|parts| {
            let (source, first, _) = parts[0];
            let agree = parts.len() == equal.len() && parts.iter().all(|part| part.1 == first);
            let weighted = parts.iter().map(|&(_, share, weight)| share.weighted(weight));
            match first {
                Share::Value(_) if agree => (source, first),
                _ => (source, Share::Weighted(graph.sum(weighted))),
            }
        });
        let weight = graph.sum(equal.iter().map(|outcome| outcome.weight));
        let shorter = (weight.depth() <= SHALLOW_WEIGHT)
            .then(|| weight.expanded())
            .filter(|short| short.terms().len() < weight.terms().len());
        Self { weight: shorter.unwrap_or(weight), total: equal[0].total, shares: shares.collect() }
    }
}

/// Outcomes gathered by their totals.
#[derive(Default)]
struct Merger<'g>(IndexMap<Expr<'g>, Vec<Outcome<'g>>, rustc_hash::FxBuildHasher>);

impl<'g> Merger<'g> {
    fn insert(&mut self, outcome: Outcome<'g>) -> Result<(), Limit> {
        outcome.weight.graph().check()?;
        self.0.entry(outcome.total).or_insert_with(|| Vec::with_capacity(1)).push(outcome);
        if self.0.len() > Limit::OUTCOMES { Err(Limit::Outcomes) } else { Ok(()) }
    }

    fn finish(self) -> Vec<Outcome<'g>> {
        self.0.into_values().map(Outcome::merge).collect()
    }
}
