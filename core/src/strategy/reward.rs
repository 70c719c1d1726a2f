//! The public face of a compiled reward.

use super::by_regime::ByRegime;
use super::cutoff::engine::Engine;
use super::cutoff::fixed_point::first_guess;
use super::cutoff::point::{self, Point};
use super::cutoff::{Points, best, threshold};
use super::watch::Watch;
use super::{
    Attacker, BestCutoff, Error, Method, Objective, Outcome, SourceOutcome, Threshold, Transitions,
};
use crate::runtime::pack::Path;
use crate::runtime::{Arguments, Formula, Kernels, Payoff, Quadrature, Settled};

pub(super) mod sealed {
    pub trait Sealed {
        #[expect(private_interfaces, reason = "the trait cannot be named outside the crate")]
        fn engine(&self) -> &dyn super::Engine;
    }
}

impl<K: Kernels> sealed::Sealed for K {
    #[expect(private_interfaces, reason = "the trait cannot be named outside the crate")]
    fn engine(&self) -> &dyn Engine {
        self
    }
}

/// A block reward, and what selfish mining earns under it.
///
/// [`Compiled`](crate::Compiled) implements it, and so does every type made by `reward!`.
/// A cutoff β is a float: blocks worth at most β are hidden, so `f64::NEG_INFINITY` is honest
/// mining and `f64::INFINITY` always hides.
///
/// Under a regime, a cutoff serves for all its values, and the distribution and the means are those
/// of its steady state. [`by_regime`](Self::by_regime) takes a cutoff for each value, and
/// [`threshold`](Self::threshold) searches them all.
///
/// ```
/// use rewardc::{Attacker, Objective, Reward, Spec};
///
/// let reward = Spec::parse("source block = 1  source fees = t")?.compile()?;
/// let attacker = Attacker::new(0.3, 0.5)?;
///
/// let outcome = reward.evaluate(attacker, 3.0);
/// assert!(outcome.revenue > outcome.honest_revenue);
///
/// let best = reward.best_cutoff(attacker, &Objective::total())?;
/// assert!(best.outcome.revenue >= outcome.revenue);
///
/// let threshold = reward.threshold(0.5, 0.0, &Objective::total())?;
/// assert_eq!(format!("{:.6}", threshold.alpha().unwrap()), "0.164539");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Reward: sealed::Sealed + Send + Sync {
    /// The sources, in the order of the spec.
    fn source_names(&self) -> Vec<&str> {
        self.engine().source_names()
    }

    /// The same questions with a cutoff for each value of the regime, if the spec has one.
    fn by_regime(&self) -> Option<ByRegime<'_>> {
        self.engine().regime().map(|_| self.by_value())
    }

    /// As [`by_regime`](Self::by_regime), for any reward: a static one has a single value.
    fn by_value(&self) -> ByRegime<'_> {
        ByRegime { engine: self.engine() }
    }

    /// Whether the results are closed forms.
    fn method(&self) -> Method {
        self.engine().method()
    }

    /// F_t(x): the chance that a block found `t` ≥ 0 after its parent is worth at most `x`.
    /// Like the means below, it is NaN where it cannot be computed.
    fn cdf(&self, t: f64, x: f64) -> f64 {
        let mut chance = [0.0];
        self.below(t, &[x], &mut chance, &mut []);
        chance[0]
    }

    /// E[R(t); R(t) ≤ x]: the mean of such a block's reward, counted as 0 where it is above `x`.
    fn partial_mean(&self, t: f64, x: f64) -> f64 {
        let mut mean = [0.0];
        self.below(t, &[x], &mut [], &mut mean);
        mean[0]
    }

    /// [`cdf`](Self::cdf) and [`partial_mean`](Self::partial_mean) at many amounts, into as much
    /// of each slice as there is.
    fn below(&self, t: f64, amounts: &[f64], chances: &mut [f64], partial_means: &mut [f64]) {
        self.engine().below(t, amounts, chances, partial_means);
    }

    /// The mean reward of a block found `t` ≥ 0 after its parent.
    fn mean_at(&self, t: f64) -> f64 {
        self.engine().sound_mean(self.engine().mean_at(t))
    }

    /// The infimum of the reward, over all times and draws.
    fn floor(&self) -> f64 {
        self.engine().floor()
    }

    /// Whether the spec leaves `t` out.
    fn ignores_time(&self) -> bool {
        self.engine().traits().ignores_time
    }

    /// m_k: the mean reward after `stages` ≥ 1 exponential waits, each of mean `mean_interval` > 0.
    fn erlang_mean(&self, stages: u32, mean_interval: f64) -> f64 {
        let engine = self.engine();
        engine.sound_mean(engine.mean(Quadrature::FINE, stages.into(), mean_interval))
    }

    /// One source's part of [`erlang_mean`](Self::erlang_mean), by its position.
    ///
    /// # Panics
    /// If there is no such source.
    fn source_erlang_mean(&self, source: usize, stages: u32, mean_interval: f64) -> f64 {
        let at = Arguments { stages: stages.into(), interval: mean_interval, ..Default::default() };
        self.engine().formula_of(Formula::SourceMean(source), Quadrature::FINE, at)
    }

    /// The transitions out of state 0 at a given orphan rate in [0, 1), rather than at the one
    /// that the strategy causes.
    fn transitions(&self, attacker: Attacker, cutoff: f64, orphan_rate: f64) -> Transitions {
        let (engine, Attacker { alpha, gamma }) = (self.engine(), attacker);
        let hide_chance = engine.mixed(alpha, (1.0 - orphan_rate).recip(), &[cutoff]).hide_chance;
        let settled = Settled { alpha, gamma, cutoff, hide_chance, hidden_value: 0.0 };
        let Payoff { p_hide, p_publish, .. } = engine.payoff_of(Quadrature::FINE, settled);
        Transitions { p_hide, p_publish }
    }

    /// What a cutoff yields once difficulty has adjusted. In a generated type it allocates nothing.
    ///
    /// Where [`try_evaluate`](Self::try_evaluate) would fail, the revenue is not finite; but a
    /// NaN cutoff hides nothing.
    fn evaluate(&self, attacker: Attacker, cutoff: f64) -> Outcome;

    /// As [`evaluate`](Self::evaluate), checked.
    ///
    /// # Errors
    /// If the cutoff is NaN, or the revenue diverges or cannot be computed.
    fn try_evaluate(&self, attacker: Attacker, cutoff: f64) -> Result<Outcome, Error> {
        match self.evaluate(attacker, cutoff) {
            found if found.revenue.is_finite() && found.gain.is_finite() && !cutoff.is_nan() => {
                Ok(found)
            }
            _ => Ok(self.by_value().evaluate(attacker, &[cutoff])?.at_highest_cutoff()),
        }
    }

    /// Many evaluations, on vector instructions.
    ///
    /// # Errors
    /// If the slices differ in length, or as [`try_evaluate`](Self::try_evaluate).
    fn evaluate_batch(
        &self,
        attackers: &[Attacker],
        cutoffs: &[f64],
    ) -> Result<Vec<Outcome>, Error> {
        let each = &mut attackers.iter().copied();
        let payoff = self.engine().payoffs(Quadrature::FINE, each, &[cutoffs], &[])?;
        let outcome = |index: usize| Outcome::new(attackers[index], cutoffs[index], payoff(index));
        Ok((0..attackers.len()).map(outcome).collect())
    }

    /// The fastest batch: revenues alone, from and into plain slices.
    ///
    /// ```
    /// use rewardc::{Reward, Spec};
    ///
    /// let reward = Spec::parse("source fees = t")?.compile()?;
    /// let mut revenues = [0.0; 2];
    /// reward.revenue_batch(&[0.1, 0.3], &[0.0, 0.5], &[f64::NEG_INFINITY, 1.0], &mut revenues)?;
    /// assert_eq!(revenues[0], 0.1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As [`Attacker::new`] and [`evaluate_batch`](Self::evaluate_batch).
    fn revenue_batch(
        &self,
        alphas: &[f64],
        gammas: &[f64],
        cutoffs: &[f64],
        revenues: &mut [f64],
    ) -> Result<(), Error> {
        self.by_value().revenue_batch(alphas, gammas, &[cutoffs], revenues)
    }

    /// f_i: the miner's expected reward from the block that it next adds to the canonical chain
    /// after reaching `state`.
    fn state_reward(&self, outcome: &Outcome, state: u32) -> f64 {
        self.by_value().state_reward(&(*outcome).into(), state)
    }

    /// The part of an outcome that is due to one source, by its position.
    ///
    /// # Panics
    /// If there is no such source.
    fn source_outcome(&self, outcome: &Outcome, source: usize) -> SourceOutcome {
        self.by_value().source_outcome(&(*outcome).into(), source)
    }

    /// The estimated absolute error of the revenue and the honest revenue, from rounding and quadrature.
    fn error_estimate(&self, outcome: &Outcome) -> f64 {
        self.by_value().error_estimate(&(*outcome).into())
    }

    /// The cutoff with the greatest gain for the objective, over all cutoffs.
    ///
    /// # Errors
    /// If the objective is for another reward, or revenue diverges at this hash share. Also under a
    /// regime, whose best strategy is not one cutoff: ask an [`Analysis`](crate::Analysis).
    fn best_cutoff(&self, attacker: Attacker, objective: &Objective) -> Result<BestCutoff, Error> {
        Ok(self.best_cutoffs(&[attacker], objective)?[0])
    }

    /// [`best_cutoff`](Self::best_cutoff) for many. Neighbours with equal α share most of the work.
    ///
    /// # Errors
    /// As that method.
    fn best_cutoffs(
        &self,
        attackers: &[Attacker],
        objective: &Objective,
    ) -> Result<Vec<BestCutoff>, Error> {
        if self.engine().regime().is_some() {
            return Err(Error::BestOfSeveralCutoffs);
        }
        let sources = objective.indices(&self.source_names())?;
        best::best_cutoffs(self.engine(), attackers, &sources, Watch::NONE)
    }

    /// The least hash share at which some cutoff gains more than `margin` for the objective.
    /// Revenue that diverges passes any margin.
    ///
    /// # Errors
    /// If `gamma` is outside [0, 1], or `margin` is negative.
    fn threshold(
        &self,
        gamma: f64,
        margin: f64,
        objective: &Objective,
    ) -> Result<Threshold, Error> {
        let (engine, sources) = (self.engine(), objective.indices(&self.source_names())?);
        Ok(threshold::threshold(engine, gamma, margin.into(), &sources, 0.0, Watch::NONE)?
            .threshold)
    }

    /// The least cutoff that would hide `chance` of an honest chain's blocks: the reward's quantile.
    /// If numerics fail on the way there, [`try_evaluate`](Self::try_evaluate) fails at this cutoff.
    fn cutoff_for_hide_chance(&self, chance: f64) -> f64 {
        best::quantile(self.engine(), chance)
    }
}

