//! What an attack does to a chain, in days.

use super::error::Error;
use super::evaluation::Evaluation;

/// Reorganisations are counted up to this depth.
pub(crate) const DEPTHS: usize = 20;
const SECONDS_A_DAY: f64 = 86_400.0;

/// A chain's clock.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timing {
    block_time: f64,
    retarget: u64,
}

impl Timing {
    /// Bitcoin's retarget period, in blocks.
    pub const DEFAULT_RETARGET: u64 = 2016;

    /// A chain that aims at a block every `block_time` seconds, and adjusts its difficulty every
    /// `retarget` blocks.
    ///
    /// # Errors
    /// Unless `block_time` is from 1e-9 to 1e12, and `retarget` is at least 1.
    pub fn new(block_time: f64, retarget: u64) -> Result<Self, Error> {
        match (block_time, retarget) {
            (1e-9..=1e12, 1..) => Ok(Self { block_time, retarget }),
            (1e-9..=1e12, 0) => Err(Error::Retarget),
            _ => Err(Error::BlockTime(block_time)),
        }
    }

    /// The mean seconds between the canonical chain's blocks.
    pub fn block_time(self) -> f64 {
        self.block_time
    }

    /// The blocks between adjustments of the difficulty.
    pub fn retarget(self) -> u64 {
        self.retarget
    }
}

/// What an attack does to a chain, and when it has paid back.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Impact {
    /// The days from its start until the miner has earned what it would have honestly, taking the
    /// difficulty to adjust fully at the first retarget. It is 0 if the attack gains even before
    /// that, and none if it does not gain after.
    pub payback_days: Option<f64>,
    /// The estimated absolute error of those days.
    pub payback_error: f64,
    /// For each depth from 1 to 20, once difficulty has adjusted.
    pub reorgs: Vec<Reorgs>,
}

/// How often a node that follows the first longest chain it sees drops some number of blocks.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reorgs {
    /// The number of blocks.
    pub depth: u32,
    /// The mean days between reorganisations at least that deep; none if there never is one.
    pub days_between: Option<f64>,
    /// The estimated absolute error of those days. It is 0 where they have a closed form.
    pub error: f64,
}

impl Impact {
    /// Widens the errors by twice the relative difference from a rougher result.
    pub(crate) fn doubted_by(mut self, rougher: &Self) -> Self {
        let doubt = |days: Option<f64>, rougher: Option<f64>| match (days, rougher) {
            (Some(days @ f64::MIN_POSITIVE..), Some(rougher)) => 2.0 * (rougher / days - 1.0).abs(),
            _ => 1.0,
        };
        self.payback_error +=
            self.payback_days.unwrap_or(0.0) * doubt(self.payback_days, rougher.payback_days);
        // Two results can agree by chance at one depth, and deeper ones are never known better.
        let mut share = 0.0_f64;
        for (own, rougher) in self.reorgs.iter_mut().zip(&rougher.reorgs) {
            share = share.max(doubt(own.days_between, rougher.days_between));
            own.error += own.days_between.unwrap_or(0.0) * share;
        }
        self
    }
}

/// An [`Impact`] without a clock, as each family of strategies supplies it.
pub(crate) struct Footprint {
    /// Reorganisations at least 1, 2, … deep, per block found.
    pub reorgs: [f64; DEPTHS],
    /// The gain per block found before the difficulty adjusts, at μ = 1.
    pub early_gain: f64,
    /// The orphan rate before the difficulty adjusts.
    pub early_orphan_rate: f64,
}

impl Footprint {
    pub fn impact(&self, evaluation: &Evaluation, timing: Timing) -> Result<Impact, Error> {
        if self.early_gain.is_nan() {
            return Err(Error::NotFinite(evaluation.attacker.alpha()));
        }
        let interval_days = timing.block_time / SECONDS_A_DAY;
        let finite = |days: f64| days.is_finite().then_some(days);
        let reorgs = (1..).zip(self.reorgs).map(|(depth, per_block)| Reorgs {
            depth,
            days_between: finite(interval_days * (1.0 - evaluation.orphan_rate) / per_block),
            error: 0.0,
        });
        let first_period = interval_days * timing.retarget as f64 / (1.0 - self.early_orphan_rate);
        let payback_days = match evaluation.gain > 0.0 {
            false => None,
            true if self.early_gain >= 0.0 => Some(0.0),
            true => finite(first_period * (1.0 - self.early_gain / evaluation.gain)),
        };
        let payback_error =
            payback_days.map_or(0.0, |days| days * evaluation.gain_error / evaluation.gain);
        Ok(Impact { payback_days, payback_error, reorgs: reorgs.collect() })
    }
}
