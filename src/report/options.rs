//! What a user can choose about a report.

use rewardc_core::{Attacker, Margin};

use super::ReportError;
use crate::wording::Spelling;

/// The choices behind a [`Report`](super::Report). Start from [`Options::default`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The hash share α of the figures that hold it fixed. By default 0.3, or a little above the
    /// threshold where that is higher.
    pub alpha: Option<f64>,
    /// The tie-breaking share γ of the figures that hold it fixed.
    pub gamma: f64,
    /// The gain, in reward per block interval, that a strategy must pass to count for a threshold.
    pub margin: f64,
    /// The same as a share of the honest revenue, so 0.001 is 0.1%. If set, it replaces `margin`.
    pub margin_share: Option<f64>,
    /// The sources that get curves of their own, at most five. By default the five largest.
    pub sources: Vec<String>,
    /// Blocks to play for each simulated point; 0 leaves the points out. By default two million,
    /// and fewer for a large spec.
    pub blocks: Option<u64>,
    /// The seed of the simulations.
    pub seed: u64,
    /// Leaves out the optimal attack, which takes most of the time.
    pub no_optimal: bool,
    /// How the page's notes write the options that they name.
    pub spelling: Spelling,
}

impl Options {
    pub(super) fn margin(&self) -> Margin {
        self.margin_share.map_or(Margin::Amount(self.margin), Margin::Share)
    }

    /// Refuses a bad attacker or margin before any long search.
    pub(super) fn check(&self) -> Result<(), ReportError> {
        Attacker::new(self.alpha.unwrap_or(0.0), self.gamma)?;
        self.margin().checked()?;
        if self.alpha == Some(0.0) { Err(ReportError::NoHashPower) } else { Ok(()) }
    }
}
