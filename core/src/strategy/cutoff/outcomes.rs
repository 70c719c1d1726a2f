//! Evaluations that are checked: one point, or a batch of them.

use super::batch::{FIELDS, Points, Results};
use super::engine::Engine;
use super::fixed_point::first_guess;
use super::point::Point;
use crate::runtime::pack::Path;
use crate::runtime::{Careful, Lanes, Payoff, Quadrature, Record};
use crate::strategy::{Attacker, Cutoffs, Error, Outcome, RegimeOutcome};

/// Below this hide chance, h and W may be nothing but the noise of a formula that cancels.
const DOUBTFUL_HIDE_CHANCE: f64 = 1e-7;
/// By how many of the quadrature's tolerances a true W/h can lie outside its range.
const RATIO_SLACK: f64 = 10.0;

/// One cutoff to evaluate, with a guess at its block rate.
#[derive(Clone, Copy)]
pub(crate) struct Request {
    pub attacker: Attacker,
    pub cutoff: f64,
    pub guess: f64,
}

impl Request {
    pub fn new(attacker: Attacker, cutoff: f64) -> Self {
        Self { attacker, cutoff, guess: first_guess(attacker.alpha) }
    }
}

impl Points<'_> {
    fn attacker(self, index: usize) -> Result<Attacker, Error> {
        Attacker::new(self.alphas[index], self.gammas[index])
    }

    fn cutoffs_at(self, index: usize) -> Result<Cutoffs, Error> {
        Cutoffs::new(&Cutoffs::from_fn(self.cutoffs.len(), |value| self.cutoffs[value][index]))
    }
}

