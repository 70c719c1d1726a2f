//! The least hash share at which some cutoff gains more than a margin.
//!
//! A *witness* is a strategy that pays at some share. Following it down to where it stops paying
//! takes single evaluations; a new scan there gives a better witness, or shows that there is none.

use super::best::best_in;
use super::engine::Engine;
use super::fixed_point::Request;
use super::limit::{Limit, lowest_value};
use super::regime::engine::RegimeEngine;
use super::regime::search::Searcher;
use super::scan::Scan;
use crate::runtime::Quadrature;
use crate::runtime::root::narrow;
use crate::strategy::{Attacker, Cutoffs, Error, Margin, Threshold, ThresholdEstimate, Watch};

/// The ends of the search. A share that pays at the first is reported as paying always.
const LEAST_ALPHA: f64 = 1e-10;
const GREATEST_ALPHA: f64 = 0.5 - 1e-10;
const PRECISION: f64 = 1e-12;
/// Each new witness squares the error, so one that helps this little is the last.
const SETTLED: f64 = 1e-10;
/// How far below the true share an integral for M is given up: its integrand must have fallen
/// to 10⁻⁸ of its size by the end of its range, 690 mean waits on.
const BARELY_CONVERGING: f64 = 0.04;

#[derive(Clone, Copy)]
enum Witness<'a> {
    Cutoff(f64),
    Limit(Limit),
    /// A cutoff for each value of a regime.
    Cutoffs(&'a Searcher<'a>, Cutoffs),
    /// The limit of hiding in one value of a regime, by its position among those that occur.
    LimitIn(&'a Searcher<'a>, usize),
}

struct Search<'a> {
    engine: &'a dyn Engine,
    regime: Option<&'a Searcher<'a>>,
    sources: &'a [usize],
    gamma: f64,
    margin: Margin,
    /// The objective's honest revenue per unit of α.
    honest_mean: f64,
}

fn found(threshold: Threshold, error: f64) -> Result<ThresholdEstimate, Error> {
    Ok(ThresholdEstimate { threshold, error, diverges: false })
}

