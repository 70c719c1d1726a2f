//! The public face of the optimal attack.

use std::fmt;
use std::sync::Arc;

use super::footprint::footprints;
use super::law::Law;
use super::levels::Levels;
use super::search::optimum;
use super::threshold::{Question, crossing};
use crate::strategy::cutoff;
use crate::strategy::error::Error;
use crate::strategy::estimate::{Threshold, ThresholdEstimate};
use crate::strategy::impact::Footprint;
use crate::strategy::margin::Margin;
use crate::strategy::optimum::OptimalAttack;
use crate::strategy::outcome::Attacker;
use crate::strategy::policy::Policy;
use crate::strategy::reward::Reward;
use crate::strategy::soundness::Flaw;
use crate::strategy::watch::Watch;

/// Finds the best strategy of a miner with one private fork, who sees what its blocks are worth
/// and how old its tip is. It never samples.
///
/// A solver keeps its tables of the reward, which serve every miner, and shares them with its
/// clones. So make one, and use it for many points and on many threads.
///
/// ```
/// use rewardc::{Attacker, Margin, OptimalSolver, Spec};
///
/// let reward = Spec::parse("source block = 1")?.compile()?;
/// let solver = OptimalSolver::new(&reward)?;
///
/// let best = solver.solve(Attacker::new(0.4, 0.5)?)?;
/// assert_eq!(format!("{:.8}", best.revenue), "0.57250713");
/// assert!(best.policy.hides_up_to() >= 1.0);
///
/// let threshold = solver.threshold(0.0, Margin::Amount(0.0))?;
/// assert_eq!(format!("{:.6}", threshold.alpha().unwrap()), "0.329393");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct OptimalSolver<'a> {
    levels: Arc<Levels<'a>>,
    tolerance: f64,
    watch: Watch<'a>,
}

impl<'a> OptimalSolver<'a> {
    /// The greatest hash share that is solved. Races grow as 1/(1 − 2α)².
    pub const GREATEST_ALPHA: f64 = 0.49;

    /// With a tolerance of 1e-4; or 1e-9 if the reward ignores `t` and its values are small whole
    /// multiples of one amount.
    ///
    /// # Errors
    /// If the reward can be negative.
    pub fn new(reward: &'a dyn Reward) -> Result<Self, Error> {
        if reward.by_regime().is_some() {
            return Err(Error::OptimalUnderRegime);
        }
        let levels = Levels::new(Law::new(reward)?);
        let tolerance = if levels.is_lattice() { 1e-9 } else { 1e-4 };
        Ok(Self { levels: Arc::new(levels), tolerance, watch: Watch::NONE })
    }

    /// Sets the error to stay below: a share of the revenue, and for a threshold an amount of α.
    ///
    /// # Errors
    /// Unless it is from 1e-12 to 0.1.
    pub fn tolerance(self, tolerance: f64) -> Result<Self, Error> {
        Ok(Self { tolerance: Self::checked_tolerance(tolerance)?, ..self })
    }

    /// For checking a tolerance before there is a reward.
    ///
    /// # Errors
    /// As [`tolerance`](Self::tolerance).
    pub fn checked_tolerance(tolerance: f64) -> Result<f64, Error> {
        match tolerance {
            1e-12..=0.1 => Ok(tolerance),
            _ => Err(Error::Tolerance(tolerance)),
        }
    }

    /// Sets who is told how far a search has come, and may stop it.
    #[must_use]
    pub fn watch(self, watch: Watch<'a>) -> Self {
        Self { watch, ..self }
    }

    /// Whether the mean reward grows without bound in `t`. Some wait is then long enough for any
    /// miner to gain by forking the block that ends it, so at margin 0 the threshold is 0.
    pub fn snipes_at_any_share(&self) -> bool {
        self.levels.law.is_unbounded()
    }

