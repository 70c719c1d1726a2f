//! The public face of a compiled reward.

use super::by_regime::ByRegime;
use super::cutoff::engine::{Engine, number, same_length};
use super::cutoff::fixed_point::{ENDLESS, Request, Solver, first_guess};
use super::cutoff::regime::engine::{Points, RegimeEngine, regime_engine};
use super::cutoff::{best, threshold};
use super::watch::Watch;
use super::{
    Attacker, BestCutoff, Error, Objective, Outcome, RegimeOutcome, SourceOutcome, Threshold,
    Transitions,
};
use crate::runtime::pack::Path;
use crate::runtime::{
    Arguments, Below, Careful, Formula, Kernels, Lanes, Payoff, Precision, Quadrature, Settled,
    Trial,
};

/// The formulas hold for t > 0. Where they divide 0 by 0 at t = 0, this time stands in.
const SOONEST: f64 = 1e-100;

/// How a reward's results are computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// By formulas, finite sums and series with negligible tails, to rounding error.
    ClosedForm,
    /// With at least one integral left to quadrature; see [`Reward::error_estimate`].
    Numeric,
}

mod sealed {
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
    fn source_names(&self) -> Vec<&str>;

    /// The same questions with a cutoff for each value of the regime, if the spec has one.
    fn by_regime(&self) -> Option<ByRegime<'_>>;

    /// Whether the results are closed forms.
    fn method(&self) -> Method;

    /// F_t(x): the chance that a block found `t` ≥ 0 after its parent is worth at most `x`.
    fn cdf(&self, t: f64, x: f64) -> f64;

    /// E[R(t); R(t) ≤ x]: the mean of such a block's reward, counted as 0 where it is above `x`.
    fn partial_mean(&self, t: f64, x: f64) -> f64 {
        let mut mean = [0.0];
        self.below(t, &[x], &mut [], &mut mean);
        mean[0]
    }

    /// [`cdf`](Self::cdf) and [`partial_mean`](Self::partial_mean) at many amounts, into as much
    /// of each slice as there is.
    fn below(&self, t: f64, amounts: &[f64], chances: &mut [f64], partial_means: &mut [f64]);

    /// The mean reward of a block found `t` ≥ 0 after its parent.
    fn mean_at(&self, t: f64) -> f64;

    /// The infimum of the reward, over all times and draws.
    fn floor(&self) -> f64;

    /// Whether the spec leaves `t` out.
    fn ignores_time(&self) -> bool;

    /// m_k: the mean reward after `stages` ≥ 1 exponential waits, each of mean `mean_interval` > 0.
    fn erlang_mean(&self, stages: u32, mean_interval: f64) -> f64;

    /// One source's part of [`erlang_mean`](Self::erlang_mean), by its position.
    ///
    /// # Panics
    /// If there is no such source.
    fn source_erlang_mean(&self, source: usize, stages: u32, mean_interval: f64) -> f64;

    /// The transitions out of state 0 at a given orphan rate in [0, 1), rather than at the one
    /// that the strategy causes.
    fn transitions(&self, attacker: Attacker, cutoff: f64, orphan_rate: f64) -> Transitions;

    /// What a cutoff yields once difficulty has adjusted. In a generated type it allocates nothing.
    ///
    /// Where [`try_evaluate`](Self::try_evaluate) would fail, the revenue is not finite; but a
    /// NaN cutoff hides nothing.
    fn evaluate(&self, attacker: Attacker, cutoff: f64) -> Outcome;

    /// As [`evaluate`](Self::evaluate), checked.
    ///
    /// # Errors
    /// If the cutoff is NaN, or the revenue diverges or overflows.
    fn try_evaluate(&self, attacker: Attacker, cutoff: f64) -> Result<Outcome, Error>;

