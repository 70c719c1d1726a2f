//! A compiled spec with the searches that its figures need, on grids that suit its cost.
//!
//! Where the expected reward of a long private chain diverges the model has no answer. The
//! searches give `None` there, which a figure shows as a gap.

use std::sync::atomic::{AtomicUsize, Ordering};

use rewardc_core::__private::sorting::sort_by_float;
use rewardc_core::{
    Analysis, Attack, Attacker, Compiled, Error, Evaluation, Margin, Objective, OptimalAttack,
    RegimeOutcome, Reward, Spec, ThresholdEstimate, Watch,
};

use super::ReportError;
use super::grid::Grid;
use crate::parallel::try_par_map;

/// The sources that can have a colour of their own, beside the total and always hiding.
const MOST_SOURCES: usize = 5;

pub(super) struct Subject {
    pub name: String,
    pub reward: Compiled,
    /// The mean reward of a block under honest mining.
    pub mean: f64,
    pub grid: Grid,
}

/// A source that the figures single out.
pub(super) struct Source {
    pub name: String,
    pub index: usize,
    pub objective: Objective,
}

/// Results along an axis.
pub(super) type Curve<T> = Vec<(f64, Option<T>)>;

/// A curve with its entry in a legend.
#[derive(Clone)]
pub(super) struct Labelled<T> {
    pub style: usize,
    pub label: String,
    pub curve: Curve<T>,
}

impl<T> Labelled<T> {
    pub fn new(style: usize, label: impl Into<String>, curve: Curve<T>) -> Self {
        Self { style, label: label.into(), curve }
    }
}

/// What a strategy of any family yields.
#[derive(Clone, Copy)]
pub(super) struct Earning {
    pub revenue: f64,
    pub honest_revenue: f64,
    pub gain: f64,
    /// Of the gain, where it can cost digits.
    pub error: f64,
}

impl From<&RegimeOutcome> for Earning {
    fn from(&RegimeOutcome { revenue, honest_revenue, gain, .. }: &RegimeOutcome) -> Self {
        Self { revenue, honest_revenue, gain, error: 0.0 }
    }
}

impl From<&Evaluation> for Earning {
    fn from(it @ &Evaluation { revenue, honest_revenue, gain, .. }: &Evaluation) -> Self {
        Self { revenue, honest_revenue, gain, error: it.gain_error }
    }
}

impl From<&OptimalAttack> for Earning {
    fn from(best @ &OptimalAttack { revenue, honest_revenue, gain, .. }: &OptimalAttack) -> Self {
        Self { revenue, honest_revenue, gain, error: best.error_estimate }
    }
}

/// The curve as points to plot.
pub(super) fn points<T>(curve: &Curve<T>, value: impl Fn(&T) -> f64) -> Vec<(f64, f64)> {
    curve.iter().map(|(x, result)| (*x, result.as_ref().map_or(f64::NAN, &value))).collect()
}

pub(super) fn has_gaps<T>(curve: &Curve<T>) -> bool {
    curve.iter().any(|(_, result)| result.is_none())
}

/// Turns divergence into `None`, and keeps every other error.
pub(super) fn defined<T>(result: Result<T, Error>) -> Result<Option<T>, Error> {
    match result {
        Err(error) if error.is_at_divergence() => Ok(None),
        other => other.map(Some),
    }
}

/// `search` at each of `xs`, on all cores. Of several errors it gives the first.
pub(super) fn along<T: Send>(
    xs: impl IntoIterator<Item = f64>,
    search: impl Fn(f64) -> Result<T, Error> + Sync,
) -> Result<Curve<T>, Error> {
    along_watched(xs, Watch::NONE, search)
}

pub(super) fn along_watched<T: Send>(
    xs: impl IntoIterator<Item = f64>,
    watch: Watch<'_>,
    search: impl Fn(f64) -> Result<T, Error> + Sync,
) -> Result<Curve<T>, Error> {
    let (xs, started): (Vec<f64>, _) = (xs.into_iter().collect(), AtomicUsize::new(0));
    try_par_map(xs.len(), &|index| {
        watch.report(started.fetch_add(1, Ordering::Relaxed) as f64 / xs.len() as f64)?;
        Ok((xs[index], defined(search(xs[index]))?))
    })
}

