//! The limit of hiding ever fewer blocks, in which a threshold at margin 0 is often found.

use super::engine::Engine;
use super::scan::{Sample, Scan};
use crate::runtime::{Arguments, Formula, Quadrature, Settled};
use crate::strategy::Attacker;

/// A hide chance so small that the gain is linear in it.
const VANISHING: f64 = 1e-40;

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

    /// The estimated absolute error of that.
    pub fn error(self, engine: &dyn Engine, attacker: Attacker, sources: &[usize]) -> f64 {
        let of_means = self.summed(
            attacker,
            sources,
            |settled| engine.payoff_errors(settled).gain,
            |gain, own| engine.formula_error(gain, own),
        );
        of_means + attacker.alpha * self.error
    }

    /// Adds up something of the gain in the limit, per unit of h.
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
/// For the total it is the reward's infimum, even where h underflows long before. So it is for some
/// sources, if all can be least at once; otherwise their W/h is extrapolated along the total's.
pub(super) fn lowest_value(scan: &Scan<'_>) -> Option<Limit> {
    let floors = scan.engine.floors();
    let exactly =
        |value: f64, error: f64| Some(Limit { value, error: error + f64::EPSILON * value.abs() });
    let floor = scan.floor.max(-1e200);
    if scan.starts_with_atom() {
        return None;
    }
    if scan.sources.is_empty() {
        return exactly(floor, floors[0].2);
    }
    if (floors[1..].iter().map(|own| own.0).sum::<f64>() - floor).abs() <= 1e-12 * floor.abs() {
        let own = scan.sources.iter().map(|&source| floors[1 + source]);
        return exactly(own.clone().map(|own| own.0).sum(), own.map(|own| own.2).sum());
    }
    // Formulas are relatively accurate in a far tail, but can cancel next to a finite floor.
    let trusted = if scan.floor.is_finite() { 0.01 * scan.resolution() } else { 1e-280 };
    let values = |sample: &Sample| {
        let own: f64 = scan
            .sources
            .iter()
            .map(|&source| {
                scan.engine.of_source(scan.quadrature(), &sample.outcome, source).hidden_value
            })
            .sum();
        [sample.outcome.hidden_value, own].map(|value| value / sample.outcome.hide_chance)
    };
    let mut lowest =
        scan.samples.iter().filter(|sample| sample.outcome.hide_chance > trusted).map(values);
    let (first, second) = (lowest.next()?, lowest.next()?);
    let extrapolated = |[total, own]: [f64; 2], [next_total, next_own]: [f64; 2]| {
        let slope = (next_own - own) / (next_total - total);
        if slope.is_finite() && slope.abs() > 1e-6 { own + slope * (floor - total) } else { own }
    };
    let value = extrapolated(first, second);
    exactly(value, (extrapolated(second, lowest.next().unwrap_or(second)) - value).abs())
}
