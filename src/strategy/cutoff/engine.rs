//! Evaluations in bulk, behind a trait without generics so that the searches compile only once.

use fearless_simd::Simd;

use super::fixed_point::{ENDLESS, evaluate, first_guess, payoff_inputs};
use crate::runtime::pack::{Job, Pack, Path};
use crate::runtime::{Formula, Kernels, Landmarks, Quadrature, Traits};
use crate::strategy::outcome::Fields;
use crate::strategy::{Attacker, Error, Outcome, SourceOutcome};

/// Below this many points, a pack of vectors costs more than it saves.
const FEWEST_PACKED: usize = 4;

/// Equally long slices; but `guesses` may be empty.
#[derive(Clone, Copy)]
pub(crate) struct Points<'a> {
    alphas: &'a [f64],
    gammas: &'a [f64],
    cutoffs: &'a [f64],
    guesses: &'a [f64],
}

/// One evaluation to make, with a guess at its block rate.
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

pub(crate) trait Engine {
    /// Fills those of `results` that are not empty.
    fn run(
        &self,
        path: Path,
        quadrature: Quadrature,
        points: Points<'_>,
        results: Fields<&mut [f64]>,
    );
    fn payoff_of(&self, quadrature: Quadrature, inputs: [f64; 5]) -> [f64; 9];
    fn formula_of(&self, formula: Formula, quadrature: Quadrature, inputs: &[f64]) -> [f64; 3];
    fn describe(&self) -> (Traits, Landmarks<'_>);
}

impl<K: Kernels> Engine for K {
    fn run(
        &self,
        path: Path,
        quadrature: Quadrature,
        points: Points<'_>,
        results: Fields<&mut [f64]>,
    ) {
        // Each lane of an adaptive loop would go its own way.
        let packed = self.traits().nested_loops == 0 && points.alphas.len() >= FEWEST_PACKED;
        if packed { path } else { Path::Scalar }.run(Batch {
            kernels: self,
            quadrature,
            points,
            results,
        });
    }

    fn payoff_of(&self, mut quadrature: Quadrature, inputs: [f64; 5]) -> [f64; 9] {
        self.payoff(&mut self.scratch(0.0), &mut quadrature, inputs)
    }

    fn formula_of(&self, formula: Formula, mut quadrature: Quadrature, inputs: &[f64]) -> [f64; 3] {
        self.formula(
            formula,
            &mut quadrature,
            std::array::from_fn(|index| inputs.get(index).copied().unwrap_or(0.0)),
        )
    }

    fn describe(&self) -> (Traits, Landmarks<'_>) {
        (self.traits(), self.landmarks())
    }
}

struct Batch<'a, K> {
    kernels: &'a K,
    quadrature: Quadrature,
    points: Points<'a>,
    results: Fields<&'a mut [f64]>,
}

impl<K: Kernels> Job for Batch<'_, K> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn with_vectors<S: Simd>(mut self, zero: Pack<S>) {
        let Points { alphas, gammas, cutoffs, guesses } = self.points;
        let mut scratch = self.kernels.scratch(zero);
        let only_revenue = self.results[1..].iter().all(|result| result.is_empty());
        for start in (0..alphas.len()).step_by(Pack::<S>::LANES) {
            let alpha = zero.load(&alphas[start..]);
            let guess =
                if guesses.is_empty() { first_guess(alpha) } else { zero.load(&guesses[start..]) };
            let inputs = [alpha, zero.load(&gammas[start..]), zero.load(&cutoffs[start..]), guess];
            let inputs = payoff_inputs(self.kernels, &mut scratch, &mut self.quadrature, inputs);
            if only_revenue {
                self.kernels
                    .revenue(&mut scratch, &mut self.quadrature, inputs)
                    .store(&mut self.results[0][start..]);
                continue;
            }
            let payoff = self.kernels.payoff(&mut scratch, &mut self.quadrature, inputs);
            for (field, result) in payoff.iter().chain([&inputs[3]]).zip(&mut self.results) {
                if !result.is_empty() {
                    field.store(&mut result[start..]);
                }
            }
        }
    }

    fn with_scalars(mut self) {
        let Points { alphas, gammas, cutoffs, guesses } = self.points;
        let mut scratch = self.kernels.scratch(0.0);
        for (index, &alpha) in alphas.iter().enumerate() {
            let guess = guesses.get(index).copied().unwrap_or_else(|| first_guess(alpha));
            let fields = evaluate(
                self.kernels,
                &mut scratch,
                &mut self.quadrature,
                [alpha, gammas[index], cutoffs[index], guess],
            );
            for (field, result) in
                fields.into_iter().zip(&mut self.results).filter(|(_, result)| !result.is_empty())
            {
                result[index] = field;
            }
        }
    }
}

