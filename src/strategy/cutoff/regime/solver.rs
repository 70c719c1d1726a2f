//! One evaluation under a regime: the block rate as a fixed point, and then the payoff.

use super::sloped::Sloped;
use crate::compiler::derivation::{InState, Mixed, Spell};
use crate::runtime::{
    Arguments, Balance, Hidden, Kernels, Lanes, Payoff, Quadrature, Regime, Settled, Spells, Test,
    Trial,
};
use crate::strategy::cutoff::fixed_point::{ENDLESS, MOST_CORRECTIONS, last_correction};

const MOST: usize = Regime::MOST_VALUES;
/// After a step this small, the next is mostly small enough to be the last correction.
const LAST_STEP: f64 = 2e-3;
/// From here on every other step bisects, which bounds the work whatever the reward.
const TRUSTED_STEPS: usize = 8;
const MOST_STEPS: usize = 120;

/// The spell at a block rate ν, and the mean interval μ′ of the primed quantities.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn spell_at<V: Lanes>(alpha: V, rate: V, redraw_rate: V) -> (Spell<V>, V) {
    let interval = alpha.splat(1.0) / (rate + redraw_rate);
    (Spell::new(alpha, rate * interval, redraw_rate * interval), interval)
}

/// The stages and mean intervals of m′₁, m′₂ and M′.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn waits<V: Lanes>(spell: &Spell<V>, interval: V) -> [(f64, V); 3] {
    [(1.0, interval), (2.0, interval), (1.0, interval / spell.theta)]
}

/// The block rate at which a hide chance h is in balance is (a + b·h)/(a + c·h), for these a, b, c.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn balance<V: Lanes>(alpha: V) -> [V; 3] {
    let rest = alpha.splat(1.0) - alpha;
    let gap = alpha.splat(1.0) - (alpha + alpha);
    let entering = alpha * (rest + gap);
    [gap, entering, entering - alpha * rest * rest]
}

/// h and W of one value, at the block rate and at the primed one.
#[derive(Clone, Copy)]
struct Hiding<V> {
    chances: [Sloped<V>; 2],
    values: [Sloped<V>; 2],
}

pub(super) struct Solver<'a, K: Kernels, S: Kernels, V: Lanes> {
    steady: &'a K,
    spells: &'a Spells<S>,
    scratch: K::Scratch<V>,
    scratches: Vec<S::Scratch<V>>,
    pub quadrature: Quadrature,
    /// For each value that occurs, as are the arrays below.
    pub cutoffs: [V; MOST],
    hidings: [Hiding<V>; MOST],
    states: [InState<V>; MOST],
    redraw_rate: V,
}

