//! The model: a block's fee is `base + slope * t` on one of a few lines, drawn by weight.
//!
//! [`Mixture::fit`] sums the blocks into a [`histogram`], adds lines one at a time where the
//! [`likelihood`] gains most, and keeps the number of lines with the lowest BIC.

mod histogram;
mod likelihood;

use crate::parallel::par_map;
use histogram::Histogram;
use likelihood::{PARAMS_PER_LINE, Scored};
use rewardc_core::__private::sorting::{sort_by_float, sort_floats};

/// More lines would no longer be a spec to read.
pub const MAX_LINES: usize = 16;
/// The search ends after this many sizes in a row that do not lower the BIC.
const PATIENCE: usize = 3;
/// Starting points tried for each new line.
const STARTS: usize = 8;
const SEARCH_STEPS: usize = 150;
const REFIT_STEPS: usize = 30;

/// One block: the time since its parent, in any unit, and its fees in coins.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    pub wait: f64,
    pub fee: f64,
}

/// One component of the fitted mixture: with chance `weight`, fees are `base + slope * t`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Line {
    /// The share of blocks on this line.
    pub weight: f64,
    /// Fees of a block found at once, in coins.
    pub base: f64,
    /// Further fees per mean block interval, in coins.
    pub slope: f64,
}

impl Line {
    pub(super) fn mean(&self) -> f64 {
        self.base + self.slope
    }

    pub(super) fn scaled(self, weight: f64, fee: f64) -> Self {
        Self { weight: self.weight * weight, base: self.base * fee, slope: self.slope * fee }
    }
}

pub struct Mixture {
    /// In coins, cheapest first. The weights sum to 1 and the mean is the data's.
    pub lines: Vec<Line>,
    /// The data's least-squares slope, in coins per mean interval.
    pub observed_slope: f64,
    pub observed_slope_error: f64,
    knots: Vec<f64>,
}

impl Mixture {
    /// Some wait must be positive. `sorted_fees` are the samples' own.
    pub fn fit(samples: &[Sample], sorted_fees: &[f64], most_lines: usize) -> Self {
        if sorted_fees.last().is_none_or(|&largest| largest == 0.0) {
            return Self::without_fees();
        }
        let data = Histogram::new(histogram::knots(sorted_fees), samples.iter().copied());
        let bic = |fit: &Scored| {
            fit.deviance + (PARAMS_PER_LINE * fit.lines.len()) as f64 * data.blocks.ln()
        };
        let slope = data.slope.clamp(0.0, 1.0);
        let regression = Line { weight: 1.0, base: 1.0 - slope, slope };
        let mut fit = Scored::new(&data, vec![regression]).improved(&data, SEARCH_STEPS);
        let mut sizes = vec![fit.clone()];
        let lowest = |sizes: &[Scored]| {
            (0..sizes.len()).min_by(|&a, &b| bic(&sizes[a]).total_cmp(&bic(&sizes[b]))).unwrap_or(0)
        };
        while sizes.len() < most_lines && sizes.len() - lowest(&sizes) <= PATIENCE {
            fit = with_one_more(&data, &fit);
            sizes.push(fit.clone());
        }
        // An early line may have been a compromise that later ones made needless.
        for size in (1..sizes.len()).rev() {
            let smaller = with_one_fewer(&data, &sizes[size]);
            if smaller.deviance < sizes[size - 1].deviance {
                sizes[size - 1] = smaller;
            }
        }
        let best = sizes.swap_remove(lowest(&sizes));
        Self::in_coins(data, best.lines)
    }

    /// The same number of lines fitted to other samples, starting from these.
    pub fn refit(&self, samples: impl Iterator<Item = Sample> + Clone) -> Self {
        if self.knots.is_empty() || !samples.clone().any(|sample| sample.fee > 0.0) {
            return Self::without_fees();
        }
        let mean = mean(&self.lines);
        let data = Histogram::new(self.knots.clone(), samples);
        let start = self.lines.iter().map(|line| line.scaled(1.0, 1.0 / mean));
        let fit = Scored::new(&data, start.collect()).improved(&data, REFIT_STEPS);
        Self::in_coins(data, fit.lines)
    }

