//! The optimum for one miner, on finer and finer grids.

use super::ages::Reach;
use super::boundaries;
use super::law::Law;
use super::levels::Levels;
use super::prices::{Yield, balance, parts};
use super::process::Process;
use super::sketch::Sketch;
use super::stakes::Grid;
use super::table::Table;
use super::tally::{Quad, Tally};
use super::terms::{Lanes, Terms};
use crate::runtime::sorting::sort_by_float;
use crate::strategy::error::Error;
use crate::strategy::optimum::{Origin, Prices};
use crate::strategy::outcome::Attacker;
use crate::strategy::policy::Policy;
use crate::strategy::watch::Watch;

/// The best policy near some prices on one grid.
pub(super) struct Peak<'a> {
    pub process: Process<'a, Quad>,
    pub found: Yield,
    /// Over honest mining on the same grid, so that the table's own error mostly cancels.
    pub gain: f64,
}

/// Where to climb from.
pub(super) struct Start {
    prices: Prices,
    /// The values at those prices on an earlier grid.
    sketch: Option<Sketch<Quad>>,
}

impl From<Prices> for Start {
    fn from(prices: Prices) -> Self {
        Self { prices, sketch: None }
    }
}

impl<'a> Peak<'a> {
    fn climb(
        grid: &'a Grid,
        attacker: Attacker,
        start: &Start,
        neglect: f64,
        watch: Watch<'_>,
    ) -> Result<Self, Error> {
        let terms = Terms::new(&grid.table, attacker, start.prices, Lanes::Adjusted);
        let mut process = Process::new(grid, terms, neglect);
        start.sketch.iter().for_each(|sketch| process.follow(sketch));
        let found = balance(&mut process, attacker, start.sketch.is_some(), watch)?;
        let gain = found.revenue - attacker.alpha() * grid.table.honest_mean();
        match gain.is_finite() {
            true => Ok(Self {
                gain: if process.is_honest() && !found.is_mixed() { 0.0 } else { gain },
                process,
                found,
            }),
            false => Err(Error::NotFinite(attacker.alpha())),
        }
    }

    /// The highest of the peaks above `starts`, which become those still in the running.
    ///
    /// If the reward depends on t, the revenue can have one peak where the miner orphans few
    /// blocks and another where it orphans many. With no starts, both ends are tried.
    pub fn highest(
        grid: &'a Grid,
        attacker: Attacker,
        starts: &mut Vec<Start>,
        neglect: f64,
        watch: Watch<'_>,
    ) -> Result<Self, Error> {
        let (table, alpha) = (&grid.table, attacker.alpha());
        if starts.is_empty() {
            let honest = (table.ages.len() > 1).then(|| Prices::honest(table, alpha));
            let ends = [Prices::ruthless(table, alpha)].into_iter().chain(honest);
            starts.extend(ends.map(|prices| Start::from(prices.with_least_rent(table, attacker))));
        }
        let climb = |start| Self::climb(grid, attacker, &start, neglect, watch);
        let mut peaks = starts.drain(..).map(climb).collect::<Result<Vec<_>, _>>()?;
        sort_by_float(&mut peaks, |peak| -peak.gain);
        let best = peaks.remove(0);
        let is_rival = |peak: &&Self| {
            peak.found.prices.distance(best.found.prices) > 0.01
                && best.gain - peak.gain < 400.0 * neglect * best.found.revenue
        };
        starts.extend(
            [&best].into_iter().chain(peaks.iter().filter(is_rival)).map(|peak| Start {
                prices: peak.found.prices,
                sketch: Some(peak.process.sketch()),
            }),
        );
        Ok(best)
    }
}

/// In units of the mean reward.
pub(super) struct Optimum {
    pub gain: f64,
    pub error: f64,
    pub orphan_rate: f64,
    pub orphan_rate_error: f64,
    pub policy: Policy,
    pub origin: Origin,
}

/// Fails if a rare long lead is worth infinitely much, which the miner could have at no cost.
pub(super) fn reach(levels: &Levels<'_>, alpha: f64) -> Result<Reach, Error> {
    levels.law.reward.engine().check_long_leads(alpha).map(|()| Reach::new(&levels.law, alpha))
}

/// What the table's quadrature and its horizon cost the revenue, as far as its means show.
fn missed(law: &Law<'_>, table: &Table, alpha: f64, found: &Yield) -> f64 {
    let usual = (table.honest_mean() - 1.0).abs() * found.revenue;
    if !table.reach.is_outgrown() {
        return 2.0 * usual;
    }
    // Such a reward is earned after the longest waits, which weigh as in the stretched mean.
    let stretched = found.growth / (1.0 - alpha);
    let tabulated = table.mean(&table.after_one_wait(Quad([stretched; 4]))).value();
    2.0 * usual.max(alpha * (tabulated - law.reward.erlang_mean(1, stretched) / law.unit).abs())
}

pub(super) fn optimum(
    levels: &Levels<'_>,
    attacker: Attacker,
    tolerance: f64,
    watch: Watch<'_>,
) -> Result<Optimum, Error> {
    let (alpha, mut starts) = (attacker.alpha(), Vec::new());
    let (reach, mut gains, mut growths) =
        (reach(levels, alpha)?, levels.sequence(alpha), levels.sequence(10.0));
    for level in 0.. {
        let (grid, neglect) = (levels.grid(alpha, reach, level)?, levels.neglect(level, tolerance));
        let Peak { mut process, found, gain } =
            Peak::highest(&grid, attacker, &mut starts, neglect, stage(watch, level))?;
        // A finer grid is no help where the prices do not settle.
        if found.error > if level == 0 { 1.0 } else { tolerance.max(0.01) } * found.revenue {
            return Err(Error::OptimalUnsettled(alpha));
        }
        gains.values.push(gain);
        growths.values.push(found.growth);
        let error = gains.error()
            + found.error
            + levels.unseen(level, tolerance) * found.revenue
            + missed(&levels.law, &grid.table, alpha, &found);
        if error <= tolerance * found.revenue || !levels.can_refine(&grid, level, process.states())
        {
            let honest = gain <= 0.0;
            return Ok(Optimum {
                gain: if honest { 0.0 } else { gains.limit().max(gain / 2.0) },
                error,
                orphan_rate: if honest { 0.0 } else { (1.0 - found.growth).max(0.0) },
                orphan_rate_error: 4.0 * growths.error() + found.growth_error,
                policy: if honest {
                    Policy::honest()
                } else {
                    let parts = parts(&mut process, attacker, &found);
                    boundaries::policy(&mut process, attacker, &parts, levels.law.unit)
                },
                origin: Origin { prices: found.prices, level },
            });
        }
    }
    unreachable!("the levels are limited")
}

/// How many levels are needed is not known, so each takes half of the progress that is left.
pub(super) fn stage(watch: Watch<'_>, level: u32) -> Watch<'_> {
    let done = |level: u32| {
        [0.0, 0.05, 0.25]
            .get(level as usize)
            .copied()
            .unwrap_or(1.0 - 0.5_f64.powi(level as i32 - 1))
    };
    watch.part(done(level), done(level + 1))
}
