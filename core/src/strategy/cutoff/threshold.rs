//! The least hash share at which some cutoff gains more than a margin.
//!
//! A *witness* is a strategy that pays at some share. Following it down to where it stops paying
//! takes single evaluations; a new scan there gives a better witness, or shows that there is none.

use super::best::best_in;
use super::engine::Engine;
use super::limit::{Limit, lowest_value};
use super::regime::search::Searcher;
use super::scan::Scan;
use crate::runtime::{Quadrature, Traits};
use crate::strategy::crossing::{Walk, close_in, walk};
use crate::strategy::{Attacker, Cutoffs, Error, Margin, ThresholdEstimate, Watch};

/// The ends of the search. A share that pays at the first is reported as paying always.
const LEAST_ALPHA: f64 = 1e-10;
const GREATEST_ALPHA: f64 = 0.5 - LEAST_ALPHA;
/// How closely one witness is followed, relative to the share.
const PRECISION: f64 = 1e-12;
/// Each new witness squares the error, so one that helps this little is the last.
const SETTLED: f64 = 1e-10;
/// With this many knots, a scan of a closed form costs as much as one of an integral.
const MANY_KNOTS: usize = 2000;
/// How much lower a share the lowest atom must still pay at, so that it is not just the last witness.
const CLEARLY_LOWER: f64 = 1e-6;
/// The relative step in α of a finite difference.
const SLOPE_STEP: f64 = 1e-4;

#[derive(Clone, Copy)]
enum Witness<'a> {
    Cutoffs(Cutoffs),
    /// The limit of hiding ever fewer blocks.
    Limit(Limit),
    /// That limit in one value of a regime, by its position among those that occur.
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

/// If the share `floor` does not pay, no lower one is tried.
pub(crate) fn threshold(
    engine: &dyn Engine,
    gamma: f64,
    margin: Margin,
    sources: &[usize],
    floor: f64,
    watch: Watch<'_>,
) -> Result<ThresholdEstimate, Error> {
    let (gamma, margin) = (Attacker::new(0.0, gamma)?.gamma, margin.checked()?);
    let regime = engine.regime().map(|_| Searcher::new(engine, sources, watch.part(0.0, 0.1)));
    let regime = regime.transpose()?;
    let (regime, honest_mean) = (regime.as_ref(), engine.honest_mean(sources));
    let search = Search { engine, regime, sources, gamma, margin, honest_mean };

    // Fewer shares are tried where scans are dear.
    let Traits { nested_loops, .. } = engine.traits();
    let steps: u32 = match nested_loops {
        0 if engine.all_landmarks().knots.len() < MANY_KNOTS => 40,
        0 | 1 => 8,
        _ => 2,
    };
    let share =
        |step| (0.5 * f64::from(step) / f64::from(steps)).clamp(LEAST_ALPHA, GREATEST_ALPHA);
    let at_floor = (2.0 * floor * f64::from(steps)) as u32;
    let is_skipped =
        at_floor > 0 && matches!(search.witness(share(at_floor), watch.part(0.1, 0.1)), Ok(None));
    let (known, first) = if is_skipped { (share(at_floor), at_floor + 1) } else { (0.0, 0) };
    let shares: Vec<_> = (first..=steps).map(share).collect();

    let probe = &mut |alpha, watch: Watch<'_>| search.witness(alpha, watch);
    let found = match walk(known, &shares, watch.part(0.1, 0.6), probe)? {
        Walk::Found { at: LEAST_ALPHA, .. } if margin.amount(0.0) == 0.0 => {
            ThresholdEstimate::always(LEAST_ALPHA)
        }
        Walk::Found { before, at, found } => {
            search.descend(before, at, found, watch.part(0.6, 1.0))?
        }
        Walk::Diverges { at, error } => ThresholdEstimate::diverging(at, error),
        Walk::Nothing => ThresholdEstimate::NEVER,
    };
    found.checked()
}

impl<'a> Search<'a> {
    fn attacker(&self, alpha: f64) -> Attacker {
        Attacker { alpha, gamma: self.gamma }
    }

    fn margin_at(&self, alpha: f64) -> f64 {
        self.margin.amount(alpha * self.honest_mean)
    }

