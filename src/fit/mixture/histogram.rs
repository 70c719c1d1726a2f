//! The blocks as a table of fee against wait, so that the cost of a fit does not grow with them.
//!
//! A line `a + b*t` has no width, so raw blocks have no likelihood under it. Here each block is
//! shared between the two fee knots around it and among three overlapping classes of wait, and a
//! line's share of every cell is a smooth closed form. The likelihood of the table is therefore
//! that of the very spec that is written, with no noise term to drop afterwards.

use super::{Line, Sample};

/// Waits are classed as the shortest, the middle and the longest of three exponentials.
const CLASSES: usize = 3;
/// Knots at quantiles of the fee. As many again lie halfway between them.
const QUANTILE_KNOTS: usize = 36;
/// Closer knots, in mean fees, would only resolve rounding.
const LEAST_KNOT_GAP: f64 = 1e-6;
/// This many scales above its base, a line has fewer than 1e-17 of its blocks left.
const NEGLIGIBLE_SCALES: f64 = 40.0;

/// Fees are in mean fees and waits in mean waits.
pub struct Histogram {
    pub knots: Vec<f64>,
    /// One row of `knots.len()` cells for each class.
    pub counts: Vec<f64>,
    class_sizes: [f64; CLASSES],
    pub blocks: f64,
    /// The unit of the knots, in coins.
    pub mean_fee: f64,
    pub variance: f64,
    /// The least-squares slope of fee on wait.
    pub slope: f64,
    pub slope_error: f64,
}

/// Knots spaced by log-odds, which resolves the low end and the spikes alike. Some fee must be
/// positive.
pub fn knots(sorted_fees: &[f64]) -> Vec<f64> {
    let mean = sorted_fees.iter().sum::<f64>() / sorted_fees.len() as f64;
    // Blocks without fees have the knot at 0, and on a quiet chain would use up most others.
    let sorted_fees = &sorted_fees[sorted_fees.partition_point(|&fee| fee == 0.0)..];
    let count = sorted_fees.len() as f64;
    let reach = (count / 2.0).clamp(2.0, 5e3).ln();
    let quantiles = (0..QUANTILE_KNOTS).map(|index| {
        let position = 2.0 * index as f64 / (QUANTILE_KNOTS - 1) as f64 - 1.0;
        // The cube keeps enough knots in the bulk.
        let log_odds = reach * (position + position.powi(3)) / 2.0;
        sorted_fees[((count - 1.0) / (1.0 + (-log_odds).exp())).round() as usize]
    });
    let largest = sorted_fees[sorted_fees.len() - 1];
    let (mut knots, mut last) = (vec![0.0], 0.0);
    for fee in quantiles.chain([largest, 2.0 * largest]) {
        let knot = fee / mean;
        if knot - last > LEAST_KNOT_GAP {
            // An empty knot between two clusters keeps a line from standing in for both.
            knots.extend([(last + knot) / 2.0, knot]);
            last = knot;
        }
    }
    knots
}

impl Histogram {
    /// The samples' mean fee and mean wait must be positive.
    pub fn new(knots: Vec<f64>, samples: impl Iterator<Item = Sample> + Clone) -> Self {
        let (mut blocks, mut waits, mut fees) = (0.0, 0.0, 0.0);
        for sample in samples.clone() {
            blocks += 1.0;
            waits += sample.wait;
            fees += sample.fee;
        }
        let scaled = samples.map(|s| (s.wait * (blocks / waits), s.fee * (blocks / fees)));

        let mut counts = vec![0.0; CLASSES * knots.len()];
        let mut class_sizes = [0.0; CLASSES];
        let (mut spread, mut covariance, mut variance) = (f64::MIN_POSITIVE, 0.0, 0.0);
        for (wait, fee) in scaled.clone() {
            let above = knots.partition_point(|&knot| knot <= fee);
            let above = above.clamp(1, knots.len() - 1);
            let upper = ((fee - knots[above - 1]) / (knots[above] - knots[above - 1])).min(1.0);
            let early = (-wait).exp();
            let late = 1.0 - early;
            let shares = [early * early, 2.0 * early * late, late * late];
            for (class, share) in shares.into_iter().enumerate() {
                counts[class * knots.len() + above - 1] += share * (1.0 - upper);
                counts[class * knots.len() + above] += share * upper;
                class_sizes[class] += share;
            }
            spread += (wait - 1.0).powi(2);
            variance += (fee - 1.0).powi(2) / blocks;
            covariance += (wait - 1.0) * (fee - 1.0);
        }
        let slope = covariance / spread;
        // White's standard error: fees scatter more after long waits.
        let scatter: f64 = scaled
            .map(|(wait, fee)| ((wait - 1.0) * (fee - 1.0 - slope * (wait - 1.0))).powi(2))
            .sum();
        Self {
            knots,
            counts,
            class_sizes,
            blocks,
            mean_fee: fees / blocks,
            variance,
            slope,
            slope_error: scatter.sqrt() / spread,
        }
    }

    /// The expected count in each cell if every block lay on `line`, whatever its weight.
    pub fn expected(&self, line: &Line) -> Vec<f64> {
        let width = self.knots.len();
        let mut cells = vec![0.0; CLASSES * width];
        let mut before = [1.0; CLASSES];
        for index in 0..width {
            // The three classes are signed mixtures of exponentials with means 1, 1/2 and 1/3.
            let after = [1.0, 2.0, 3.0].map(|rate| match self.knots.get(index + 1) {
                Some(&high) => mean_survival(line.base, line.slope / rate, self.knots[index], high),
                None => 0.0,
            });
            let [whole, half, third] = [0, 1, 2].map(|rate| before[rate] - after[rate]);
            let shares = [third, 3.0 * half - 2.0 * third, 3.0 * (whole - half) + third];
            for (class, share) in shares.into_iter().enumerate() {
                cells[class * width + index] = share.max(0.0) * self.class_sizes[class];
            }
            before = after;
        }
        cells
    }
}

/// The mean over `x` from `low` to `high` of `Pr[base + scale * E > x]`, `E` exponential.
fn mean_survival(base: f64, scale: f64, low: f64, high: f64) -> f64 {
    if high <= base {
        return 1.0;
    }
    let start = low.max(base);
    let tail = if start - base < NEGLIGIBLE_SCALES * scale {
        -scale * ((base - start) / scale).exp() * ((start - high) / scale).exp_m1()
    } else {
        0.0
    };
    (start - low + tail) / (high - low)
}
