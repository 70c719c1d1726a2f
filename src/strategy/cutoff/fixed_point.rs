//! One evaluation: the orphan rate as a fixed point, and then the payoff.

use crate::runtime::{Kernels, Lanes, Quadrature, Test};
use crate::strategy::outcome::Fields;

/// Cutoffs beyond ± this count as infinite. The payoff kernel draws the same line.
pub(crate) const ENDLESS: f64 = 1e300;
/// Halley's method triples the digits, so after a step this small the rate is mostly right to 1e-7,
/// and a first-order correction squares that.
const LAST_STEP: f64 = 8e-3;
/// The largest such correction of a closed form.
const LAST_CORRECTION: f64 = 1e-7;
const MOST_CORRECTIONS: usize = 4;
/// From here on every other step bisects, which bounds the work whatever the reward.
const TRUSTED_STEPS: usize = 8;
const MOST_STEPS: usize = 120;

/// Among the block rates of never and of always hiding, where two steps reach either.
#[inline(always)]
pub(crate) fn first_guess<V: Lanes>(alpha: V) -> V {
    alpha + alpha.splat(1.0)
}

/// Evaluates α, γ and β in every lane, starting from a guess at the block rate 1/μ.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn evaluate<K: Kernels, V: Lanes>(
    kernels: &K,
    scratch: &mut K::Scratch<V>,
    quadrature: &mut Quadrature,
    point: [V; 4],
) -> Fields<V> {
    let inputs = payoff_inputs(kernels, scratch, quadrature, point);
    let [a, b, c, d, e, f, g, h, i] = kernels.payoff(scratch, quadrature, inputs);
    [a, b, c, d, e, f, g, h, i, inputs[3]]
}

/// α, γ and β, with the h and W of their fixed point.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn payoff_inputs<K: Kernels, V: Lanes>(
    kernels: &K,
    scratch: &mut K::Scratch<V>,
    quadrature: &mut Quadrature,
    [alpha, gamma, cutoff, guess]: [V; 4],
) -> [V; 5] {
    let (zero, one, endless) = (alpha.splat(0.0), alpha.splat(1.0), alpha.splat(ENDLESS));
    let size = cutoff.greater(-cutoff);
    let (mut hide_chance, mut hidden_value) =
        (endless.select(Test::AtMost, cutoff, one, zero), zero);
    if !endless.all_at_most(size) {
        let finite = size.select(Test::Below, endless, cutoff, zero);
        let [chance, value] = corrected(kernels, scratch, quadrature, [alpha, finite, guess]);
        // Weights that sum to 1 can round to just over it.
        hide_chance =
            size.select(Test::Below, endless, one.lesser(chance.greater(zero)), hide_chance);
        hidden_value = size.select(Test::Below, endless, value, zero);
    }
    [alpha, gamma, cutoff, hide_chance, hidden_value]
}

/// h and W at the fixed point. Coarse passes find the rate nearly, and one accurate pass then
/// gives the rest of the way and its first-order effect.
#[cfg_attr(not(debug_assertions), inline(always))]
fn corrected<K: Kernels, V: Lanes>(
    kernels: &K,
    scratch: &mut K::Scratch<V>,
    quadrature: &mut Quadrature,
    [alpha, cutoff, guess]: [V; 3],
) -> [V; 2] {
    let mut rate =
        block_rate(kernels, scratch, &mut Quadrature::COARSE.clone(), [alpha, cutoff, guess]);
    let small = alpha.splat(if kernels.traits().numeric {
        (0.1 * quadrature.tolerance).sqrt()
    } else {
        LAST_CORRECTION
    });
    let mut passes = 1;
    loop {
        let [chance, value, step, chance_slope, value_slope] =
            kernels.hidden(scratch, quadrature, [alpha, cutoff, rate]);
        let size = step.greater(-step);
        if size.all_at_most(small) || passes == MOST_CORRECTIONS {
            return [step.mul_add(chance_slope, chance), step.mul_add(value_slope, value)];
        }
        (rate, passes) = (size.select(Test::AtMost, small, rate, rate + step), passes + 1);
    }
}

/// h and W at a given mean interval, for a finite cutoff.
pub(crate) fn hidden_at(
    kernels: &impl Kernels,
    mut quadrature: Quadrature,
    cutoff: f64,
    interval: f64,
) -> [f64; 2] {
    let [chance, value, ..] =
        kernels.hidden(&mut kernels.scratch(0.0), &mut quadrature, [0.0, cutoff, interval.recip()]);
    [chance, value]
}

/// Nearly the zero of the imbalance, which is unique and lies in [1, 2): Halley's method within a bracket.
#[cfg_attr(not(debug_assertions), inline(always))]
fn block_rate<K: Kernels, V: Lanes>(
    kernels: &K,
    scratch: &mut K::Scratch<V>,
    quadrature: &mut Quadrature,
    [alpha, cutoff, guess]: [V; 3],
) -> V {
    let (zero, tolerance) = (alpha.splat(0.0), alpha.splat(LAST_STEP));
    let (mut low, mut high) = (alpha.splat(0.99), alpha.splat(2.01));
    let mut rate = guess;
    for count in 0..MOST_STEPS {
        let [imbalance, slope, step] = kernels.settle(scratch, quadrature, [alpha, cutoff, rate]);
        let proposed = rate + step;
        // Halley's step is also small where the slope vanishes; Newton's is not.
        let excess = (step.greater(-step) - tolerance)
            .greater(imbalance.greater(-imbalance) - (tolerance + tolerance) * slope);
        // A result that is not finite stays so; the caller reports it.
        if excess.all_at_most(zero) || (!V::PACKED && !imbalance.first().is_finite()) {
            return proposed;
        }
        low = imbalance.select(Test::AtMost, zero, rate, low);
        high = imbalance.select(Test::AtMost, zero, high, rate);
        let middle = (low + high) * alpha.splat(0.5);
        if !V::PACKED
            && count < TRUSTED_STEPS
            && (low.first()..high.first()).contains(&proposed.first())
        {
            // As a branch, the usual case does not make the next step wait for the comparisons.
            rate = proposed;
            continue;
        }
        let inside = low.select(
            Test::Below,
            proposed,
            proposed.select(Test::Below, high, proposed, middle),
            middle,
        );
        // A lane that is done stays, so that its result does not depend on its neighbours.
        rate = excess.select(
            Test::AtMost,
            zero,
            rate,
            if count >= TRUSTED_STEPS && count % 2 == 0 { middle } else { inside },
        );
    }
    rate
}
