//! The circular block bootstrap: the threshold of fits to runs of blocks drawn from the data.

use super::{autocorrelation, by_chance};
use crate::fit::error::Result;
use crate::fit::{Blocks, FitOptions};
use crate::parallel::try_par_map;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rewardc_core::__private::sorting::sort_by_float;
use rewardc_core::Threshold;

/// Each end of the interval leaves out one resample in this many.
pub const MIN_RESAMPLES: usize = 40;
pub const MAX_RESAMPLES: usize = 100_000;
/// Autocorrelation below this no longer lengthens the runs.
const REMEMBERED: f64 = 0.05;
/// Fewer runs than this in a resample would hardly vary it.
const MIN_RUNS: usize = 10;
/// Shorter runs would cut most spells.
const DURATIONS_IN_A_RUN: f64 = 5.0;

/// A 95% percentile interval for the threshold. It covers sampling, not a change in the fee market.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Interval {
    /// The lower end.
    pub low: Threshold,
    /// The upper end.
    pub high: Threshold,
    /// Consecutive blocks drawn together, so that resamples keep the data's busy and quiet spells.
    pub run_length: usize,
}

/// Runs of consecutive blocks, as many blocks in all as the data has.
pub struct Resample {
    starts: Vec<usize>,
    run_length: usize,
    count: usize,
}

impl Resample {
    /// Among the blocks that are fitted.
    pub fn indices(&self) -> impl Iterator<Item = usize> + Clone {
        let run = |&start: &usize| (start..self.count).chain(0..).take(self.run_length);
        self.starts.iter().flat_map(run).take(self.count)
    }
}

/// `duration` is that of a fitted regime, or 0.
pub fn interval(
    blocks: &Blocks,
    duration: f64,
    options: &FitOptions,
    threshold: &(dyn Fn(&Resample) -> Result<Threshold> + Sync),
) -> Result<Interval> {
    let count = blocks.samples.len();
    let spells = ((DURATIONS_IN_A_RUN * duration) as usize).min(count / MIN_RUNS);
    let run_length = run_length(blocks).max(spells);
    // Seeds are dealt before the threads start, so the result does not depend on them.
    let mut dealer = Xoshiro256PlusPlus::seed_from_u64(options.seed);
    let seeds: Vec<u64> = (0..options.resamples).map(|_| dealer.random()).collect();
    let resample = |index: usize| {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seeds[index]);
        let starts = (0..count.div_ceil(run_length)).map(|_| rng.random_range(0..count)).collect();
        threshold(&Resample { starts, run_length, count })
    };
    let mut thresholds = try_par_map(seeds.len(), &resample)?;
    sort_by_float(&mut thresholds, |threshold| threshold.alpha().unwrap_or(f64::INFINITY));
    let beyond = thresholds.len() / MIN_RESAMPLES;
    Ok(Interval {
        low: thresholds[beyond - 1],
        high: thresholds[thresholds.len() - beyond],
        run_length,
    })
}

/// Three times the longest lag at which fees are remembered, and at least the cube root of the
/// count. The first lag that forgets would not do, since a daily cycle dips and comes back.
fn run_length(blocks: &Blocks) -> usize {
    let count = blocks.samples.len();
    let (shortest, longest) = ((count as f64).cbrt().ceil() as usize, count / MIN_RUNS);
    let remembered = REMEMBERED.max(by_chance(blocks));
    let lags = std::iter::successors(Some(1), |&lag: &usize| Some((lag * 3).div_ceil(2)));
    (lags.take_while(|&lag| lag < longest))
        .filter(|&lag| autocorrelation(blocks, lag as u64) > remembered)
        .last()
        .map_or(shortest, |lag| (3 * lag).clamp(shortest, longest))
}
