//! The loop over a batch's points, in packs of vectors.

use fearless_simd::Simd;

use super::fixed_point::{Solver, first_guess};
use super::mixing::Mixer;
use super::point::precision;
use crate::runtime::pack::{Job, Pack, Path};
use crate::runtime::{Kernels, Lanes, Payoff, Precision, Quadrature, Record, Settled, Trial};
use crate::strategy::cutoffs::of_value;

/// Below this many points, a pack of vectors costs more than it saves.
const FEWEST_PACKED: usize = 4;
pub(super) const FIELDS: usize = Payoff::<f64>::SHAPE.fields.len();

/// A column for each field of a [`Payoff`], which starts with the revenue. Any other may be empty.
pub(super) type Results<'a> = [&'a mut [f64]; FIELDS];

/// Equally long columns.
#[derive(Clone, Copy)]
pub(crate) struct Points<'a> {
    pub alphas: &'a [f64],
    pub gammas: &'a [f64],
    /// One column for each value, or one for all.
    pub cutoffs: &'a [&'a [f64]],
    /// At the block rates. It may be empty.
    pub guesses: &'a [f64],
}

/// Fills `results`, and says whether every revenue is finite. It stops, and says no, at a point that
/// is not valid. `None` if vectors do not suit these points, this reward or this machine.
pub(super) fn run<K: Kernels>(
    kernels: &K,
    path: Path,
    points: Points<'_>,
    results: &mut Results<'_>,
) -> Option<bool> {
    let states = kernels.spells().map_or(&[][..], |spells| &spells.states);
    // Each lane of an adaptive loop would go its own way.
    let has_loops = kernels.traits().nested_loops > 0
        || states.iter().any(|state| state.reward.traits().nested_loops > 0);
    let is_packed = !has_loops && points.alphas.len() >= FEWEST_PACKED;
    // Testing the constants spares a generated type the code that it never runs.
    if K::HAS_LOOPS || !is_packed || precision(kernels) == Precision::Wide {
        None
    } else if K::MAY_HAVE_REGIME && !states.is_empty() {
        path.run(Batch::<K, true> { kernels, points, results })
    } else if K::HAS_STATIC_BATCHES {
        path.run(Batch::<K, false> { kernels, points, results })
    } else {
        None
    }
}

struct Batch<'a, 'b, K, const IN_SPELLS: bool> {
    kernels: &'a K,
    points: Points<'a>,
    results: &'a mut Results<'b>,
}

impl<K: Kernels, const IN_SPELLS: bool> Job for Batch<'_, '_, K, IN_SPELLS> {
    type Output = bool;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn with_vectors<S: Simd>(self, zero: Pack<S>) -> bool {
        let Points { cutoffs, guesses, .. } = self.points;
        if IN_SPELLS {
            let spells = self.kernels.spells().expect("the reward has a regime");
            let mut mixer = Mixer::new(spells, zero);
            return self.each_pack(
                zero,
                #[cfg_attr(not(debug_assertions), inline(always))]
                |solver, start, Trial { alpha, rate, .. }, gamma| {
                    mixer.settle(
                        solver,
                        [alpha, gamma, rate],
                        #[cfg_attr(not(debug_assertions), inline(always))]
                        |value, _| zero.load(&of_value(cutoffs, value)[start..]),
                    )
                },
            );
        }
        let mut rough = Solver::<_, Pack<S, true>>::new(self.kernels, Quadrature::FINE);
        self.each_pack(
            zero,
            #[cfg_attr(not(debug_assertions), inline(always))]
            |solver, _, trial, gamma| {
                let settled = solver.settle(
                    trial,
                    gamma,
                    #[cfg_attr(not(debug_assertions), inline(always))]
                    |trial| match guesses {
                        [] => rough.second_guess(trial.map(Pack::recast)).recast(),
                        _ => trial.rate,
                    },
                );
                // Adding −0 changes no float, so the optimiser drops it.
                (settled, zero.splat(-0.0))
            },
        )
    }
}

impl<'a, K: Kernels, const IN_SPELLS: bool> Batch<'a, '_, K, IN_SPELLS> {
    /// `settle` takes the position of a pack's first point, its trial with the first column of
    /// cutoffs, and γ. It gives the inputs of the payoff, and what to add to that.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn each_pack<S: Simd>(
        self,
        zero: Pack<S>,
        mut settle: impl FnMut(
            &mut Solver<'a, K, Pack<S>>,
            usize,
            Trial<Pack<S>>,
            Pack<S>,
        ) -> (Settled<Pack<S>>, Pack<S>),
    ) -> bool {
        let Self { kernels, points: Points { alphas, gammas, cutoffs, guesses }, results } = self;
        let mut solver = Solver::new(kernels, Quadrature::FINE);
        let only_revenue = results[1..].iter().all(|result| result.is_empty());
        let (first_cutoffs, mut zeros_if_finite) = (cutoffs[0], zero);
        for start in (0..alphas.len()).step_by(Pack::<S>::LANES) {
            let (alpha, gamma) = (zero.load(&alphas[start..]), zero.load(&gammas[start..]));
            let cutoff = zero.load(&first_cutoffs[start..]);
            // Checking in a pass of its own would wait for the memory.
            let mut is_valid = are_attackers(alpha, gamma) & are_numbers(cutoff);
            if IN_SPELLS {
                for column in &cutoffs[1..] {
                    is_valid &= are_numbers(zero.load(&column[start..]));
                }
            }
            if !is_valid {
                return false;
            }
            let rate =
                if guesses.is_empty() { first_guess(alpha) } else { zero.load(&guesses[start..]) };
            let (settled, more) = settle(&mut solver, start, Trial { alpha, cutoff, rate }, gamma);
            let revenue = if only_revenue {
                let (scratch, quadrature) = (&mut solver.scratch, &mut solver.quadrature);
                let revenue = kernels.revenue(scratch, quadrature, settled).value + more;
                revenue.store(&mut results[0][start..]);
                revenue
            } else {
                let payoff = solver.payoff(settled).plus(more);
                store(&payoff, results, start);
                payoff.revenue
            };
            zeros_if_finite = revenue.mul_add(zero, zeros_if_finite);
        }
        are_numbers(zeros_if_finite)
    }
}

/// Stores a pack of each field that is wanted.
#[inline(never)]
fn store<S: Simd>(payoff: &Payoff<Pack<S>>, results: &mut Results<'_>, start: usize) {
    for (field, result) in payoff.values().zip(results).filter(|(_, result)| !result.is_empty()) {
        field.store(&mut result[start..]);
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn are_attackers<V: Lanes>(alpha: V, gamma: V) -> bool {
    alpha.splat(0.0).all_at_most(alpha)
        & alpha.all_at_most(alpha.splat(0.5_f64.next_down()))
        & gamma.splat(0.0).all_at_most(gamma)
        & gamma.all_at_most(gamma.splat(1.0))
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn are_numbers<V: Lanes>(values: V) -> bool {
    values.all_at_most(values)
}