/// [`Reward::revenue_batch`](crate::Reward::revenue_batch) on chosen instructions.
///
/// # Errors
/// As that method.
pub fn revenue_batch_on(
    path: Path,
    kernels: &impl Kernels,
    [alphas, gammas, cutoffs]: [&[f64]; 3],
    revenues: &mut [f64],
) -> Result<(), Error> {
    let engine: &dyn Engine = kernels;
    engine.revenues(path, Points { alphas, gammas, cutoffs, guesses: &[] }, revenues)
}

impl dyn Engine + '_ {
    fn revenues(&self, path: Path, points: Points<'_>, revenues: &mut [f64]) -> Result<(), Error> {
        let Points { alphas, gammas, cutoffs, .. } = points;
        [gammas.len(), cutoffs.len(), revenues.len()]
            .into_iter()
            .try_for_each(|length| same_length(alphas.len(), length))?;
        let request = |index: usize| {
            Ok::<_, Error>(Request::new(
                Attacker::new(alphas[index], gammas[index])?,
                number(cutoffs[index])?,
            ))
        };
        if !(all_within(alphas, 0.0, 0.5_f64.next_down())
            && all_within(gammas, 0.0, 1.0)
            && all_within(cutoffs, f64::NEG_INFINITY, f64::INFINITY))
        {
            (0..alphas.len()).try_for_each(|index| request(index).map(drop))?;
        }
        let mut results = Fields::<&mut [f64]>::default();
        results[0] = revenues;
        self.run(path, Quadrature::FINE, points, results);
        if !all_within(revenues, f64::MIN, f64::MAX) {
            for index in (0..revenues.len()).filter(|&index| !revenues[index].is_finite()) {
                self.outcomes(Quadrature::FINE, &[request(index)?])?;
            }
        }
        Ok(())
    }

    pub fn outcomes(
        &self,
        quadrature: Quadrature,
        requests: &[Request],
    ) -> Result<Vec<Outcome>, Error> {
        let count = requests.len();
        if count == 0 {
            return Ok(Vec::new());
        }
        let column = |field: fn(&Request) -> f64| requests.iter().map(field).collect::<Vec<_>>();
        let [alphas, gammas] =
            [column(|request| request.attacker.alpha), column(|request| request.attacker.gamma)];
        let [cutoffs, guesses] =
            [column(|request| request.cutoff), column(|request| request.guess)];
        let mut fields = vec![0.0; 10 * count];
        let mut columns = fields.chunks_mut(count);
        let points =
            Points { alphas: &alphas, gammas: &gammas, cutoffs: &cutoffs, guesses: &guesses };
        self.run(
            Path::fastest(),
            quadrature,
            points,
            std::array::from_fn(|_| columns.next().unwrap_or_default()),
        );

        let outcome = |(index, request): (usize, &Request)| {
            Outcome::new(
                request.attacker,
                request.cutoff,
                std::array::from_fn(|field| fields[field * count + index]),
            )
        };
        let outcomes: Vec<_> = requests.iter().enumerate().map(outcome).collect();
        outcomes.iter().try_for_each(|outcome| self.check(outcome))?;
        Ok(outcomes)
    }

    /// As [`outcomes`](Self::outcomes), but with rounding noise taken for nothing hidden.
    ///
    /// Next to the reward's floor a formula can cancel to an h and a W that are both noise. A search
    /// decides on their ratio, which must lie between the floor and the cutoff.
    pub fn trusted_outcomes(
        &self,
        quadrature: Quadrature,
        requests: &[Request],
    ) -> Result<Vec<Outcome>, Error> {
        let floor = self.describe().1.floor;
        let mut outcomes = self.outcomes(quadrature, requests)?;
        for outcome in outcomes.iter_mut().filter(|outcome| outcome.hide_chance < 1e-7) {
            let slack = (10.0 * quadrature.tolerance) * outcome.cutoff.abs();
            if !(floor - slack..=outcome.cutoff + slack)
                .contains(&(outcome.hidden_value / outcome.hide_chance))
            {
                (outcome.hide_chance, outcome.hidden_value, outcome.gain) = (0.0, 0.0, 0.0);
            }
        }
        Ok(outcomes)
    }

    /// Refuses an outcome that is not finite, with the reason.
    #[inline]
    pub fn check(&self, outcome: &Outcome) -> Result<(), Error> {
        if outcome.revenue.is_finite() && outcome.gain.is_finite() {
            return Ok(());
        }
        let alpha = outcome.attacker.alpha;
        let [stretched_mean, ..] = self.formula_of(
            Formula::ErlangMean,
            Quadrature::FINE,
            &[1.0, outcome.interval() / (1.0 - alpha)],
        );
        Err(if stretched_mean.is_finite() {
            Error::NotFinite(alpha)
        } else {
            Error::Diverges(alpha)
        })
    }

    /// One source's W.
    pub fn source_hidden(&self, quadrature: Quadrature, outcome: &Outcome, source: usize) -> f64 {
        match outcome.cutoff.abs() < ENDLESS {
            true => self.formula_of(
                Formula::SourceHidden(source),
                quadrature,
                &[outcome.cutoff, outcome.interval().recip()],
            )[0],
            false => 0.0,
        }
    }

    /// What the miner earns from one source, or from all, given the cutoff, h and the W of that.
    pub fn earnings(
        &self,
        quadrature: Quadrature,
        source: Option<usize>,
        attacker: Attacker,
        [cutoff, hide_chance, hidden_value]: [f64; 3],
    ) -> SourceOutcome {
        let inputs = [attacker.alpha, attacker.gamma, cutoff, hide_chance, hidden_value];
        let [revenue, honest_revenue, gain] = match source {
            Some(source) => self.formula_of(Formula::SourcePayoff(source), quadrature, &inputs),
            None => *self.payoff_of(quadrature, inputs).first_chunk().unwrap_or(&[0.0; 3]),
        };
        SourceOutcome {
            revenue: revenue + 0.0,
            honest_revenue: honest_revenue + 0.0,
            gain: gain + 0.0,
        }
    }

    pub fn source_outcome(
        &self,
        quadrature: Quadrature,
        outcome: &Outcome,
        source: usize,
    ) -> SourceOutcome {
        let hidden_value = self.source_hidden(quadrature, outcome, source);
        self.earnings(
            quadrature,
            Some(source),
            outcome.attacker,
            [outcome.cutoff, outcome.hide_chance, hidden_value],
        )
    }

    /// The gain from some sources, or from all if there are none.
    pub fn objective_gain(
        &self,
        quadrature: Quadrature,
        outcome: &Outcome,
        sources: &[usize],
    ) -> f64 {
        match sources {
            _ if sources.is_empty() || outcome.hide_chance == 0.0 => outcome.gain,
            _ => sources
                .iter()
                .map(|&source| self.source_outcome(quadrature, outcome, source).gain)
                .sum(),
        }
    }
}

/// Counted rather than searched, so that checking is vectorised like the work.
fn all_within(values: &[f64], low: f64, high: f64) -> bool {
    values
        .iter()
        .map(|&value| usize::from(low <= value) & usize::from(value <= high))
        .sum::<usize>()
        == values.len()
}

pub(crate) fn number(cutoff: f64) -> Result<f64, Error> {
    if cutoff.is_nan() { Err(Error::Cutoff) } else { Ok(cutoff) }
}

pub(crate) fn same_length(first: usize, second: usize) -> Result<(), Error> {
    if first == second { Ok(()) } else { Err(Error::Lengths(first, second)) }
}