impl Subject {
    pub fn new(name: &str, spec: &Spec) -> Result<Subject, ReportError> {
        let refused = |error| ReportError::Spec { name: name.to_owned(), error };
        let reward = spec.compile().map_err(refused)?;
        let (mean, grid) = (reward.erlang_mean(1, 1.0), Grid::for_reward(&reward));
        Ok(Subject { name: name.to_owned(), reward, mean, grid })
    }

    /// The cutoffs' threshold against γ.
    pub fn thresholds(
        &self,
        margin: Margin,
        objective: &Objective,
    ) -> Result<Curve<ThresholdEstimate>, Error> {
        let analysis = Analysis::new(&self.reward, Attack::BestCutoff).objective(objective.clone());
        along(gammas(self.grid.gammas), |gamma| analysis.threshold(gamma, margin))
    }

    /// What the best cutoff earns against α.
    pub fn best_earnings(
        &self,
        gamma: f64,
        objective: &Objective,
    ) -> Result<Curve<Earning>, Error> {
        along(alphas(self.grid.alphas), |alpha| {
            Ok((&self.bests(&[Attacker::new(alpha, gamma)?], objective)?[0]).into())
        })
    }

    /// What one cutoff earns against α.
    pub fn earnings(&self, gamma: f64, cutoff: f64) -> Result<Curve<Earning>, Error> {
        along(alphas(self.grid.alphas), |alpha| {
            Ok((&self.reward.by_value().evaluate(Attacker::new(alpha, gamma)?, &[cutoff])?).into())
        })
    }

    /// An outcome with its errors, for the figures that are quoted.
    pub fn evaluation(&self, outcome: &RegimeOutcome) -> Result<Evaluation, Error> {
        Analysis::new(&self.reward, Attack::Cutoffs(outcome.cutoffs)).evaluate(outcome.attacker)
    }

    /// The best cutoff for the total.
    pub fn best(&self, alpha: f64, gamma: f64) -> Result<RegimeOutcome, Error> {
        Ok(self.bests(&[Attacker::new(alpha, gamma)?], &Objective::total())?[0])
    }

    pub fn bests(
        &self,
        attackers: &[Attacker],
        objective: &Objective,
    ) -> Result<Vec<RegimeOutcome>, Error> {
        let found = self.reward.by_value().best_cutoffs(attackers, objective)?;
        Ok(found.into_iter().map(|(best, _)| best).collect())
    }

    /// The named sources, or else those with the largest means, in the spec's order. A lone
    /// source is the total over again, and is left out.
    pub fn sources(&self, named: &[String]) -> Result<Vec<Source>, ReportError> {
        if named.len() > MOST_SOURCES {
            return Err(ReportError::TooManySources { named: named.len(), most: MOST_SOURCES });
        }
        for name in named {
            Objective::sources(&self.reward, &[name])?;
        }
        let names = self.reward.source_names();
        let mut indices: Vec<usize> = (0..names.len()).collect();
        if names.len() == 1 {
            indices.clear();
        } else if !named.is_empty() {
            indices.retain(|&index| named.iter().any(|name| name == names[index]));
        } else if names.len() > MOST_SOURCES {
            // Any small α ranks them alike, and the model is defined there.
            let honest = self.reward.try_evaluate(Attacker::new(1e-6, 0.0)?, f64::NEG_INFINITY)?;
            let size =
                |&index: &usize| self.reward.source_outcome(&honest, index).honest_revenue.abs();
            sort_by_float(&mut indices, |index| -size(index));
            indices.truncate(MOST_SOURCES);
            indices.sort_unstable();
        }
        let source = |index: usize| {
            let objective = Objective::sources(&self.reward, &[names[index]])?;
            Ok(Source { name: names[index].to_owned(), index, objective })
        };
        indices.into_iter().map(source).collect()
    }

