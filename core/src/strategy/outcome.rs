//! A miner, and what a strategy yields.

use super::{Cutoffs, Error};
use crate::runtime::{Payoff, Settled};

/// A strategic miner's power.
///
/// ```
/// use rewardc::Attacker;
///
/// assert_eq!(Attacker::new(0.3, 0.5)?.alpha(), 0.3);
/// assert!(Attacker::new(0.5, 0.0).is_err());
/// # Ok::<(), rewardc::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Attacker {
    pub(super) alpha: f64,
    pub(super) gamma: f64,
}

impl Attacker {
    /// A miner with hash share `alpha`, who wins a share `gamma` of the honest miners in a tie.
    ///
    /// # Errors
    /// Unless 0 ≤ `alpha` < 1/2 and 0 ≤ `gamma` ≤ 1.
    #[inline]
    pub fn new(alpha: f64, gamma: f64) -> Result<Self, Error> {
        match (alpha, gamma) {
            (0.0..0.5, 0.0..=1.0) => Ok(Self { alpha: alpha + 0.0, gamma: gamma + 0.0 }),
            (0.0..0.5, _) => Err(Error::Gamma(gamma)),
            (0.5..=1.0, _) => Err(Error::Majority(alpha)),
            _ => Err(Error::Alpha(alpha)),
        }
    }

    /// The share of the hash power, α.
    pub fn alpha(self) -> f64 {
        self.alpha
    }

    /// The share of honest miners who build on this miner's block in a tie, γ.
    pub fn gamma(self) -> f64 {
        self.gamma
    }
}

/// The figures of a cutoff strategy, beside its cutoff or cutoffs.
macro_rules! outcomes {
    ($($(#[$doc:meta])* pub $figure:ident: f64,)*) => {
        /// What one cutoff strategy yields. Revenues are per mean interval of the canonical chain.
        #[derive(Clone, Copy, Debug, PartialEq)]
        #[non_exhaustive]
        pub struct Outcome {
            /// The miner.
            pub attacker: Attacker,
            /// Blocks worth at most this are hidden, β. −∞ is honest mining, and +∞ always hides.
            pub cutoff: f64,
            $($(#[$doc])* pub $figure: f64,)*
        }

        /// An [`Outcome`] with a cutoff for each value of a regime. The chances are means over it.
        #[derive(Clone, Copy, Debug, PartialEq)]
        #[non_exhaustive]
        pub struct RegimeOutcome {
            /// The miner.
            pub attacker: Attacker,
            /// One for each value.
            pub cutoffs: Cutoffs,
            $($(#[$doc])* pub $figure: f64,)*
        }

        impl Outcome {
            #[inline(always)]
            pub(super) fn new(attacker: Attacker, cutoff: f64, payoff: Payoff<f64>) -> Self {
                // Adding zero turns −0 into 0.
                Self { attacker, cutoff, $($figure: payoff.$figure + 0.0),* }
            }
        }

        impl From<Outcome> for RegimeOutcome {
            #[inline]
            fn from(Outcome { attacker, cutoff, $($figure),* }: Outcome) -> Self {
                Self { attacker, cutoffs: Cutoffs::one(cutoff), $($figure),* }
            }
        }

        impl RegimeOutcome {
            pub(super) fn payoff(&self) -> Payoff<f64> {
                Payoff { $($figure: self.$figure),* }
            }

            /// The same outcome, if there is only one cutoff.
            pub(super) fn at_highest_cutoff(self) -> Outcome {
                let Self { attacker, cutoffs, $($figure),* } = self;
                Outcome { attacker, cutoff: cutoffs.highest(), $($figure),* }
            }
        }
    };
}

outcomes! {
    /// The miner's revenue.
    pub revenue: f64,
    /// The same miner's revenue when honest.
    pub honest_revenue: f64,
    /// The difference of the two, computed without subtracting them.
    pub gain: f64,
    /// The share of all blocks that are orphaned, λ.
    pub orphan_rate: f64,
    /// The chance that a block found in state 0 is hidden, h.
    pub hide_chance: f64,
    /// The mean of such a block's reward, counted as 0 if it is published, W.
    pub hidden_value: f64,
    /// The chance that the next block in state 0 is the miner's, and is hidden.
    pub p_hide: f64,
    /// The chance that the next block in state 0 is the miner's, and is published.
    pub p_publish: f64,
    /// The stationary probability of state 0, with nothing hidden.
    pub p0: f64,
    /// The stationary probability of a lead of one block.
    pub p1: f64,
}

impl Outcome {
    /// The mean time between blocks found, μ.
    pub(super) fn interval(&self) -> f64 {
        1.0 - self.orphan_rate
    }
}

impl RegimeOutcome {
    #[inline]
    pub(super) fn new(attacker: Attacker, cutoffs: Cutoffs, payoff: Payoff<f64>) -> Self {
        Self { cutoffs, ..Outcome::new(attacker, cutoffs[0], payoff).into() }
    }

    /// The kernels ask only whether the cutoff is infinite, so any finite one stands for several.
    pub(super) fn settled(&self) -> Settled<f64> {
        let Self { attacker: Attacker { alpha, gamma }, hide_chance, hidden_value, .. } = *self;
        let cutoff = self.cutoffs.common().unwrap_or(0.0);
        Settled { alpha, gamma, cutoff, hide_chance, hidden_value }
    }

    /// The blocks found per mean interval of the canonical chain, ν.
    pub(super) fn block_rate(&self) -> f64 {
        (1.0 - self.orphan_rate).recip()
    }
}

/// One source's part of an [`Outcome`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SourceOutcome {
    /// The miner's revenue from this source.
    pub revenue: f64,
    /// The same when honest.
    pub honest_revenue: f64,
    /// The difference of the two, computed without subtracting them.
    pub gain: f64,
}

/// The two ways in which the miner's own block leaves state 0.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Transitions {
    /// To state 1: the next block is the miner's, and is hidden.
    pub p_hide: f64,
    /// Back to state 0: the next block is the miner's, and is published.
    pub p_publish: f64,
}
