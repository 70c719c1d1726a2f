//! What depends on the distribution of the whole reward: its CDF, the hide chance h and the
//! hidden value W.

use super::integrate::{Erlang, expectation};
use super::outcomes::{Outcome, Share};
use super::{Obstacle, Table};
use crate::compiler::algebra::{Expr, Graph, Head, Var};

pub(super) struct Hidden<'g> {
    pub cdf: Expr<'g>,
    pub chance: Expr<'g>,
    pub value: Expr<'g>,
    pub source_values: Vec<Expr<'g>>,
}

impl<'g> Hidden<'g> {
    pub fn new(
        graph: &'g Graph<'g>,
        outcomes: &[Outcome<'g>],
        tables: &[Table<'g>],
        sources: usize,
    ) -> Result<Self, Obstacle> {
        let written_out = outcomes.iter().map(|outcome| (outcome, None));
        let tabled = tables.iter().enumerate().map(|(index, table)| (&table.outcome, Some(index)));
        let (mut cdf, mut chance, mut value) = (Vec::new(), Vec::new(), Vec::new());
        let mut source_values = vec![Vec::new(); sources];

        for (outcome, table) in written_out.chain(tabled) {
            let summed = |row: Expr<'g>| {
                table.map_or(row, |table| graph.apply(Head::TableSum(table), [row]))
            };
            // A weight that is not random stays outside, where a reader expects it.
            let random = outcome.weight.depends_on_any(Var::is_random);
            let (outer, inner) = if random {
                (graph.integer(1), outcome.weight)
            } else {
                (outcome.weight, graph.integer(1))
            };
            let mut parts = vec![(outer, inner), (outer, inner * outcome.total)];
            parts.extend(outcome.shares.iter().map(|(_, share)| match *share {
                Share::Value(value) => (outer, inner * value),
                Share::Weighted(weighted) => (graph.integer(1), weighted),
            }));

            let at_most = |level: Var| Some(outcome.total - graph.var(level));
            cdf.push(summed(outer * expectation(vec![inner], at_most(Var::Level), None)?[0]));
            let integrands = parts.iter().map(|part| part.1).collect();
            let means =
                expectation(integrands, at_most(Var::Cutoff), Some(Erlang::next_block(graph)))?;
            let means: Vec<_> =
                parts.iter().zip(means).map(|(part, mean)| summed(part.0 * mean)).collect();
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
