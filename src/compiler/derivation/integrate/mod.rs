//! Expectations over time and the draws that are not choices.
//!
//! One variable goes at a time. `region` solves the conditions for it, `term` writes the integrand
//! as powers times exponentials, and `moment` integrates those exactly. Whatever variables are
//! left go to `numeric`, as integrals that know their kinks, and to `count`, as series.

mod count;
mod moment;
mod numeric;
mod piece;
mod region;
mod term;

pub(super) use count::open_counts;
pub(super) use moment::times;
pub(super) use numeric::branches;

use self::piece::Piece;
use super::Obstacle;
use crate::compiler::algebra::{Expr, Graph, Test, Var};

/// Each integral or series left for run time multiplies the cost by about a hundred.
pub(super) const MOST_NESTED_LOOPS: usize = 3;
/// Closed steps over a cut range. A third would stack polynomials that cancel badly.
const MOST_CUT_STEPS: usize = 2;
/// Orders of elimination tried before settling for the best so far.
const MOST_ATTEMPTS: usize = 64;

/// The law of the time since the parent block.
#[derive(Clone, Copy)]
pub(super) struct Erlang<'g> {
    pub stages: Expr<'g>,
    /// The mean of one stage.
    pub interval: Expr<'g>,
    /// A bound on the mean. For the next block it is free of μ, so that the solver can
    /// differentiate under the integral sign.
    pub scale: Expr<'g>,
}

impl<'g> Erlang<'g> {
    /// Exponential with mean μ ≤ 1.
    pub fn next_block(graph: &'g Graph<'g>) -> Self {
        Self {
            stages: graph.integer(1),
            interval: graph.var(Var::Interval),
            scale: graph.integer(1),
        }
    }

    /// k stages of any mean μ.
    pub fn any(graph: &'g Graph<'g>) -> Self {
        let (stages, interval) = (graph.var(Var::Stages), graph.var(Var::Interval));
        Self { stages, interval, scale: stages * interval }
    }
}

/// An exponential time is longer than this many means with probability 3e-20.
pub(super) fn typical_reach<'g>(graph: &'g Graph<'g>) -> Expr<'g> {
    graph.integer(45)
}

/// E[value; excess ≤ 0] for each value, over the draws and, if its law is given, time.
pub(super) fn expectation<'g>(
    values: Vec<Expr<'g>>,
    excess: Option<Expr<'g>>,
    time: Option<Erlang<'g>>,
) -> Result<Vec<Expr<'g>>, Obstacle> {
    let graph = values[0].graph();
    let width = values.len();
    let mut exprs = count::average_free_counts(values, excess);
    exprs.extend(excess);
    let counts = open_counts(&mut exprs);
    let excess = excess.and_then(|_| exprs.pop());
    let masses = count::masses(graph, &counts);

    let whole = Piece::new(exprs.into_iter().map(|value| value * masses).collect());
    let pieces = match excess {
        Some(excess) => whole.given(excess, Test::AtMost).into_iter().collect(),
        None => vec![whole],
    };
    let (pieces, left) = Planner { time, attempts: 0 }.eliminate(pieces, 0);
    graph.check()?;
    let mut loops: Vec<Var> =
        left.iter().copied().chain(counts.iter().map(|count| count.0)).collect();
    loops.sort_unstable();
    if let Some(&extra) = loops.get(MOST_NESTED_LOOPS) {
        return Err(Obstacle::TooManyDraws(extra));
    }
    let sums =
        (0..width).map(|index| graph.sum(pieces.iter().map(|piece| piece.value(index)))).collect();
    let integrals = numeric::integrals(sums, &left, time);
    count::series(integrals, &counts, excess, time)
}

/// Looks for the order of closed steps that leaves the fewest variables.
struct Planner<'g> {
    time: Option<Erlang<'g>>,
    attempts: usize,
}

impl<'g> Planner<'g> {
    /// The pieces after the best order, and the continuous variables that they still have.
    fn eliminate(
        &mut self,
        pieces: Vec<Piece<'g>>,
        cut_steps: usize,
    ) -> (Vec<Piece<'g>>, Vec<Var>) {
        let mut open: Vec<Var> =
            pieces.iter().flat_map(Piece::exprs).flat_map(Expr::variables).copied().collect();
        open.retain(|&var| {
            (var.is_draw() && !var.is_count()) || (var == Var::Time && self.time.is_some())
        });
        open.sort_unstable();
        open.dedup();

        let mut best: Option<(Vec<Piece<'g>>, Vec<Var>)> = None;
        // Time goes last if it can, so that a formula reads as the CDF averaged over time.
        for &var in open.iter().rev() {
            if self.attempts >= MOST_ATTEMPTS || best.as_ref().is_some_and(|best| best.1.is_empty())
            {
                break;
            }
            let found = moment::integrate_out(&pieces, var, self.time, cut_steps)
                .filter(|step| cut_steps + step.cuts <= MOST_CUT_STEPS)
                .map(|step| self.eliminate(step.pieces, cut_steps + step.cuts));
            self.attempts += usize::from(found.as_ref().is_none_or(|found| !found.1.is_empty()));
            best = best.into_iter().chain(found).min_by_key(|plan| plan.1.len());
        }
        best.unwrap_or((pieces, open))
    }
}