    fn without_fees() -> Self {
        Self {
            lines: vec![Line { weight: 1.0, base: 0.0, slope: 0.0 }],
            observed_slope: 0.0,
            observed_slope_error: 0.0,
            knots: Vec::new(),
        }
    }

    fn in_coins(data: Histogram, mut lines: Vec<Line>) -> Self {
        lines.retain(|line| line.weight > 0.0);
        sort_by_float(&mut lines, Line::mean);
        let weight: f64 = lines.iter().map(|line| line.weight).sum();
        let mean = mean(&lines);
        let scaled = |line: Line| line.scaled(1.0 / weight, data.mean_fee * weight / mean);
        Self {
            lines: lines.into_iter().map(scaled).collect(),
            observed_slope: data.slope * data.mean_fee,
            observed_slope_error: data.slope_error * data.mean_fee,
            knots: data.knots,
        }
    }
}

pub fn sorted_fees(samples: &[Sample]) -> Vec<f64> {
    let mut fees: Vec<f64> = samples.iter().map(|sample| sample.fee).collect();
    sort_floats(&mut fees);
    fees
}

pub fn slope(lines: &[Line]) -> f64 {
    lines.iter().map(|line| line.weight * line.slope).sum()
}

pub fn mean(lines: &[Line]) -> f64 {
    lines.iter().map(|line| line.weight * line.mean()).sum()
}

/// Screens new lines that start at each knot, and follows up the most promising.
fn with_one_more(data: &Histogram, fit: &Scored) -> Scored {
    let by_deviance = |a: &(f64, Line), b: &(f64, Line)| a.0.total_cmp(&b.0);
    let candidates = par_map(data.knots.len() - 1, &|knot| {
        let (base, gap) = (data.knots[knot], data.knots[knot + 1] - data.knots[knot]);
        let slopes = [0.0, gap, base / 4.0, base + gap, fit.lines[0].slope, 1.0];
        let lines = slopes.into_iter().map(|slope| screened(data, fit, base, slope));
        lines.min_by(by_deviance).expect("there are slopes")
    });
    // The best of each stretch of knots, since neighbours lead to the same optimum.
    let stretch = candidates.len().div_ceil(STARTS);
    let starts = candidates.chunks(stretch).map(|stretch| {
        let (_, new) = stretch.iter().copied().min_by(by_deviance).expect("no chunk is empty");
        let old = fit.lines.iter().map(|line| line.scaled(1.0 - new.weight, 1.0));
        old.chain([new]).collect()
    });
    best_from(data, starts.collect())
}

/// A new line at its best weight, with the deviance there if the others only make room.
fn screened(data: &Histogram, fit: &Scored, base: f64, slope: f64) -> (f64, Line) {
    let mut line = Line { weight: 0.1, base, slope };
    let shape = data.expected(&line);
    let mixed = |weight: f64| {
        (fit.expected.iter().zip(&shape)).map(move |(old, new)| old + weight * (new - old))
    };
    for _ in 0..10 {
        let claims = (data.counts.iter().zip(&shape).zip(mixed(line.weight)))
            .map(|((seen, new), due)| seen * line.weight * new / due);
        line.weight = (claims.sum::<f64>() / data.blocks).clamp(0.1 / data.blocks, 0.9);
    }
    (likelihood::deviance(&data.counts, mixed(line.weight)), line)
}

fn with_one_fewer(data: &Histogram, fit: &Scored) -> Scored {
    let starts = (0..fit.lines.len()).map(|dropped| {
        let mut lines = fit.lines.clone();
        lines.remove(dropped);
        lines
    });
    best_from(data, starts.collect())
}

fn best_from(data: &Histogram, starts: Vec<Vec<Line>>) -> Scored {
    let fits = par_map(starts.len(), &|index| {
        Scored::new(data, starts[index].clone()).improved(data, SEARCH_STEPS)
    });
    (fits.into_iter().min_by(|a, b| a.deviance.total_cmp(&b.deviance))).expect("there is a start")
}
