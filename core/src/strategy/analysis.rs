//! The same questions for every strategy. This alone knows all their families.

use super::attack::Attack;
use super::error::Error;
use super::estimate::ThresholdEstimate;
use super::evaluation::{Evaluation, Play};
use super::impact::{Impact, Timing};
use super::margin::Margin;
use super::objective::Objective;
use super::optimal::solver::OptimalSolver;
use super::outcome::Attacker;
use super::reward::Reward;
use super::watch::Watch;
use super::{cutoff, stubborn};

/// A strategy under a reward: what it earns, from which hash share it pays, and what it does to
/// the chain.
///
/// ```
/// use rewardc::{Analysis, Attacker, Margin, Spec, Timing};
///
/// let reward = Spec::parse("source block = 1")?.compile()?;
/// let analysis = Analysis::new(&reward, "eyal-sirer".parse()?);
///
/// let evaluation = analysis.evaluate(Attacker::new(0.4, 0.0)?)?;
/// assert_eq!(format!("{:.5}", evaluation.revenue), "0.48372");
///
/// let impact = analysis.impact(&evaluation, Timing::new(600.0, 2016)?)?;
/// assert_eq!(format!("{:.2}", impact.payback_days.unwrap()), "33.86");
///
/// let threshold = analysis.threshold(0.0, Margin::Share(0.01))?;
/// assert!(threshold.alpha().unwrap() > 1.0 / 3.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Analysis<'a> {
    reward: &'a dyn Reward,
    attack: Attack,
    objective: Objective,
    watch: Watch<'a>,
    floor: f64,
    /// For the optimal attack. Clones share its tables.
    solver: Option<Result<OptimalSolver<'a>, Error>>,
}

impl<'a> Analysis<'a> {
    /// For the whole revenue.
    pub fn new(reward: &'a dyn Reward, attack: Attack) -> Self {
        let solver = (attack == Attack::Optimal).then(|| OptimalSolver::new(reward));
        Self {
            reward,
            attack,
            objective: Objective::total(),
            watch: Watch::NONE,
            floor: 0.0,
            solver,
        }
    }

    /// Spares the cutoffs' threshold the shares below `floor`, unless that one pays. It is for a
    /// reward that is all but one whose threshold is known.
    #[doc(hidden)]
    #[must_use]
    pub fn above(self, floor: f64) -> Self {
        Self { floor, ..self }
    }

    /// Sets the sources whose gain counts.
    #[must_use]
    pub fn objective(self, objective: Objective) -> Self {
        Self { objective, ..self }
    }

    /// Sets the optimal attack's [tolerance](OptimalSolver::tolerance). The other strategies have
    /// no grid to refine.
    #[must_use]
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { solver: self.solver.map(|solver| solver?.tolerance(tolerance)), ..self }
    }

    /// Sets who is told how far a search has come, and may stop it.
    #[must_use]
    pub fn watch(self, watch: Watch<'a>) -> Self {
        Self { watch, ..self }
    }

    /// The strategy, or the family that is searched.
    pub fn attack(&self) -> &Attack {
        &self.attack
    }

    /// The sources whose gain counts.
    pub fn counted(&self) -> &Objective {
        &self.objective
    }

    /// What the strategy yields, or the best of the family.
    ///
    /// # Errors
    /// If a cutoff is NaN, the objective is for another reward, or revenue diverges or cannot
    /// be computed.
    pub fn evaluate(&self, attacker: Attacker) -> Result<Evaluation, Error> {
        let (engine, sources) = (self.reward.engine(), self.sources()?);
        let of_cutoffs = |cutoffs: &[f64]| {
            engine.evaluation(self.reward.by_value().evaluate(attacker, cutoffs)?, &sources)
        };
        match self.attack {
            Attack::BestCutoff => {
                let (best, objective_gain) = engine.best(&[attacker], &sources, self.watch)?[0];
                Ok(Evaluation { objective_gain, ..engine.evaluation(best, &sources)? })
            }
            Attack::Cutoff(cutoff) => of_cutoffs(&[cutoff]),
            Attack::Cutoffs(cutoffs) => of_cutoffs(&cutoffs),
            Attack::Stubborn(strategy) => {
                stubborn::revenue::evaluate(engine, strategy, attacker, &sources)
            }
            Attack::Optimal => self.solver()?.solve(attacker).map(Evaluation::from),
        }
    }

    /// The least hash share at which the strategy, or one of the family, gains more than `margin`.
    ///
    /// # Errors
    /// If `gamma` is outside [0, 1], `margin` is negative, the strategy is a single cutoff, or
    /// the revenue cannot be computed before it pays.
    pub fn threshold(
        &self,
        gamma: f64,
        margin: impl Into<Margin>,
    ) -> Result<ThresholdEstimate, Error> {
        let (engine, margin, sources) = (self.reward.engine(), margin.into(), self.sources()?);
        match self.attack {
            Attack::BestCutoff => cutoff::threshold::threshold(
                engine, gamma, margin, &sources, self.floor, self.watch,
            ),
            Attack::Optimal => self.solver()?.threshold(gamma, margin),
            Attack::Cutoff(_) | Attack::Cutoffs(_) => Err(Error::ThresholdOfOneCutoff),
            Attack::Stubborn(strategy) => stubborn::threshold::threshold(
                engine, strategy, gamma, margin, &sources, self.watch,
            ),
        }
    }

    /// What a result of [`evaluate`](Self::evaluate) does to a chain with this timing.
    ///
    /// # Errors
    /// If the revenue before the difficulty adjusts cannot be computed.
    pub fn impact(&self, evaluation: &Evaluation, timing: Timing) -> Result<Impact, Error> {
        let engine = self.reward.engine();
        let footprint = match evaluation.play {
            Play::Cutoff(cutoff) => engine.footprint(&[cutoff], evaluation),
            Play::Cutoffs(cutoffs) => {
                engine.footprint(&cutoffs.for_regime(engine.regime())?, evaluation)
            }
            Play::Stubborn(strategy) => stubborn::revenue::footprint(engine, strategy, evaluation),
            Play::Optimal(ref best) => match self.solver()?.footprints(best)? {
                Some(footprints) => {
                    let [rough, fine] = footprints.map(|it| it.impact(evaluation, timing));
                    return Ok(fine?.doubted_by(&rough?));
                }
                None => engine.footprint(&[best.best_cutoff.cutoff], evaluation),
            },
        };
        footprint.impact(evaluation, timing)
    }

    fn solver(&self) -> Result<OptimalSolver<'a>, Error> {
        let solver = self.solver.clone().unwrap_or_else(|| OptimalSolver::new(self.reward));
        match self.sources()?.len() {
            count if count == 0 || count == self.reward.source_names().len() => {
                Ok(solver?.watch(self.watch))
            }
            _ => Err(Error::OptimalObjective),
        }
    }

    fn sources(&self) -> Result<Vec<usize>, Error> {
        self.objective.indices(&self.reward.source_names())
    }
}
