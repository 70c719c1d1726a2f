//! Evaluations in bulk, behind a trait without generics so that the searches compile only once.

use super::batch::{self, FIELDS, Points};
use super::careful::{self, is_wide, lifted, meant};
use super::fixed_point::{ENDLESS, Request};
use crate::runtime::pack::Path;
use crate::runtime::{
    Arguments, Below, Careful, Formula, Hidden, Kernels, Landmarks, Lanes, Number, Payoff, Place,
    Quadrature, Record, Settled, Tabulated, Traits, Trial,
};
use crate::strategy::{Attacker, Error, Outcome, SourceOutcome};

pub(crate) trait Engine {
    /// As [`batch::run`].
    fn run(
        &self,
        path: Path,
        quadrature: Quadrature,
        points: Points<'_>,
        results: Payoff<&mut [f64]>,
    ) -> bool;
    /// As [`careful::evaluate`].
    fn careful(
        &self,
        quadrature: &mut Quadrature,
        request: Request,
        is_close: bool,
    ) -> Payoff<Careful>;
    /// h and W at a given mean interval, for a finite cutoff.
    fn hidden_at(&self, quadrature: Quadrature, cutoff: f64, interval: f64) -> Hidden<f64>;
    fn payoff_of(&self, quadrature: Quadrature, inputs: Settled<f64>) -> Payoff<f64>;
    fn payoff_errors(&self, inputs: Settled<f64>) -> Payoff<f64>;
    fn formula_of(&self, formula: Formula, quadrature: Quadrature, inputs: Arguments<f64>) -> f64;
    /// The absolute error of a formula, from rounding and quadrature.
    fn formula_error(&self, formula: Formula, inputs: Arguments<f64>) -> f64;
    /// Tells `each` what lies below each of some finite amounts, by its position.
    fn below_each(&self, t: f64, amounts: &[f64], each: &mut dyn FnMut(usize, Below<f64>));
    fn floors(&self) -> &[Number];
    fn describe(&self) -> (Traits, Landmarks<Vec<f64>>);
}

/// The short decimal that a sum of floats has just missed, if there is one.
fn without_rounding(sum: f64) -> f64 {
    let short = format!("{sum:.11e}").parse().unwrap_or(sum);
    if (short - sum).abs() <= 4e-15 * sum.abs() { short } else { sum }
}

fn careful_formula(
    kernels: &impl Kernels,
    formula: Formula,
    mut quadrature: Quadrature,
    inputs: Arguments<f64>,
) -> Careful {
    let inputs = Arguments { cutoff: meant(kernels, inputs.cutoff), ..inputs.map(lifted(kernels)) };
    kernels.formula(formula, &mut quadrature, inputs)
}

impl<K: Kernels> Engine for K {
    fn run(
        &self,
        path: Path,
        quadrature: Quadrature,
        points: Points<'_>,
        results: Payoff<&mut [f64]>,
    ) -> bool {
        batch::run(self, path, quadrature, points, results)
    }

    fn careful(
        &self,
        quadrature: &mut Quadrature,
        request: Request,
        is_close: bool,
    ) -> Payoff<Careful> {
        careful::evaluate(self, quadrature, request, is_close)
    }

    fn hidden_at(&self, mut quadrature: Quadrature, cutoff: f64, interval: f64) -> Hidden<f64> {
        let trial = Trial { alpha: 0.0, cutoff, rate: interval.recip() };
        if is_wide(self) {
            let trial = Trial { cutoff: meant(self, cutoff), ..trial.map(lifted(self)) };
            return self.hidden(&mut self.scratch(), &mut quadrature, trial).map(Careful::first);
        }
        self.hidden(&mut self.scratch(), &mut quadrature, trial)
    }

    fn payoff_of(&self, mut quadrature: Quadrature, inputs: Settled<f64>) -> Payoff<f64> {
        match is_wide(self) {
            true => self
                .payoff(&mut self.scratch(), &mut quadrature, inputs.map(lifted(self)))
                .map(Careful::first),
            false => self.payoff(&mut self.scratch(), &mut quadrature, inputs),
        }
    }

    fn payoff_errors(&self, inputs: Settled<f64>) -> Payoff<f64> {
        let (mut scratch, mut quadrature) = (self.scratch(), Quadrature::COUNTED);
        self.payoff(&mut scratch, &mut quadrature, inputs.map(lifted(self))).map(Careful::error)
    }

