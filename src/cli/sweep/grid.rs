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

pub struct FixedCutoffs {
    pub alpha: Axis,
    pub gamma: Axis,
    pub beta: CutoffAxis,
}

impl Grid for FixedCutoffs {
    type Row = CutoffRow;

    fn shape(&self) -> (u64, u64) {
        let counts = [self.alpha.count(), self.gamma.count(), self.beta.count()];
        (1, counts.into_iter().fold(1, u64::saturating_mul))
    }

    fn rows(&self, reward: &Compiled, _: u64, rows: Range<u64>) -> Result<Vec<CutoffRow>, Error> {
        let (betas, gammas) = (self.beta.count(), self.gamma.count());
        let attacker =
            |pair| Attacker::new(self.alpha.point(pair / gammas), self.gamma.point(pair % gammas));
        let attackers = rows.clone().map(|row| attacker(row / betas));
        let attackers = attackers.collect::<Result<Vec<_>, _>>()?;
        let column = |value| rows.clone().map(|row| self.beta.point(row % betas, value)).collect();
        let columns: Vec<Vec<f64>> = (0..self.beta.width()).map(column).collect();
        let columns = Vec::from_iter(columns.iter().map(Vec::as_slice));
        let outcomes = reward.by_value().evaluate_batch(&attackers, &columns)?.into_iter();
        Ok(outcomes.map(|outcome| CutoffRow { outcome, objective_gain: outcome.gain }).collect())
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
        let found = reward.by_value().best_cutoffs(&attackers, &self.objective)?.into_iter();
        Ok(found.map(|(outcome, objective_gain)| CutoffRow { outcome, objective_gain }).collect())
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
