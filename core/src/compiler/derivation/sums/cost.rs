//! The choice between integrals within one another and a table.

use super::common::Common;
use super::terms::Terms;
use crate::compiler::algebra::{Expr, Head, Var};
use crate::compiler::derivation::integrate::MOST_NESTED_LOOPS;
use crate::compiler::derivation::{Obstacle, Purpose};

impl<'g> Terms<'g> {
    /// Whether the draws themselves change with `t`, rather than only how many there are.
    fn spread_with_time(&self) -> bool {
        let is_open =
            |part: Expr<'g>| part.depends_on(Var::Time) && part.head() != Some(Head::Count);
        let drawn =
            self.all.iter().map(|term| term.1).filter(|term| term.depends_on_any(Var::is_draw));
        Expr::walk(&Vec::from_iter(drawn), is_open).contains(&self.graph.var(Var::Time))
    }

    /// A result for these terms by integrals, or by a table where that saves time or nothing else works.
    pub fn cheapest<T>(
        &self,
        purpose: Purpose,
        integrated: impl Fn() -> Result<T, Obstacle>,
        tabulated: impl FnOnce() -> Result<Option<T>, Obstacle>,
        loops: impl Fn(&T) -> usize,
    ) -> Result<T, Obstacle> {
        // Two draws at most go in closed form, and each of the others takes a loop.
        let (most_loops, most_draws) = match purpose {
            Purpose::Printing => (MOST_NESTED_LOOPS, MOST_NESTED_LOOPS + 2),
            Purpose::Computing => {
                // Tables at many times cost about as much as a second integral.
                let varies = self.spread_with_time()
                    && Common::candidates(self).all(|common| common.inside.spread_with_time());
                (1 + usize::from(varies), 3)
            }
        };
        let first = (self.independent_draws() <= most_draws).then(&integrated);
        let is_cheap =
            |found: &Result<T, _>| found.as_ref().is_ok_and(|it| loops(it) <= most_loops);
        if !self.has_draws() || first.as_ref().is_some_and(is_cheap) {
            return first.unwrap_or_else(integrated);
        }
        match (tabulated(), first) {
            (Ok(Some(found)), _) => Ok(found),
            // The sum may be the compiler's own, as in the exponent of a product of lognormals.
            (Err(Obstacle::BentSum), Some(Err(many @ Obstacle::TooManyDraws(_)))) => Err(many),
            (Err(obstacle), None | Some(Err(_))) => Err(obstacle),
            (_, first) => first.unwrap_or_else(integrated),
        }
    }
}
