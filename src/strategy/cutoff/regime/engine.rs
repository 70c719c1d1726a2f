//! Evaluations under a regime, behind a trait without generics.

use fearless_simd::Simd;

use super::solver::Solver;
use crate::runtime::pack::{Job, Pack, Path};
use crate::runtime::{
    Careful, Kernels, Lanes, Payoff, Precision, Quadrature, Record, Regime, Spells, State,
};
use crate::strategy::cutoff::batch::{
    FEWEST_PACKED, FIELDS, are_attackers, are_numbers, columns, store, store_each,
};
use crate::strategy::cutoff::careful::meant_at;
use crate::strategy::cutoff::engine::{Engine, number, same_length};
use crate::strategy::cutoff::fixed_point::first_guess;
use crate::strategy::{Attacker, Cutoffs, Error, Outcome, RegimeOutcome};

/// Equally long slices, with a column of cutoffs for each value, or one for all.
#[derive(Clone, Copy)]
pub(crate) struct Points<'a> {
    pub alphas: &'a [f64],
    pub gammas: &'a [f64],
    pub cutoffs: &'a [&'a [f64]],
}

impl<'a> Points<'a> {
    #[inline(always)]
    fn column(self, value: usize) -> &'a [f64] {
        self.cutoffs[value.min(self.cutoffs.len() - 1)]
    }

    fn check(self) -> Result<(), Error> {
        let mut shares = self.alphas.iter().zip(self.gammas);
        shares.try_for_each(|(&alpha, &gamma)| Attacker::new(alpha, gamma).map(drop))?;
        self.cutoffs.iter().copied().flatten().try_for_each(|&cutoff| number(cutoff).map(drop))
    }

    fn cutoffs_at(self, index: usize, regime: &Regime) -> Cutoffs {
        Cutoffs::from_fn(regime.values().len(), |value| self.column(value)[index])
    }
}

/// Only for a reward that has a regime. Lists of cutoffs have one for each value.
pub(crate) trait RegimeEngine: Sync {
    /// The reward with its regime drawn afresh for each block.
    fn steady(&self) -> &dyn Engine;
    fn regime(&self) -> &Regime;
    fn source_names(&self) -> Vec<&str>;
    fn states(&self) -> Vec<State<&dyn Engine>>;
    /// As [`Engine::run`].
    fn run_all(&self, path: Path, points: Points<'_>, results: Payoff<&mut [f64]>) -> bool;
    fn run_one(&self, attacker: Attacker, cutoffs: &[f64]) -> Payoff<f64>;
    /// One that knows its errors, from the block rate of an earlier one if there is any.
    fn run_careful(
        &self,
        quadrature: Quadrature,
        attacker: Attacker,
        cutoffs: &[f64],
        rate: Option<f64>,
    ) -> Payoff<Careful>;
}

#[inline(always)]
pub(crate) fn regime_engine<K: Kernels>(kernels: &K) -> Option<&dyn RegimeEngine> {
    if K::MAY_HAVE_REGIME && kernels.spells().is_some() { Some(kernels) } else { None }
}

#[inline(always)]
fn spells<K: Kernels>(kernels: &K) -> &Spells<impl Kernels> {
    kernels.spells().expect("only a reward with a regime is handed out as its engine")
}

#[inline(always)]
fn precision(kernels: &impl Kernels) -> Precision {
    let of_states = spells(kernels).states.iter().map(|state| state.reward.precision());
    of_states.fold(kernels.precision(), Precision::max)
}

impl<K: Kernels> RegimeEngine for K {
    fn steady(&self) -> &dyn Engine {
        self
    }

    fn regime(&self) -> &Regime {
        &spells(self).regime
    }

    fn source_names(&self) -> Vec<&str> {
        self.sources()
    }

    fn states(&self) -> Vec<State<&dyn Engine>> {
        let states = spells(self).states.iter();
        states
            .map(|state| State {
                index: state.index,
                share: state.share,
                reward: &state.reward as _,
            })
            .collect()
    }

    fn run_all(&self, path: Path, points: Points<'_>, results: Payoff<&mut [f64]>) -> bool {
        // Each lane of an adaptive loop would go its own way.
        let packed = self.traits().nested_loops == 0
            && spells(self).states.iter().all(|state| state.reward.traits().nested_loops == 0)
            && points.alphas.len() >= FEWEST_PACKED
            && precision(self) == Precision::Float;
        let results = columns(results);
        if packed { path } else { Path::Scalar }.run(Batch { kernels: self, points, results })
    }

    #[inline(never)]
    fn run_one(&self, attacker: Attacker, cutoffs: &[f64]) -> Payoff<f64> {
        if precision(self) == Precision::Wide {
            return self.run_careful(Quadrature::FINE, attacker, cutoffs, None).map(Careful::first);
        }
        let (spells, alpha) = (spells(self), attacker.alpha());
        let mut solver = Solver::new(self, spells, Quadrature::FINE, 0.0);
        for (place, state) in solver.cutoffs.iter_mut().zip(&spells.states) {
            *place = cutoffs[state.index];
        }
        let rate = solver.block_rate(alpha, first_guess(alpha));
        solver.evaluate(alpha, attacker.gamma(), rate)
    }

