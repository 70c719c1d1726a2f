//! What a named strategy earns: the formulas' weights times the reward's means.
//!
//! Wherever `sources` lists those that count, an empty list stands for all of them.

use crate::formulas::{Round, Weights};
use crate::runtime::{Arguments, Careful, Formula, Lanes, Quadrature};
use crate::strategy::cutoff::engine::Engine;
use crate::strategy::impact::Footprint;
use crate::strategy::{Attacker, Error, Evaluation, Flaw, Play, SourceOutcome, Stubborn, reorgs};

const ONE: Careful = Careful::exact(1.0);
/// Relative, and far above what quadrature aims at.
const ROUGH_ERROR: f64 = 1e-6;
/// The step in μ of a finite difference.
const SLOPE_STEP: f64 = 1e-11;

/// A strategy in one miner's hands.
pub(super) struct Earner<'a> {
    engine: &'a dyn Engine,
    round: Round<Careful>,
    weights: Weights<Careful>,
    care: Care,
}

/// How the errors of the means are found, which costs far more than the means do.
#[derive(Clone, Copy)]
pub(super) enum Care {
    /// Taken to be within `ROUGH_ERROR`.
    Rough,
    Measured,
}

#[derive(Clone, Copy)]
pub(super) struct Earned {
    revenue: Careful,
    pub honest_revenue: Careful,
}

impl Earned {
    pub fn gain(self) -> Careful {
        self.revenue - self.honest_revenue
    }

    /// Those of the figures in its outcome.
    fn errors(self) -> SourceOutcome {
        SourceOutcome {
            revenue: self.revenue.denoised().error(),
            honest_revenue: self.honest_revenue.error(),
            gain: self.gain().denoised().error(),
        }
    }

    fn outcome(self) -> SourceOutcome {
        SourceOutcome {
            revenue: self.revenue.denoised().first(),
            honest_revenue: self.honest_revenue.first() + 0.0,
            gain: self.gain().denoised().first(),
        }
    }
}

impl<'a> Earner<'a> {
    pub fn new(engine: &'a dyn Engine, strategy: Stubborn, attacker: Attacker, care: Care) -> Self {
        let [alpha, gamma] = [attacker.alpha(), attacker.gamma()].map(Careful::exact);
        let round = Round::new(strategy.0, alpha, gamma);
        Self { engine, weights: round.weights(), round, care }
    }

    pub fn earned(&self, sources: &[usize]) -> Result<Earned, Error> {
        let Round { q, growth, orphan_rate, .. } = self.round;
        let revenue = self.won(sources, ONE - orphan_rate, growth);
        let (alpha, has_loops) = (q.first(), self.engine.traits().nested_loops > 0);
        if !(revenue.first().is_finite() && revenue.error().is_finite()) {
            for mean in means(sources) {
                self.engine.stretched_mean(alpha, mean, self.stretched_interval())?;
            }
            return Err(if has_loops { Error::Unresolved(alpha) } else { Error::NotFinite(alpha) });
        }
        let honest_revenue = q * self.mean(sources, 1, ONE);
        let revenues = [revenue, honest_revenue].map(Careful::first);
        match has_loops
            && sources.is_empty()
            && self.engine.bounds().exclude_revenues(Quadrature::FINE, alpha, revenues)
        {
            _ if honest_revenue.first().is_nan() => Err(Error::Unresolved(alpha)),
            true => Err(Error::Unsound(alpha, Flaw::Mean)),
            false => Ok(Earned { revenue, honest_revenue }),
        }
    }

    /// The reward that the miner wins in a round over `divisor`, when blocks are found every
    /// `interval`. Dividing first keeps a long round from overflowing.
    fn won(&self, sources: &[usize], interval: Careful, divisor: Careful) -> Careful {
        let (scale, Weights { stages, stretched }) = (self.round.q / divisor, &self.weights);
        let late = scale * *stretched * self.mean(sources, 1, interval / self.round.p);
        let early = |(k, &weight)| scale * weight * self.mean(sources, k, interval);
        (1..).zip(stages).map(early).fold(Careful::exact(0.0), |sum, more| sum + more) + late
    }

