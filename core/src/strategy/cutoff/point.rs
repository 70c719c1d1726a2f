//! One evaluation, in floats or in numbers that know their error.

use super::fixed_point::Solver;
use super::mixing::Mixer;
use crate::runtime::{
    Careful, Kernels, Landmarks, Lanes, Number, Payoff, Precision, Quadrature, Spells, Trial,
};
use crate::strategy::cutoffs::of_value;
use crate::strategy::outcome::Attacker;
use crate::strategy::soundness::Bounds;

/// A strategy to evaluate, with a guess at its block rate.
#[derive(Clone, Copy)]
pub(crate) struct Point<'a> {
    pub attacker: Attacker,
    /// One for each value, or one for all.
    pub cutoffs: &'a [f64],
    pub guess: f64,
}

/// The most digits that the reward needs in any value of its regime.
#[inline(always)]
pub(super) fn precision(kernels: &impl Kernels) -> Precision {
    let states = kernels.spells().map_or(&[][..], |spells| &spells.states);
    states.iter().map(|state| state.reward.precision()).fold(kernels.precision(), Precision::max)
}

/// The number that a cutoff was rounded from. With more digits than the float, a reward's atom
/// would otherwise lie just above the cutoff that is meant for it. With as many, that rounding
/// counts as an error.
pub(super) fn meant(landmarks: Landmarks<&[Number]>, cutoff: f64) -> Number {
    let mut known = landmarks.floors.iter().chain(landmarks.knots).copied();
    known.find(|&Number(nearest, ..)| nearest == cutoff).unwrap_or_else(|| Number::recover(cutoff))
}

/// With as many digits as the reward needs. A NaN cutoff hides nothing. Where numerics give what
/// cannot be right, the revenue and the gain are NaN.
#[inline(always)]
pub(crate) fn evaluate(
    kernels: &impl Kernels,
    mut quadrature: Quadrature,
    point: Point<'_>,
) -> Payoff<f64> {
    let payoff = match precision(kernels) {
        Precision::Float => solve(&mut Solver::new(kernels, quadrature), 0.0, point),
        Precision::Wide => carefully(kernels, &mut quadrature, point, false).map(Careful::first),
    };
    let is_unsound = kernels.traits().nested_loops > 0
        && Bounds::of(kernels).exclude_payoff(
            quadrature,
            point.attacker.alpha,
            point.cutoffs,
            &payoff,
        );
    if is_unsound { payoff.plus(f64::NAN) } else { payoff }
}

/// `is_close` says that the guess was the result of another evaluation.
#[inline(never)]
pub(super) fn carefully(
    kernels: &impl Kernels,
    quadrature: &mut Quadrature,
    point: Point<'_>,
    is_close: bool,
) -> Payoff<Careful> {
    let mut solver = Solver { is_close, ..Solver::new(kernels, *quadrature) };
    let payoff = solve(&mut solver, Careful::zero(precision(kernels)), point);
    *quadrature = solver.quadrature;
    payoff
}

#[inline(always)]
fn solve<K: Kernels, V: Lanes>(
    solver: &mut Solver<'_, K, V>,
    like: V,
    Point { attacker, cutoffs, guess }: Point<'_>,
) -> Payoff<V> {
    let inputs @ [alpha, gamma, rate] =
        [like.splat(attacker.alpha), like.splat(attacker.gamma), like.splat(guess)];
    if K::MAY_HAVE_REGIME
        && let Some(spells) = solver.kernels.spells()
    {
        return in_spells(solver, spells, inputs, cutoffs);
    }
    let cutoff = lifted(like, solver.kernels, cutoffs[0]);
    let settled = solver.settle(Trial { alpha, cutoff, rate }, gamma, |trial| trial.rate);
    solver.payoff(settled)
}

/// From α, γ and the rate to start from.
#[inline(never)]
fn in_spells<V: Lanes, S: Kernels>(
    solver: &mut Solver<'_, impl Kernels, V>,
    spells: &Spells<S>,
    inputs @ [alpha, ..]: [V; 3],
    cutoffs: &[f64],
) -> Payoff<V> {
    let cutoff_of = |value, reward: &S| lifted(alpha, reward, of_value(cutoffs, value));
    let (settled, more) = Mixer::new(spells, alpha).settle(solver, inputs, cutoff_of);
    solver.payoff(settled).plus(more)
}

#[inline(always)]
fn lifted<V: Lanes>(like: V, reward: &impl Kernels, cutoff: f64) -> V {
    if V::TRACKED { like.number(meant(reward.landmarks(), cutoff)) } else { like.splat(cutoff) }
}
