//! What depends on the distribution of the whole reward: its CDF, the hide chance h and the
//! hidden value W.

use super::integrate::{Erlang, expectation};
use super::outcomes::{Outcome, Share};
use super::{Obstacle, OutcomeTable};
use crate::compiler::algebra::{Expr, Graph, Head, Var};

pub(super) struct Hidden<'g> {
    pub cdf: Expr<'g>,
    pub chance: Expr<'g>,
    pub value: Expr<'g>,
    pub source_values: Vec<Expr<'g>>,
}

/// An outcome, or any row of a table, with its weight as outer·inner.
#[derive(Clone, Copy)]
struct Row<'a, 'g> {
    outcome: &'a Outcome<'g>,
    table: Option<usize>,
    outer: Expr<'g>,
    inner: Expr<'g>,
}

fn rows<'a, 'g>(
    outcomes: &'a [Outcome<'g>],
    tables: &'a [OutcomeTable<'g>],
) -> impl Iterator<Item = Row<'a, 'g>> {
    let written_out = outcomes.iter().map(|outcome| (outcome, None));
    let tabled = tables.iter().enumerate().map(|(index, table)| (&table.outcome, Some(index)));
    written_out.chain(tabled).map(|(outcome, table)| {
        // A weight that is not random stays outside, where a reader expects it.
        let (weight, one) = (outcome.weight, outcome.weight.graph().integer(1));
        let (outer, inner) = if weight.is_random() { (one, weight) } else { (weight, one) };
        Row { outcome, table, outer, inner }
    })
}

impl<'g> Row<'_, 'g> {
    fn summed(self, value: Expr<'g>) -> Expr<'g> {
        let (graph, first) = (value.graph(), value.graph().first_table.get());
        self.table.map_or(value, |table| graph.apply(Head::TableSum(first + table), [value]))
    }
}

/// E[R(t); R(t) ≤ x].
pub(super) fn partial_mean<'g>(
    graph: &'g Graph<'g>,
    outcomes: &[Outcome<'g>],
    tables: &[OutcomeTable<'g>],
) -> Result<Expr<'g>, Obstacle> {
    let of_row = |row: Row<'_, 'g>| {
        let (total, level) = (row.outcome.total, graph.var(Var::Level));
        Ok(row.summed(
            row.outer * expectation(vec![row.inner * total], Some(total - level), None)?[0],
        ))
    };
    Ok(graph.sum(rows(outcomes, tables).map(of_row).collect::<Result<Vec<_>, Obstacle>>()?))
}

impl<'g> Hidden<'g> {
    pub fn new(
        graph: &'g Graph<'g>,
        outcomes: &[Outcome<'g>],
        tables: &[OutcomeTable<'g>],
        sources: usize,
    ) -> Result<Self, Obstacle> {
        let (mut cdf, mut chance, mut value) = (Vec::new(), Vec::new(), Vec::new());
        let mut source_values = vec![Vec::new(); sources];

        for row @ Row { outcome, outer, inner, .. } in rows(outcomes, tables) {
            let mut parts = vec![(outer, inner), (outer, inner * outcome.total)];
            parts.extend(outcome.shares.iter().map(|(_, share)| match *share {
                Share::Value(value) => (outer, inner * value),
                Share::Weighted(weighted) => (graph.integer(1), weighted),
            }));

            let at_most = |level: Var| Some(outcome.total - graph.var(level));
            cdf.push(row.summed(outer * expectation(vec![inner], at_most(Var::Level), None)?[0]));
            let integrands = parts.iter().map(|part| part.1).collect();
            let means =
                expectation(integrands, at_most(Var::Cutoff), Some(Erlang::next_block(graph)))?;
            let means: Vec<_> =
                parts.iter().zip(means).map(|(part, mean)| row.summed(part.0 * mean)).collect();
            chance.push(means[0]);
            value.push(means[1]);
            for (&(source, _), &mean) in outcome.shares.iter().zip(&means[2..]) {
                source_values[source].push(mean);
            }
        }
        let source_values = source_values.into_iter().map(|parts| graph.sum(parts)).collect();
        Ok(Self {
            cdf: graph.sum(cdf),
            chance: graph.sum(chance),
            value: graph.sum(value),
            source_values,
        })
    }
}
