//! The circular block bootstrap: the threshold of fits to runs of blocks drawn from the data.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

use super::{autocorrelation, by_chance};
use crate::fit::error::Result;
use crate::fit::mixture::Mixture;
use crate::fit::{Blocks, FitOptions};
use crate::strategy::Threshold;

/// Each end of the interval leaves out one resample in this many.
pub const MIN_RESAMPLES: usize = 40;
pub const MAX_RESAMPLES: usize = 100_000;
/// Autocorrelation below this no longer lengthens the runs.
const REMEMBERED: f64 = 0.05;
/// Fewer runs than this in a resample would hardly vary it.
const MIN_RUNS: usize = 10;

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

pub fn interval(
    blocks: &Blocks,
    mixture: &Mixture,
    options: &FitOptions,
    threshold: impl Fn(&Mixture) -> Result<Threshold> + Sync,
) -> Result<Interval> {
    let (samples, run_length) = (&blocks.samples, run_length(blocks));
    // Seeds are dealt before the threads start, so the result does not depend on them.
    let mut dealer = Xoshiro256PlusPlus::seed_from_u64(options.seed);
    let seeds: Vec<u64> = (0..options.resamples).map(|_| dealer.random()).collect();
    let resample = |seed| {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let runs = samples.len().div_ceil(run_length);
        let starts: Vec<usize> = (0..runs).map(|_| rng.random_range(0..samples.len())).collect();
        let run = |&start: &usize| samples[start..].iter().chain(samples).take(run_length);
        threshold(&mixture.refit(starts.iter().flat_map(run).take(samples.len()).copied()))
    };
    let mut thresholds = seeds.into_par_iter().map(resample).collect::<Result<Vec<_>>>()?;
    let share = |threshold: &Threshold| threshold.alpha().unwrap_or(f64::INFINITY);
    thresholds.sort_by(|a, b| share(a).total_cmp(&share(b)));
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
