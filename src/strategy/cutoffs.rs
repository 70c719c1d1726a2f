//! A cutoff for each value of a regime, and what those yield.

use std::fmt;
use std::ops::Deref;

use super::error::Error;
use super::outcome::{Attacker, Outcome};
use crate::runtime::Regime;

/// A cutoff for each value of a [`Regime`], from the lowest value up. One alone serves for all.
/// It dereferences to a slice.
#[derive(Clone, Copy, PartialEq)]
pub struct Cutoffs {
    all: [f64; Regime::MOST_VALUES],
    count: usize,
}

impl Cutoffs {
    /// −∞ publishes every block, and +∞ hides every one.
    ///
    /// # Errors
    /// If one is NaN, or there are none, or more than a regime can have values.
    pub fn new(cutoffs: &[f64]) -> Result<Self, Error> {
        match cutoffs.len() {
            _ if cutoffs.iter().any(|cutoff| cutoff.is_nan()) => Err(Error::Cutoff),
            count @ 1..=Regime::MOST_VALUES => Ok(Self::from_fn(count, |index| cutoffs[index])),
            count => Err(Error::CutoffList(count)),
        }
    }

    #[inline]
    pub(crate) fn from_fn(count: usize, mut cutoff: impl FnMut(usize) -> f64) -> Self {
        Self {
            all: std::array::from_fn(|index| if index < count { cutoff(index) } else { 0.0 }),
            count,
        }
    }

    /// Exactly one for each value of the regime, or one in all if there is no regime.
    ///
    /// # Errors
    /// If they are several, but not that many.
    #[inline]
    pub fn for_regime(self, regime: Option<&Regime>) -> Result<Self, Error> {
        let values = regime.map_or(1, |regime| regime.values().len());
        Self::check_count(self.count, regime)?;
        Ok(if self.count == 1 { Self::from_fn(values, |_| self.all[0]) } else { self })
    }

    #[inline]
    pub(crate) fn check_count(given: usize, regime: Option<&Regime>) -> Result<(), Error> {
        match regime.map(|regime| regime.values().len()) {
            values if given == 1 || values == Some(given) => Ok(()),
            Some(values) => Err(Error::CutoffCount { given, values }),
            None => Err(Error::CutoffsWithoutRegime(given)),
        }
    }

    /// The cutoff that they all are, if they are alike.
    pub fn common(&self) -> Option<f64> {
        self.iter().all(|&cutoff| cutoff == self[0]).then_some(self[0])
    }
}

impl Deref for Cutoffs {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        &self.all[..self.count]
    }
}

impl fmt::Debug for Cutoffs {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(formatter)
    }
}

/// What a cutoff for each value of a regime yields. The chances are means over the regime.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RegimeOutcome {
    /// The miner.
    pub attacker: Attacker,
    /// One for each value.
    pub cutoffs: Cutoffs,
    /// The miner's revenue, per mean interval of the canonical chain.
    pub revenue: f64,
    /// The same miner's revenue when honest.
    pub honest_revenue: f64,
    /// The difference of the two, computed without subtracting them.
    pub gain: f64,
    /// The share of all blocks that are orphaned, λ.
    pub orphan_rate: f64,
    /// The chance that a block found in state 0 is hidden, h.
    pub hide_chance: f64,
    /// The mean of such a block's reward, counted as 0 if it is published, W.
    pub hidden_value: f64,
    /// The chance that the next block in state 0 is the miner's, and is hidden.
    pub p_hide: f64,
    /// The chance that the next block in state 0 is the miner's, and is published.
    pub p_publish: f64,
    /// The stationary probability of state 0, with nothing hidden.
    pub p0: f64,
    /// The stationary probability of a lead of one block.
    pub p1: f64,
}

macro_rules! with_figures_of {
    ($from:expr, $to:ident { $($own:tt)* }) => {
        with_figures_of!($from, $to { $($own)* }
            attacker revenue honest_revenue gain orphan_rate hide_chance hidden_value p_hide p_publish p0 p1)
    };
    ($from:expr, $to:ident { $($own:tt)* } $($field:ident)+) => { $to { $($own)*, $($field: $from.$field),* } };
}

impl RegimeOutcome {
    #[inline]
    pub(crate) fn new(figures: Outcome, cutoffs: Cutoffs) -> Self {
        with_figures_of!(figures, Self { cutoffs })
    }

    /// The same figures, for what reads those of a static reward. Its cutoff is the highest.
    pub(crate) fn figures(&self) -> Outcome {
        let highest = self.cutoffs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        with_figures_of!(self, Outcome { cutoff: highest })
    }
}
