//! The least hash share at which some cutoff gains more than a margin.
//!
//! A *witness* is a strategy that pays at some share. Following it down to where it stops paying
//! takes single evaluations; a new scan there gives a better witness, or shows that there is none.

use std::iter::repeat;

use super::best::best_in;
use super::engine::{Engine, Request};
use super::scan::{Sample, Scan};
use crate::runtime::root::narrow;
use crate::runtime::{Arguments, Formula, Quadrature, Settled};
use crate::strategy::{Attacker, Error, Margin, Threshold, ThresholdEstimate, Watch};

/// The ends of the search. A share that pays at the first is reported as paying always.
const LEAST_ALPHA: f64 = 1e-10;
const GREATEST_ALPHA: f64 = 0.5 - 1e-10;
const PRECISION: f64 = 1e-12;
/// Each new witness squares the error, so one that helps this little is the last.
const SETTLED: f64 = 1e-10;
/// How far below the true share an integral for M is given up: its integrand must have fallen
/// to 10⁻⁸ of its size by the end of its range, 690 mean waits on.
const BARELY_CONVERGING: f64 = 0.04;
/// A hide chance so small that the gain is linear in it.
const VANISHING: f64 = 1e-40;

#[derive(Clone, Copy)]
enum Witness {
    Cutoff(f64),
    /// Hiding ever fewer blocks, which are worth this much to the objective.
    Limit {
        value: f64,
        error: f64,
    },
}

struct Search<'a> {
    engine: &'a dyn Engine,
    sources: &'a [usize],
    gamma: f64,
    margin: Margin,
    /// The objective's honest revenue per unit of α.
    honest_mean: f64,
}

fn found(threshold: Threshold, error: f64) -> Result<ThresholdEstimate, Error> {
    Ok(ThresholdEstimate { threshold, error, diverges: false })
}

pub(crate) fn threshold(
    engine: &dyn Engine,
    gamma: f64,
    margin: Margin,
    sources: &[usize],
    watch: Watch<'_>,
) -> Result<ThresholdEstimate, Error> {
    let (gamma, margin) = (Attacker::new(0.0, gamma)?.gamma, margin.checked()?);
    let search =
        Search { engine, sources, gamma, margin, honest_mean: engine.honest_mean(sources) };
    // Paying need not be monotone in α, so shares are tried from below; fewer where scans are dear.
    let (traits, landmarks) = engine.describe();
    let steps = match traits.nested_loops {
        0 if landmarks.knots.len() < 2000 => 40,
        0 | 1 => 8,
        _ => 2,
    };
    let (mut unprofitable, closing_in) = (0.0, watch.part(0.6, 1.0));
    for step in 0..=steps {
        let [done, next] = [step, step + 1].map(|step| f64::from(step) / f64::from(steps + 1));
        let alpha = (0.5 * f64::from(step) / f64::from(steps)).clamp(LEAST_ALPHA, GREATEST_ALPHA);
        match search.witness(alpha, watch.part(0.6 * done, 0.6 * next)) {
            Ok(None) => unprofitable = alpha,
            Ok(Some(_)) if alpha == LEAST_ALPHA && margin.amount(0.0) == 0.0 => {
                return found(Threshold::Always, LEAST_ALPHA);
            }
            Ok(Some(witness)) => return search.descend(unprofitable, alpha, witness, closing_in),
            Err(Error::Diverges(_)) => {
                return search.below_divergence(unprofitable, alpha, closing_in);
            }
            Err(error) => return Err(error),
        }
    }
    found(Threshold::Never, 0.0)
}

