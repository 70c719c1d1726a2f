//! The kernels of an evaluation, fused, for a reward whose every outcome is a line a + b·t with
//! b ≥ 0. Fitted specs and the paper's are such, and a tape would spend most of its time on deciding
//! what to do next.
//!
//! These are the formulas of docs/model.md. Errors are estimated, and all else is computed, from the
//! derived ones, and the tests hold these to those.

use super::{Balance, Hidden, Lanes, Payoff, Settled, Test, Trial};

/// Far past the underflow of e⁻ˣ, and far from overflow.
const HORIZON: f64 = 1e6;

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

/// The imbalance of the fixed point is `free` + `factor`·h, where both are linear in the rate.
struct Imbalance<V> {
    value: V,
    slope: V,
    factor: V,
    factor_slope: V,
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

impl<V: Lanes> Imbalance<V> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn new(Trial { alpha, rate, .. }: Trial<V>, chance: V, chance_slope: V) -> Self {
        let one = alpha.splat(1.0);
        let (rest, gap) = (one - alpha, alpha.mul_add(alpha.splat(-2.0), one));
        let entering = alpha * alpha.mul_add(alpha.splat(-3.0), alpha.splat(2.0));
        let factor_slope = (-alpha).mul_add(rest * rest, entering);
        let factor = rate.mul_add(factor_slope, -entering);
        Self {
            value: factor.mul_add(chance, gap * (rate - one)),
            slope: factor.mul_add(chance_slope, factor_slope.mul_add(chance, gap)),
            factor,
            factor_slope,
        }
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
                1e-300..=1e300 => rising.push((line, line.slope.recip())),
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
        for line in &self.rising {
            let (early, weight) = (Early::new(line, trial), zero.splat(line.0.weight));
            chance = weight.mul_add(early.chance, chance);
            slope = weight.mul_add(early.slope, slope);
            bend = (weight * early.wait).mul_add(early.slope, bend);
        }
        let found = Imbalance::new(trial, chance, slope);
        let half_bend = (zero.splat(-0.5) * found.factor).mul_add(bend, found.factor_slope * slope);
        let divisor = found.value.mul_add(half_bend, -found.slope * found.slope);
        Balance {
            imbalance: found.value,
            slope: found.slope,
            step: found.value * found.slope / divisor,
        }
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
        let found = Imbalance::new(trial, chance, chance_slope);
        Hidden { chance, value, step: -found.value / found.slope, chance_slope, value_slope }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn payoff<V: Lanes>(&self, settled: Settled<V>) -> Payoff<V> {
        let Settled { alpha, gamma, cutoff, hide_chance, hidden_value } = settled;
        let (one, honest_mean) = (alpha.splat(1.0), alpha.splat(self.honest_mean));
        let (base, slope) = (alpha.splat(self.mean_base), alpha.splat(self.mean_slope));
        let (rest, gap) = (one - alpha, alpha.mul_add(alpha.splat(-2.0), one));
        let (p_hide, per_gap) = (alpha * hide_chance, one / gap);
        let per_round =
            one / p_hide.mul_add(alpha.mul_add(alpha.splat(-3.0), alpha.splat(2.0)), gap);
        let orphan_rate = p_hide * rest * rest * per_round;

        let growth = slope * (one - orphan_rate);
        let first_mean = base + growth;
        // α·m₁ + (1 − α)·m₂ + (1 − α)·M/(1 − 2α)
        let ahead = rest.mul_add(base, growth).mul_add(per_gap, rest.mul_add(growth, first_mean));
        let hidden_value =
            alpha.splat(1e300).select(Test::AtMost, cutoff, first_mean, hidden_value);
        let forfeited = rest * rest * (one - gamma) * hidden_value;
        let crowding = (-alpha).mul_add(alpha, rest) * per_gap;
        let share = alpha / p_hide.mul_add(crowding, one);
        let surplus = p_hide.mul_add((-honest_mean).mul_add(crowding, ahead), -slope * orphan_rate);
        Payoff {
            revenue: share * (p_hide.mul_add(ahead, first_mean) - forfeited),
            honest_revenue: alpha * honest_mean,
            gain: share * (surplus - forfeited),
            orphan_rate,
            hidden_value,
            p_hide,
            p_publish: alpha * (one - hide_chance),
            p0: gap * per_round,
            p1: p_hide * gap * per_round,
            hide_chance,
        }
    }
}
