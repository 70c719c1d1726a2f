//! What a named strategy earns: the formulas' weights times the reward's means.

use super::bounded::Bounded;
use super::reorgs;
use crate::compiler::derivation::{Round, Weights};
use crate::runtime::{Arguments, Formula, Quadrature};
use crate::strategy::error::Error;
use crate::strategy::evaluation::{Evaluation, Play};
use crate::strategy::impact::Footprint;
use crate::strategy::outcome::{Attacker, SourceOutcome};
use crate::strategy::reward::Reward;
use crate::strategy::rules::Stubborn;

const ONE: Bounded = Bounded::exact(1.0);
/// Relative, and far above what quadrature aims at.
const ROUGH_ERROR: f64 = 1e-6;
/// The step in μ over which a mean's slope is taken.
const NUDGE: f64 = 1e-11;

/// A strategy in one miner's hands.
pub(super) struct Earner<'a> {
    reward: &'a dyn Reward,
    round: Round<Bounded>,
    weights: Weights<Bounded>,
    care: Care,
}

/// How the errors of the means are found, which costs far more than the means do.
#[derive(Clone, Copy)]
pub(super) enum Care {
    /// Taken to be within `ROUGH_ERROR`.
    Rough,
    Measured,
}

/// From one source, or from all.
#[derive(Clone, Copy)]
pub(super) struct Earned {
    revenue: Bounded,
    pub honest_revenue: Bounded,
}

impl Earned {
    pub fn gain(self) -> Bounded {
        self.revenue - self.honest_revenue
    }

    fn outcome(self) -> SourceOutcome {
        SourceOutcome {
            revenue: self.revenue.denoised().value,
            honest_revenue: self.honest_revenue.value + 0.0,
            gain: self.gain().denoised().value,
        }
    }
}

impl<'a> Earner<'a> {
    pub fn new(reward: &'a dyn Reward, strategy: Stubborn, attacker: Attacker, care: Care) -> Self {
        let [alpha, gamma] = [attacker.alpha(), attacker.gamma()].map(Bounded::exact);
        let round = Round::new(strategy.0, alpha, gamma);
        Self { reward, weights: round.weights(), round, care }
    }

    /// From the given sources, or from all if there are none.
    pub fn earned_from(&self, sources: &[usize]) -> Result<Earned, Error> {
        if sources.is_empty() {
            return self.earned(None);
        }
        let parts: Vec<_> =
            sources.iter().map(|&source| self.earned(Some(source))).collect::<Result<_, _>>()?;
        Ok(Earned {
            revenue: parts.iter().map(|part| part.revenue).sum(),
            honest_revenue: parts.iter().map(|part| part.honest_revenue).sum(),
        })
    }

    fn earned(&self, source: Option<usize>) -> Result<Earned, Error> {
        let Round { q, growth, orphan_rate, .. } = self.round;
        let interval = ONE - orphan_rate;
        let revenue = self.won(source, interval, growth);
        if !(revenue.value.is_finite() && revenue.error.is_finite()) {
            return Err(match self.stretched_mean(source).is_finite() {
                true if self.reward.engine().describe().0.nested_loops > 0 => {
                    Error::Unresolved(q.value)
                }
                true => Error::NotFinite(q.value),
                false => Error::Diverges(q.value),
            });
        }
        Ok(Earned { revenue, honest_revenue: q * self.mean(source, 1, ONE) })
    }

    /// The reward that the miner wins in a round over `divisor`, when blocks are found every
    /// `interval`. Dividing first keeps a long round from overflowing.
    fn won(&self, source: Option<usize>, interval: Bounded, divisor: Bounded) -> Bounded {
        let scale = self.round.q / divisor;
        let Weights { stages, stretched } = &self.weights;
        let early =
            (1..).zip(stages).map(|(k, &weight)| scale * weight * self.mean(source, k, interval));
        let late = scale * *stretched * self.mean(source, 1, interval / self.round.p);
        early.sum::<Bounded>() + late
    }

    /// M, which is infinite where the revenue is.
    pub fn stretched_mean(&self, source: Option<usize>) -> f64 {
        self.mean(source, 1, (ONE - self.round.orphan_rate) / self.round.p).value
    }

    fn mean(&self, source: Option<usize>, stages: u32, interval: Bounded) -> Bounded {
        let (engine, stages) = (self.reward.engine(), f64::from(stages));
        let formula = source.map_or(Formula::ErlangMean, Formula::SourceMean);
        let at = |interval| Arguments { stages, interval, ..Arguments::default() };
        let value = engine.formula_of(formula, Quadrature::FINE, at(interval.value));
        let error = match self.care {
            Care::Rough => ROUGH_ERROR * value.abs(),
            Care::Measured => {
                // The error in μ carries over, and is magnified near a divergence.
                let before =
                    engine.formula_of(formula, Quadrature::FINE, at(interval.value - NUDGE));
                let carried = (value - before).abs() * (interval.error / NUDGE);
                engine.formula_error(formula, at(interval.value)) + carried
            }
        };
        Bounded { value, error }
    }
}

/// `objective` lists the sources that count, and is empty for all.
pub(crate) fn evaluate(
    reward: &dyn Reward,
    strategy: Stubborn,
    attacker: Attacker,
    objective: &[usize],
) -> Result<Evaluation, Error> {
    let earner = Earner::new(reward, strategy, attacker, Care::Measured);
    let total = earner.earned(None)?;
    let counted = if objective.is_empty() { total } else { earner.earned_from(objective)? };
    let sources = match reward.source_names().len() {
        1 => vec![total.outcome()],
        count => (0..count)
            .map(|source| earner.earned(Some(source)).map(Earned::outcome))
            .collect::<Result<_, _>>()?,
    };
    let SourceOutcome { revenue, honest_revenue, gain } = total.outcome();
    Ok(Evaluation {
        attacker,
        play: Play::Stubborn(strategy),
        revenue,
        honest_revenue,
        gain,
        orphan_rate: earner.round.orphan_rate.value,
        objective_gain: counted.outcome().gain,
        objective_honest_revenue: counted.outcome().honest_revenue,
        sources,
        method: reward.method(),
        error_estimate: total.revenue.denoised().error,
        gain_error: total.gain().denoised().error.max(counted.gain().denoised().error),
        cutoff_outcome: None,
        regime_outcome: None,
    })
}

pub(crate) fn footprint(
    reward: &dyn Reward,
    strategy: Stubborn,
    evaluation: &Evaluation,
) -> Footprint {
    let earner = Earner::new(reward, strategy, evaluation.attacker, Care::Rough);
    Footprint {
        reorgs: reorgs::per_block(strategy.0, evaluation.attacker),
        early_gain: earner.won(None, ONE, earner.round.found).value - evaluation.honest_revenue,
        early_orphan_rate: evaluation.orphan_rate,
    }
}
