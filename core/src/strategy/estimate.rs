//! A threshold, and how well it is known.

use super::error::Error;

/// An error up to this says something even of a threshold near 0. No tolerance asks for more.
const WIDEST_ERROR: f64 = 0.125;

/// The profitability threshold.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Threshold {
    /// However small a miner is, the strategy gains.
    Always,
    /// The infimum of the hash shares at which the strategy gains more than the margin.
    At(f64),
    /// No hash share below 1/2 gains more than the margin.
    Never,
}

impl Threshold {
    /// The threshold as a hash share: 0 for `Always`, none for `Never`.
    pub fn alpha(self) -> Option<f64> {
        match self {
            Self::Always => Some(0.0),
            Self::At(alpha) => Some(alpha),
            Self::Never => None,
        }
    }
}

/// A threshold with its error.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ThresholdEstimate {
    /// The threshold.
    pub threshold: Threshold,
    /// The estimated absolute error of its hash share.
    pub error: f64,
    /// Whether no finite gain reaches the margin, and the threshold is where revenue diverges.
    pub diverges: bool,
}

impl ThresholdEstimate {
    pub(super) const NEVER: Self =
        Self { threshold: Threshold::Never, error: 0.0, diverges: false };

    /// `error` is the least share that was seen to pay.
    pub(super) fn always(error: f64) -> Self {
        Self { threshold: Threshold::Always, error, diverges: false }
    }

    pub(super) fn at(alpha: f64, error: f64) -> Self {
        Self { threshold: Threshold::At(alpha), error, diverges: false }
    }

    pub(super) fn diverging(alpha: f64, error: f64) -> Self {
        Self { diverges: true, ..Self::at(alpha, error) }
    }

    /// Refuses one that is no larger than its error.
    pub(super) fn checked(self) -> Result<Self, Error> {
        match self.threshold {
            Threshold::At(alpha) if self.error < alpha.max(WIDEST_ERROR) => Ok(self),
            Threshold::At(_) => Err(Error::VagueThreshold),
            Threshold::Always | Threshold::Never => Ok(self),
        }
    }

    /// The threshold as a hash share: 0 if every share gains, and none if no share does.
    pub fn alpha(self) -> Option<f64> {
        self.threshold.alpha()
    }
}