impl Search<'_> {
    fn attacker(&self, alpha: f64) -> Attacker {
        Attacker { alpha, gamma: self.gamma }
    }

    fn margin_at(&self, alpha: f64) -> f64 {
        self.margin.amount(alpha * self.honest_mean)
    }

    fn witness(&self, alpha: f64, watch: Watch<'_>) -> Result<Option<Witness>, Error> {
        let mut scan = Scan::new(self.engine, self.sources, self.attacker(alpha), false, watch)?;
        let limit = (self.margin_at(alpha) == 0.0).then(|| lowest_value(&scan)).flatten();
        if let Some(limit) = limit.filter(|&limit| self.surplus(limit, alpha) > 0.0) {
            return Ok(Some(limit));
        }
        let best = best_in(&mut scan, &[self.attacker(alpha)])?[0];
        Ok((best.objective_gain > self.margin_at(alpha))
            .then_some(Witness::Cutoff(best.outcome.cutoff)))
    }

    /// A vanishing share of blocks hidden, for each of the objective's sources in turn.
    fn vanishing(&self, alpha: f64, value: f64) -> impl Iterator<Item = Settled<f64>> {
        // The gain is linear in W, so it does not matter which source holds it.
        [value].into_iter().chain(repeat(0.0)).map(move |value| Settled {
            alpha,
            gamma: self.gamma,
            cutoff: 0.0,
            hide_chance: VANISHING,
            hidden_value: VANISHING * value,
        })
    }

    /// Adds up something of the gain in that limit, per unit of h.
    fn in_the_limit(
        &self,
        alpha: f64,
        value: f64,
        of_total: impl Fn(Settled<f64>) -> f64,
        of_source: impl Fn(Formula, Arguments<f64>) -> f64,
    ) -> f64 {
        let strategies = self.vanishing(alpha, value);
        let sum: f64 = match self.sources {
            [] => strategies.take(1).map(of_total).sum(),
            sources => strategies
                .zip(sources)
                .map(|(own, &source)| of_source(Formula::SourceGain(source), own.into()))
                .sum(),
        };
        sum / VANISHING
    }

    /// Positive exactly where the witness pays. It is per unit of α, which keeps it smooth at 0.
    fn surplus(&self, witness: Witness, alpha: f64) -> f64 {
        let (engine, attacker) = (self.engine, self.attacker(alpha));
        let gain = match witness {
            Witness::Cutoff(cutoff) => engine
                .trusted_outcomes(Quadrature::FINE, &[Request::new(attacker, cutoff)])
                .map_or(f64::INFINITY, |outcomes| {
                    engine.objective_gain(Quadrature::FINE, &outcomes[0], self.sources)
                }),
            Witness::Limit { value, .. } => self.in_the_limit(
                alpha,
                value,
                |settled| engine.payoff_of(Quadrature::FINE, settled).gain,
                |gain, own| engine.formula_of(gain, Quadrature::FINE, own),
            ),
        };
        (gain - self.margin_at(alpha)) / alpha
    }

    /// The error of the share at which a witness starts to pay: that of its gain, over the slope.
    fn error(&self, witness: Witness, alpha: f64) -> Result<f64, Error> {
        let engine = self.engine;
        let (of_gain, of_search) = match witness {
            Witness::Cutoff(cutoff) => {
                let outcome = engine
                    .outcomes(Quadrature::FINE, &[Request::new(self.attacker(alpha), cutoff)])?[0];
                (engine.objective_gain_error(&outcome, self.sources), SETTLED)
            }
            Witness::Limit { value, error } => {
                let of_means = self.in_the_limit(
                    alpha,
                    value,
                    |settled| engine.payoff_errors(settled).gain,
                    |gain, own| engine.formula_error(gain, own),
                );
                (of_means + alpha * error, PRECISION)
            }
        };
        // From below, since revenue may diverge just above.
        let step = 1e-4 * alpha.min(0.5 - alpha);
        let slope = (self.surplus(witness, alpha) - self.surplus(witness, alpha - step)) / step;
        Ok((of_gain / alpha / slope.abs()).min(0.5) + 2.0 * of_search * alpha)
    }

    fn descend(
        &self,
        unprofitable: f64,
        mut profitable: f64,
        mut witness: Witness,
        mut watch: Watch<'_>,
    ) -> Result<ThresholdEstimate, Error> {
        loop {
            let surplus = |alpha: f64| {
                if alpha == 0.0 { f64::NEG_INFINITY } else { self.surplus(witness, alpha) }
            };
            let ends = [unprofitable, profitable].map(|alpha| (alpha, surplus(alpha)));
            let [below, above] = narrow(ends, surplus, |a, b| b - a <= PRECISION * b);
            let settled =
                matches!(witness, Witness::Cutoff(_)) && profitable - above <= SETTLED * above;
            match if settled { None } else { self.witness(below, watch.part(0.0, 0.4))? } {
                Some(better) if below > unprofitable => (profitable, witness) = (below, better),
                _ => return found(Threshold::At(above), self.error(witness, above)?),
            }
            watch = watch.part(0.4, 1.0);
        }
    }

    /// Revenue is infinite at `diverging`, and so passes any margin there if not before.
    fn below_divergence(
        &self,
        mut unprofitable: f64,
        mut diverging: f64,
        mut watch: Watch<'_>,
    ) -> Result<ThresholdEstimate, Error> {
        while diverging - unprofitable > 1e-9 {
            let alpha = (unprofitable + diverging) / 2.0;
            match self.witness(alpha, watch.part(0.0, 0.1)) {
                Ok(None) => unprofitable = alpha,
                Ok(Some(witness)) => return self.descend(unprofitable, alpha, witness, watch),
                Err(Error::Diverges(_)) => diverging = alpha,
                Err(error) => return Err(error),
            }
            watch = watch.part(0.1, 1.0);
        }
        // An integral cannot tell a mean that barely exists from one that does not.
        let error = if self.engine.describe().0.numeric { BARELY_CONVERGING } else { 1e-9 };
        Ok(ThresholdEstimate { threshold: Threshold::At(diverging), error, diverges: true })
    }
}

/// The limit of W/h for the objective as h → 0, unless the reward starts with an atom.
///
/// For the total it is the reward's infimum, even where h underflows long before. So it is for some
/// sources, if all can be least at once; otherwise their W/h is extrapolated along the total's.
fn lowest_value(scan: &Scan<'_>) -> Option<Witness> {
    let floors = scan.engine.floors();
    let exactly = |value: f64, error: f64| {
        Some(Witness::Limit { value, error: error + f64::EPSILON * value.abs() })
    };
    let floor = scan.floor.max(-1e200);
    if scan
        .samples
        .iter()
        .any(|sample| sample.outcome.cutoff <= floor && sample.outcome.hide_chance > 0.0)
    {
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
