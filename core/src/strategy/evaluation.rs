//! What any strategy yields.

use std::fmt;
use std::sync::Arc;

use super::cutoffs::Cutoffs;
use super::optimum::OptimalAttack;
use super::outcome::{Attacker, Outcome, RegimeOutcome, SourceOutcome};
use super::rules::Stubborn;

/// A strategy with nothing left to choose, as the simulator can play it. It prints as the name
/// that the command's `--strategy` takes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Play {
    /// Hide a first block that is worth at most this, β.
    Cutoff(f64),
    /// The same with a cutoff for each value of the regime.
    Cutoffs(Cutoffs),
    /// Eyal and Sirer's strategy, or a stubborn one.
    Stubborn(Stubborn),
    /// The policy of an optimal attack, with all else that was found about it.
    Optimal(Arc<OptimalAttack>),
}

impl Play {
    /// Honest mining, which is the cutoff that hides nothing.
    pub const HONEST: Self = Self::Cutoff(f64::NEG_INFINITY);

    /// Whether it hides nothing.
    pub fn is_honest(&self) -> bool {
        self.common_cutoff() == Some(f64::NEG_INFINITY)
    }

    /// Its cutoff, if it has the same one whatever the regime.
    pub(crate) fn common_cutoff(&self) -> Option<f64> {
        match self {
            Self::Cutoff(cutoff) => Some(*cutoff),
            Self::Cutoffs(cutoffs) => cutoffs.common(),
            _ => None,
        }
    }
}

impl fmt::Display for Play {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Cutoff(_) | Self::Cutoffs(_) => formatter.pad("cutoff"),
            Self::Stubborn(strategy) => strategy.fmt(formatter),
            Self::Optimal(_) => formatter.pad("optimal"),
        }
    }
}

/// How a reward's results are computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// By formulas, finite sums and series with negligible tails, to rounding error.
    ClosedForm,
    /// With at least one integral left to quadrature; see
    /// [`Reward::error_estimate`](crate::Reward::error_estimate).
    Numeric,
}

/// What a strategy yields once difficulty has adjusted. Revenues are per mean interval of the
/// canonical chain.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Evaluation {
    /// The miner.
    pub attacker: Attacker,
    /// What it plays.
    pub play: Play,
    /// Its revenue.
    pub revenue: f64,
    /// Its revenue when honest.
    pub honest_revenue: f64,
    /// The difference of the two.
    pub gain: f64,
    /// The share of all blocks that are orphaned, λ.
    pub orphan_rate: f64,
    /// The gain from the objective's sources.
    pub objective_gain: f64,
    /// The honest revenue from them.
    pub objective_honest_revenue: f64,
    /// Each source's part, in the order of the spec; empty if the strategy's solver sees only totals.
    pub sources: Vec<SourceOutcome>,
    /// Whether the results are closed forms.
    pub method: Method,
    /// The estimated absolute error of the revenue, and of the honest revenue.
    pub error_estimate: f64,
    /// That of the gains. It can be far smaller where the miner is nearly always honest.
    pub gain_error: f64,
    /// For a cutoff, the state of its chain.
    pub cutoff_outcome: Option<Outcome>,
    /// In place of that under a regime.
    pub regime_outcome: Option<RegimeOutcome>,
}

impl Evaluation {
    /// For cutoffs, the state of their chain, whether or not there is a regime.
    pub fn outcome(&self) -> Option<RegimeOutcome> {
        self.regime_outcome.or(self.cutoff_outcome.map(RegimeOutcome::from))
    }
}

impl From<OptimalAttack> for Evaluation {
    fn from(best: OptimalAttack) -> Self {
        Self {
            attacker: best.attacker,
            revenue: best.revenue,
            honest_revenue: best.honest_revenue,
            gain: best.gain,
            orphan_rate: best.orphan_rate,
            objective_gain: best.gain,
            objective_honest_revenue: best.honest_revenue,
            sources: Vec::new(),
            method: Method::Numeric,
            error_estimate: best.error_estimate,
            gain_error: best.error_estimate,
            cutoff_outcome: None,
            regime_outcome: None,
            play: Play::Optimal(Arc::new(best)),
        }
    }
}