    fn witness(&self, alpha: f64, watch: Watch<'_>) -> Result<Option<Witness<'a>>, Error> {
        let (attacker, margin) = (self.attacker(alpha), self.margin_at(alpha));
        if let Some(searcher) = self.regime {
            self.engine.check_long_leads(alpha)?;
            if let Some(state) = (margin == 0.0).then(|| searcher.paying_limit(attacker)).flatten()
            {
                return Ok(Some(Witness::LimitIn(searcher, state)));
            }
            let best = searcher.best_above(attacker, margin, watch)?;
            return Ok(best.map(|(outcome, _)| Witness::Cutoffs(outcome.cutoffs)));
        }
        let mut scan = Scan::new(self.engine, self.sources, attacker, false, watch)?;
        let limit = (margin == 0.0).then(|| lowest_value(&scan)).flatten().map(Witness::Limit);
        if let Some(limit) = limit
            && self.surplus(limit, alpha)? > 0.0
        {
            return Ok(Some(limit));
        }
        // Among many small atoms, the best cutoff would only creep down to the lowest, scan by scan.
        let lowest = Witness::Cutoffs(Cutoffs::one(scan.floor));
        let is_lattice = margin == 0.0 && limit.is_none() && scan.has_unsampled_knots();
        if is_lattice && self.surplus(lowest, alpha * (1.0 - CLEARLY_LOWER))? > 0.0 {
            return Ok(Some(lowest));
        }
        let best = best_in(&mut scan, &[attacker])?[0];
        let witness = Witness::Cutoffs(Cutoffs::one(best.outcome.cutoff));
        Ok((best.objective_gain > margin).then_some(witness))
    }

    /// Positive exactly where the witness pays. It is per unit of α, which keeps it smooth at 0.
    fn surplus(&self, witness: Witness<'a>, alpha: f64) -> Result<f64, Error> {
        let (engine, attacker, fine) = (self.engine, self.attacker(alpha), Quadrature::FINE);
        let gain = match witness {
            Witness::Cutoffs(cutoffs) => match engine.outcome(attacker, cutoffs) {
                Ok(it)
                    if engine.is_noise(
                        fine,
                        cutoffs.highest(),
                        it.hide_chance,
                        it.hidden_value,
                    ) =>
                {
                    0.0
                }
                Ok(outcome) => engine.objective_gain(fine, &outcome, self.sources),
                Err(error) if error.is_at_divergence() => f64::INFINITY,
                Err(error) => return Err(error),
            },
            Witness::Limit(limit) => limit.gain(engine, attacker, self.sources),
            Witness::LimitIn(searcher, state) => searcher.limit_gain(attacker, state),
        };
        Ok((gain - self.margin_at(alpha)) / alpha)
    }

    /// The estimated absolute error of a witness's gain.
    fn gain_error(&self, witness: Witness<'a>, alpha: f64) -> Result<f64, Error> {
        let (engine, attacker) = (self.engine, self.attacker(alpha));
        Ok(match witness {
            Witness::Cutoffs(cutoffs) => {
                let outcome = engine.outcome(attacker, cutoffs)?;
                let of_search = self.regime.map_or(Ok(0.0), |it| it.shortfall(&outcome))?;
                engine.errors(&outcome).gain
                    + engine.sources_error(&outcome, self.sources)
                    + of_search
            }
            Witness::Limit(limit) => limit.error(engine, attacker, self.sources),
            Witness::LimitIn(searcher, state) => searcher.limit_error(attacker, state),
        })
    }

    /// The share at which a witness starts to pay. Its error is that of the gain, over the slope.
    fn estimate(&self, witness: Witness<'a>, alpha: f64) -> Result<ThresholdEstimate, Error> {
        // From below, since revenue may diverge just above.
        let step = SLOPE_STEP * alpha.min(0.5 - alpha);
        let slope = (self.surplus(witness, alpha)? - self.surplus(witness, alpha - step)?) / step;
        let of_gain = (self.gain_error(witness, alpha)? / alpha / slope.abs()).min(0.5);
        let of_search = if let Witness::Cutoffs(_) = witness { SETTLED } else { PRECISION };
        Ok(ThresholdEstimate::at(alpha, of_gain + 2.0 * of_search * alpha))
    }

    /// Whether a witness pays by more than its error. Next to a floor, noise can seem to pay.
    fn is_clear(&self, witness: Witness<'a>, alpha: f64) -> Result<bool, Error> {
        Ok(alpha * self.surplus(witness, alpha)? > self.gain_error(witness, alpha)?)
    }

    fn descend(
        &self,
        unprofitable: f64,
        mut profitable: f64,
        mut witness: Witness<'a>,
        mut watch: Watch<'_>,
    ) -> Result<ThresholdEstimate, Error> {
        loop {
            let mut surplus = |alpha: f64| {
                if alpha == 0.0 { Ok(f64::NEG_INFINITY) } else { self.surplus(witness, alpha) }
            };
            let ends = [(unprofitable, surplus(unprofitable)?), (profitable, surplus(profitable)?)];
            let (width, silent) = (|high| PRECISION * high, watch.part(0.0, 0.0));
            let [below, above] = close_in(ends, &width, silent, &mut surplus)?;
            let is_settled =
                matches!(witness, Witness::Cutoffs(_)) && profitable - above <= SETTLED * above;
            match if is_settled { None } else { self.witness(below, watch.part(0.0, 0.4))? } {
                Some(better) if below > unprofitable && self.is_clear(better, below)? => {
                    (profitable, witness) = (below, better)
                }
                _ => return self.estimate(witness, above),
            }
            watch = watch.part(0.4, 1.0);
        }
    }
}
