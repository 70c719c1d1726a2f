//! The loop over a batch's points, in packs of vectors or one by one.

use fearless_simd::Simd;

use super::careful::{self, is_wide};
use super::fixed_point::{Request, Solver, first_guess};
use crate::runtime::pack::{Job, Pack, Path};
use crate::runtime::{Careful, Kernels, Lanes, Payoff, Quadrature, Record, Trial};
use crate::strategy::Attacker;

/// Below this many points, a pack of vectors costs more than it saves.
pub(super) const FEWEST_PACKED: usize = 4;
pub(super) const FIELDS: usize = Payoff::<f64>::SHAPE.fields.len();

/// Equally long slices; but `guesses` may be empty.
#[derive(Clone, Copy)]
pub(crate) struct Points<'a> {
    pub alphas: &'a [f64],
    pub gammas: &'a [f64],
    pub cutoffs: &'a [f64],
    pub guesses: &'a [f64],
}

/// Fills those of `results` that are not empty, and says whether every revenue is finite. It stops,
/// and says no, at a point that is not valid.
pub(super) fn run(
    kernels: &impl Kernels,
    path: Path,
    quadrature: Quadrature,
    points: Points<'_>,
    results: Payoff<&mut [f64]>,
) -> bool {
    // Each lane of an adaptive loop would go its own way.
    let packed = kernels.traits().nested_loops == 0
        && points.alphas.len() >= FEWEST_PACKED
        && !is_wide(kernels);
    let results = columns(results);
    if packed { path } else { Path::Scalar }.run(Batch { kernels, quadrature, points, results })
}

/// The places for a batch's results, in the order of the fields.
pub(super) fn columns(results: Payoff<&mut [f64]>) -> [&mut [f64]; FIELDS] {
    let mut fields = results.values();
    std::array::from_fn(|_| fields.next().unwrap_or_default())
}

struct Batch<'a, 'b, K> {
    kernels: &'a K,
    quadrature: Quadrature,
    points: Points<'a>,
    /// The fields of a [`Payoff`], which starts with the revenue.
    results: [&'b mut [f64]; FIELDS],
}

/// Whether every lane holds an [`Attacker`]. A batch asks this as it goes, since a pass of its own
/// would wait for the memory.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn are_attackers<V: Lanes>(alpha: V, gamma: V) -> bool {
    alpha.splat(0.0).all_at_most(alpha)
        & alpha.all_at_most(alpha.splat(0.5_f64.next_down()))
        & gamma.splat(0.0).all_at_most(gamma)
        & gamma.all_at_most(gamma.splat(1.0))
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn are_numbers<V: Lanes>(values: V) -> bool {
    values.all_at_most(values)
}

/// Stores a pack of each field that is wanted.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn store<S: Simd>(payoff: Payoff<Pack<S>>, results: &mut [&mut [f64]], start: usize) {
    for (field, result) in payoff.values().zip(results) {
        if !result.is_empty() {
            field.store(&mut result[start..]);
        }
    }
}

/// Fills in one point after the other, and says whether every revenue is finite.
pub(super) fn store_each(
    payoffs: impl Iterator<Item = Payoff<f64>>,
    results: &mut [&mut [f64]],
) -> bool {
    for (index, payoff) in payoffs.enumerate() {
        for (field, result) in payoff.values().zip(&mut *results) {
            result.get_mut(index).into_iter().for_each(|place| *place = field);
        }
    }
    results[0].iter().all(|revenue| revenue.is_finite())
}

impl<K: Kernels> Job for Batch<'_, '_, K> {
    type Output = bool;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn with_vectors<S: Simd>(mut self, zero: Pack<S>) -> bool {
        let Points { alphas, gammas, cutoffs, guesses } = self.points;
        let mut solver = Solver::new(self.kernels, self.quadrature);
        let mut rough = Solver::<_, Pack<S, true>>::new(self.kernels, self.quadrature);
        let only_revenue = self.results[1..].iter().all(|result| result.is_empty());
        let mut zeros_if_finite = zero;
        for start in (0..alphas.len()).step_by(Pack::<S>::LANES) {
            let (alpha, gamma) = (zero.load(&alphas[start..]), zero.load(&gammas[start..]));
            let cutoff = zero.load(&cutoffs[start..]);
            if !(are_attackers(alpha, gamma) & are_numbers(cutoff)) {
                return false;
            }
            let is_cold = guesses.is_empty();
            let rate = if is_cold { first_guess(alpha) } else { zero.load(&guesses[start..]) };
            let settled = solver.settle(
                Trial { alpha, cutoff, rate },
                gamma,
                #[cfg_attr(not(debug_assertions), inline(always))]
                |trial| match is_cold {
                    true => rough.second_guess(trial.map(Pack::recast)).recast(),
                    false => trial.rate,
                },
            );
            let (scratch, quadrature) = (&mut solver.scratch, &mut solver.quadrature);
            let revenue = if only_revenue {
                let revenue = self.kernels.revenue(scratch, quadrature, settled).value;
                revenue.store(&mut self.results[0][start..]);
                revenue
            } else {
                let payoff = self.kernels.payoff(scratch, quadrature, settled);
                store(payoff, &mut self.results, start);
                payoff.revenue
            };
            zeros_if_finite = revenue.mul_add(zero, zeros_if_finite);
        }
        are_numbers(zeros_if_finite)
    }

    fn with_scalars(mut self) -> bool {
        let Points { alphas, gammas, cutoffs, guesses } = self.points;
        let mut solver = Solver::new(self.kernels, self.quadrature);
        let payoff = |index: usize| {
            let (alpha, gamma, cutoff) = (alphas[index], gammas[index], cutoffs[index]);
            let guess = guesses.get(index).copied().unwrap_or_else(|| first_guess(alpha));
            if !is_wide(self.kernels) {
                return solver.evaluate(Trial { alpha, cutoff, rate: guess }, gamma);
            }
            let request = Request { attacker: Attacker { alpha, gamma }, cutoff, guess };
            careful::evaluate(self.kernels, &mut self.quadrature, request, false)
                .map(Careful::first)
        };
        // These may be slow, so a bad point is looked for first.
        (0..alphas.len())
            .all(|at| are_attackers(alphas[at], gammas[at]) && are_numbers(cutoffs[at]))
            && store_each((0..alphas.len()).map(payoff), &mut self.results)
    }
}
