//! The reward's distribution, by integrals or from a table, whichever is cheaper.

use super::hidden::Hidden;
use super::loops::Loops;
use super::outcomes::{Outcome, enumerate};
use super::sums::{Summer, Terms};
use super::table::{OutcomeTable, gather};
use super::{Obstacle, Purpose};
use crate::compiler::algebra::Expr;

pub(super) struct Resolved<'g> {
    pub all: Vec<Outcome<'g>>,
    /// The same, as those that are written out and as tables.
    pub outcomes: Vec<Outcome<'g>>,
    pub tables: Vec<OutcomeTable<'g>>,
    pub hidden: Hidden<'g>,
}

impl<'g> Resolved<'g> {
    pub fn cheapest(sources: &[Expr<'g>], purpose: Purpose) -> Result<Self, Obstacle> {
        let graph = sources[0].graph();
        let terms = Terms::new(graph, (1..).zip(sources.iter().copied()));
        let of = |all: Vec<Outcome<'g>>| {
            let (outcomes, tables) = gather(&all);
            let hidden = Hidden::new(graph, &outcomes, &tables, sources.len())?;
            Ok(Self { all, outcomes, tables, hidden })
        };
        terms.cheapest(
            purpose,
            || of(enumerate(graph, sources)?),
            || Summer::new(purpose).outcomes(&terms)?.map(of).transpose(),
            |resolved| Loops::of(resolved.hidden.chance).nested,
        )
    }
}