    /// Many evaluations, on vector instructions.
    ///
    /// # Errors
    /// If the slices differ in length, or as [`try_evaluate`](Self::try_evaluate).
    fn evaluate_batch(
        &self,
        attackers: &[Attacker],
        cutoffs: &[f64],
    ) -> Result<Vec<Outcome>, Error>;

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
    ) -> Result<(), Error>;

    /// f_i: the miner's expected reward from the block that it next adds to the canonical chain
    /// after reaching `state`.
    fn state_reward(&self, outcome: &Outcome, state: u32) -> f64;

    /// The part of an outcome that is due to one source, by its position.
    ///
    /// # Panics
    /// If there is no such source.
    fn source_outcome(&self, outcome: &Outcome, source: usize) -> SourceOutcome;

    /// The estimated absolute error of the revenue, from rounding and from quadrature.
    fn error_estimate(&self, outcome: &Outcome) -> f64;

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
    ) -> Result<Vec<BestCutoff>, Error>;

    /// The least hash share at which some cutoff gains more than `margin` for the objective.
    /// Revenue that diverges passes any margin.
    ///
    /// # Errors
    /// If `gamma` is outside [0, 1], or `margin` is negative.
    fn threshold(&self, gamma: f64, margin: f64, objective: &Objective)
    -> Result<Threshold, Error>;

    /// The least cutoff that would hide `chance` of an honest chain's blocks: the reward's quantile.
    fn cutoff_for_hide_chance(&self, chance: f64) -> f64;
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
    kernels: &impl Kernels,
    columns @ [alphas, gammas, cutoffs]: [&[f64]; 3],
    revenues: &mut [f64],
) -> Result<(), Error> {
    let Some(engine) = regime_engine(kernels) else {
        return <dyn Engine>::revenues(kernels, path, columns, revenues);
    };
    let results = Payoff { revenue: revenues, ..Payoff::default() };
    engine.batch(path, Points { alphas, gammas, cutoffs: &[cutoffs] }, results)
}

fn alike(engine: &dyn RegimeEngine, outcome: &Outcome) -> RegimeOutcome {
    RegimeOutcome::new(*outcome, engine.alike(outcome.cutoff))
}

impl<K: Kernels> Reward for K {
    fn source_names(&self) -> Vec<&str> {
        self.sources()
    }

