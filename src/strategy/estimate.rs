//! A threshold, and how well it is known.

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
    /// The threshold as a hash share: 0 if every share gains, and none if no share does.
    pub fn alpha(self) -> Option<f64> {
        self.threshold.alpha()
    }
}
