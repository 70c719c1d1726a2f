//! The least hash share at which the optimal attack gains more than a margin.
//!
//! It is found on each grid, starting from the last one's, and extrapolated as a revenue is.

use super::ages::Reach;
use super::levels::Levels;
use super::process::Process;
use super::search::{Peak, Start, reach, stage};
use super::stakes::Grid;
use super::tally::{Quad, Tally};
use super::terms::{Lanes, Terms};
use crate::strategy::crossing::{BARELY_CONVERGING, Walk, close_in, walk};
use crate::strategy::error::Error;
use crate::strategy::margin::Margin;
use crate::strategy::optimum::Prices;
use crate::strategy::outcome::Attacker;
use crate::strategy::watch::Watch;

/// Below this share, what a choice gains is lost in rounding.
const LEAST_ALPHA: f64 = 1e-6;

#[derive(Clone, Copy)]
pub(super) struct Question {
    pub gamma: f64,
    pub margin: Margin,
    /// The greatest share to try.
    pub limit: f64,
    pub tolerance: f64,
}

pub(super) struct Crossing {
    /// The limit, if no share below it pays.
    pub alpha: f64,
    pub error: f64,
    /// Whether it pays by being infinite.
    pub diverges: bool,
}

struct Search<'a> {
    levels: &'a Levels<'a>,
    question: &'a Question,
    level: u32,
    watch: Watch<'a>,
    can_refine: bool,
    /// What a table's quadrature missed of the mean.
    missed: f64,
    /// The last share that was tried, and its prices.
    last_alpha: f64,
    starts: Vec<Start>,
}

impl Search<'_> {
    /// Positive exactly where the attack pays. It is per unit of α, which keeps it smooth at 0.
    fn surplus(&mut self, alpha: f64) -> Result<f64, Error> {
        let Question { gamma, margin, tolerance, .. } = *self.question;
        let reach = match reach(self.levels, alpha) {
            Err(error) if error.is_at_divergence() => return Ok(f64::INFINITY),
            reach => Reach { endless: margin.is_zero(), ..reach? },
        };
        let (attacker, unit) = (Attacker::new(alpha, gamma)?, self.levels.law.unit);
        let (grid, neglect) = (
            self.levels.grid(alpha, reach, self.level)?,
            self.levels.neglect(self.level, tolerance),
        );
        self.missed = (grid.table.honest_mean() - 1.0).abs();
        let mut temptation = f64::NEG_INFINITY;
        if margin.is_zero() {
            temptation = self.temptation(&grid, attacker, neglect) / alpha;
            if temptation > 0.0 || self.levels.law.ignores_time {
                return Ok(temptation);
            }
        }
        // Attacking always can pay where attacking rarely does not, as it lowers the difficulty.
        if (alpha - self.last_alpha).abs() > 0.01 * alpha {
            self.starts.clear();
        }
        self.last_alpha = alpha;
        let peak =
            Peak::highest(&grid, attacker, &mut self.starts, neglect, self.watch.part(0.0, 0.0))?;
        self.can_refine = self.levels.can_refine(&grid, self.level, peak.process.states());
        Ok(match margin.is_zero() {
            true if peak.gain <= peak.found.error => temptation,
            _ => (peak.gain - margin.amount(alpha * unit) / unit) / alpha,
        })
    }

    /// The most that an honest miner could gain by one choice: to hide the cheapest block, or to
    /// fork one after the best wait. Unlike the gain, it changes sign at the threshold.
    fn temptation(&mut self, grid: &Grid, attacker: Attacker, neglect: f64) -> f64 {
        let prices = Prices::honest(&grid.table, attacker.alpha());
        let mut process = Process::<Quad>::new(
            grid,
            Terms::new(&grid.table, attacker, prices, Lanes::Adjusted),
            neglect,
        );
        process.settle(attacker.alpha() * neglect);
        self.can_refine = self.levels.can_refine(grid, self.level, process.states());
        let hiding = grid.stencil(self.levels.law.floor).read(|node| process.holding.at(node, 0));
        hiding.value().max(process.best_snipe)
    }

    /// Steps from `start` until the surplus changes sign, each step `widening` times the last,
    /// and then closes in to `precision`. Gives both ends.
    fn locate(
        &mut self,
        start: f64,
        step: f64,
        widening: f64,
        precision: f64,
    ) -> Result<[f64; 2], Error> {
        let mut last = (start, self.surplus(start)?);
        let (downwards, limit, watch) = (last.1 > 0.0, self.question.limit, self.watch);
        let steps = std::iter::successors(Some((start, step)), |&(alpha, step)| {
            let next = (alpha + if downwards { -step } else { step }).clamp(LEAST_ALPHA, limit);
            (next != alpha).then_some((next, step * widening))
        });
        let shares: Vec<_> = steps.skip(1).map(|(alpha, _)| alpha).collect();
        let probe = &mut |alpha, _: Watch<'_>| {
            let next = (alpha, self.surplus(alpha)?);
            let before = std::mem::replace(&mut last, next);
            let ends = if downwards { [next, before] } else { [before, next] };
            Ok(((next.1 > 0.0) != downwards).then_some(ends))
        };
        match walk(start, &shares, watch.part(0.0, 0.0), probe)? {
            Walk::Found { found, .. } => {
                let width = |high: f64| precision * (4.0 * high).min(1.0);
                close_in(found, &width, watch, &mut |alpha| self.surplus(alpha))
            }
            Walk::Diverges { at, .. } => Err(Error::Diverges(at)),
            Walk::Nothing => Ok([if downwards { 0.0 } else { last.0 }, last.0]),
        }
    }
}

