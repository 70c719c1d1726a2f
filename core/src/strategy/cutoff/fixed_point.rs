//! The block rate ν = 1/μ as a fixed point, and the h and W at that rate.
//!
//! Coarse passes of Halley's method find the rate nearly. One accurate pass then gives the rest of
//! the way, whose effect on h and W is taken to first order.

use crate::runtime::{
    Balance, ENDLESS, Hidden, Kernels, Lanes, Payoff, Quadrature, Settled, Test, Trial,
};

/// The rate lies in [1, 2). The bracket is a little wider, so that a step may land on either end.
const BRACKET: [f64; 2] = [0.99, 2.01];
/// Halley's method triples the digits, so after a step this small the rate is mostly right to 1e-7,
/// and a first-order correction squares that.
const LAST_STEP: f64 = 8e-3;
/// The largest such correction of a closed form.
const LAST_CORRECTION: f64 = 1e-7;
/// The share of an integral's tolerance that the square of a correction may take.
const CORRECTION_SHARE: f64 = 0.1;
const MOST_CORRECTIONS: usize = 4;
/// From here on every other step bisects, which bounds the work whatever the reward.
const TRUSTED_STEPS: usize = 8;
const MOST_STEPS: usize = 120;

/// Among the block rates of never and of always hiding, where two steps reach either.
#[inline(always)]
pub(crate) fn first_guess<V: Lanes>(alpha: V) -> V {
    alpha + alpha.splat(1.0)
}

/// Nearly the zero of the imbalance, which is unique: Halley's method, safeguarded by bisection.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn halley<V: Lanes>(
    mut rate: V,
    last_step: f64,
    mut balance_at: impl FnMut(V) -> Balance<V>,
) -> V {
    let ([least, greatest], zero, tolerance) = (BRACKET, rate.splat(0.0), rate.splat(last_step));
    let (mut low, mut high) = (rate.splat(least), rate.splat(greatest));
    for count in 0..MOST_STEPS {
        let Balance { imbalance, slope, step } = balance_at(rate);
        let proposed = rate + step;
        // Halley's step is also small where the slope vanishes; Newton's is not.
        let excess =
            (step.size() - tolerance).greater(imbalance.size() - (tolerance + tolerance) * slope);
        // A result that is not finite stays so; the caller reports it.
        if excess.all_at_most(zero) || (!V::PACKED && !imbalance.first().is_finite()) {
            return proposed;
        }
        low = imbalance.select(Test::AtMost, zero, rate, low);
        high = imbalance.select(Test::AtMost, zero, high, rate);
        let is_trusted = count < TRUSTED_STEPS;
        if !V::PACKED && is_trusted && (low.first()..high.first()).contains(&proposed.first()) {
            // As a branch, the usual case does not make the next step wait for the comparisons.
            rate = proposed;
            continue;
        }
        let middle = (low + high) * rate.splat(0.5);
        let below_high = proposed.select(Test::Below, high, proposed, middle);
        let inside = low.select(Test::Below, proposed, below_high, middle);
        let next = if is_trusted || count % 2 == 1 { inside } else { middle };
        // A lane that is done stays, so that its result does not depend on its neighbours.
        rate = excess.select(Test::AtMost, zero, rate, next);
    }
    rate
}

/// Repeats an accurate `pass`, which gives its step and what else it found, until the step's effect
/// can be taken to first order. Returns the rate of the last pass, and those two.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn corrected<V: Lanes, Found>(
    mut rate: V,
    last_correction: f64,
    mut pass: impl FnMut(V) -> (V, Found),
) -> (V, V, Found) {
    let (small, mut passes) = (rate.splat(last_correction), 1);
    loop {
        if V::TRACKED {
            // The step corrects the rate's error, wherever that came from.
            rate = rate.measured(rate.first());
        }
        let (step, found) = pass(rate);
        if step.size().all_at_most(small) || passes == MOST_CORRECTIONS {
            return (rate, step, found);
        }
        (rate, passes) = (step.size().select(Test::AtMost, small, rate, rate + step), passes + 1);
    }
}

/// A reward's kernels, with what they need to run.
pub(super) struct Solver<'a, K: Kernels, V: Lanes> {
    pub kernels: &'a K,
    pub scratch: K::Scratch<V>,
    pub quadrature: Quadrature,
    /// Whether each starting rate is the result of an earlier evaluation.
    pub is_close: bool,
}

impl<'a, K: Kernels, V: Lanes> Solver<'a, K, V> {
    #[inline(always)]
    pub fn new(kernels: &'a K, quadrature: Quadrature) -> Self {
        Self { kernels, scratch: kernels.scratch(), quadrature, is_close: false }
    }

    /// The largest step in the rate whose effect can be taken to first order.
    #[inline(always)]
    pub fn last_correction(&self) -> f64 {
        match self.kernels.traits().numeric {
            true => (CORRECTION_SHARE * self.quadrature.tolerance).sqrt(),
            false => LAST_CORRECTION,
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn payoff(&mut self, settled: Settled<V>) -> Payoff<V> {
        self.kernels.payoff(&mut self.scratch, &mut self.quadrature, settled)
    }

    /// A guess at the block rate, one step on from the trial's. Nothing rests on its being good, so
    /// it takes neither a bracket nor all digits.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn second_guess(&mut self, trial @ Trial { alpha, .. }: Trial<V>) -> V {
        let step = self.kernels.settle(&mut self.scratch, &mut self.quadrature, trial).step;
        // A NaN fails the first test.
        let (least, rate) = (alpha.splat(1.0), trial.rate + step);
        least.select(Test::Below, rate, rate, least).lesser(alpha.splat(2.0))
    }

    /// h and W of a static reward. `start` gives the rate to search from, for a trial whose cutoffs
    /// are finite.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn settle(
        &mut self,
        trial @ Trial { alpha, cutoff, .. }: Trial<V>,
        gamma: V,
        start: impl FnOnce(Trial<V>) -> V,
    ) -> Settled<V> {
        let (zero, one, endless) = (alpha.splat(0.0), alpha.splat(1.0), alpha.splat(ENDLESS));
        let (size, certain) = (cutoff.size(), endless.select(Test::AtMost, cutoff, one, zero));
        let settled = Settled { alpha, gamma, cutoff, hide_chance: certain, hidden_value: zero };
        if endless.all_at_most(size) {
            return settled;
        }
        let trial = Trial { cutoff: size.select(Test::Below, endless, cutoff, zero), ..trial };
        let (kernels, mut rate) = (self.kernels, start(trial));
        if !self.is_close {
            rate = halley(
                rate,
                LAST_STEP,
                #[cfg_attr(not(debug_assertions), inline(always))]
                |rate| {
                    let coarse = &mut Quadrature::COARSE.clone();
                    kernels.settle(&mut self.scratch, coarse, Trial { rate, ..trial })
                },
            );
        }
        let (_, step, Hidden { chance, value, chance_slope, value_slope, .. }) = corrected(
            rate,
            self.last_correction(),
            #[cfg_attr(not(debug_assertions), inline(always))]
            |rate| {
                let trial = Trial { rate, ..trial };
                let found = kernels.hidden(&mut self.scratch, &mut self.quadrature, trial);
                (found.step, found)
            },
        );
        let chance = step.mul_add(chance_slope, chance).as_chance(self.quadrature.slack());
        Settled {
            hide_chance: size.select(Test::Below, endless, chance, certain),
            hidden_value: size.select(Test::Below, endless, step.mul_add(value_slope, value), zero),
            ..settled
        }
    }
}
