//! One evaluation: the orphan rate as a fixed point, and then the payoff.

use crate::runtime::{Balance, Hidden, Kernels, Lanes, Payoff, Quadrature, Settled, Test, Trial};
use crate::strategy::Attacker;

/// Cutoffs beyond ± this count as infinite. The payoff kernel draws the same line.
pub(crate) const ENDLESS: f64 = 1e300;
/// Halley's method triples the digits, so after a step this small the rate is mostly right to 1e-7,
/// and a first-order correction squares that.
const LAST_STEP: f64 = 8e-3;
/// The largest such correction of a closed form.
const LAST_CORRECTION: f64 = 1e-7;
pub(super) const MOST_CORRECTIONS: usize = 4;
/// From here on every other step bisects, which bounds the work whatever the reward.
const TRUSTED_STEPS: usize = 8;
const MOST_STEPS: usize = 120;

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

/// Among the block rates of never and of always hiding, where two steps reach either.
#[inline(always)]
pub(crate) fn first_guess<V: Lanes>(alpha: V) -> V {
    alpha + alpha.splat(1.0)
}

/// The largest step in the rate whose effect can be taken to first order.
#[inline(always)]
pub(super) fn last_correction(kernels: &impl Kernels, quadrature: Quadrature) -> f64 {
    if kernels.traits().numeric { (0.1 * quadrature.tolerance).sqrt() } else { LAST_CORRECTION }
}

pub(crate) struct Solver<'a, K: Kernels, V: Lanes> {
    pub kernels: &'a K,
    pub scratch: K::Scratch<V>,
    pub quadrature: Quadrature,
    /// Whether each trial's rate is that of an earlier evaluation.
    pub is_close: bool,
}

impl<'a, K: Kernels, V: Lanes> Solver<'a, K, V> {
    #[inline(always)]
    pub fn new(kernels: &'a K, quadrature: Quadrature) -> Self {
        Self { kernels, scratch: kernels.scratch(), quadrature, is_close: false }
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

    /// Evaluates a strategy in every lane.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn evaluate(&mut self, trial: Trial<V>, gamma: V) -> Payoff<V> {
        let settled = self.settle(
            trial,
            gamma,
            #[inline(always)]
            |trial| trial.rate,
        );
        self.kernels.payoff(&mut self.scratch, &mut self.quadrature, settled)
    }

    /// `start` gives the rate to search from, for a trial whose cutoffs are finite.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn settle(
        &mut self,
        trial @ Trial { alpha, cutoff, .. }: Trial<V>,
        gamma: V,
        start: impl FnOnce(Trial<V>) -> V,
    ) -> Settled<V> {
        let (zero, one, endless) = (alpha.splat(0.0), alpha.splat(1.0), alpha.splat(ENDLESS));
        let size = cutoff.greater(-cutoff);
        let (mut hide_chance, mut hidden_value) =
            (endless.select(Test::AtMost, cutoff, one, zero), zero);
        if !endless.all_at_most(size) {
            let finite = Trial { cutoff: size.select(Test::Below, endless, cutoff, zero), ..trial };
            let Hidden { chance, value, .. } =
                self.corrected(Trial { rate: start(finite), ..finite });
            // Weights that sum to 1 can round to just over it.
            hide_chance =
                size.select(Test::Below, endless, one.lesser(chance.greater(zero)), hide_chance);
            hidden_value = size.select(Test::Below, endless, value, zero);
        }
        Settled { alpha, gamma, cutoff, hide_chance, hidden_value }
    }

    /// h and W at the fixed point. Coarse passes find the rate nearly, and one accurate pass then
    /// gives the rest of the way and its first-order effect.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn corrected(&mut self, trial @ Trial { alpha, .. }: Trial<V>) -> Hidden<V> {
        let mut rate = if self.is_close { trial.rate } else { self.block_rate(trial) };
        let small = alpha.splat(last_correction(self.kernels, self.quadrature));
        let mut passes = 1;
        loop {
            if V::TRACKED {
                // The step below corrects it, wherever it came from.
                rate = rate.measured(rate.first());
            }
            let found @ Hidden { step, .. } = self.kernels.hidden(
                &mut self.scratch,
                &mut self.quadrature,
                Trial { rate, ..trial },
            );
            let size = step.greater(-step);
            if size.all_at_most(small) || passes == MOST_CORRECTIONS {
                let chance = step.mul_add(found.chance_slope, found.chance);
                return Hidden {
                    chance,
                    value: step.mul_add(found.value_slope, found.value),
                    ..found
                };
            }
            (rate, passes) = (size.select(Test::AtMost, small, rate, rate + step), passes + 1);
        }
    }

    /// Nearly the zero of the imbalance, which is unique and lies in [1, 2): Halley's method within a bracket.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn block_rate(&mut self, Trial { alpha, cutoff, mut rate }: Trial<V>) -> V {
        let (zero, tolerance) = (alpha.splat(0.0), alpha.splat(LAST_STEP));
        let (mut low, mut high) = (alpha.splat(0.99), alpha.splat(2.01));
        for count in 0..MOST_STEPS {
            let Balance { imbalance, slope, step } = self.kernels.settle(
                &mut self.scratch,
                &mut Quadrature::COARSE.clone(),
                Trial { alpha, cutoff, rate },
            );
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
}
