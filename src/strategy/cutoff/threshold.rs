//! The least hash share at which some cutoff gains more than a margin.
//!
//! A *witness* is a strategy that pays at some share. Following it down to where it stops paying
//! takes single evaluations; a new scan there gives a better witness, or shows that there is none.

use std::iter::repeat;

use super::best::best_in;
use super::engine::{Engine, Request};
use super::scan::{Sample, Scan};
use crate::runtime::root::narrow;
use crate::runtime::{Formula, Quadrature, Settled};
use crate::strategy::{Attacker, Error};

/// The ends of the search. A share that pays at the first is reported as paying always.
const LEAST_ALPHA: f64 = 1e-10;
const GREATEST_ALPHA: f64 = 0.5 - 1e-10;
const PRECISION: f64 = 1e-12;
/// A hide chance so small that the gain is linear in it.
const VANISHING: f64 = 1e-40;

/// The profitability threshold.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Threshold {
    /// However small a miner is, some cutoff gains.
    Always,
    /// The infimum of the hash shares at which some cutoff gains more than the margin.
    At(f64),
    /// No hash share below 1/2 gains more than the margin.
    Never,
}

impl Threshold {
    /// The threshold as a hash share: 0 for `Always`, none for `Never`.
    pub fn alpha(self) -> Option<f64> {
        match self {
            Self::Always => Some(0.0),
            Self::At(alpha) => Some(alpha),
            Self::Never => None,
        }
    }
}

#[derive(Clone, Copy)]
enum Witness {
    Cutoff(f64),
    /// Hiding ever fewer blocks, which are worth this much to the objective.
    Limit(f64),
}

struct Search<'a> {
    engine: &'a dyn Engine,
    sources: &'a [usize],
    gamma: f64,
    margin: f64,
}

pub(crate) fn threshold(
    engine: &dyn Engine,
    gamma: f64,
    margin: f64,
    sources: &[usize],
) -> Result<Threshold, Error> {
    let gamma = Attacker::new(0.0, gamma)?.gamma;
    if !(0.0..f64::INFINITY).contains(&margin) {
        return Err(Error::Margin(margin));
    }
    let search = Search { engine, sources, gamma, margin };
    // Paying need not be monotone in α, so shares are tried from below; fewer where scans are dear.
    let (traits, landmarks) = engine.describe();
    let steps = match traits.nested_loops {
        0 if landmarks.knots.len() < 2000 => 40,
        0 | 1 => 8,
        _ => 2,
    };
    let mut unprofitable = 0.0;
    for alpha in (0..=steps)
        .map(|step| (0.5 * f64::from(step) / f64::from(steps)).clamp(LEAST_ALPHA, GREATEST_ALPHA))
    {
        match search.witness(alpha) {
            Ok(None) => unprofitable = alpha,
            Ok(Some(_)) if alpha == LEAST_ALPHA && margin == 0.0 => return Ok(Threshold::Always),
            Ok(Some(witness)) => return search.descend(unprofitable, alpha, witness),
            Err(Error::Diverges(_)) => return search.below_divergence(unprofitable, alpha),
            Err(error) => return Err(error),
        }
    }
    Ok(Threshold::Never)
}

impl Search<'_> {
    fn attacker(&self, alpha: f64) -> Attacker {
        Attacker { alpha, gamma: self.gamma }
    }

    fn witness(&self, alpha: f64) -> Result<Option<Witness>, Error> {
        let mut scan = Scan::new(self.engine, self.sources, self.attacker(alpha), false)?;
        let limit = (self.margin == 0.0).then(|| lowest_value(&scan)).flatten().map(Witness::Limit);
        if let Some(limit) = limit.filter(|&limit| self.surplus(limit, alpha) > 0.0) {
            return Ok(Some(limit));
        }
        let best = best_in(&mut scan, &[self.attacker(alpha)])?[0];
        Ok((best.objective_gain > self.margin).then_some(Witness::Cutoff(best.outcome.cutoff)))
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
            Witness::Limit(value) => {
                let hiding = |value: f64| Settled {
                    alpha,
                    gamma: self.gamma,
                    cutoff: 0.0,
                    hide_chance: VANISHING,
                    hidden_value: VANISHING * value,
                };
                // The gain is linear in W, so it does not matter which source holds it.
                let gains = self.sources.iter().zip([value].into_iter().chain(repeat(0.0))).map(
                    |(&source, value)| {
                        engine.formula_of(
                            Formula::SourceGain(source),
                            Quadrature::FINE,
                            hiding(value).into(),
                        )
                    },
                );
                match self.sources {
                    [] => engine.payoff_of(Quadrature::FINE, hiding(value)).gain / VANISHING,
                    _ => gains.sum::<f64>() / VANISHING,
                }
            }
        };
        (gain - self.margin) / alpha
    }

    fn descend(
        &self,
        unprofitable: f64,
        mut profitable: f64,
        mut witness: Witness,
    ) -> Result<Threshold, Error> {
        loop {
            let surplus = |alpha: f64| {
                if alpha == 0.0 { f64::NEG_INFINITY } else { self.surplus(witness, alpha) }
            };
            let ends = [unprofitable, profitable].map(|alpha| (alpha, surplus(alpha)));
            let [below, above] = narrow(ends, surplus, |a, b| b - a <= PRECISION * b);
            // Each new witness squares the error, so one that helps this little is the last.
            let settled =
                matches!(witness, Witness::Cutoff(_)) && profitable - above <= 1e-10 * above;
            match if settled { None } else { self.witness(below)? } {
                Some(better) if below > unprofitable => (profitable, witness) = (below, better),
                _ => return Ok(Threshold::At(above)),
            }
        }
    }

    /// Revenue is infinite at `diverging`, which is an error only if nothing pays before it.
    fn below_divergence(
        &self,
        mut unprofitable: f64,
        mut diverging: f64,
    ) -> Result<Threshold, Error> {
        while diverging - unprofitable > 1e-7 {
            let alpha = (unprofitable + diverging) / 2.0;
            match self.witness(alpha) {
                Ok(None) => unprofitable = alpha,
                Ok(Some(witness)) => return self.descend(unprofitable, alpha, witness),
                Err(Error::Diverges(_)) => diverging = alpha,
                Err(error) => return Err(error),
            }
        }
        Err(Error::Diverges(diverging))
    }
}

/// The limit of W/h for the objective as h → 0, unless the reward starts with an atom.
///
/// For the total it is the reward's infimum, even where h underflows long before. So it is for some
/// sources, if all can be least at once; otherwise their W/h is extrapolated along the total's.
fn lowest_value(scan: &Scan<'_>) -> Option<f64> {
    let floor = scan.floor.max(-1e200);
    if scan
        .samples
        .iter()
        .any(|sample| sample.outcome.cutoff <= floor && sample.outcome.hide_chance > 0.0)
    {
        return None;
    }
    if scan.sources.is_empty() {
        return Some(floor);
    }
    let source_floors = &scan.engine.describe().1.floors[1..];
    if (source_floors.iter().sum::<f64>() - floor).abs() <= 1e-12 * floor.abs() {
        return Some(scan.sources.iter().map(|&source| source_floors[source]).sum());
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
    let ([total, own], [next_total, next_own]) = (lowest.next()?, lowest.next()?);
    let slope = (next_own - own) / (next_total - total);
    Some(if slope.is_finite() && slope.abs() > 1e-6 { own + slope * (floor - total) } else { own })
}
