//! The kernels of an evaluation, fused, for a reward whose every outcome is a line a + b·t with
//! b ≥ 0. Fitted specs and the paper's are such, and a tape would spend most of its time on deciding
//! what to do next.
//!
//! Only h and W are written here, as in docs/model.md, and the tests hold them to the derived ones.

use super::{Balance, ENDLESS, Hidden, Lanes, Payoff, Settled, Test, Trial};
use crate::formulas::{Means, Shares};

/// Far past the underflow of e⁻ˣ, and far from overflow.
const HORIZON: f64 = 1e6;
/// The least slope whose reciprocal is far from overflow.
const FLATTEST: f64 = 1.0 / ENDLESS;

#[derive(Clone, Copy)]
pub(crate) struct Line {
    pub weight: f64,
    pub base: f64,
    pub slope: f64,
}

#[derive(Clone)]
pub(crate) struct Lines {
    /// Each with the reciprocal of its slope.
    rising: Vec<(Line, f64)>,
    flat: Vec<Line>,
    /// m_k = `mean_base` + k·μ·`mean_slope`.
    mean_base: f64,
    mean_slope: f64,
    honest_mean: f64,
}

/// What a rising line hides: the blocks that come within a wait τ.
struct Early<V> {
    wait: V,
    /// 1 − e^(−ν·τ)
    chance: V,
    /// Its slope in the rate ν.
    slope: V,
}

impl<V: Lanes> Early<V> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn new(&(line, per_slope): &(Line, f64), Trial { cutoff, rate, .. }: Trial<V>) -> Self {
        let wait = (cutoff - rate.splat(line.base)) * rate.splat(per_slope);
        let wait = rate.splat(0.0).greater(wait).lesser(rate.splat(HORIZON));
        let (late, less_one) = (-rate * wait).exp_pair();
        Self { wait, chance: -less_one, slope: wait * late }
    }
}

impl Line {
    /// Its weight if it is flat and hidden.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn hidden_weight<V: Lanes>(self, cutoff: V) -> V {
        let [weight, zero] = [cutoff.splat(self.weight), cutoff.splat(0.0)];
        cutoff.splat(self.base).select(Test::AtMost, cutoff, weight, zero)
    }
}

impl Lines {
    /// From m₁ and m₂ − m₁ at μ = 1, and m₁ less the latter. `None` if a line falls or overflows.
    pub fn new(
        [honest_mean, mean_slope, mean_base]: [f64; 3],
        lines: impl Iterator<Item = Line>,
    ) -> Option<Self> {
        let (mut rising, mut flat) = (Vec::new(), Vec::new());
        for line in lines {
            match line.slope {
                _ if !(line.weight + line.base).is_finite() => return None,
                0.0 => flat.push(line),
                FLATTEST..=ENDLESS => rising.push((line, line.slope.recip())),
                _ => return None,
            }
        }
        let lines = Self { rising, flat, mean_base, mean_slope, honest_mean };
        (mean_base + mean_slope).is_finite().then_some(lines)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn settle<V: Lanes>(&self, trial: Trial<V>) -> Balance<V> {
        let zero = trial.rate.splat(0.0);
        // h, its slope, and minus the slope of that.
        let (mut chance, mut slope, mut bend) = (zero, zero, zero);
        for line in &self.flat {
            chance = chance + line.hidden_weight(trial.cutoff);
        }
        for line @ &(Line { weight, .. }, _) in &self.rising {
            let (early, weight) = (Early::new(line, trial), zero.splat(weight));
            chance = weight.mul_add(early.chance, chance);
            slope = weight.mul_add(early.slope, slope);
            bend = (weight * early.wait).mul_add(early.slope, bend);
        }
        let imbalance = Shares::new(trial.alpha).imbalance(trial.rate, chance);
        let step = imbalance.halley_step(slope, zero.splat(-0.5) * bend);
        Balance { imbalance: imbalance.value, slope: imbalance.slope(slope), step }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn hidden<V: Lanes>(&self, trial @ Trial { rate, .. }: Trial<V>) -> Hidden<V> {
        let (zero, interval) = (rate.splat(0.0), rate.splat(1.0) / rate);
        let (mut chance, mut value, mut chance_slope, mut value_slope) = (zero, zero, zero, zero);
        for line in &self.flat {
            let weight = line.hidden_weight(trial.cutoff);
            (chance, value) = (chance + weight, weight.mul_add(zero.splat(line.base), value));
        }
        for line @ &(Line { weight, base, slope }, _) in &self.rising {
            let early = Early::new(line, trial);
            let (weight, base, slope) = (zero.splat(weight), zero.splat(base), zero.splat(slope));
            // E[t; t ≤ τ], and its slope in the rate.
            let time = interval * (-rate).mul_add(early.slope, early.chance);
            let time_slope = (-interval).mul_add(time, early.wait * early.slope);
            chance = weight.mul_add(early.chance, chance);
            chance_slope = weight.mul_add(early.slope, chance_slope);
            value = weight.mul_add(slope.mul_add(time, base * early.chance), value);
            value_slope =
                weight.mul_add(slope.mul_add(time_slope, base * early.slope), value_slope);
        }
        let imbalance = Shares::new(trial.alpha).imbalance(rate, chance);
        let step = -imbalance.value / imbalance.slope(chance_slope);
        Hidden { chance, value, step, chance_slope, value_slope }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn payoff<V: Lanes>(&self, settled: Settled<V>) -> Payoff<V> {
        let Settled { alpha, gamma, cutoff, hide_chance, hidden_value } = settled;
        let (one, honest_mean) = (alpha.splat(1.0), alpha.splat(self.honest_mean));
        let (base, slope) = (alpha.splat(self.mean_base), alpha.splat(self.mean_slope));
        let (shares, p_hide) = (Shares::new(alpha), alpha * hide_chance);
        let (orphan_rate, p0) = (shares.orphan_rate(hide_chance), shares.p0(hide_chance));

        let growth = slope * (one - orphan_rate);
        let (first, stretched) = (base + growth, base + growth / shares.rest);
        let ahead = shares.ahead(Means { first, second: first + growth, stretched });
        let hidden_value = alpha.splat(ENDLESS).select(Test::AtMost, cutoff, first, hidden_value);
        let forfeited = shares.forfeited(gamma, hidden_value);
        let (mean_shift, displaced) = (-slope * orphan_rate, honest_mean * shares.crowding());
        let scale = alpha / shares.divisor(hide_chance);
        Payoff {
            revenue: scale * shares.earned(hide_chance, first, ahead, forfeited),
            honest_revenue: alpha * honest_mean,
            gain: scale * shares.surplus(hide_chance, mean_shift, ahead, displaced, forfeited),
            orphan_rate,
            hidden_value,
            p_hide,
            p_publish: alpha * (one - hide_chance),
            p0,
            p1: p_hide * p0,
            hide_chance,
        }
    }
}
