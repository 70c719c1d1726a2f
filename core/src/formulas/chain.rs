//! The Markov chain of the cutoff strategy, and what the miner earns in it. docs/model.md derives
//! these formulas; they are the same for every reward, given h, W and the means.
//!
//! Everything is inlined, since only that gets the vector instructions of a batch. Quotients are
//! products with a reciprocal, so that formulas with one divisor share the division.

use super::Scalar;

/// A hash share α, with 1 − α and 1 − 2α.
#[derive(Clone, Copy)]
pub(crate) struct Shares<T> {
    pub alpha: T,
    pub rest: T,
    pub gap: T,
}

/// m₁, m₂ and the stretched mean M.
#[derive(Clone, Copy)]
pub(crate) struct Means<T> {
    pub first: T,
    pub second: T,
    pub stretched: T,
}

/// The fixed point for λ with its fractions cleared, in h and the block rate ν = 1/μ.
pub(crate) struct Imbalance<T> {
    /// Zero at the fixed point, and negative for smaller ν.
    pub value: T,
    /// Its partial derivatives in h, in ν, and in both.
    pub by_chance: T,
    pub by_rate: T,
    pub by_both: T,
}

impl<T: Scalar> Shares<T> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn new(alpha: T) -> Self {
        let (one, rest) = (alpha.constant(1), alpha.constant(1) - alpha);
        Self { alpha, rest, gap: alpha.times_plus(alpha.constant(-2), one).bracketed() }
    }

    /// With h/(1 − 2α), the blocks found outside state 0 for each one found in it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn entering(self) -> T {
        let Self { alpha, .. } = self;
        alpha * alpha.times_plus(alpha.constant(-3), alpha.constant(2))
    }

    /// Likewise the blocks orphaned.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn orphaning(self) -> T {
        self.alpha * (self.rest * self.rest)
    }

    /// The canonical blocks that one hidden block adds to a round.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn crowding(self) -> T {
        (self.rest - self.alpha * self.alpha) * reciprocal(self.gap)
    }

    /// The stationary probability of state 0.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn p0(self, hide_chance: T) -> T {
        self.gap * self.per_round(hide_chance)
    }

    /// λ, given the h at that λ.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn orphan_rate(self, hide_chance: T) -> T {
        self.orphaning() * hide_chance * self.per_round(hide_chance)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn per_round(self, hide_chance: T) -> T {
        reciprocal(self.entering().times_plus(hide_chance, self.gap))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn imbalance(self, rate: T, hide_chance: T) -> Imbalance<T> {
        let entering = self.entering().bracketed();
        let by_both = (entering - self.orphaning()).bracketed();
        let by_chance = (rate * by_both - entering).bracketed();
        Imbalance {
            value: by_chance.times_plus(hide_chance, (rate - rate.constant(1)) * self.gap),
            by_chance,
            by_rate: by_both.times_plus(hide_chance, self.gap),
            by_both,
        }
    }

    /// The canonical blocks for each block found in state 0, D. It divides the revenue.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn divisor(self, hide_chance: T) -> T {
        (self.alpha * hide_chance).times_plus(self.crowding(), hide_chance.constant(1))
    }

    /// What the miner loses of the hidden value W, in the ties that go against it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn forfeited(self, gamma: T, hidden_value: T) -> T {
        self.rest * self.rest * (gamma.constant(1) - gamma) * hidden_value
    }

    /// With α, what the miner's later blocks win in a round that began with a hidden block.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn ahead(self, Means { first, second, stretched }: Means<T>) -> T {
        let Self { alpha, rest, gap } = self;
        let early = rest.times_plus(second, alpha * first);
        (rest * stretched).times_plus(reciprocal(gap), early)
    }

    /// The revenue, over α/D.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn earned(self, hide_chance: T, first_mean: T, ahead: T, forfeited: T) -> T {
        (self.alpha * hide_chance).times_plus(ahead, first_mean - forfeited)
    }

    /// The gain, over α/D, as a sum of terms that each vanish with h. `mean_shift` is
    /// m₁(μ) − m₁(1), and `displaced` what the blocks that a hidden one adds to a round would have
    /// been worth to an honest miner.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn surplus(self, hide_chance: T, mean_shift: T, ahead: T, displaced: T, forfeited: T) -> T {
        (self.alpha * hide_chance).times_plus(ahead - displaced, mean_shift - forfeited)
    }
}

impl<T: Scalar> Imbalance<T> {
    /// Its slope in ν, given that of h.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn slope(&self, chance_slope: T) -> T {
        self.by_chance.times_plus(chance_slope, self.by_rate)
    }

    /// Halley's step towards its zero, given the slope of h and half its second derivative.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn halley_step(&self, chance_slope: T, half_curvature: T) -> T {
        let slope = self.slope(chance_slope);
        let half_bend = self.by_chance.times_plus(half_curvature, self.by_both * chance_slope);
        self.value * slope / (self.value * half_bend - slope * slope)
    }
}

#[inline(always)]
fn reciprocal<T: Scalar>(value: T) -> T {
    value.constant(1) / value
}
