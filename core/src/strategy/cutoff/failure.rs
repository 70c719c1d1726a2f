//! Why there is no answer: a revenue that is shown to be infinite, or numerics that failed.

use super::engine::Engine;
use super::point::Point;
use crate::runtime::{Arguments, ENDLESS, Formula, Lanes, Payoff, Quadrature};
use crate::strategy::{Error, Flaw};

/// An integral for M is given up at about 2% short of the interval from which M is infinite. One
/// that fails is put down to that if M is infinite at an interval longer by this factor.
const NEARLY: f64 = 1.06;
/// An error below this share of the reward's own amounts leaves a result that is 0 standing.
const NEGLIGIBLE: f64 = 1e-6;

impl dyn Engine + '_ {
    /// The stretched mean M, from its mean interval.
    ///
    /// # Errors
    /// If it is not finite.
    pub fn stretched_mean(&self, alpha: f64, mean: Formula, interval: f64) -> Result<f64, Error> {
        let at = |interval| {
            let inputs = Arguments { stages: 1.0, interval, ..Arguments::default() };
            self.formula_of(mean, Quadrature::FINE, inputs)
        };
        Err(match at(interval) {
            finite if finite.is_finite() => return Ok(finite),
            _ if self.bounds().size > ENDLESS => Error::NotFinite(alpha),
            // A loop that fails gives NaN, which in a closed form is ∞ − ∞.
            it if it.is_infinite() || self.traits().nested_loops == 0 => Error::Diverges(alpha),
            _ if at(NEARLY * interval).is_infinite() => Error::NearlyDiverges(alpha),
            _ => Error::Unresolved(alpha),
        })
    }

    /// Refuses a share at which hiding few blocks, which leaves μ at 1, has no finite revenue.
    pub fn check_long_leads(&self, alpha: f64) -> Result<(), Error> {
        self.stretched_mean(alpha, Formula::ErlangMean, (1.0 - alpha).recip()).map(drop)
    }

    /// For a point whose revenue or gain is not finite.
    #[cold]
    pub(super) fn why_not_finite(&self, mut quadrature: Quadrature, point: Point<'_>) -> Error {
        let (alpha, is_closed) = (point.attacker.alpha, self.traits().nested_loops == 0);
        let found = self.solve(quadrature, point);
        let interval = (1.0 - found.orphan_rate) / (1.0 - alpha);
        if found.hide_chance > 0.0
            && let Err(error) = self.stretched_mean(alpha, Formula::ErlangMean, interval)
        {
            return error;
        }
        let Payoff { revenue, gain, .. } = self.solve_carefully(&mut quadrature, point, false);
        let unchecked = revenue.first().abs() + gain.first().abs();
        if quadrature.gave_up {
            Error::Unresolved(alpha)
        } else if is_closed {
            Error::NotFinite(alpha)
        } else if found.hide_chance.is_nan() {
            Error::Unsound(alpha, Flaw::Chance)
        } else if unchecked.is_infinite() {
            Error::NotFinite(alpha)
        } else if unchecked.is_finite() {
            Error::Unsound(alpha, Flaw::Mean)
        } else {
            Error::Unresolved(alpha)
        }
    }

    /// A mean of the whole reward, or NaN if numerics have put it below the floor.
    pub fn sound_mean(&self, mean: f64) -> f64 {
        let is_unsound = self.traits().nested_loops > 0
            && self.bounds().exclude(Quadrature::FINE, mean, 1.0, f64::INFINITY);
        if is_unsound { f64::NAN } else { mean }
    }

    /// Refuses a miner's revenues if `error` is as large as they are, unless they are plainly 0.
    pub fn check_digits(&self, alpha: f64, revenues: [f64; 2], error: f64) -> Result<(), Error> {
        let is_sound = error == 0.0
            || revenues.iter().any(|revenue| error < revenue.abs())
            || error <= (NEGLIGIBLE * alpha * self.largest_amount()).max(f64::MIN_POSITIVE);
        if is_sound { Ok(()) } else { Err(Error::Unsound(alpha, Flaw::Noise)) }
    }

    /// A scale for a reward whose mean may be 0. It is 1 if nothing gives one.
    fn largest_amount(&self) -> f64 {
        // Half the mean distance from 0, if the mean is 0.
        let losses = self.hidden_at(0.0, 1.0).value;
        let low = if self.floor().is_finite() { self.floor() } else { losses };
        let knots = self.landmarks().knots.iter().map(|knot| knot.value());
        let sizes = knots.chain([low, self.bounds().size]).map(f64::abs);
        sizes.filter(|size| size.is_normal()).reduce(f64::max).unwrap_or(1.0)
    }
}
