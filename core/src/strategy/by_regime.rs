//! The public face of a cutoff for each value of a regime.

use std::fmt;

use super::cutoff::Points;
use super::cutoff::best::quantile;
use super::cutoff::engine::Engine;
use super::cutoffs::of_value;
use super::{Attacker, Cutoffs, Error, Objective, RegimeOutcome, SourceOutcome, Watch};
use crate::runtime::pack::Path;
use crate::runtime::{Quadrature, Regime};

/// A reward's evaluations with a cutoff for each value of its regime, from
/// [`Reward::by_regime`](crate::Reward::by_regime) or [`Reward::by_value`](crate::Reward::by_value).
/// An [`Analysis`](crate::Analysis) finds the best.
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
    pub(crate) engine: &'a dyn Engine,
}

impl<'a> ByRegime<'a> {
    /// The regime, whose values the cutoffs are for. That of a static reward is always 0.
    pub fn regime(self) -> &'a Regime {
        self.engine.regime().unwrap_or(Regime::constant())
    }

    /// What a cutoff for each value yields, or one for all, once difficulty has adjusted. In a
    /// generated type it allocates nothing.
    ///
    /// # Errors
    /// If the cutoffs do not suit the regime, or the revenue diverges or cannot be computed.
    #[inline]
    pub fn evaluate(self, attacker: Attacker, cutoffs: &[f64]) -> Result<RegimeOutcome, Error> {
        self.engine.outcome(attacker, Cutoffs::new(cutoffs)?)
    }

    /// Many evaluations, on vector instructions. `cutoffs` has a column for each value, or one for all.
    ///
    /// # Errors
    /// If the slices differ in length, or as [`evaluate`](Self::evaluate).
    pub fn evaluate_batch(
        self,
        attackers: &[Attacker],
        cutoffs: &[&[f64]],
    ) -> Result<Vec<RegimeOutcome>, Error> {
        let each = &mut attackers.iter().copied();
        let payoff = self.engine.payoffs(Quadrature::FINE, each, cutoffs, &[])?;
        let values = self.regime().values().len();
        let outcome = |index: usize| {
            let own = Cutoffs::from_fn(values, |value| of_value(cutoffs, value)[index]);
            RegimeOutcome::new(attackers[index], own, payoff(index))
        };
        Ok((0..attackers.len()).map(outcome).collect())
    }

    /// As [`evaluate_batch`](Self::evaluate_batch), for the revenues alone.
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
        let points = Points { alphas, gammas, cutoffs, guesses: &[] };
        self.engine.revenues(Path::fastest(), points, revenues)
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
        let found = self.engine.best(attackers, &sources, Watch::NONE)?;
        // Miners with one share read the same integrals and tables.
        for group in found.chunk_by(|(a, _), (b, _)| a.attacker.alpha == b.attacker.alpha) {
            self.check_digits(&group[group.len() - 1].0)?;
        }
        Ok(found)
    }

    /// The least cutoff that hides `chance` of an honest chain's blocks during one value, by its
    /// position. A value that never occurs has the quantiles of the steady state.
    pub fn cutoff_for_hide_chance(self, value: usize, chance: f64) -> f64 {
        let own = self.engine.states().into_iter().find(|state| state.index == value);
        quantile(own.map_or(self.engine, |state| state.reward), chance)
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

    /// As [`error_estimate`](Self::error_estimate).
    ///
    /// # Errors
    /// If it is not finite, or is as large as a revenue that is not plainly 0.
    pub fn checked_error_estimate(self, outcome: &RegimeOutcome) -> Result<f64, Error> {
        Ok(self.engine.checked_errors(outcome)?.revenue)
    }

    /// Refuses a numeric outcome if its error is as large as its revenue. That costs several
    /// evaluations, so batches leave it out.
    ///
    /// # Errors
    /// In that case.
    #[doc(hidden)]
    pub fn check_digits(self, outcome: &RegimeOutcome) -> Result<(), Error> {
        self.engine
            .traits()
            .numeric
            .then(|| self.engine.checked_errors(outcome))
            .transpose()
            .map(drop)
    }

    /// The estimated absolute error of its revenue and honest revenue, from rounding and quadrature.
    pub fn error_estimate(self, outcome: &RegimeOutcome) -> f64 {
        self.engine.errors(outcome).revenue
    }
}

impl fmt::Debug for ByRegime<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("ByRegime").field("regime", self.regime()).finish_non_exhaustive()
    }
}
