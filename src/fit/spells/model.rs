//! Regimes with a mixture of lines each, and the autocorrelation that they give.

use crate::fit::Blocks;
use crate::fit::mixture::{self, Line};
use rewardc_core::__private::sorting::sort_by_float;

/// A miss within this many standard errors is left alone.
const SLACK: f64 = 2.0;
/// The powers to which the regimes' means may be raised. Beyond them the spells are something else.
const POWERS: (f64, f64) = (0.5, 2.0);

/// The fees under one value of a fitted regime.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RegimeFees {
    /// The share of the time that it holds.
    pub share: f64,
    /// The mixture of its fees, cheapest line first.
    pub lines: Vec<Line>,
}

impl RegimeFees {
    /// In coins.
    pub fn mean_fee(&self) -> f64 {
        mixture::mean(&self.lines)
    }
}

#[derive(Clone)]
pub struct Model {
    /// Quietest first.
    pub regimes: Vec<RegimeFees>,
    pub duration: f64,
}

/// Of a block's fees with its parent's.
pub struct Covariance {
    value: f64,
    error: f64,
}

impl Covariance {
    /// Over the blocks at `indices`, in that order.
    pub fn new(blocks: &Blocks, indices: impl Iterator<Item = usize> + Clone) -> Self {
        let (samples, heights) = (&blocks.samples, &blocks.sample_heights);
        let mean_fee =
            indices.clone().map(|index| samples[index].fee).sum::<f64>() / samples.len() as f64;
        let pairs = indices.clone().zip(indices.skip(1));
        let (mut count, mut sum, mut squares) = (0.0, 0.0, 0.0);
        for (parent, child) in
            pairs.filter(|&(parent, child)| heights[parent] + 1 == heights[child])
        {
            let product = (samples[parent].fee - mean_fee) * (samples[child].fee - mean_fee);
            (count, sum, squares) = (count + 1.0, sum + product, squares + product * product);
        }
        Self { value: sum / count, error: (squares - sum * sum / count).max(0.0).sqrt() / count }
    }
}

impl Model {
    /// Fees that are drawn afresh for each block.
    pub fn without_spells(lines: &[Line]) -> Self {
        Self { regimes: vec![RegimeFees { share: 1.0, lines: lines.to_vec() }], duration: 0.0 }
    }

    /// All regimes' lines as one mixture, cheapest first.
    pub fn lines(&self) -> Vec<Line> {
        let mut lines: Vec<Line> = (self.regimes.iter())
            .flat_map(|regime| regime.lines.iter().map(|line| line.scaled(regime.share, 1.0)))
            .collect();
        if self.regimes.len() > 1 {
            sort_by_float(&mut lines, Line::mean);
        }
        lines
    }

    pub fn mean_fee(&self) -> f64 {
        self.regimes.iter().map(|regime| regime.share * regime.mean_fee()).sum()
    }

    /// The regime goes undrawn over one wait with chance z = D / (D + 1), and that wait is then z on
    /// average. So the covariance is z^lag Σ π_j (m_j - m) (a_j + b_j z).
    fn autocovariance(&self, lag: u64) -> f64 {
        let (undrawn, mean) = (self.duration / (self.duration + 1.0), self.mean_fee());
        let term = |regime: &RegimeFees| {
            let later = regime.lines.iter().map(|l| l.weight * (l.base + l.slope * undrawn));
            regime.share * (regime.mean_fee() - mean) * later.sum::<f64>()
        };
        undrawn.powf(lag as f64) * self.regimes.iter().map(term).sum::<f64>()
    }

    /// Of the fees of blocks `lag` heights apart, under honest mining.
    pub fn autocorrelation(&self, lag: u64) -> f64 {
        let mean = self.mean_fee();
        let square =
            |line: &Line| line.weight * ((line.mean() - mean).powi(2) + line.slope.powi(2));
        match self.lines().iter().map(square).sum::<f64>() {
            variance if variance > 0.0 && self.regimes.len() > 1 => {
                self.autocovariance(lag) / variance
            }
            _ => 0.0,
        }
    }

    /// The standard deviation of the regimes' mean fees.
    pub fn spread(&self) -> f64 {
        let mean = self.mean_fee();
        let square = |regime: &RegimeFees| regime.share * (regime.mean_fee() - mean).powi(2);
        self.regimes.iter().map(square).sum::<f64>().sqrt()
    }

    /// Moves the regimes' means apart or together, to the data's covariance from block to block.
    ///
    /// That covariance is what an attacker collects by timing, and real fees have more of it than
    /// the likeliest chain, since a backlog also carries over within a spell. A miss counts for
    /// less the nearer it is to chance, so data that does come from such a chain is left alone.
    pub fn held_to(&self, observed: &Covariance) -> Self {
        let own = self.autocovariance(1);
        let miss = observed.value - own;
        let credit = 1.0 - (SLACK * observed.error / miss).powi(2);
        if credit.is_nan() || credit <= 0.0 || self.regimes.len() < 2 {
            return self.clone();
        }
        let (mut low, mut high) = POWERS;
        for _ in 0..40 {
            let middle = (low + high) / 2.0;
            let is_short = self.raised(middle).autocovariance(1) < own + credit * miss;
            *(if is_short { &mut low } else { &mut high }) = middle;
        }
        self.raised(low)
    }

    /// With each regime's fees scaled so that its mean goes to this power, and the whole mean kept.
    fn raised(&self, power: f64) -> Self {
        let mean = self.mean_fee();
        let raised = |regime: &RegimeFees| (regime.mean_fee() / mean).powf(power);
        let total: f64 = self.regimes.iter().map(|regime| regime.share * raised(regime)).sum();
        let scaled = |regime: &RegimeFees| {
            let scale = match regime.mean_fee() {
                0.0 => 1.0,
                own => raised(regime) / total * mean / own,
            };
            let lines = regime.lines.iter().map(|line| line.scaled(1.0, scale)).collect();
            RegimeFees { share: regime.share, lines }
        };
        Self { regimes: self.regimes.iter().map(scaled).collect(), duration: self.duration }
    }
}
