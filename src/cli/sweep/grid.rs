//! What a sweep computes for one set of params: cutoffs, another strategy or thresholds.

use std::ops::Range;

use rewardc::{Attacker, Compiled, Error, Evaluation, Method, Objective, Reward};

use super::axis::{Axis, CutoffAxis, Margins};
use super::columns::{CutoffRow, ThresholdRow};
use crate::cli::strategy::StrategyArgs;

/// Rows are numbered with the last axis running fastest, and cut into jobs in a way that depends
/// on the question alone. So the threads change no digit, even where neighbouring rows share work.
pub struct Grid<Row> {
    /// The number of runs, and the rows in each. No job spans two runs.
    pub shape: (u64, u64),
    /// The most rows in a job: enough to pay for handing it to a thread, and few enough that a
    /// short, slow sweep still uses every core.
    pub job_rows: u64,
    pub rows: Box<Rows<Row>>,
}

/// Computes some rows of one run.
type Rows<Row> = dyn Fn(&Compiled, u64, Range<u64>) -> Result<Vec<Row>, Error> + Sync;

fn cutoffs_in_a_job(method: Method) -> u64 {
    match method {
        Method::ClosedForm => 256,
        Method::Numeric => 16,
    }
}

pub fn fixed_cutoffs(
    alpha: Axis,
    gamma: Axis,
    beta: CutoffAxis,
    method: Method,
) -> Grid<CutoffRow> {
    let (gammas, betas) = (gamma.count(), beta.count());
    Grid {
        shape: (1, alpha.count().saturating_mul(gammas).saturating_mul(betas)),
        job_rows: cutoffs_in_a_job(method),
        rows: Box::new(move |reward, _, rows| {
            let attacker =
                |pair| Attacker::new(alpha.point(pair / gammas), gamma.point(pair % gammas));
            let attackers = rows.clone().map(|row| attacker(row / betas));
            let attackers = attackers.collect::<Result<Vec<_>, _>>()?;
            let column = |value| rows.clone().map(|row| beta.point(row % betas, value)).collect();
            let columns: Vec<Vec<f64>> = (0..beta.width()).map(column).collect();
            let columns = Vec::from_iter(columns.iter().map(Vec::as_slice));
            let outcomes = reward.by_value().evaluate_batch(&attackers, &columns)?;
            // One for the whole job, as an error estimate costs several evaluations.
            outcomes.last().map(|last| reward.by_value().check_digits(last)).transpose()?;
            Ok(outcomes.into_iter().map(|outcome| (outcome, outcome.gain)).collect())
        }),
    }
}

/// A run is one α, whose values of γ share a scan over the cutoffs.
pub fn best_cutoffs(
    alpha: Axis,
    gamma: Axis,
    objective: Objective,
    method: Method,
) -> Grid<CutoffRow> {
    Grid {
        shape: (alpha.count(), gamma.count()),
        job_rows: cutoffs_in_a_job(method),
        rows: Box::new(move |reward, run, rows| {
            let alpha = alpha.point(run);
            let attackers = rows.map(|row| Attacker::new(alpha, gamma.point(row)));
            reward.by_value().best_cutoffs(&attackers.collect::<Result<Vec<_>, _>>()?, &objective)
        }),
    }
}

/// Any strategy but a cutoff. A run is one α.
pub fn evaluations(
    alpha: Axis,
    gamma: Axis,
    strategy: StrategyArgs,
    objective: Objective,
) -> Grid<Evaluation> {
    Grid {
        shape: (alpha.count(), gamma.count()),
        job_rows: if strategy.attack().play().is_some() { 64 } else { 1 },
        rows: Box::new(move |reward, run, rows| {
            let (analysis, alpha) = (strategy.search(reward, objective.clone()), alpha.point(run));
            rows.map(|row| analysis.evaluate(Attacker::new(alpha, gamma.point(row))?)).collect()
        }),
    }
}

/// A run is one γ.
pub fn thresholds(
    gamma: Axis,
    margin: Margins,
    strategy: StrategyArgs,
    objective: Objective,
) -> Grid<ThresholdRow> {
    Grid {
        shape: (gamma.count(), margin.count()),
        job_rows: 1,
        rows: Box::new(move |reward, run, rows| {
            let (analysis, gamma) = (strategy.search(reward, objective.clone()), gamma.point(run));
            let row = |margin| {
                Ok(ThresholdRow { gamma, margin, found: analysis.threshold(gamma, margin)? })
            };
            rows.map(|index| row(margin.point(index))).collect()
        }),
    }
}
