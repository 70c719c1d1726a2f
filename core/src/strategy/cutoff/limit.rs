//! The limit of hiding ever fewer blocks, in which a threshold at margin 0 is often found.

use super::engine::Engine;
use super::scan::{Sample, Scan};
use crate::runtime::{Arguments, Formula, Number, Quadrature, Settled};
use crate::strategy::Attacker;

/// A hide chance so small that the gain is linear in it.
const VANISHING: f64 = 1e-40;
/// Stands in for a floor of −∞, and leaves the gain's products finite.
const LOWEST_FLOOR: f64 = -1e200;
/// Floors this close, relatively, differ only by rounding.
const SAME_FLOOR: f64 = 1e-12;
/// The least hide chance that W is divided by in an endless tail, safely short of underflow.
const LEAST_CHANCE: f64 = 1e-280;
/// A smaller slope is taken for noise, which a far floor would magnify.
const LEAST_SLOPE: f64 = 1e-6;

/// What the last blocks to be hidden are worth to the objective.
#[derive(Clone, Copy)]
pub(super) struct Limit {
    value: f64,
    error: f64,
}

impl Limit {
    /// The gain from some sources, or from all if there are none, per unit of h.
    pub fn gain(self, engine: &dyn Engine, attacker: Attacker, sources: &[usize]) -> f64 {
        self.summed(
            attacker,
            sources,
            |settled| engine.payoff_of(Quadrature::FINE, settled).gain,
            |gain, own| engine.formula_of(gain, Quadrature::FINE, own),
        )
    }

    /// The estimated absolute error of [`gain`](Self::gain).
    pub fn error(self, engine: &dyn Engine, attacker: Attacker, sources: &[usize]) -> f64 {
        let of_means = self.summed(
            attacker,
            sources,
            |settled| engine.payoff_errors(settled).gain,
            |gain, own| engine.formula_error(gain, own),
        );
        of_means + attacker.alpha * self.error
    }

    /// Evaluates the gain or its error in the limit, per unit of h, summed over the sources.
    fn summed(
        self,
        Attacker { alpha, gamma }: Attacker,
        sources: &[usize],
        of_total: impl Fn(Settled<f64>) -> f64,
        of_source: impl Fn(Formula, Arguments<f64>) -> f64,
    ) -> f64 {
        // The gain is linear in W, so it does not matter which source holds it.
        let strategies =
            [self.value].into_iter().chain(std::iter::repeat(0.0)).map(|value| Settled {
                alpha,
                gamma,
                cutoff: 0.0,
                hide_chance: VANISHING,
                hidden_value: VANISHING * value,
            });
        let sum: f64 = match sources {
            [] => strategies.take(1).map(of_total).sum(),
            sources => strategies
                .zip(sources)
                .map(|(own, &source)| of_source(Formula::SourceGain(source), own.into()))
                .sum(),
        };
        sum / VANISHING
    }
}

/// The limit of W/h for the objective as h → 0, unless the reward starts with an atom.
///
/// For the total it is the reward's infimum, even where h underflows long before. For some sources it
/// is the sum of their infima, if all can be least at once. Otherwise their W/h is extrapolated
/// linearly in the total's.
pub(super) fn lowest_value(scan: &Scan<'_>) -> Option<Limit> {
    let (&Number(_, _, floor_error), of_sources) = scan.engine.landmarks().floors.split_first()?;
    let (value_of, error_of) =
        (|&Number(value, ..): &Number| value, |&Number(.., error): &Number| error);
    let exactly =
        |value: f64, error: f64| Some(Limit { value, error: error + f64::EPSILON * value.abs() });
    let floor = scan.floor.max(LOWEST_FLOOR);
    if scan.starts_with_atom() {
        return None;
    }
    if scan.sources.is_empty() {
        return exactly(floor, floor_error);
    }
    if (of_sources.iter().map(value_of).sum::<f64>() - floor).abs() <= SAME_FLOOR * floor.abs() {
        let own = scan.sources.iter().map(|&source| &of_sources[source]);
        return exactly(own.clone().map(value_of).sum(), own.map(error_of).sum());
    }
    // Formulas are relatively accurate in a far tail, but can cancel next to a finite floor.
    let trusted = if scan.floor.is_finite() { 0.01 * scan.resolution() } else { LEAST_CHANCE };
    let values = |sample: &Sample| {
        let outcome = sample.outcome.into();
        let of_source =
            |&source| scan.engine.source_part::<f64>(scan.quadrature(), &outcome, source);
        let own: f64 = scan.sources.iter().map(of_source).map(|own| own.hidden_value).sum();
        [sample.outcome.hidden_value, own].map(|value| value / sample.outcome.hide_chance)
    };
    let mut lowest =
        scan.samples.iter().filter(|sample| sample.outcome.hide_chance > trusted).map(values);
    let (first, second) = (lowest.next()?, lowest.next()?);
    let extrapolated = |[total, own]: [f64; 2], [next_total, next_own]: [f64; 2]| {
        let slope = (next_own - own) / (next_total - total);
        let is_sloped = slope.is_finite() && slope.abs() > LEAST_SLOPE;
        if is_sloped { own + slope * (floor - total) } else { own }
    };
    let value = extrapolated(first, second);
    exactly(value, (extrapolated(second, lowest.next().unwrap_or(second)) - value).abs())
}
