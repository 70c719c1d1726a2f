//! What the optimal attack yields.

use super::outcome::{Attacker, Outcome};
use super::policy::Policy;

/// The best that one miner can do once difficulty has adjusted. Revenues are per mean interval of
/// the canonical chain.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct OptimalAttack {
    /// The miner.
    pub attacker: Attacker,
    /// Its revenue, which is never below the best cutoff's.
    pub revenue: f64,
    /// Its revenue when honest.
    pub honest_revenue: f64,
    /// The difference of the two.
    pub gain: f64,
    /// The estimated absolute error of the revenue and the gain.
    pub error_estimate: f64,
    /// The share of the revenue that this error was to stay below. It does, unless that takes a
    /// grid beyond the solver's limits.
    pub tolerance: f64,
    /// The share of all blocks that are orphaned, λ.
    pub orphan_rate: f64,
    /// Its estimated absolute error. Near the optimum, policies that orphan rather more or less
    /// earn almost the same, so this is far larger than the revenue's.
    pub orphan_rate_error: f64,
    /// The chance that the miner hides a block that it finds on a fresh tip, with nothing at stake.
    pub hide_chance: f64,
    /// What it does.
    pub policy: Policy,
    /// What the best cutoff yields for the same miner.
    pub best_cutoff: Outcome,
    /// None if the grids found no gain, so that the policy is the best cutoff's.
    pub(super) origin: Option<Origin>,
}

/// Where a policy was found, which is enough to find it again.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Origin {
    pub prices: Prices,
    /// How often the grid was halved.
    pub level: u32,
}

/// What the miner is charged, and the difficulty that it mines at.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Prices {
    /// For each block that anyone finds, g.
    pub rent: f64,
    /// For each rise of the public height, θ.
    pub toll: f64,
    /// The mean time between blocks found, μ.
    pub interval: f64,
}