impl<'a, K: Kernels, S: Kernels, V: Lanes> Solver<'a, K, S, V> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn new(steady: &'a K, spells: &'a Spells<S>, quadrature: Quadrature, like: V) -> Self {
        let zero = like.splat(0.0);
        let none = [Sloped::level(zero); 2];
        let state = InState {
            index: 0,
            share: zero,
            weight: zero,
            hide_chance: zero,
            hidden_values: [zero; 2],
            outlook: zero,
        };
        Self {
            steady,
            spells,
            scratch: steady.scratch(),
            scratches: spells.states.iter().map(|state| state.reward.scratch()).collect(),
            quadrature,
            cutoffs: [zero; MOST],
            hidings: [Hiding { chances: none, values: none }; MOST],
            states: [state; MOST],
            redraw_rate: spells.regime.redraw_rate(like),
        }
    }

    /// Evaluates [`cutoffs`](Self::cutoffs) in every lane, given nearly their block rate.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn evaluate(&mut self, alpha: V, gamma: V, mut rate: V) -> Payoff<V> {
        let small = alpha.splat(last_correction(self.steady, self.quadrature));
        let mut passes = 1;
        let step = loop {
            if V::TRACKED {
                // The step below corrects it, wherever it came from.
                rate = rate.measured(rate.first());
            }
            let step = self.imbalance::<true>(alpha, rate).step;
            let size = step.greater(-step);
            if size.all_at_most(small) || passes == MOST_CORRECTIONS {
                break step;
            }
            (rate, passes) = (size.select(Test::AtMost, small, rate, rate + step), passes + 1);
        };
        let rate = rate + step;
        let Mixed { hide_chance, hidden_value, timing } = self.mixed(alpha, rate, step);
        let zero = alpha.splat(0.0);
        let settled = Settled { alpha, gamma, cutoff: zero, hide_chance, hidden_value };
        let payoff = self.steady.payoff(&mut self.scratch, &mut self.quadrature, settled);
        // M′ may diverge, which a miner who never hides does not feel.
        let more = hide_chance.select(Test::AtMost, zero, zero, alpha * timing * payoff.p0 * rate);
        Payoff { revenue: payoff.revenue + more, gain: payoff.gain + more, ..payoff }
    }

    /// Nearly the zero of the imbalance, which lies in [1, 2): Halley's method within a bracket.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn block_rate(&mut self, alpha: V, mut rate: V) -> V {
        let zero = alpha.splat(0.0);
        let (mut low, mut high) = (alpha.splat(0.99), alpha.splat(2.01));
        for count in 0..MOST_STEPS {
            let Balance { imbalance: value, slope, step } = self.imbalance::<false>(alpha, rate);
            let proposed = rate + step;
            let excess = value.greater(-value) - alpha.splat(LAST_STEP) * slope;
            // A result that is not finite stays so; the caller reports it.
            if excess.all_at_most(zero) || (!V::PACKED && !value.first().is_finite()) {
                return proposed;
            }
            low = value.select(Test::AtMost, zero, rate, low);
            high = value.select(Test::AtMost, zero, high, rate);
            let middle = (low + high) * alpha.splat(0.5);
            let below = proposed.select(Test::Below, high, proposed, middle);
            let next = match count >= TRUSTED_STEPS && count % 2 == 0 {
                true => middle,
                false => low.select(Test::Below, proposed, below, middle),
            };
            // A lane that is done stays, so that its result does not depend on its neighbours.
            rate = excess.select(Test::AtMost, zero, rate, next);
        }
        rate
    }

    /// Zero at the fixed point, and negative below. An `ACCURATE` pass keeps what it finds.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn imbalance<const ACCURATE: bool>(&mut self, alpha: V, rate: V) -> Balance<V> {
        let (zero, one) = (alpha.splat(0.0), alpha.splat(1.0));
        let rates = [rate, rate + self.redraw_rate];
        let interval = one / rates[1];
        let drawn = self.redraw_rate * interval;
        let undrawn = Sloped { value: rate * interval, slope: drawn * interval };
        let spell = Spell::new(
            Sloped::level(alpha),
            undrawn,
            Sloped { value: drawn, slope: -undrawn.slope },
        );
        let (mut hidden, mut all) = (Sloped::level(zero), Sloped::level(zero));
        let mut coarse = Quadrature::COARSE;
        for (position, state) in self.spells.states.iter().enumerate() {
            let quadrature = if ACCURATE { &mut self.quadrature } else { &mut coarse };
            let (scratch, cutoff) = (&mut self.scratches[position], self.cutoffs[position]);
            let found = hiding(&state.reward, scratch, quadrature, cutoff, rates);
            let weight = spell.weight(Sloped::level(alpha.number(state.share)), found.chances[1]);
            (hidden, all) = (hidden + weight * found.chances[0], all + weight);
            if ACCURATE {
                self.hidings[position] = found;
            }
        }
        let (chance, [gap, entering, staying]) = (hidden / all, balance(alpha));
        let factor = rate * staying - entering;
        let imbalance = (rate - one) * gap + factor * chance.value;
        let slope = gap + staying * chance.value + factor * chance.slope;
        // It leaves out the curvature of h, which the kernels do not give and which matters little.
        let step = imbalance * slope / (imbalance * staying * chance.slope - slope * slope);
        Balance { imbalance, slope, step }
    }

    /// At a block rate that is `step` beyond that of the last pass.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mixed(&mut self, alpha: V, rate: V, step: V) -> Mixed<V> {
        let (zero, one, endless) = (alpha.splat(0.0), alpha.splat(1.0), alpha.splat(ENDLESS));
        let (spell, interval) = spell_at(alpha, rate, self.redraw_rate);
        let [first, second, stretched] = waits(&spell, interval);
        for (position, state) in self.spells.states.iter().enumerate() {
            let (reward, scratch) = (&state.reward, &mut self.scratches[position]);
            let quadrature = &mut self.quadrature;
            let means = [
                mean(reward, scratch, quadrature, first),
                mean(reward, scratch, quadrature, second),
                mean(reward, scratch, quadrature, stretched),
            ];
            let (Hiding { chances, values }, cutoff) =
                (self.hidings[position], self.cutoffs[position]);
            let mut hidden_values = [values[0].after(step), values[1].after(step)];
            if !cutoff.all_at_most(alpha.splat(ENDLESS.next_down())) {
                let whole = mean(reward, scratch, quadrature, (1.0, one / rate));
                hidden_values = [
                    endless.select(Test::AtMost, cutoff, whole, hidden_values[0]),
                    endless.select(Test::AtMost, cutoff, means[0], hidden_values[1]),
                ];
            }
            let share = alpha.number(state.share);
            self.states[position] = InState {
                index: state.index,
                share,
                weight: spell.weight(share, chances[1].after(step)),
                // Weights that sum to 1 can round to just over it.
                hide_chance: one.lesser(chances[0].after(step).greater(zero)),
                hidden_values,
                outlook: spell.outlook(means),
            };
        }
        spell.mix(&self.states[..self.spells.states.len()])
    }
}

