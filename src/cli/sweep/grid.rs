//! What a sweep computes for one set of params: cutoffs, another strategy or thresholds.

use std::ops::Range;

use rewardc::{Analysis, Attacker, Compiled, Error, Evaluation, Method, Objective, Reward};

use super::axis::{Axis, CutoffAxis, Margins};
use super::columns::{CutoffRow, ThresholdRow};
use crate::cli::strategy::StrategyArgs;

/// Rows are numbered with the last axis running fastest, and cut into jobs in a way that depends
/// on the question alone. So the threads change no digit, even where neighbouring rows share work.
pub trait Grid: Sync {
    type Row;

    /// The most rows in a job: enough to pay for handing it to a thread, and few enough that a
    /// short, slow sweep still uses every core.
    fn job_rows(&self, method: Method) -> u64 {
        match method {
            Method::ClosedForm => 256,
            Method::Numeric => 16,
        }
    }

    /// The number of runs, and the rows in each. No job spans two runs.
    fn shape(&self) -> (u64, u64);

    fn rows(&self, reward: &Compiled, run: u64, rows: Range<u64>) -> Result<Vec<Self::Row>, Error>;
}

/// Over an [`Axis`] of cutoffs, or a [`CutoffAxis`] under a regime.
pub struct FixedCutoffs<Beta> {
    pub alpha: Axis,
    pub gamma: Axis,
    pub beta: Beta,
}

impl<Beta> FixedCutoffs<Beta> {
    fn shape_for(&self, betas: u64) -> (u64, u64) {
        (1, [self.alpha.count(), self.gamma.count()].into_iter().fold(betas, u64::saturating_mul))
    }

    fn attackers(&self, rows: Range<u64>, betas: u64) -> Result<Vec<Attacker>, Error> {
        let gammas = self.gamma.count();
        (rows.map(|row| row / betas))
            .map(|pair| {
                Attacker::new(self.alpha.point(pair / gammas), self.gamma.point(pair % gammas))
            })
            .collect()
    }
}

impl Grid for FixedCutoffs<Axis> {
    type Row = CutoffRow;

    fn shape(&self) -> (u64, u64) {
        self.shape_for(self.beta.count())
    }

    fn rows(&self, reward: &Compiled, _: u64, rows: Range<u64>) -> Result<Vec<CutoffRow>, Error> {
        let betas = self.beta.count();
        let attackers = self.attackers(rows.clone(), betas)?;
        let cutoffs: Vec<f64> = rows.map(|row| self.beta.point(row % betas)).collect();
        let outcomes = reward.evaluate_batch(&attackers, &cutoffs)?.into_iter();
        Ok(outcomes.map(|outcome| CutoffRow::new(outcome, outcome.gain)).collect())
    }
}

impl Grid for FixedCutoffs<CutoffAxis> {
    type Row = CutoffRow;

    fn shape(&self) -> (u64, u64) {
        self.shape_for(self.beta.count())
    }

    fn rows(&self, reward: &Compiled, _: u64, rows: Range<u64>) -> Result<Vec<CutoffRow>, Error> {
        let betas = self.beta.count();
        let row = |(attacker, row)| {
            let cutoffs = self.beta.point(row % betas);
            let reward = reward.by_regime().ok_or(Error::CutoffsWithoutRegime(cutoffs.len()))?;
            let outcome = reward.evaluate(attacker, &cutoffs)?;
            Ok(CutoffRow::by_regime((outcome, outcome.gain)))
        };
        self.attackers(rows.clone(), betas)?.into_iter().zip(rows).map(row).collect()
    }
}

/// A run is one α, whose values of γ share a scan over the cutoffs.
pub struct BestCutoffs {
    pub alpha: Axis,
    pub gamma: Axis,
    pub objective: Objective,
}

impl Grid for BestCutoffs {
    type Row = CutoffRow;

    fn shape(&self) -> (u64, u64) {
        (self.alpha.count(), self.gamma.count())
    }

    fn rows(&self, reward: &Compiled, run: u64, rows: Range<u64>) -> Result<Vec<CutoffRow>, Error> {
        let alpha = self.alpha.point(run);
        let attackers = rows
            .map(|row| Attacker::new(alpha, self.gamma.point(row)))
            .collect::<Result<Vec<_>, _>>()?;
        if let Some(reward) = reward.by_regime() {
            let found = reward.best_cutoffs(&attackers, &self.objective)?;
            return Ok(found.into_iter().map(CutoffRow::by_regime).collect());
        }
        let found = reward.best_cutoffs(&attackers, &self.objective)?.into_iter();
        Ok(found.map(|best| CutoffRow::new(best.outcome, best.objective_gain)).collect())
    }
}

/// What is analysed at every point.
pub struct Subject {
    pub strategy: StrategyArgs,
    pub objective: Objective,
}

impl Subject {
    fn analysis<'a>(&self, reward: &'a Compiled) -> Analysis<'a> {
        self.strategy.analysis(reward, self.strategy.attack()).objective(self.objective.clone())
    }
}

/// Any strategy but a cutoff. A run is one α.
pub struct Evaluations {
    pub alpha: Axis,
    pub gamma: Axis,
    pub subject: Subject,
}

impl Grid for Evaluations {
    type Row = Evaluation;

    fn job_rows(&self, _: Method) -> u64 {
        if self.subject.strategy.attack().play().is_some() { 64 } else { 1 }
    }

    fn shape(&self) -> (u64, u64) {
        (self.alpha.count(), self.gamma.count())
    }

    fn rows(
        &self,
        reward: &Compiled,
        run: u64,
        rows: Range<u64>,
    ) -> Result<Vec<Evaluation>, Error> {
        let (analysis, alpha) = (self.subject.analysis(reward), self.alpha.point(run));
        rows.map(|row| analysis.evaluate(Attacker::new(alpha, self.gamma.point(row))?)).collect()
    }
}

/// A run is one γ.
pub struct Thresholds {
    pub gamma: Axis,
    pub margin: Margins,
    pub subject: Subject,
}

impl Grid for Thresholds {
    type Row = ThresholdRow;

    fn job_rows(&self, _: Method) -> u64 {
        1
    }

    fn shape(&self) -> (u64, u64) {
        (self.gamma.count(), self.margin.count())
    }

    fn rows(
        &self,
        reward: &Compiled,
        run: u64,
        rows: Range<u64>,
    ) -> Result<Vec<ThresholdRow>, Error> {
        let gamma = self.gamma.point(run);
        rows.map(|row| {
            let margin = self.margin.point(row);
            let found = self.subject.analysis(reward).threshold(gamma, margin)?;
            Ok(ThresholdRow { gamma, margin, found })
        })
        .collect()
    }
}