    pub fn quantile(&self, chance: f64) -> f64 {
        self.reward.cutoff_for_hide_chance(chance)
    }

    /// The rewards that most blocks have, with a little room on both sides.
    pub fn usual_rewards(&self) -> (f64, f64) {
        let (low, bulk) = (self.quantile(0.005), self.quantile(0.9));
        let high = if bulk > low {
            // A heavy tail would squeeze the bulk into a corner.
            self.quantile(0.995).min(low + 4.0 * (bulk - low))
        } else {
            let rarer = [0.995, 0.9999, 1.0 - 1e-7].into_iter().map(|chance| self.quantile(chance));
            rarer.into_iter().find(|&high| high > low).unwrap_or(low)
        };
        let room = match high - low {
            span if span > 1e-9 * low.abs() => span / 16.0,
            _ if low == 0.0 => 1.0,
            _ => low.abs() / 2.0,
        };
        (low - room, high + room)
    }

    /// Outcomes at the rising `cutoffs`, and where the hide chance leaps between them.
    pub fn outcomes_by_cutoff(
        &self,
        attacker: Attacker,
        cutoffs: Vec<f64>,
    ) -> Result<Curve<RegimeOutcome>, Error> {
        trace(
            cutoffs,
            |cutoff| self.reward.by_value().evaluate(attacker, &[cutoff]),
            |outcome| outcome.hide_chance,
        )
    }
}

/// `evaluate` at the rising `xs`, and at more points wherever the `chance` that it gives leaps, so
/// that a jump is drawn upright and in its place.
pub(super) fn trace<T: Send>(
    xs: Vec<f64>,
    evaluate: impl Fn(f64) -> Result<T, Error> + Sync,
    chance: impl Fn(&T) -> f64,
) -> Result<Curve<T>, Error> {
    let mut curve = along(xs, &evaluate)?;
    for _ in 0..5 {
        let middles = curve.windows(2).filter_map(|pair| {
            let (below, above) = (chance(pair[0].1.as_ref()?), chance(pair[1].1.as_ref()?));
            // The second test finds the jumps of the tail, which is drawn on a log scale.
            let leaps =
                above - below > 0.03 || (below < 0.9999 && 1.0 - above < 0.7 * (1.0 - below));
            leaps.then(|| f64::midpoint(pair[0].0, pair[1].0))
        });
        let between = along(middles, &evaluate)?;
        curve.extend(between);
        sort_by_float(&mut curve, |&(x, _)| x);
    }
    Ok(curve)
}

/// `steps + 1` evenly spaced values.
pub(super) fn spaced((low, high): (f64, f64), steps: usize) -> Vec<f64> {
    (0..=steps).map(|step| low + (high - low) * (step as f64 / steps as f64)).collect()
}

/// The hash shares strictly between 0 and 1/2.
pub(super) fn alphas(steps: usize) -> impl Iterator<Item = f64> {
    (1..steps).map(move |step| step as f64 / (2 * steps) as f64)
}

pub(super) fn gammas(steps: usize) -> Vec<f64> {
    spaced((0.0, 1.0), steps)
}

/// How gains are shown. A percentage needs honest revenue to be positive.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum GainUnit {
    Percent,
    Reward,
}

impl GainUnit {
    pub fn common_to<'a>(subjects: impl IntoIterator<Item = &'a Subject>) -> GainUnit {
        // A mean of zero can come out as a rounding error of either sign.
        let positive =
            |subject: &Subject| subject.mean > 1e-9 * subject.quantile(0.001).min(0.0).abs();
        if subjects.into_iter().all(positive) { GainUnit::Percent } else { GainUnit::Reward }
    }

    pub fn of(self, gain: f64, honest_revenue: f64) -> f64 {
        match self {
            GainUnit::Percent => 100.0 * gain / honest_revenue,
            GainUnit::Reward => gain,
        }
    }
}
