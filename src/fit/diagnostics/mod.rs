//! How far to trust a fit: quantiles, autocorrelation, warnings and the [`bootstrap`].

pub mod bootstrap;

use super::mixture::{self, Line, Mixture};
use super::{Blocks, Warning};

const LEVELS: [f64; 9] = [0.001, 0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99, 0.999];
/// Autocorrelation that is both beyond chance, in standard errors, and large enough to matter.
const NOTABLE_ERRORS: f64 = 3.0;
const NOTABLE_AUTOCORRELATION: f64 = 0.1;
const NOTABLE_VARIATION: f64 = 0.25;
/// In mean fees.
const NOTABLE_SLOPE_MISS: f64 = 0.05;
const NOTABLE_SPIKE_SHARE: f64 = 0.2;
const ROUGH_BELOW_BLOCKS: usize = 1_000;

/// The fees, in coins, that a share `level` of blocks do not exceed.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Quantile {
    /// Between 0 and 1.
    pub level: f64,
    /// In the data.
    pub observed: f64,
    /// In the spec, under honest mining.
    pub fitted: f64,
}

/// At the levels that have a block beyond them.
pub fn quantiles(sorted_fees: &[f64], lines: &[Line]) -> Vec<Quantile> {
    let count = sorted_fees.len() as f64;
    let quantile = |level: f64| Quantile {
        level,
        observed: sorted_fees[(level * count).ceil() as usize - 1],
        fitted: fitted_quantile(lines, level),
    };
    LEVELS.into_iter().filter(|level| level.min(1.0 - level) * count >= 1.0).map(quantile).collect()
}

fn fitted_quantile(lines: &[Line], level: f64) -> f64 {
    let is_reached = |fee: f64| {
        let below = |line: &Line| match line.slope {
            _ if fee < line.base => 0.0,
            0.0 => line.weight,
            slope => -line.weight * ((line.base - fee) / slope).exp_m1(),
        };
        lines.iter().map(below).sum::<f64>() >= level
    };
    if is_reached(0.0) {
        return 0.0;
    }
    let own_quantile = |line: &Line| line.base - line.slope * (1.0 - level).ln();
    let (mut low, mut high) = (0.0, lines.iter().map(own_quantile).fold(0.0, f64::max));
    for _ in 0..80 {
        let middle = (low + high) / 2.0;
        *(if is_reached(middle) { &mut high } else { &mut low }) = middle;
    }
    high
}

/// Of the fees of blocks `lag` heights apart; 0 if fees never vary or no blocks are so placed.
pub fn autocorrelation(blocks: &Blocks, lag: u64) -> f64 {
    let (heights, samples) = (&blocks.sample_heights, &blocks.samples);
    let deviation = |index: usize| samples[index].fee - blocks.mean_fee;
    let (mut products, mut earlier_squares, mut later_squares, mut later) = (0.0, 0.0, 0.0, 0);
    for (earlier, height) in heights.iter().enumerate() {
        while heights.get(later).is_some_and(|&other| other < height + lag) {
            later += 1;
        }
        if heights.get(later) == Some(&(height + lag)) {
            products += deviation(earlier) * deviation(later);
            earlier_squares += deviation(earlier).powi(2);
            later_squares += deviation(later).powi(2);
        }
    }
    let varies = samples.iter().any(|sample| sample.fee != samples[0].fee);
    let correlation = products / (earlier_squares.sqrt() * later_squares.sqrt());
    if varies && correlation.is_finite() { correlation } else { 0.0 }
}

/// How far chance can move an autocorrelation, or a coefficient of variation, of static data.
fn by_chance(blocks: &Blocks) -> f64 {
    NOTABLE_ERRORS / (blocks.samples.len() as f64).sqrt()
}

/// Whether a spec's autocorrelation is too far from the data's to go unsaid.
pub fn is_notable(blocks: &Blocks, miss: f64) -> bool {
    miss.abs() > by_chance(blocks).max(NOTABLE_AUTOCORRELATION)
}

/// `on_spells` are those about the order of the blocks.
pub fn warnings(blocks: &Blocks, mixture: &Mixture, on_spells: Vec<Warning>) -> Vec<Warning> {
    let mut warnings = [blocks.warnings.clone(), on_spells].concat();
    let mut warn_if = |holds: bool, warning| warnings.extend(holds.then_some(warning));
    let used = blocks.samples.len();
    let by_chance = by_chance(blocks);
    let squares = blocks.samples.iter().map(|s| (s.wait / blocks.mean_interval - 1.0).powi(2));
    let variation = (squares.sum::<f64>() / used as f64).sqrt();
    warn_if(
        (variation - 1.0).abs() > by_chance.max(NOTABLE_VARIATION),
        Warning::NotExponential { variation },
    );

    let (observed, fitted) = (mixture.observed_slope, mixture::slope(&mixture.lines));
    let allowed =
        NOTABLE_ERRORS * mixture.observed_slope_error + NOTABLE_SLOPE_MISS * blocks.mean_fee;
    warn_if((observed - fitted).abs() > allowed, Warning::SlopeMissed { observed, fitted });

    let fees = blocks.samples.iter().map(|sample| sample.fee).zip(&blocks.sample_heights);
    if let Some((largest, &height)) = fees.max_by(|a, b| a.0.total_cmp(&b.0)) {
        let share = largest / (blocks.mean_fee * used as f64);
        warn_if(share > NOTABLE_SPIKE_SHARE, Warning::Spike { height, share });
    }
    warn_if(used < ROUGH_BELOW_BLOCKS, Warning::FewBlocks { used });
    warnings
}