    #[inline]
    fn by_regime(&self) -> Option<ByRegime<'_>> {
        regime_engine(self).map(|engine| ByRegime { engine })
    }

    fn method(&self) -> Method {
        if self.traits().numeric { Method::Numeric } else { Method::ClosedForm }
    }

    fn cdf(&self, t: f64, x: f64) -> f64 {
        let mut chance = [0.0];
        Reward::below(self, t, &[x], &mut chance, &mut []);
        chance[0]
    }

    fn below(&self, t: f64, amounts: &[f64], chances: &mut [f64], partial_means: &mut [f64]) {
        let mut store = |index: usize, Below { chance, partial_mean }| {
            chances
                .get_mut(index)
                .into_iter()
                .for_each(|place| *place = f64::clamp(chance, 0.0, 1.0) + 0.0);
            partial_means.get_mut(index).into_iter().for_each(|place| *place = partial_mean);
        };
        let mut position = 0;
        for run in amounts.chunk_by(|a, b| a.abs() < ENDLESS && b.abs() < ENDLESS) {
            match run[0] {
                ENDLESS.. => store(position, Below { chance: 1.0, partial_mean: self.mean_at(t) }),
                x if x.abs() < ENDLESS => self.below_each(t, run, &mut |index, below| {
                    let undefined = below.chance.is_nan() || below.partial_mean.is_nan();
                    match undefined && t < SOONEST {
                        true => self.below_each(SOONEST, &[run[index]], &mut |_, below| {
                            store(position + index, below)
                        }),
                        false => store(position + index, below),
                    }
                }),
                _ => store(position, Below::default()),
            }
            position += run.len();
        }
    }

    fn mean_at(&self, t: f64) -> f64 {
        let at = |t| {
            self.formula_of(
                Formula::MeanAt,
                Quadrature::FINE,
                Arguments { t, ..Arguments::default() },
            )
        };
        Some(at(t)).filter(|mean| !mean.is_nan()).unwrap_or_else(|| at(t.max(SOONEST)))
    }

    fn floor(&self) -> f64 {
        self.floors()[0].0
    }

    fn ignores_time(&self) -> bool {
        self.traits().ignores_time
    }

    fn source_erlang_mean(&self, source: usize, stages: u32, mean_interval: f64) -> f64 {
        let at = Arguments {
            stages: f64::from(stages),
            interval: mean_interval,
            ..Arguments::default()
        };
        self.formula_of(Formula::SourceMean(source), Quadrature::FINE, at)
    }

    fn erlang_mean(&self, stages: u32, mean_interval: f64) -> f64 {
        <dyn Engine>::mean(self, Quadrature::FINE, f64::from(stages), mean_interval)
    }

    fn transitions(&self, attacker: Attacker, cutoff: f64, orphan_rate: f64) -> Transitions {
        let (Attacker { alpha, gamma }, interval) = (attacker, 1.0 - orphan_rate);
        let hide_chance = match (cutoff.abs() < ENDLESS, regime_engine(self)) {
            (true, None) => {
                self.hidden_at(Quadrature::FINE, cutoff, interval).chance.clamp(0.0, 1.0)
            }
            (true, Some(engine)) => {
                engine.mixed(alpha, interval.recip(), &engine.alike(cutoff)).hide_chance
            }
            (false, _) => f64::from(cutoff > 0.0),
        };
        let settled = Settled { alpha, gamma, cutoff, hide_chance, hidden_value: 0.0 };
        let Payoff { p_hide, p_publish, .. } = self.payoff_of(Quadrature::FINE, settled);
        Transitions { p_hide, p_publish }
    }

    #[inline(always)]
    fn evaluate(&self, attacker: Attacker, cutoff: f64) -> Outcome {
        if let Some(engine) = regime_engine(self) {
            return Outcome::new(attacker, cutoff, engine.run_one(attacker, &engine.alike(cutoff)));
        }
        if self.precision() == Precision::Wide {
            let payoff =
                self.careful(&mut Quadrature::FINE.clone(), Request::new(attacker, cutoff), false);
            return Outcome::new(attacker, cutoff, payoff.map(Careful::first));
        }
        let Attacker { alpha, gamma } = attacker;
        let trial = Trial { alpha, cutoff, rate: first_guess(alpha) };
        let payoff = Solver::new(self, Quadrature::FINE).evaluate(trial, gamma);
        Outcome::new(attacker, cutoff, payoff)
    }

    fn try_evaluate(&self, attacker: Attacker, cutoff: f64) -> Result<Outcome, Error> {
        let outcome = Reward::evaluate(self, attacker, number(cutoff)?);
        <dyn Engine>::check(self, &outcome).map(|()| outcome)
    }

    fn evaluate_batch(
        &self,
        attackers: &[Attacker],
        cutoffs: &[f64],
    ) -> Result<Vec<Outcome>, Error> {
        same_length(attackers.len(), cutoffs.len())?;
        if let Some(engine) = regime_engine(self) {
            return engine.outcomes(attackers, cutoffs);
        }
        let requests = attackers
            .iter()
            .zip(cutoffs)
            .map(|(&attacker, &cutoff)| Ok(Request::new(attacker, number(cutoff)?)));
        let requests: Vec<_> = requests.collect::<Result<_, Error>>()?;
        <dyn Engine>::outcomes(self, Quadrature::FINE, &requests)
    }

    fn revenue_batch(
        &self,
        alphas: &[f64],
        gammas: &[f64],
        cutoffs: &[f64],
        revenues: &mut [f64],
    ) -> Result<(), Error> {
        revenue_batch_on(Path::fastest(), self, [alphas, gammas, cutoffs], revenues)
    }

    fn state_reward(&self, outcome: &Outcome, state: u32) -> f64 {
        match regime_engine(self) {
            Some(engine) => engine.state_reward(&alike(engine, outcome), state),
            None => <dyn Engine>::state_reward(self, outcome, state),
        }
    }

    fn source_outcome(&self, outcome: &Outcome, source: usize) -> SourceOutcome {
        match regime_engine(self) {
            Some(engine) => engine.source_outcome(&alike(engine, outcome), source),
            None => <dyn Engine>::source_outcome(self, outcome, source),
        }
    }

    fn error_estimate(&self, outcome: &Outcome) -> f64 {
        match regime_engine(self) {
            Some(engine) => engine.errors(&alike(engine, outcome))[0],
            None => <dyn Engine>::errors(self, outcome).revenue,
        }
    }

    fn best_cutoffs(
        &self,
        attackers: &[Attacker],
        objective: &Objective,
    ) -> Result<Vec<BestCutoff>, Error> {
        if self.spells().is_some() {
            return Err(Error::BestOfSeveralCutoffs);
        }
        best::best_cutoffs(self, attackers, &objective.indices(&self.sources())?, Watch::NONE)
    }

    fn threshold(
        &self,
        gamma: f64,
        margin: f64,
        objective: &Objective,
    ) -> Result<Threshold, Error> {
        let sources = objective.indices(&self.sources())?;
        let (regime, margin) = (regime_engine(self), margin.into());
        Ok(threshold::threshold(self, regime, gamma, margin, &sources, 0.0, Watch::NONE)?.threshold)
    }

    fn cutoff_for_hide_chance(&self, chance: f64) -> f64 {
        best::quantile(self, chance)
    }
}