impl Objective {
    /// The revenue from the named sources.
    ///
    /// # Errors
    /// If there are no names, or one is not a source of `reward`.
    pub fn sources(
        reward: &(impl Reward + ?Sized),
        names: &[impl AsRef<str>],
    ) -> Result<Self, Error> {
        let objective = Self { names: names.iter().map(|name| name.as_ref().to_owned()).collect() };
        objective.indices(&reward.source_names())?;
        if names.is_empty() { Err(Error::EmptyObjective) } else { Ok(objective) }
    }
}

/// [`Reward::revenue_batch`] on chosen instructions.
///
/// # Errors
/// As that method.
pub fn revenue_batch_on(
    path: Path,
    reward: &dyn Reward,
    [alphas, gammas, cutoffs]: [&[f64]; 3],
    revenues: &mut [f64],
) -> Result<(), Error> {
    let points = Points { alphas, gammas, cutoffs: &[cutoffs], guesses: &[] };
    reward.engine().revenues(path, points, revenues)
}

/// What makes a reward costly to evaluate and to search.
#[expect(missing_docs, reason = "hidden from the documentation")]
pub struct Effort {
    pub nested_loops: usize,
    pub knots: usize,
    pub has_tables: bool,
}

impl Effort {
    /// Known without evaluating anything.
    pub fn of(reward: &dyn Reward) -> Self {
        let engine = reward.engine();
        let (knots, has_tables) = (engine.landmarks().knots.len(), engine.tabulated().is_some());
        Self { nested_loops: engine.traits().nested_loops, knots, has_tables }
    }
}

impl<K: Kernels> Reward for K {
    // Not through the engine, so that a caller gets it inlined and builds nothing else.
    #[inline(always)]
    fn evaluate(&self, attacker: Attacker, cutoff: f64) -> Outcome {
        let point = Point { attacker, cutoffs: &[cutoff], guess: first_guess(attacker.alpha) };
        Outcome::new(attacker, cutoff, point::evaluate(self, Quadrature::FINE, point))
    }
}