    #[inline(never)]
    fn run_careful(
        &self,
        quadrature: Quadrature,
        attacker: Attacker,
        cutoffs: &[f64],
        rate: Option<f64>,
    ) -> Payoff<Careful> {
        let (spells, precision) = (spells(self), precision(self));
        let like = Careful::zero(precision);
        let mut solver = Solver::new(self, spells, quadrature, like);
        for (place, state) in solver.cutoffs.iter_mut().zip(&spells.states) {
            *place = meant_at(precision, &state.reward, cutoffs[state.index]);
        }
        let (alpha, gamma) = (like.splat(attacker.alpha()), like.splat(attacker.gamma()));
        let rate = match rate {
            Some(rate) => like.splat(rate),
            None => solver.block_rate(alpha, first_guess(alpha)),
        };
        solver.evaluate(alpha, gamma, rate)
    }
}

struct Batch<'a, 'b, K> {
    kernels: &'a K,
    points: Points<'a>,
    results: [&'b mut [f64]; FIELDS],
}

impl<K: Kernels> Job for Batch<'_, '_, K> {
    type Output = bool;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn with_vectors<S: Simd>(mut self, zero: Pack<S>) -> bool {
        let (points, spells) = (self.points, spells(self.kernels));
        let mut solver = Solver::new(self.kernels, spells, Quadrature::FINE, zero);
        let mut zeros_if_finite = zero;
        for start in (0..points.alphas.len()).step_by(Pack::<S>::LANES) {
            let alpha = zero.load(&points.alphas[start..]);
            let gamma = zero.load(&points.gammas[start..]);
            let mut is_valid = are_attackers(alpha, gamma);
            for column in points.cutoffs {
                is_valid &= are_numbers(zero.load(&column[start..]));
            }
            if !is_valid {
                return false;
            }
            for (place, state) in solver.cutoffs.iter_mut().zip(&spells.states) {
                *place = zero.load(&points.column(state.index)[start..]);
            }
            let rate = solver.block_rate(alpha, first_guess(alpha));
            let payoff = solver.evaluate(alpha, gamma, rate);
            store(payoff, &mut self.results, start);
            zeros_if_finite = payoff.revenue.mul_add(zero, zeros_if_finite);
        }
        are_numbers(zeros_if_finite)
    }

    fn with_scalars(mut self) -> bool {
        let (points, regime) = (self.points, &spells(self.kernels).regime);
        let payoff = |(index, (&alpha, &gamma))| {
            self.kernels.run_one(Attacker { alpha, gamma }, &points.cutoffs_at(index, regime))
        };
        let payoffs = points.alphas.iter().zip(points.gammas).enumerate().map(payoff);
        points.check().is_ok() && store_each(payoffs, &mut self.results)
    }
}

impl dyn RegimeEngine + '_ {
    #[inline]
    pub fn outcome(&self, attacker: Attacker, cutoffs: Cutoffs) -> Result<RegimeOutcome, Error> {
        let figures = Outcome::new(attacker, cutoffs[0], self.run_one(attacker, &cutoffs));
        let outcome = RegimeOutcome::new(figures, cutoffs);
        if outcome.revenue.is_finite() && outcome.gain.is_finite() {
            return Ok(outcome);
        }
        self.steady().check(&outcome.figures()).map(|()| outcome)
    }

    /// The same cutoff for every value. A NaN hides nothing.
    pub fn alike(&self, cutoff: f64) -> Cutoffs {
        let cutoff = if cutoff.is_nan() { f64::NEG_INFINITY } else { cutoff };
        Cutoffs::from_fn(self.regime().values().len(), |_| cutoff)
    }

    /// Fills `results`, of which the revenues cannot be left out, from points not yet checked.
    pub fn batch(
        &self,
        path: Path,
        points: Points<'_>,
        mut results: Payoff<&mut [f64]>,
    ) -> Result<(), Error> {
        let Points { alphas, gammas, cutoffs } = points;
        Cutoffs::check_count(cutoffs.len(), Some(self.regime()))?;
        let lengths = cutoffs.iter().map(|column| column.len());
        for length in lengths.chain([gammas.len(), results.revenue.len()]) {
            same_length(alphas.len(), length)?;
        }
        let revenues = std::mem::take(&mut results.revenue);
        if self.run_all(path, points, Payoff { revenue: revenues, ..results }) {
            return Ok(());
        }
        points.check()?;
        for index in (0..revenues.len()).filter(|&index| !revenues[index].is_finite()) {
            let attacker = Attacker { alpha: alphas[index], gamma: gammas[index] };
            self.outcome(attacker, points.cutoffs_at(index, self.regime()))?;
        }
        Ok(())
    }

    /// For each attacker, one cutoff for all values.
    pub fn outcomes(&self, attackers: &[Attacker], cutoffs: &[f64]) -> Result<Vec<Outcome>, Error> {
        let count = attackers.len();
        let [alphas, gammas] = [Attacker::alpha, Attacker::gamma]
            .map(|share| Vec::from_iter(attackers.iter().copied().map(share)));
        let mut fields = vec![0.0; FIELDS * count];
        let mut columns = fields.chunks_mut(count.max(1));
        let points = Points { alphas: &alphas, gammas: &gammas, cutoffs: &[cutoffs] };
        self.batch(
            Path::fastest(),
            points,
            Payoff::from_fn(|_| columns.next().unwrap_or_default()),
        )?;
        let outcome = |index: usize| {
            let payoff = Payoff::from_fn(|field| fields[field * count + index]);
            Outcome::new(attackers[index], cutoffs[index], payoff)
        };
        Ok((0..count).map(outcome).collect())
    }

    /// The estimated absolute errors of an outcome's revenue and gain.
    pub fn errors(&self, outcome: &RegimeOutcome) -> [f64; 2] {
        let rate = Some(outcome.figures().interval().recip());
        let again = self.run_careful(Quadrature::COUNTED, outcome.attacker, &outcome.cutoffs, rate);
        // It starts where the first evaluation stopped, and so also shows how far short that was.
        [(again.revenue, outcome.revenue), (again.gain, outcome.gain)]
            .map(|(again, first)| again.float_error() + (again.first() - first).abs())
    }
}