    fn formula_of(
        &self,
        formula: Formula,
        mut quadrature: Quadrature,
        inputs: Arguments<f64>,
    ) -> f64 {
        match is_wide(self) {
            true => careful_formula(self, formula, quadrature, inputs).first(),
            false => self.formula(formula, &mut quadrature, inputs),
        }
    }

    fn formula_error(&self, formula: Formula, inputs: Arguments<f64>) -> f64 {
        careful_formula(self, formula, Quadrature::COUNTED, inputs).float_error()
    }

    fn below_each(&self, t: f64, amounts: &[f64], each: &mut dyn FnMut(usize, Below<f64>)) {
        let (mut plain, mut careful, mut quadrature) =
            (self.scratch(), self.scratch(), Quadrature::FINE);
        for (index, &x) in amounts.iter().enumerate() {
            let wide = is_wide(self).then(|| Place { t: lifted(self)(t), x: meant(self, x) });
            let below = match wide {
                Some(place) => self.below(&mut careful, &mut quadrature, place).map(Careful::first),
                None => self.below(&mut plain, &mut quadrature, Place { t, x }),
            };
            each(index, below);
        }
    }

    fn floors(&self) -> &[Number] {
        self.landmarks().floors
    }

    fn describe(&self) -> (Traits, Landmarks<Vec<f64>>) {
        let mut landmarks =
            self.landmarks().map(|list| Vec::from_iter(list.iter().map(|number| number.0)));
        for &[shift, node] in landmarks.sums.as_chunks().0 {
            let atoms = <dyn Tabulated>::breaks(self, node as usize);
            landmarks.knots.extend(atoms.iter().map(|atom| without_rounding(shift + atom)));
        }
        (self.traits(), landmarks)
    }
}

