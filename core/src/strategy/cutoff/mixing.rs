//! h, W and Ω under a regime, at the fixed point, from the static rewards of its values.

use super::fixed_point::{Solver, corrected, halley};
use super::sloped::Sloped;
use crate::formulas::{InState, Means, Mixed, Shares, Spell};
use crate::runtime::{
    Arguments, Balance, ENDLESS, Hidden, Kernels, Lanes, Quadrature, Regime, Settled, Spells, Test,
    Trial,
};

const MOST_VALUES: usize = Regime::MOST_VALUES;
/// A step here leaves out the curvature of h, which the kernels do not give and which matters
/// little. So it must be smaller than a static reward's before the next can be the last correction.
const LAST_STEP: f64 = 2e-3;

/// The spell at a block rate ν, and the mean interval μ′ of the primed quantities.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn spell_at<V: Lanes>(alpha: V, rate: V, redraw_rate: V) -> (Spell<V>, V) {
    let interval = alpha.splat(1.0) / (rate + redraw_rate);
    (Spell::new(alpha, rate * interval, redraw_rate * interval), interval)
}

/// m′₁, m′₂ and M′, given m_k as a function of k and the mean interval.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn primed_means<V: Lanes>(
    spell: &Spell<V>,
    interval: V,
    mut mean: impl FnMut(f64, V) -> V,
) -> Means<V> {
    let (first, second) = (mean(1.0, interval), mean(2.0, interval));
    Means { first, second, stretched: mean(1.0, interval / spell.theta) }
}

/// What Ω adds to the revenue and to the gain.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn timed_revenue<V: Lanes>(alpha: V, hide_chance: V, timing: V) -> V {
    let (zero, more) = (alpha.splat(0.0), alpha * timing / Shares::new(alpha).divisor(hide_chance));
    // M′ may diverge, which a miner who never hides does not feel.
    hide_chance.select(Test::AtMost, zero, zero, more)
}

/// h and W of one value, at one rate.
#[derive(Clone, Copy)]
struct Hiding<V> {
    chance: Sloped<V>,
    value: Sloped<V>,
}

impl<V: Lanes> Hiding<V> {
    #[inline(always)]
    fn new(Hidden { chance, value, chance_slope, value_slope, .. }: Hidden<V>) -> Self {
        let chance = Sloped { value: chance, slope: chance_slope };
        Self { chance, value: Sloped { value, slope: value_slope } }
    }

    /// With this chance and no value, in the lanes where the cutoff's size is infinite.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn or_certain(self, size: V, certain: V) -> Self {
        let (Self { chance, value }, zero, endless) = (self, size.splat(0.0), size.splat(ENDLESS));
        Self::new(Hidden {
            chance: size.select(Test::Below, endless, chance.value, certain),
            chance_slope: size.select(Test::Below, endless, chance.slope, zero),
            value: size.select(Test::Below, endless, value.value, zero),
            value_slope: size.select(Test::Below, endless, value.slope, zero),
            step: zero,
        })
    }
}

pub(super) struct Mixer<'a, S: Kernels, V: Lanes> {
    spells: &'a Spells<S>,
    redraw_rate: V,
    /// For each value that occurs, as are the arrays.
    scratches: Vec<S::Scratch<V>>,
    cutoffs: [V; MOST_VALUES],
    /// At the block rate and at the primed one, from the last pass.
    hidings: [[Hiding<V>; 2]; MOST_VALUES],
    states: [InState<V>; MOST_VALUES],
}

