//! An evaluation in numbers that know their error, with as many digits as the reward needs.

use super::fixed_point::{Request, Solver};
use crate::runtime::{
    Careful, Kernels, Landmarks, Lanes, Number, Payoff, Precision, Quadrature, Trial,
};
use crate::strategy::Attacker;

pub(super) fn is_wide(kernels: &impl Kernels) -> bool {
    kernels.precision() == Precision::Wide
}

/// A float as a careful number.
pub(super) fn lifted(kernels: &impl Kernels) -> impl Fn(f64) -> Careful {
    let like = Careful::zero(kernels.precision());
    move |value| like.splat(value)
}

/// The number that a cutoff was rounded from. With more digits than the float, a reward's atom
/// would otherwise lie just above the cutoff that is meant for it. With as many, that rounding
/// counts as an error.
pub(super) fn meant(kernels: &impl Kernels, cutoff: f64) -> Careful {
    meant_at(kernels.precision(), kernels, cutoff)
}

pub(super) fn meant_at(precision: Precision, kernels: &impl Kernels, cutoff: f64) -> Careful {
    let Landmarks { floors, knots, .. } = kernels.landmarks();
    let knot = floors.iter().chain(knots).find(|knot| knot.0 == cutoff);
    Careful::zero(precision).number(knot.copied().unwrap_or_else(|| Number::recover(cutoff)))
}

/// `is_close` says that the guess was the result of another evaluation.
#[inline(never)]
pub(super) fn evaluate(
    kernels: &impl Kernels,
    quadrature: &mut Quadrature,
    request: Request,
    is_close: bool,
) -> Payoff<Careful> {
    let Attacker { alpha, gamma } = request.attacker;
    let [alpha, gamma, rate] = [alpha, gamma, request.guess].map(lifted(kernels));
    let mut solver = Solver { is_close, ..Solver::new(kernels, *quadrature) };
    let payoff =
        solver.evaluate(Trial { alpha, cutoff: meant(kernels, request.cutoff), rate }, gamma);
    *quadrature = solver.quadrature;
    payoff
}