impl dyn Engine + '_ {
    pub fn revenues(
        &self,
        path: Path,
        [alphas, gammas, cutoffs]: [&[f64]; 3],
        revenues: &mut [f64],
    ) -> Result<(), Error> {
        for length in [gammas.len(), cutoffs.len(), revenues.len()] {
            same_length(alphas.len(), length)?;
        }
        let points = Points { alphas, gammas, cutoffs, guesses: &[] };
        if self.run(
            path,
            Quadrature::FINE,
            points,
            Payoff { revenue: revenues, ..Payoff::default() },
        ) {
            return Ok(());
        }
        let request = |index: usize| {
            let attacker = Attacker::new(alphas[index], gammas[index])?;
            number(cutoffs[index]).map(|cutoff| Request::new(attacker, cutoff))
        };
        (0..alphas.len()).try_for_each(|index| request(index).map(drop))?;
        for index in (0..revenues.len()).filter(|&index| !revenues[index].is_finite()) {
            self.outcomes(Quadrature::FINE, &[request(index)?])?;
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
        let mut fields = vec![f64::NAN; FIELDS * count];
        let mut columns = fields.chunks_mut(count);
        let points =
            Points { alphas: &alphas, gammas: &gammas, cutoffs: &cutoffs, guesses: &guesses };
        let results = Payoff::from_fn(|_| columns.next().unwrap_or_default());
        self.run(Path::fastest(), quadrature, points, results);

        let outcome = |(index, request): (usize, &Request)| {
            let payoff = Payoff::from_fn(|field| fields[field * count + index]);
            Outcome::new(request.attacker, request.cutoff, payoff)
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
        let floor = self.floors()[0].0;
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
        Err(self.why_not_finite(outcome))
    }

    #[cold]
    fn why_not_finite(&self, outcome: &Outcome) -> Error {
        let (alpha, mut quadrature) = (outcome.attacker.alpha, Quadrature::FINE);
        if !self.mean(quadrature, 1.0, outcome.interval() / (1.0 - alpha)).is_finite()
            && outcome.interval().is_finite()
        {
            return Error::Diverges(alpha);
        }
        self.careful(&mut quadrature, Request::new(outcome.attacker, outcome.cutoff), false);
        if quadrature.gave_up { Error::Unresolved(alpha) } else { Error::NotFinite(alpha) }
    }

    /// The estimated absolute error of each number of an outcome.
    pub fn errors(&self, outcome: &Outcome) -> Payoff<f64> {
        let request = Request {
            guess: outcome.interval().recip(),
            ..Request::new(outcome.attacker, outcome.cutoff)
        };
        let again = self.careful(&mut Quadrature::COUNTED.clone(), request, true);
        // It starts where the first evaluation stopped, and so also shows how far short that was.
        let off = |again: Careful, first: f64| again.float_error() + (again.first() - first).abs();
        let (revenue, gain) = (off(again.revenue, outcome.revenue), off(again.gain, outcome.gain));
        Payoff { revenue, gain, ..again.map(Careful::float_error) }
    }

    /// m_k.
    pub fn mean(&self, quadrature: Quadrature, stages: f64, interval: f64) -> f64 {
        self.formula_of(
            Formula::ErlangMean,
            quadrature,
            Arguments { stages, interval, ..Arguments::default() },
        )
    }

    /// An outcome's strategy and h, with the W of one source.
    pub fn of_source(
        &self,
        quadrature: Quadrature,
        outcome: &Outcome,
        source: usize,
    ) -> Settled<f64> {
        let at = Arguments { rate: outcome.interval().recip(), ..outcome.settled().into() };
        let hidden_value = match outcome.cutoff.abs() < ENDLESS {
            true => self.formula_of(Formula::SourceHidden(source), quadrature, at),
            false => 0.0,
        };
        Settled { hidden_value, ..outcome.settled() }
    }

    pub fn source_outcome(&self, outcome: &Outcome, source: usize) -> SourceOutcome {
        let own = self.of_source(Quadrature::FINE, outcome, source).into();
        let [revenue, honest_revenue, gain] =
            [Formula::SourceRevenue, Formula::SourceHonest, Formula::SourceGain]
                .map(|formula| self.formula_of(formula(source), Quadrature::FINE, own) + 0.0);
        SourceOutcome { revenue, honest_revenue, gain }
    }

    /// f_i.
    pub fn state_reward(&self, outcome: &Outcome, state: u32) -> f64 {
        let formula = match state {
            _ if outcome.attacker.alpha == 0.0 => return 0.0,
            0 => 0,
            // f_2 = f_1.
            1 | 2 => 1,
            _ => 2,
        };
        let at = Arguments {
            interval: outcome.interval(),
            lead: f64::from(state),
            ..outcome.settled().into()
        };
        0.0 + self.formula_of(Formula::StateReward(formula), Quadrature::FINE, at)
    }

    /// The mean of some sources under honest mining, or of all if there are none.
    pub fn honest_mean(&self, sources: &[usize]) -> f64 {
        let own = |source| {
            self.formula_of(
                Formula::SourceHonest(source),
                Quadrature::FINE,
                Arguments { alpha: 1.0, ..Arguments::default() },
            )
        };
        match sources {
            [] => (0..self.describe().0.sources).map(own).sum(),
            _ => sources.iter().copied().map(own).sum(),
        }
    }

    /// The estimated absolute error of [`objective_gain`](Self::objective_gain).
    pub fn objective_gain_error(&self, outcome: &Outcome, sources: &[usize]) -> f64 {
        let own = |&source: &usize| {
            let settled = self.of_source(Quadrature::FINE, outcome, source);
            let at = Arguments { rate: outcome.interval().recip(), ..settled.into() };
            let of_hidden = if outcome.cutoff.abs() < ENDLESS {
                self.formula_error(Formula::SourceHidden(source), at)
            } else {
                0.0
            };
            self.formula_error(Formula::SourceGain(source), at) + outcome.attacker.alpha * of_hidden
        };
        self.errors(outcome).gain + sources.iter().map(own).sum::<f64>()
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
                .map(|&source| {
                    let own = self.of_source(quadrature, outcome, source);
                    self.formula_of(Formula::SourceGain(source), quadrature, own.into())
                })
                .sum(),
        }
    }
}

pub(crate) fn number(cutoff: f64) -> Result<f64, Error> {
    if cutoff.is_nan() { Err(Error::Cutoff) } else { Ok(cutoff) }
}

pub(crate) fn same_length(first: usize, second: usize) -> Result<(), Error> {
    if first == second { Ok(()) } else { Err(Error::Lengths(first, second)) }
}