    /// The optimal attack of this miner.
    ///
    /// # Errors
    /// If α is above [`GREATEST_ALPHA`](Self::GREATEST_ALPHA), or the revenue is infinite or cannot
    /// be computed.
    pub fn solve(&self, attacker: Attacker) -> Result<OptimalAttack, Error> {
        let (Law { reward, unit, .. }, alpha) = (self.levels.law, attacker.alpha());
        // A share that was reached in steps can be above the limit by rounding.
        if alpha > Self::GREATEST_ALPHA + 1e-12 {
            return Err(Error::BeyondOptimal(alpha));
        }
        let watch = self.watch.part(0.0, 0.1);
        let best_cutoff =
            cutoff::best::best_cutoffs(reward.engine(), &[attacker], &[], watch)?[0].outcome;
        let mut best = OptimalAttack {
            attacker,
            revenue: best_cutoff.revenue,
            honest_revenue: best_cutoff.honest_revenue,
            gain: best_cutoff.gain,
            error_estimate: reward.engine().checked_errors(&best_cutoff.into())?.revenue,
            tolerance: self.tolerance,
            orphan_rate: best_cutoff.orphan_rate,
            orphan_rate_error: best_cutoff.orphan_rate,
            hide_chance: best_cutoff.hide_chance,
            policy: if best_cutoff.gain > 0.0 {
                Policy::hiding(best_cutoff.cutoff)
            } else {
                Policy::honest()
            },
            best_cutoff,
            origin: None,
        };
        // Any attack needs two blocks of the miner's, or one that honest mining would have won too.
        if alpha < 1e-13 || unit == 0.0 {
            best.error_estimate += alpha * best.revenue;
            return Ok(best);
        }
        let found = optimum(&self.levels, attacker, self.tolerance, self.watch.part(0.1, 1.0))?;
        let (gain, error) = (found.gain * unit, found.error * unit);
        best.error_estimate += error.max(best.gain - gain);
        if gain > best.gain {
            (best.gain, best.revenue) = (gain, (best.honest_revenue + gain).max(best.revenue));
        }
        if gain > 0.0 {
            let first_block =
                reward.transitions(attacker, found.policy.hides_up_to, found.orphan_rate);
            best.hide_chance = first_block.p_hide / alpha + 0.0;
            (best.orphan_rate, best.orphan_rate_error) =
                (found.orphan_rate, found.orphan_rate_error);
            (best.policy, best.origin) = (found.policy, Some(found.origin));
        }
        if !best.revenue.is_finite() {
            return Err(Error::NotFinite(alpha));
        }
        if best.hide_chance.is_nan() || !(0.0..=1.0).contains(&best.orphan_rate) {
            return Err(Error::Unsound(alpha, Flaw::Chance));
        }
        let revenues = [best.revenue, best.honest_revenue];
        reward.engine().check_digits(alpha, revenues, best.error_estimate).map(|()| best)
    }

    /// The least hash share at which some strategy gains more than `margin`. It is never above
    /// the cutoffs' threshold, and past [`GREATEST_ALPHA`](Self::GREATEST_ALPHA) only they are tried.
    ///
    /// # Errors
    /// If `gamma` is outside [0, 1], `margin` is negative, or the revenue cannot be computed.
    pub fn threshold(
        &self,
        gamma: f64,
        margin: impl Into<Margin>,
    ) -> Result<ThresholdEstimate, Error> {
        let (law, margin) = (self.levels.law, margin.into().checked()?);
        let gamma = Attacker::new(0.0, gamma)?.gamma();
        if margin.is_zero() && self.snipes_at_any_share() {
            return Ok(ThresholdEstimate::always(0.0));
        }
        let watch = self.watch.part(0.0, 0.1);
        let of_cutoffs =
            cutoff::threshold::threshold(law.reward.engine(), gamma, margin, &[], 0.0, watch)?;
        if of_cutoffs.threshold == Threshold::Always || law.unit == 0.0 {
            return Ok(of_cutoffs);
        }
        let limit = of_cutoffs.alpha().unwrap_or(0.5).min(Self::GREATEST_ALPHA);
        // Half of it leaves the digit at the tolerance's own place fit to print.
        let question = Question { gamma, margin, limit, tolerance: self.tolerance / 2.0 };
        let found = crossing(&self.levels, &question, self.watch.part(0.1, 1.0))?;
        let (alpha, mut error) = match of_cutoffs.alpha() {
            _ if found.alpha < limit => (found.alpha, found.error),
            Some(alpha) => {
                ((limit + alpha) / 2.0, found.error + of_cutoffs.error + (alpha - limit) / 2.0)
            }
            None => return Ok(ThresholdEstimate { error: 0.5 - limit, ..of_cutoffs }),
        };
        // A margin that is lost in the revenue's rounding only says that it is above 0.
        if !margin.is_zero() && margin.amount(alpha * law.unit) < 1e-11 * alpha * law.unit {
            let least = self.clone().watch(self.watch.part(1.0, 1.0)).threshold(gamma, 0.0)?;
            error += (alpha - least.alpha().unwrap_or(alpha)).abs();
        }
        let diverges = found.diverges || of_cutoffs.diverges && found.alpha >= limit;
        ThresholdEstimate { threshold: Threshold::At(alpha), error, diverges }.checked()
    }

    /// On two grids, the finer last. None if the policy is the best cutoff's.
    pub(in crate::strategy) fn footprints(
        &self,
        attack: &OptimalAttack,
    ) -> Result<Option<[Footprint; 2]>, Error> {
        let found = |origin| footprints(&self.levels, attack.attacker, origin, self.watch);
        attack.origin.map(found).transpose()
    }
}

impl fmt::Debug for OptimalSolver<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("OptimalSolver")
            .field("tolerance", &self.tolerance)
            .finish_non_exhaustive()
    }
}