/// If the share `floor` does not pay, no lower one is tried.
pub(crate) fn threshold(
    engine: &dyn Engine,
    regime: Option<&dyn RegimeEngine>,
    gamma: f64,
    margin: Margin,
    sources: &[usize],
    floor: f64,
    watch: Watch<'_>,
) -> Result<ThresholdEstimate, Error> {
    let (gamma, margin) = (Attacker::new(0.0, gamma)?.gamma, margin.checked()?);
    let regime =
        regime.map(|regime| Searcher::new(regime, sources, watch.part(0.0, 0.1))).transpose()?;
    let (regime, watch) =
        (regime.as_ref(), watch.part(if regime.is_some() { 0.1 } else { 0.0 }, 1.0));
    let search =
        Search { engine, regime, sources, gamma, margin, honest_mean: engine.honest_mean(sources) };
    // Paying need not be monotone in α, so shares are tried from below; fewer where scans are dear.
    let (traits, landmarks) = engine.describe();
    let steps = match traits.nested_loops {
        0 if landmarks.knots.len() < 2000 => 40,
        0 | 1 => 8,
        _ => 2,
    };
    let (mut unprofitable, closing_in) = (0.0, watch.part(0.6, 1.0));
    let mut first = (2.0 * floor * f64::from(steps)) as i32;
    let at_floor = 0.5 * f64::from(first) / f64::from(steps);
    match (first > 0).then(|| search.witness(at_floor, watch.part(0.0, 0.0))) {
        Some(Ok(None)) => (unprofitable, first) = (at_floor, first + 1),
        _ => first = 0,
    }
    for step in first..=steps {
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

impl<'a> Search<'a> {
    fn attacker(&self, alpha: f64) -> Attacker {
        Attacker { alpha, gamma: self.gamma }
    }

    fn margin_at(&self, alpha: f64) -> f64 {
        self.margin.amount(alpha * self.honest_mean)
    }

    fn witness(&self, alpha: f64, watch: Watch<'_>) -> Result<Option<Witness<'a>>, Error> {
        if let Some(searcher) = self.regime {
            return self.witness_by_regime(searcher, alpha, watch);
        }
        let mut scan = Scan::new(self.engine, self.sources, self.attacker(alpha), false, watch)?;
        let limit = (self.margin_at(alpha) == 0.0)
            .then(|| lowest_value(&scan))
            .flatten()
            .map(Witness::Limit);
        if let Some(limit) = limit.filter(|&limit| self.surplus(limit, alpha) > 0.0) {
            return Ok(Some(limit));
        }
        // Among many small atoms, the best cutoff would only creep down to the lowest, scan by scan.
        let lowest = Witness::Cutoff(scan.floor);
        let is_lattice = self.margin_at(alpha) == 0.0 && scan.has_unsampled_knots();
        if is_lattice && limit.is_none() && self.surplus(lowest, alpha * (1.0 - 1e-6)) > 0.0 {
            return Ok(Some(lowest));
        }
        let best = best_in(&mut scan, &[self.attacker(alpha)])?[0];
        Ok((best.objective_gain > self.margin_at(alpha))
            .then_some(Witness::Cutoff(best.outcome.cutoff)))
    }

    fn witness_by_regime(
        &self,
        searcher: &'a Searcher<'a>,
        alpha: f64,
        watch: Watch<'_>,
    ) -> Result<Option<Witness<'a>>, Error> {
        let (attacker, margin) = (self.attacker(alpha), self.margin_at(alpha));
        searcher.check(attacker)?;
        if let Some(state) = (margin == 0.0).then(|| searcher.paying_limit(attacker)).flatten() {
            return Ok(Some(Witness::LimitIn(searcher, state)));
        }
        let best = searcher.best_above(attacker, margin, watch)?;
        Ok(best.map(|(outcome, _)| Witness::Cutoffs(searcher, outcome.cutoffs)))
    }

    /// Positive exactly where the witness pays. It is per unit of α, which keeps it smooth at 0.
    fn surplus(&self, witness: Witness<'a>, alpha: f64) -> f64 {
        let (engine, attacker) = (self.engine, self.attacker(alpha));
        let gain = match witness {
            Witness::Cutoff(cutoff) => engine
                .trusted_outcomes(Quadrature::FINE, &[Request::new(attacker, cutoff)])
                .map_or(f64::INFINITY, |outcomes| {
                    engine.objective_gain(Quadrature::FINE, &outcomes[0], self.sources)
                }),
            Witness::Limit(limit) => limit.gain(engine, attacker, self.sources),
            Witness::Cutoffs(searcher, cutoffs) => {
                searcher.evaluate(attacker, cutoffs).map_or(f64::INFINITY, |(_, gain)| gain)
            }
            Witness::LimitIn(searcher, state) => searcher.limit_gain(attacker, state),
        };
        (gain - self.margin_at(alpha)) / alpha
    }

    /// The error of the share at which a witness starts to pay: that of its gain, over the slope.
    fn error(&self, witness: Witness<'a>, alpha: f64) -> Result<f64, Error> {
        let (of_gain, of_search) = self.errors(witness, alpha)?;
        // From below, since revenue may diverge just above.
        let step = 1e-4 * alpha.min(0.5 - alpha);
        let slope = (self.surplus(witness, alpha) - self.surplus(witness, alpha - step)) / step;
        Ok((of_gain / alpha / slope.abs()).min(0.5) + 2.0 * of_search * alpha)
    }

    /// Whether a witness pays by more than its error. Next to a floor, noise can seem to pay.
    fn is_clear(&self, witness: Witness<'a>, alpha: f64) -> Result<bool, Error> {
        Ok(alpha * self.surplus(witness, alpha) > self.errors(witness, alpha)?.0)
    }

    /// That of a witness's gain, and the relative one of the search for its share.
    fn errors(&self, witness: Witness<'a>, alpha: f64) -> Result<(f64, f64), Error> {
        let (engine, attacker) = (self.engine, self.attacker(alpha));
        Ok(match witness {
            Witness::Cutoff(cutoff) => {
                let outcome =
                    engine.outcomes(Quadrature::FINE, &[Request::new(attacker, cutoff)])?[0];
                (engine.objective_gain_error(&outcome, self.sources), SETTLED)
            }
            Witness::Limit(limit) => (limit.error(engine, attacker, self.sources), PRECISION),
            Witness::Cutoffs(searcher, cutoffs) => {
                (searcher.gain_error(attacker, cutoffs)?, SETTLED)
            }
            Witness::LimitIn(searcher, state) => (searcher.limit_error(attacker, state), PRECISION),
        })
    }

    fn descend(
        &self,
        unprofitable: f64,
        mut profitable: f64,
        mut witness: Witness<'a>,
        mut watch: Watch<'_>,
    ) -> Result<ThresholdEstimate, Error> {
        loop {
            let surplus = |alpha: f64| {
                if alpha == 0.0 { f64::NEG_INFINITY } else { self.surplus(witness, alpha) }
            };
            let ends = [unprofitable, profitable].map(|alpha| (alpha, surplus(alpha)));
            let [below, above] = narrow(ends, surplus, |a, b| b - a <= PRECISION * b);
            let settled = matches!(witness, Witness::Cutoff(_) | Witness::Cutoffs(..))
                && profitable - above <= SETTLED * above;
            match if settled { None } else { self.witness(below, watch.part(0.0, 0.4))? } {
                Some(better) if below > unprofitable && self.is_clear(better, below)? => {
                    (profitable, witness) = (below, better)
                }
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
