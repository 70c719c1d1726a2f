//! The public face of a reward that has a regime.

use std::fmt;

use super::cutoff::best::quantile;
use super::cutoff::regime::engine::{Points, RegimeEngine};
use super::cutoff::regime::search::Searcher;
use super::cutoffs::{Cutoffs, RegimeOutcome};
use super::error::Error;
use super::objective::Objective;
use super::outcome::{Attacker, SourceOutcome};
use super::watch::Watch;
use crate::runtime::pack::Path;
use crate::runtime::{Payoff, Regime};

/// A reward's evaluations with a cutoff for each value of its regime, from
/// [`Reward::by_regime`](crate::Reward::by_regime). An [`Analysis`](crate::Analysis) finds the best.
///
/// ```
/// use rewardc::{Analysis, Attack, Attacker, Reward, Spec};
///
/// let reward = Spec::parse(
///     "let busy = regime(bernoulli(0.1), 7)
///      source block = 1
///      source fees = (0.3 + 7 * busy) * t",
/// )?
/// .compile()?;
/// let attacker = Attacker::new(0.3, 0.5)?;
///
/// let outcome = reward.by_regime().unwrap().evaluate(attacker, &[1.4, 3.0])?;
/// assert_eq!(format!("{:.6}", outcome.revenue), "0.659966");
///
/// let best = Analysis::new(&reward, Attack::BestCutoff).evaluate(attacker)?;
/// assert_eq!(format!("{:.6}", best.revenue), "0.667804");
/// println!("{:?}", best.regime_outcome.unwrap().cutoffs);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy)]
pub struct ByRegime<'a> {
    pub(crate) engine: &'a dyn RegimeEngine,
}

impl<'a> ByRegime<'a> {
    /// The regime, whose values the cutoffs are for.
    pub fn regime(self) -> &'a Regime {
        self.engine.regime()
    }

    /// What a cutoff for each value yields, or one for all, once difficulty has adjusted. In a
    /// generated type it allocates nothing.
    ///
    /// # Errors
    /// If the cutoffs do not suit the regime, or the revenue diverges or overflows.
    #[inline]
    pub fn evaluate(self, attacker: Attacker, cutoffs: &[f64]) -> Result<RegimeOutcome, Error> {
        self.engine.outcome(attacker, Cutoffs::new(cutoffs)?.for_regime(Some(self.regime()))?)
    }

    /// Many revenues, on vector instructions. `cutoffs` has a column for each value, or one for all.
    ///
    /// # Errors
    /// If the slices differ in length, or as [`Attacker::new`] and [`evaluate`](Self::evaluate).
    pub fn revenue_batch(
        self,
        alphas: &[f64],
        gammas: &[f64],
        cutoffs: &[&[f64]],
        revenues: &mut [f64],
    ) -> Result<(), Error> {
        let results = Payoff { revenue: revenues, ..Payoff::default() };
        self.engine.batch(Path::fastest(), Points { alphas, gammas, cutoffs }, results)
    }

    /// For each miner, the best cutoffs over all, and their gain for the objective. It is faster than
    /// an [`Analysis`](crate::Analysis) of each.
    ///
    /// # Errors
    /// If the objective is for another reward, or revenue diverges at one of the hash shares.
    pub fn best_cutoffs(
        self,
        attackers: &[Attacker],
        objective: &Objective,
    ) -> Result<Vec<(RegimeOutcome, f64)>, Error> {
        let sources = objective.indices(&self.engine.source_names())?;
        let searcher = Searcher::new(self.engine, &sources, Watch::NONE)?;
        attackers.iter().map(|&attacker| searcher.best(attacker, Watch::NONE)).collect()
    }

    /// The least cutoff that hides `chance` of an honest chain's blocks during one value, by its
    /// position. A value that never occurs has the quantiles of the steady state.
    pub fn cutoff_for_hide_chance(self, value: usize, chance: f64) -> f64 {
        let own = self.engine.states().into_iter().find(|state| state.index == value);
        quantile(own.map_or(self.engine.steady(), |state| state.reward), chance)
    }

    /// f_i, as [`Reward::state_reward`](crate::Reward::state_reward), for one of its own outcomes.
    pub fn state_reward(self, outcome: &RegimeOutcome, state: u32) -> f64 {
        self.engine.state_reward(outcome, state)
    }

    /// The part of such an outcome that is due to one source, by its position.
    ///
    /// # Panics
    /// If there is no such source.
    pub fn source_outcome(self, outcome: &RegimeOutcome, source: usize) -> SourceOutcome {
        self.engine.source_outcome(outcome, source)
    }

    /// The estimated absolute error of its revenue, from rounding and from quadrature.
    pub fn error_estimate(self, outcome: &RegimeOutcome) -> f64 {
        self.engine.errors(outcome)[0]
    }
}

impl fmt::Debug for ByRegime<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("ByRegime").field("regime", self.regime()).finish_non_exhaustive()
    }
}