pub(super) fn crossing(
    levels: &Levels<'_>,
    question: &Question,
    watch: Watch<'_>,
) -> Result<Crossing, Error> {
    let (mut shares, limit) = (levels.sequence(1.0), question.limit);
    if limit <= LEAST_ALPHA {
        return Ok(Crossing { alpha: limit, error: limit, diverges: false });
    }
    let mut search = Search {
        levels,
        question,
        level: 0,
        watch,
        can_refine: true,
        missed: 0.0,
        last_alpha: 0.0,
        starts: Vec::new(),
    };
    for level in 0.. {
        (search.level, search.watch) = (level, stage(watch, level));
        let precision = 4.0 * levels.neglect(level, question.tolerance);
        let [low, high] = match shares.values[..] {
            // Paying need not be monotone in α, so shares are first tried from below.
            [] => search.locate(limit / 6.0, limit / 6.0, 1.0, precision)?,
            [.., last] => {
                let change = shares
                    .values
                    .iter()
                    .rev()
                    .nth(1)
                    .map_or(1e-3 * last, |before| (last - before).abs() / 2.0);
                let change = if levels.is_lattice() && level == 1 { 0.0 } else { change };
                search.locate(last.max(LEAST_ALPHA), change.max(precision), 4.0, precision)?
            }
        };
        shares.values.push((low + high) / 2.0);
        let error = shares.error()
            + (high - low).max(precision * high)
            + search.missed
            + levels.unseen(level, question.tolerance) * (4.0 * high).min(1.0);
        // Where the gain rises slowly with α, two grids can agree and both be far off.
        if level >= 2 && (error <= question.tolerance || !search.can_refine || low == 0.0) {
            let alpha = if low == limit { limit } else { shares.limit().clamp(high / 2.0, limit) };
            return Ok(match reach(levels, high) {
                Err(Error::NearlyDiverges(_)) => {
                    Crossing { alpha, error: error + BARELY_CONVERGING, diverges: true }
                }
                found => {
                    Crossing { alpha, error, diverges: matches!(found, Err(Error::Diverges(_))) }
                }
            });
        }
    }
    unreachable!("the levels are limited")
}