/// At an infinite cutoff the values are left 0.
#[cfg_attr(not(debug_assertions), inline(always))]
fn hiding<S: Kernels, V: Lanes>(
    reward: &S,
    scratch: &mut S::Scratch<V>,
    quadrature: &mut Quadrature,
    cutoff: V,
    [rate, primed_rate]: [V; 2],
) -> Hiding<V> {
    let (zero, endless, size) = (rate.splat(0.0), rate.splat(ENDLESS), cutoff.greater(-cutoff));
    let certain = Sloped::level(endless.select(Test::AtMost, cutoff, rate.splat(1.0), zero));
    let none = Sloped::level(zero);
    if endless.all_at_most(size) {
        return Hiding { chances: [certain; 2], values: [none; 2] };
    }
    let trial =
        Trial { alpha: zero, cutoff: size.select(Test::Below, endless, cutoff, zero), rate };
    let [chance, value] = sloped(reward.hidden(scratch, quadrature, trial));
    let [primed_chance, primed_value] =
        sloped(reward.hidden(scratch, quadrature, Trial { rate: primed_rate, ..trial }));
    if size.all_at_most(rate.splat(ENDLESS.next_down())) {
        return Hiding { chances: [chance, primed_chance], values: [value, primed_value] };
    }
    Hiding {
        chances: [if_finite(size, chance, certain), if_finite(size, primed_chance, certain)],
        values: [if_finite(size, value, none), if_finite(size, primed_value, none)],
    }
}

#[inline(always)]
fn sloped<V>(found: Hidden<V>) -> [Sloped<V>; 2] {
    [
        Sloped { value: found.chance, slope: found.chance_slope },
        Sloped { value: found.value, slope: found.value_slope },
    ]
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn if_finite<V: Lanes>(size: V, then: Sloped<V>, otherwise: Sloped<V>) -> Sloped<V> {
    let endless = size.splat(ENDLESS);
    Sloped {
        value: size.select(Test::Below, endless, then.value, otherwise.value),
        slope: size.select(Test::Below, endless, then.slope, otherwise.slope),
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn mean<S: Kernels, V: Lanes>(
    reward: &S,
    scratch: &mut S::Scratch<V>,
    quadrature: &mut Quadrature,
    (stages, interval): (f64, V),
) -> V {
    let unused = Arguments::<()>::default().map(
        #[inline(always)]
        |()| interval,
    );
    reward.mean(scratch, quadrature, Arguments { stages: interval.splat(stages), ..unused })
}
