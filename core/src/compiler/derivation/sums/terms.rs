//! An amount as the terms that add up to it, and which of them are independent given `t`.

use indexmap::IndexSet;

use crate::compiler::algebra::{Expr, Graph, Head, Kind, Var, independent_groups};
use crate::compiler::derivation::compound::Compound;
use crate::runtime::sorting::sort_by_key;

/// Each term has a mark: 1 for the first source and so on, or 0 if it is no source's.
#[derive(Clone)]
pub(in crate::compiler::derivation) struct Terms<'g> {
    pub graph: &'g Graph<'g>,
    pub all: Vec<(usize, Expr<'g>)>,
}

/// The terms of a value, also those in a bracket with a sure factor before it.
fn addends(value: Expr<'_>) -> Vec<Expr<'_>> {
    let each = value.separate(&|part| part.depends_on_any(Var::is_chance)).into_iter();
    each.flat_map(|(drawn, factor)| {
        let inner =
            if matches!(drawn.kind(), Kind::Sum(..)) { addends(drawn) } else { vec![drawn] };
        inner.into_iter().map(move |term| factor * term)
    })
    .collect()
}

impl<'g> Terms<'g> {
    pub fn new(graph: &'g Graph<'g>, values: impl IntoIterator<Item = (usize, Expr<'g>)>) -> Self {
        let marked = |(mark, value)| addends(value).into_iter().map(move |term| (mark, term));
        Self { graph, all: values.into_iter().flat_map(marked).collect() }
    }

    pub(super) fn joined<'a>(
        graph: &'g Graph<'g>,
        groups: impl IntoIterator<Item = &'a Self>,
    ) -> Self
    where
        'g: 'a,
    {
        Self { graph, all: groups.into_iter().flat_map(|group| &group.all).copied().collect() }
    }

    pub fn total(&self) -> Expr<'g> {
        self.graph.sum(self.all.iter().map(|term| term.1))
    }

    /// The total for mark 0, and a source's share for the others.
    pub(super) fn of_mark(&self, mark: usize) -> Expr<'g> {
        self.graph
            .sum(self.all.iter().filter(|term| mark == 0 || term.0 == mark).map(|term| term.1))
    }

    /// Those of the sources that have a share.
    pub(super) fn marks(&self) -> Vec<usize> {
        let mut marks = Vec::from_iter(self.all.iter().map(|term| term.0).filter(|&mark| mark > 0));
        sort_by_key(&mut marks, |&mark| mark);
        marks.dedup();
        marks
    }

    pub(super) fn by_source(&self) -> Vec<Expr<'g>> {
        let mut sources = vec![Vec::new(); self.marks().last().copied().unwrap_or(1)];
        self.all.iter().for_each(|&(mark, term)| sources[mark.max(1) - 1].push(term));
        sources.into_iter().map(|terms| self.graph.sum(terms)).collect()
    }

    pub(super) fn replace(&self, old: Expr<'g>, new: Expr<'g>) -> Self {
        Self::new(self.graph, self.all.iter().map(|&(mark, term)| (mark, term.replace(old, new))))
    }

    /// The smallest groups that share no draw and no choice.
    pub(super) fn groups(&self) -> Vec<Self> {
        let groups = independent_groups(self.all.clone(), |term| term.1, Var::is_chance);
        groups.into_iter().map(|all| Self { graph: self.graph, all }).collect()
    }

    pub(super) fn has_draws(&self) -> bool {
        self.all.iter().any(|term| term.1.depends_on_any(Var::is_draw))
    }

    pub(super) fn varies(&self) -> bool {
        self.all.iter().any(|term| term.1.depends_on(Var::Time))
    }

    /// Whether they have a single draw, which is continuous.
    pub(super) fn is_one_draw(&self) -> bool {
        let draws = Vec::from_iter(self.total().variables().iter().filter(|var| var.is_draw()));
        matches!(draws[..], [only] if !only.is_compound() && !only.is_count())
    }

    /// Whether a draw stands in a `min` or a `max` that leaves it an atom.
    pub(super) fn is_capped(&self) -> bool {
        let parts = Expr::parts_where(&[self.total()], &|part| part.depends_on_any(Var::is_draw));
        parts.into_iter().any(|part| {
            matches!(part.head(), Some(Head::Min | Head::Max)) && part.within_abs().is_none()
        })
    }

    pub(super) fn independent_draws(&self) -> usize {
        self.groups().iter().filter(|group| group.has_draws()).count()
    }

    /// A count and one amount, if every term is that count or a compound of it, times a sure factor.
    pub(super) fn as_compound(&self) -> Option<(Expr<'g>, Self)> {
        let (mut counts, mut amounts) = (IndexSet::new(), Vec::new());
        for &(mark, term) in &self.all {
            let (drawn, factor) =
                term.separate(&|part| part.depends_on_any(Var::is_chance)).pop()?;
            let (count, amount) = match Compound::of(drawn) {
                // An amount that uses a draw from outside links them all.
                Some(Compound { var, count, amount, .. })
                    if !amount.depends_on_any(|other| other.is_chance() && !var.repeats(other)) =>
                {
                    (count, factor * amount)
                }
                None if drawn.head() == Some(Head::Count) => (drawn, factor),
                _ => return None,
            };
            counts.insert(count);
            amounts.push((mark, amount));
        }
        let count = counts.pop().filter(|_| counts.is_empty())?;
        Some((count, Self::new(self.graph, amounts)))
    }

    /// Whether they need a table even by themselves. A count alone is cheaper to sum over.
    pub(super) fn is_compound(&self) -> bool {
        self.total().depends_on_any(Var::is_compound) && self.as_compound().is_some()
    }

    pub(super) fn needs_table(&self) -> bool {
        self.independent_draws() > 1 || self.is_compound()
    }
}
