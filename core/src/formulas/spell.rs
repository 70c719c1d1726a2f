//! How a regime ties the static rewards of its values together. docs/regimes.md derives it.
//!
//! A prime marks a static quantity at the mean interval μ′ = ζμ: its part in which the regime is not
//! drawn again.

use super::{Label, Means, Scalar};

/// What the regime does while the lead walks, which depends on no reward and no cutoff.
#[derive(Clone, Copy)]
pub(crate) struct Spell<T> {
    alpha: T,
    /// The chance that the regime is not drawn again during one wait, ζ.
    pub undrawn: T,
    /// θ = 1 − αζφ, where φ is the chance that it is not drawn again before a lead falls by one.
    pub theta: T,
    /// ψ = (1 − φ)/(1 − ζ).
    psi: T,
    /// How far hiding in one value pushes the regime of state 0 away from that value, κ.
    pub push: T,
}

/// What one value of the regime brings.
#[derive(Clone, Copy)]
pub(crate) struct InState<T> {
    /// Its position among the values.
    pub index: usize,
    /// Its share of the time, π.
    pub share: T,
    /// Its [`weight`](Spell::weight), ω.
    pub weight: T,
    /// h.
    pub hide_chance: T,
    /// W and W′.
    pub hidden_values: [T; 2],
    /// Its [`outlook`](Spell::outlook), χ.
    pub outlook: T,
}

/// With these the static formulas hold, once Ω is added to the revenue's numerator.
#[derive(Clone, Copy)]
pub(crate) struct Mixed<T> {
    /// h.
    pub hide_chance: T,
    /// W.
    pub hidden_value: T,
    /// What the miner gains by hiding more in some values than in others, Ω.
    pub timing: T,
}

// Everything is inlined, since only that gets the vector instructions of a batch.
impl<T: Scalar> Spell<T> {
    /// `drawn` is 1 − `undrawn`, which a long duration would round away.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn new(alpha: T, undrawn: T, drawn: T) -> Self {
        let (one, two) = (alpha.constant(1), alpha.constant(2));
        let (twice, gap) = (two * alpha, one - two * alpha);
        // √(1 − 4α(1 − α)ζ²) and 1/(θ − αζ) as sums, which do not cancel near α = 1/2.
        let sigma = (gap * gap + two * twice * (one - alpha) * drawn * (one + undrawn))
            .root()
            .called(Label::plain("σ"));
        let psi = (two / (sigma + gap + twice * drawn)).called(Label::plain("ψ"));
        let push = alpha * (one + undrawn + alpha * undrawn * undrawn * psi);
        let theta = ((one + sigma) / two).called(Label::plain("θ"));
        Self { alpha, undrawn, theta, psi, push: push.called(Label::plain("κ")) }
    }

    /// A value's weight in the hide chance, from its share and its h′.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn weight(&self, share: T, undrawn_chance: T) -> T {
        share / (share.constant(1) + self.push * self.undrawn * undrawn_chance)
    }

    /// What hiding in a value wins before the regime is drawn again, less what state 0 would have
    /// brought. It takes m′₁, m′₂ and M′, which is m₁ at the mean interval μ′/θ.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn outlook(&self, Means { first, second, stretched }: Means<T>) -> T {
        let Self { alpha, undrawn, theta, psi, push } = *self;
        let one = alpha.constant(1);
        let ahead =
            (one - theta) * first + (one - alpha) * undrawn * second + theta * psi * stretched;
        undrawn * (alpha * ahead - push * first)
    }

    /// A value's terms of W and Ω, given its [`excess`](InState::excess).
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn terms(&self, state: &InState<T>, excess: T) -> [T; 2] {
        let [value, undrawn_value] = state.hidden_values;
        let displaced = self.push * self.undrawn * excess * undrawn_value;
        [state.share * value - displaced, excess * state.outlook]
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn mix(&self, states: &[InState<T>]) -> Mixed<T> {
        let zero = self.alpha.constant(0);
        let (mut hidden, mut all) = (zero, zero);
        for state in states {
            (hidden, all) = (hidden + state.weight * state.hide_chance, all + state.weight);
        }
        let hide_chance = (hidden / all).called(Label::plain("h"));
        let (mut hidden_value, mut timing) = (zero, zero);
        for state in states {
            let [value, timed] = self.terms(state, state.excess(hide_chance));
            (hidden_value, timing) = (hidden_value + value, timing + timed);
        }
        Mixed { hide_chance, hidden_value, timing }
    }
}

impl<T: Scalar> InState<T> {
    /// The chance of hiding in this value, beyond its share of all hiding: ε. They add up to 0.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn excess(&self, hide_chance: T) -> T {
        (self.weight * (self.hide_chance - hide_chance))
            .called(Label::numbered("ε", self.index + 1))
    }
}