impl dyn Engine + '_ {
    /// # Errors
    /// If the cutoffs do not suit the regime, or the revenue diverges or cannot be computed.
    #[inline]
    pub fn outcome(&self, attacker: Attacker, cutoffs: Cutoffs) -> Result<RegimeOutcome, Error> {
        let cutoffs = cutoffs.for_regime(self.regime())?;
        let point = Point { attacker, cutoffs: &cutoffs, guess: first_guess(attacker.alpha) };
        Ok(RegimeOutcome::new(attacker, cutoffs, self.checked(Quadrature::FINE, point)?))
    }

    #[inline]
    fn checked(&self, quadrature: Quadrature, point: Point<'_>) -> Result<Payoff<f64>, Error> {
        match self.solve(quadrature, point) {
            payoff if payoff.revenue.is_finite() && payoff.gain.is_finite() => Ok(payoff),
            _ => Err(self.why_not_finite(quadrature, point)),
        }
    }

    pub fn revenues(&self, path: Path, points: Points<'_>, into: &mut [f64]) -> Result<(), Error> {
        let mut results = Results::default();
        results[0] = into;
        self.fill(path, Quadrature::FINE, points, &mut results)
    }

    /// Fills `results` from points that are not yet checked.
    fn fill(
        &self,
        path: Path,
        quadrature: Quadrature,
        points @ Points { alphas, gammas, cutoffs, guesses }: Points<'_>,
        results: &mut Results<'_>,
    ) -> Result<(), Error> {
        Cutoffs::check_count(cutoffs.len(), self.regime())?;
        let lengths = cutoffs.iter().map(|column| column.len());
        let mut lengths = [gammas.len()].into_iter().chain(lengths).chain([results[0].len()]);
        if let Some(other) = lengths.find(|&length| length != alphas.len()) {
            return Err(Error::Lengths(alphas.len(), other));
        }
        let packed = self.packed(path, points, results);
        if packed == Some(true) {
            return Ok(());
        }
        // Single points may be slow, so a bad one is looked for first.
        for index in 0..alphas.len() {
            points.attacker(index).and(points.cutoffs_at(index))?;
        }
        for index in 0..alphas.len() {
            if packed.is_some() && results[0][index].is_finite() {
                continue;
            }
            let (attacker, cutoffs) = (points.attacker(index)?, &points.cutoffs_at(index)?);
            let guess = guesses.get(index).copied().unwrap_or(first_guess(attacker.alpha));
            let payoff = self.checked(quadrature, Point { attacker, cutoffs, guess })?;
            for (field, result) in payoff.values().zip(&mut *results) {
                result.get_mut(index).into_iter().for_each(|place| *place = field);
            }
        }
        Ok(())
    }

    /// The payoff of each attacker, by its position.
    pub fn payoffs(
        &self,
        quadrature: Quadrature,
        attackers: &mut dyn Iterator<Item = Attacker>,
        cutoffs: &[&[f64]],
        guesses: &[f64],
    ) -> Result<impl Fn(usize) -> Payoff<f64> + use<>, Error> {
        let (alphas, gammas): (Vec<_>, Vec<_>) =
            attackers.map(|attacker| (attacker.alpha, attacker.gamma)).unzip();
        let (count, points) =
            (alphas.len(), Points { alphas: &alphas, gammas: &gammas, cutoffs, guesses });
        let mut fields = vec![f64::NAN; FIELDS * count];
        let mut columns = fields.chunks_mut(count.max(1));
        let mut results = std::array::from_fn(|_| columns.next().unwrap_or_default());
        self.fill(Path::fastest(), quadrature, points, &mut results)?;
        let Payoff { gain, .. } = Payoff::from_fn(|field| &*results[field]);
        if let Some(index) = gain.iter().position(|gain| !gain.is_finite()) {
            return Err(Error::NotFinite(alphas[index]));
        }
        Ok(move |index: usize| Payoff::from_fn(|field| fields[field * count + index]))
    }

    pub fn outcomes(
        &self,
        quadrature: Quadrature,
        requests: &[Request],
    ) -> Result<Vec<Outcome>, Error> {
        let (cutoffs, guesses): (Vec<_>, Vec<_>) =
            requests.iter().map(|request| (request.cutoff, request.guess)).unzip();
        let attackers = &mut requests.iter().map(|request| request.attacker);
        let payoff = self.payoffs(quadrature, attackers, &[&cutoffs], &guesses)?;
        let outcome = |(index, request): (usize, &Request)| {
            Outcome::new(request.attacker, request.cutoff, payoff(index))
        };
        Ok(requests.iter().enumerate().map(outcome).collect())
    }

    /// As [`outcomes`](Self::outcomes), but with [noise](Self::is_noise) taken for nothing hidden.
    pub fn trusted_outcomes(
        &self,
        quadrature: Quadrature,
        requests: &[Request],
    ) -> Result<Vec<Outcome>, Error> {
        let mut outcomes = self.outcomes(quadrature, requests)?;
        for outcome in &mut outcomes {
            if self.is_noise(quadrature, outcome.cutoff, outcome.hide_chance, outcome.hidden_value)
            {
                (outcome.hide_chance, outcome.hidden_value, outcome.gain) = (0.0, 0.0, 0.0);
            }
        }
        Ok(outcomes)
    }

    /// Next to the reward's floor a formula can cancel to an h and a W that are both noise. A search
    /// decides on their ratio, which must lie between the floor and the cutoff.
    #[inline]
    pub fn is_noise(&self, quadrature: Quadrature, cutoff: f64, chance: f64, value: f64) -> bool {
        let slack = (RATIO_SLACK * quadrature.tolerance) * cutoff.abs();
        chance < DOUBTFUL_HIDE_CHANCE
            && !(self.floor() - slack..=cutoff + slack).contains(&(value / chance))
    }

    /// The estimated absolute error of each figure. The revenue's also covers the honest revenue.
    pub fn errors(&self, outcome @ &RegimeOutcome { attacker, .. }: &RegimeOutcome) -> Payoff<f64> {
        let point = Point { attacker, cutoffs: &outcome.cutoffs, guess: outcome.block_rate() };
        let again = self.solve_carefully(&mut Quadrature::COUNTED.clone(), point, true);
        // It starts where the first evaluation stopped, and so also shows how far short that was.
        let off =
            |(again, first): (Careful, f64)| again.float_error() + (again.first() - first).abs();
        let mut each = again.values().zip(outcome.payoff().values()).map(off);
        let errors = Payoff::from_fn(|_| each.next().unwrap_or(f64::NAN));
        Payoff { revenue: errors.honest_revenue.greater(errors.revenue), ..errors }
    }

    /// As [`errors`](Self::errors).
    ///
    /// # Errors
    /// If they leave nothing of the revenue.
    pub fn checked_errors(&self, outcome: &RegimeOutcome) -> Result<Payoff<f64>, Error> {
        let (errors, revenues) = (self.errors(outcome), [outcome.revenue, outcome.honest_revenue]);
        self.check_digits(outcome.attacker.alpha, revenues, errors.revenue).map(|()| errors)
    }
}