    fn stretched_interval(&self) -> f64 {
        ((ONE - self.round.orphan_rate) / self.round.p).first()
    }

    /// M, which is infinite where the revenue is.
    pub fn stretched_mean(&self, sources: &[usize]) -> f64 {
        let interval = self.stretched_interval();
        let inputs = Arguments { stages: 1.0, interval, ..Arguments::default() };
        means(sources).map(|mean| self.engine.formula_of(mean, Quadrature::FINE, inputs)).sum()
    }

    /// m_k. It is NaN if its error is not finite.
    fn mean(&self, sources: &[usize], stages: u32, interval: Careful) -> Careful {
        let inputs =
            |interval| Arguments { stages: stages.into(), interval, ..Arguments::default() };
        let own = |formula| {
            let at = |interval| self.engine.formula_of(formula, Quadrature::FINE, inputs(interval));
            let value = at(interval.first());
            let error = match self.care {
                Care::Rough => ROUGH_ERROR * value.abs(),
                Care::Measured => {
                    // The error in μ carries over, and is magnified near a divergence.
                    let slope = (value - at(interval.first() - SLOPE_STEP)).abs() / SLOPE_STEP;
                    self.engine.formula_error(formula, inputs(interval.first()))
                        + slope * interval.error()
                }
            };
            Careful::within(if error.is_finite() { value } else { f64::NAN }, error)
        };
        means(sources).map(own).fold(Careful::exact(0.0), |sum, more| sum + more)
    }
}

/// The formulas for m_k that add up to that of the sources.
fn means(sources: &[usize]) -> impl Iterator<Item = Formula> {
    let total = sources.is_empty().then_some(Formula::ErlangMean);
    sources.iter().copied().map(Formula::SourceMean).chain(total)
}

pub(crate) fn evaluate(
    engine: &dyn Engine,
    strategy: Stubborn,
    attacker: Attacker,
    objective: &[usize],
) -> Result<Evaluation, Error> {
    let earner = Earner::new(engine, strategy, attacker, Care::Measured);
    let total = earner.earned(&[])?;
    let counted = if objective.is_empty() { total } else { earner.earned(objective)? };
    let sources = match engine.traits().sources {
        1 => vec![total.outcome()],
        count => (0..count)
            .map(|source| earner.earned(&[source]).map(Earned::outcome))
            .collect::<Result<_, _>>()?,
    };
    let SourceOutcome { revenue, honest_revenue, gain } = total.outcome();
    let errors = total.errors();
    let error_estimate = errors.revenue.max(errors.honest_revenue);
    engine.check_digits(attacker.alpha(), [revenue, honest_revenue], error_estimate)?;
    Ok(Evaluation {
        attacker,
        play: Play::Stubborn(strategy),
        revenue,
        honest_revenue,
        gain,
        orphan_rate: earner.round.orphan_rate.first(),
        objective_gain: counted.outcome().gain,
        objective_honest_revenue: counted.outcome().honest_revenue,
        sources,
        method: engine.method(),
        error_estimate,
        gain_error: errors.gain.max(counted.errors().gain),
        cutoff_outcome: None,
        regime_outcome: None,
    })
}

/// The errors of one source's part of an evaluation.
pub(crate) fn source_errors(
    engine: &dyn Engine,
    strategy: Stubborn,
    attacker: Attacker,
    source: usize,
) -> SourceOutcome {
    let earned = Earner::new(engine, strategy, attacker, Care::Measured).earned(&[source]);
    let unknown = f64::INFINITY;
    earned.map_or(
        SourceOutcome { revenue: unknown, honest_revenue: unknown, gain: unknown },
        Earned::errors,
    )
}

pub(crate) fn footprint(
    engine: &dyn Engine,
    strategy: Stubborn,
    evaluation: &Evaluation,
) -> Footprint {
    let earner = Earner::new(engine, strategy, evaluation.attacker, Care::Rough);
    Footprint {
        reorgs: reorgs::per_block(strategy.0, evaluation.attacker),
        early_gain: earner.won(&[], ONE, earner.round.found).first() - evaluation.honest_revenue,
        early_orphan_rate: evaluation.orphan_rate,
    }
}