impl<'a, S: Kernels, V: Lanes> Mixer<'a, S, V> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn new(spells: &'a Spells<S>, like: V) -> Self {
        let zero = like.splat(0.0);
        let state = InState {
            index: 0,
            share: zero,
            weight: zero,
            hide_chance: zero,
            hidden_values: [zero; 2],
            outlook: zero,
        };
        let nothing = Hiding { chance: Sloped::level(zero), value: Sloped::level(zero) };
        Self {
            spells,
            redraw_rate: spells.regime.redraw_rate(like),
            scratches: spells.states.iter().map(|state| state.reward.scratch()).collect(),
            cutoffs: [zero; MOST_VALUES],
            hidings: [[nothing; 2]; MOST_VALUES],
            states: [state; MOST_VALUES],
        }
    }

    /// The inputs of the steady state's payoff, and what the regime adds to that. `cutoff_of` takes
    /// a value's position and its reward.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn settle(
        &mut self,
        steady: &mut Solver<'_, impl Kernels, V>,
        [alpha, gamma, mut rate]: [V; 3],
        cutoff_of: impl Fn(usize, &S) -> V,
    ) -> (Settled<V>, V) {
        for (place, state) in self.cutoffs.iter_mut().zip(&self.spells.states) {
            *place = cutoff_of(state.index, &state.reward);
        }
        if !steady.is_close {
            rate = halley(
                rate,
                LAST_STEP,
                #[cfg_attr(not(debug_assertions), inline(always))]
                |rate| self.pass::<false>(&mut Quadrature::COARSE.clone(), alpha, rate),
            );
        }
        let (rate, step, ()) = corrected(
            rate,
            steady.last_correction(),
            #[cfg_attr(not(debug_assertions), inline(always))]
            |rate| (self.pass::<true>(&mut steady.quadrature, alpha, rate).step, ()),
        );
        let Mixed { hide_chance, hidden_value, timing } =
            self.mixed(&mut steady.quadrature, alpha, rate + step, step);
        let settled = Settled { alpha, gamma, cutoff: alpha.splat(0.0), hide_chance, hidden_value };
        (settled, timed_revenue(alpha, hide_chance, timing))
    }

    /// How far a rate is from the fixed point. An `ACCURATE` pass keeps what it finds.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pass<const ACCURATE: bool>(
        &mut self,
        quadrature: &mut Quadrature,
        alpha: V,
        rate: V,
    ) -> Balance<V> {
        let (zero, primed_rate) = (alpha.splat(0.0), rate + self.redraw_rate);
        let interval = alpha.splat(1.0) / primed_rate;
        let drawn = self.redraw_rate * interval;
        let undrawn = Sloped { value: rate * interval, slope: drawn * interval };
        let drawn = Sloped { value: drawn, slope: -undrawn.slope };
        let spell = Spell::new(Sloped::level(alpha), undrawn, drawn);
        let (mut hidden, mut all) = (Sloped::level(zero), Sloped::level(zero));
        for (position, state) in self.spells.states.iter().enumerate() {
            let (scratch, cutoff) = (&mut self.scratches[position], self.cutoffs[position]);
            let [plain, primed] =
                hidings(&state.reward, scratch, quadrature, cutoff, [rate, primed_rate]);
            let weight = spell.weight(Sloped::level(alpha.number(state.share)), primed.chance);
            (hidden, all) = (hidden + weight * plain.chance, all + weight);
            if ACCURATE {
                self.hidings[position] = [plain, primed];
            }
        }
        let chance = hidden / all;
        let imbalance = Shares::new(alpha).imbalance(rate, chance.value);
        Balance {
            imbalance: imbalance.value,
            slope: imbalance.slope(chance.slope),
            step: imbalance.halley_step(chance.slope, zero),
        }
    }

    /// At a block rate that is `step` beyond that of the last pass.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mixed(&mut self, quadrature: &mut Quadrature, alpha: V, rate: V, step: V) -> Mixed<V> {
        let (spell, interval) = spell_at(alpha, rate, self.redraw_rate);
        for (position, state) in self.spells.states.iter().enumerate() {
            let (reward, scratch) = (&state.reward, &mut self.scratches[position]);
            let means = primed_means(
                &spell,
                interval,
                #[cfg_attr(not(debug_assertions), inline(always))]
                |stages, interval| mean(reward, scratch, quadrature, stages, interval),
            );
            let ([plain, primed], cutoff) = (self.hidings[position], self.cutoffs[position]);
            let [mut value, mut primed_value] = [plain.value.after(step), primed.value.after(step)];
            if !cutoff.all_at_most(alpha.splat(ENDLESS.next_down())) {
                let whole = mean(reward, scratch, quadrature, 1.0, alpha.splat(1.0) / rate);
                let endless = alpha.splat(ENDLESS);
                value = endless.select(Test::AtMost, cutoff, whole, value);
                primed_value = endless.select(Test::AtMost, cutoff, means.first, primed_value);
            }
            let share = alpha.number(state.share);
            self.states[position] = InState {
                index: state.index,
                share,
                weight: spell.weight(share, primed.chance.after(step)),
                hide_chance: plain.chance.after(step).as_chance(quadrature.slack()),
                hidden_values: [value, primed_value],
                outlook: spell.outlook(means),
            };
        }
        spell.mix(&self.states[..self.spells.states.len()])
    }
}

/// At two rates. At an infinite cutoff the value is left 0.
#[cfg_attr(not(debug_assertions), inline(always))]
fn hidings<S: Kernels, V: Lanes>(
    reward: &S,
    scratch: &mut S::Scratch<V>,
    quadrature: &mut Quadrature,
    cutoff: V,
    [rate, primed_rate]: [V; 2],
) -> [Hiding<V>; 2] {
    let (zero, endless, size) = (rate.splat(0.0), rate.splat(ENDLESS), cutoff.size());
    let certain = endless.select(Test::AtMost, cutoff, rate.splat(1.0), zero);
    if endless.all_at_most(size) {
        return [Hiding { chance: Sloped::level(certain), value: Sloped::level(zero) }; 2];
    }
    let trial =
        Trial { alpha: zero, cutoff: size.select(Test::Below, endless, cutoff, zero), rate };
    let plain = Hiding::new(reward.hidden(scratch, quadrature, trial));
    let primed =
        Hiding::new(reward.hidden(scratch, quadrature, Trial { rate: primed_rate, ..trial }));
    match size.all_at_most(rate.splat(ENDLESS.next_down())) {
        true => [plain, primed],
        false => [plain.or_certain(size, certain), primed.or_certain(size, certain)],
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn mean<S: Kernels, V: Lanes>(
    reward: &S,
    scratch: &mut S::Scratch<V>,
    quadrature: &mut Quadrature,
    stages: f64,
    interval: V,
) -> V {
    let unused = Arguments::<()>::default().map(
        #[inline(always)]
        |()| interval,
    );
    reward.mean(scratch, quadrature, Arguments { stages: interval.splat(stages), ..unused })
}
