//! Expectations over time and the draws that are not choices.
//!
//! One variable goes at a time. `cases` solves the conditions for it, `term` writes the integrand
//! as powers times exponentials, and `moment` integrates those exactly, or `uncut` if no condition
//! has the variable. Whatever variables are left go to `numeric`, as integrals that know their
//! kinks, and to `count`, as series. `memoryless` and `geometric` merge time with a draw,
//! `mirror` halves a normal, `winner` leaves one of many bids, `stairs` sums over the steps of a
//! floor, and `lookup` takes a tabulated sum from its table.

mod chart;
mod count;
mod geometric;
mod lookup;
mod memoryless;
mod mirror;
mod moment;
mod numeric;
mod stairs;
mod term;
mod uncut;
mod winner;

pub(super) use moment::times;
pub(super) use uncut::by_wald;

use super::Obstacle;
use super::cases::Piece;
use super::compound::Compound;
use super::draws::{Drawn, open_draws};
use crate::compiler::algebra::{Expr, Graph, Head, Test, Var};
use crate::runtime::sorting::sort_by_key;

/// Each integral or series left for run time multiplies the cost by about 200.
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

/// The laws of the continuous variables that need more than their [`Var`] to say.
#[derive(Clone, Copy)]
struct Laws<'a, 'g> {
    time: Option<Erlang<'g>>,
    shaped: &'a [Drawn<'g>],
}

impl<'a, 'g> Laws<'a, 'g> {
    /// The shapes of a gamma or a beta, and none for other variables.
    fn shapes(self, var: Var) -> &'a [Expr<'g>] {
        self.shaped.iter().find(|drawn| drawn.var == var).map_or(&[], |drawn| &drawn.arguments)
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
    winner::averaged(&values, excess, time).unwrap_or_else(|| without_auction(values, excess, time))
}

/// The same, without regard to whether a `max` or `min` is one of independent draws.
fn without_auction<'g>(
    values: Vec<Expr<'g>>,
    excess: Option<Expr<'g>>,
    time: Option<Erlang<'g>>,
) -> Result<Vec<Expr<'g>>, Obstacle> {
    let graph = values[0].graph();
    if let Some(parts) = time.and_then(|time| memoryless::parts(&values, excess, time)) {
        let mut sums = vec![graph.integer(0); values.len()];
        for part in parts {
            let means = expectation(part.values, part.excess, Some(part.time))?;
            sums.iter_mut().zip(means).for_each(|(sum, mean)| *sum = *sum + part.chance * mean);
        }
        return Ok(sums);
    }
    if let Some(means) = stairs::averaged(&values, excess, time) {
        return means;
    }
    let of_stream =
        excess.zip(time).and_then(|(excess, time)| geometric::averaged(&values, excess, time));
    if let Some(values) = of_stream {
        return expectation(values, None, None);
    }
    let width = values.len();
    let mut exprs = values;
    exprs.extend(excess);
    let tabulated = lookup::open_sum(&mut exprs);
    while let Some(&compound) = Compound::outermost(&exprs).first() {
        let sum = compound.as_one_draw().ok_or(Obstacle::OpenCompound(compound.var))?;
        exprs.iter_mut().for_each(|expr| *expr = expr.replace(compound.node, sum));
    }
    let excess = excess.and_then(|_| exprs.pop());
    let mut exprs = uncut::average_free_draws(exprs, excess);
    exprs.extend(excess);
    let halves = mirror::fold_normals(&mut exprs);
    let (counts, shaped): (Vec<_>, Vec<_>) =
        open_draws(&mut exprs).into_iter().partition(|drawn| drawn.var.is_count());
    let cuts: Vec<_> =
        counts.iter().map(|count| count::cuts(&exprs, excess.is_some(), count.var)).collect();
    let excess = excess.and_then(|_| exprs.pop());
    let masses =
        graph.product(counts.iter().map(Drawn::mass)) * graph.integer(2).powi(halves.len() as i64);
    let laws = Laws { time, shaped: &shaped };

    let whole = Piece::new(exprs.into_iter().map(|value| value * masses).collect());
    let mut conditions = (halves.into_iter().map(|normal| (-normal, Test::Below)))
        .chain(excess.map(|excess| (excess, Test::AtMost)));
    let mut pieces = Vec::from_iter(
        conditions.try_fold(whole, |piece, (tested, test)| piece.given(tested, test)),
    );
    if let Some(sum) = tabulated {
        pieces = lookup::integrate_out(&pieces, sum, time).ok_or(Obstacle::BentSum)?;
    }
    let (pieces, left) = Planner { laws, attempts: 0 }.eliminate(pieces, 0);
    graph.check()?;
    let mut loops: Vec<Var> =
        left.iter().copied().chain(counts.iter().map(|count| count.var)).collect();
    sort_by_key(&mut loops, |&own| own);
    if let Some(&extra) = loops.get(MOST_NESTED_LOOPS) {
        return Err(Obstacle::TooManyDraws(extra));
    }
    let sums =
        (0..width).map(|index| graph.sum(pieces.iter().map(|piece| piece.value(index)))).collect();
    let integrals = numeric::integrals(sums, &left, laws);
    count::series(integrals, &counts, &cuts, excess.filter(|_| tabulated.is_none()), laws)
}

/// Looks for the order of closed steps that leaves the fewest variables.
struct Planner<'a, 'g> {
    laws: Laws<'a, 'g>,
    attempts: usize,
}

impl<'g> Planner<'_, 'g> {
    /// The pieces after the best order, and the continuous variables that they still have.
    fn eliminate(
        &mut self,
        pieces: Vec<Piece<'g>>,
        cut_steps: usize,
    ) -> (Vec<Piece<'g>>, Vec<Var>) {
        let mut open: Vec<Var> =
            pieces.iter().flat_map(Piece::exprs).flat_map(Expr::variables).copied().collect();
        // A variable in the shape of another has to wait for it.
        let mut waiting = Vec::new();
        for drawn in self.laws.shaped.iter().rev() {
            if open.contains(&drawn.var) {
                waiting.extend(drawn.arguments.iter().flat_map(|shape| shape.variables()));
                open.extend(&waiting);
            }
        }
        open.retain(|&var| {
            (var.is_draw() && !var.is_count()) || (var == Var::Time && self.laws.time.is_some())
        });
        sort_by_key(&mut open, |&own| own);
        open.dedup();
        let values = Vec::from_iter(pieces.iter().flat_map(|piece| &piece.values).copied());
        let parts = Expr::walk(&values, Expr::is_random).into_iter();
        let sealed = parts.filter(|part| part.head() == Some(Head::Sealed));
        waiting.extend(sealed.flat_map(Expr::variables));

        let mut best: Option<(Vec<Piece<'g>>, Vec<Var>)> = None;
        // Time goes last if it can, so that a formula reads as the CDF averaged over time.
        for &var in open.iter().rev().filter(|var| !waiting.contains(var)) {
            if self.attempts >= MOST_ATTEMPTS || best.as_ref().is_some_and(|best| best.1.is_empty())
            {
                break;
            }
            let found = moment::integrate_out(&pieces, var, self.laws, cut_steps)
                .filter(|step| cut_steps + step.cuts <= MOST_CUT_STEPS)
                .map(|step| self.eliminate(step.pieces, cut_steps + step.cuts));
            self.attempts += usize::from(found.as_ref().is_none_or(|found| !found.1.is_empty()));
            best = best.into_iter().chain(found).min_by_key(|plan| plan.1.len());
        }
        best.unwrap_or((pieces, open))
    }
}
