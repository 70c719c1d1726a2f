//! What a block is worth: the paper's general reward function.

use super::Random;
use crate::runtime::Regime;

/// The block that a [`RewardFunction`] is asked to price.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct NewBlock {
    /// The seat of the miner who finds it.
    pub miner: usize,
    /// The clock. It never goes back within a replica, and starts at 0.
    pub time: f64,
    /// The time since its parent was found, whichever blocks came between on other forks: a
    /// spec's `t`.
    pub elapsed: f64,
    /// Its height, 1 more than its parent's.
    pub height: u64,
}

/// What is left to do for a block once its chance has been drawn ahead.
#[doc(hidden)]
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rest {
    Anything,
    /// It draws nothing, and looks at nothing but the time since the parent.
    Certain,
    /// It writes that time to this source, as it is.
    Time(usize),
}

/// A reward that may depend on the miner, the clock, the parent's chain and randomness that all
/// forks share. Every [`Spec`](crate::Spec) is one.
///
/// ```
/// use rewardc::simulator::{Game, Honest, NewBlock, Random, RewardFunction};
///
/// /// Fees arrive at rate 1 and wait until a block takes them. A block holds 2.
/// struct PatientFees;
///
/// impl RewardFunction for PatientFees {
///     type World = ();
///     /// The fees that a chain has taken so far.
///     type Ledger = f64;
///
///     fn source_names(&self) -> Vec<&str> {
///         vec!["fees"]
///     }
///
///     fn new_world(&self, _: &mut Random) {}
///
///     fn offer(&self, _: &mut (), block: &NewBlock, taken: &f64, _: &mut Random, rewards: &mut [f64]) {
///         rewards[0] = (block.time - taken).min(2.0);
///     }
///
///     fn record(&self, _: &(), _: &NewBlock, claimed: &[f64], taken: &mut f64) {
///         *taken += claimed[0];
///     }
/// }
///
/// // No fee is lost, so a miner with 30% of the hash power earns 30% of them.
/// let played = Game::against_honest(0.3, 0.0, Honest)?.play(&PatientFees, 200_000, 1)?;
/// assert!((played.miners[0].revenue.value - 0.3).abs() < 0.01);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait RewardFunction: Sync {
    /// What happens off the chain and is the same for all forks, such as a price path (the
    /// paper's `r`). Each replica of a game has its own.
    type World;

    /// What a chain remembers of all its blocks, such as the fees that they took. Every block
    /// carries one, and genesis carries the default.
    type Ledger: Clone + Default;

    /// The names of the reward's parts.
    fn source_names(&self) -> Vec<&str>;

    /// The world at time 0.
    fn new_world(&self, random: &mut Random) -> Self::World;

    /// Writes to every entry of `rewards` what `block` can claim from that source. `ledger` is
    /// its parent's. It is called once for each block, in the order found.
    fn offer(
        &self,
        world: &mut Self::World,
        block: &NewBlock,
        ledger: &Self::Ledger,
        random: &mut Random,
        rewards: &mut [f64],
    );

    /// Turns a copy of the parent's ledger into that of the block just offered, given what the
    /// block claimed. The default leaves it as it is.
    #[inline]
    fn record(
        &self,
        world: &Self::World,
        block: &NewBlock,
        claimed: &[f64],
        ledger: &mut Self::Ledger,
    ) {
        let _ = (world, block, claimed, ledger);
    }

    /// The [`Regime`] of a spec that has one. Not part of the public API.
    #[doc(hidden)]
    fn spells(&self) -> Option<&Regime> {
        None
    }

    /// The position of its value at the block last offered. Not part of the public API.
    #[doc(hidden)]
    #[inline(always)]
    fn spell(&self, _: &Self::World) -> usize {
        0
    }

    /// With `offer_rest`, a faster `offer` for specs: fills in, for many upcoming blocks, the
    /// sources that depend on nothing about a block. Not part of the public API.
    #[doc(hidden)]
    fn offer_ahead(&self, _: &mut Self::World, _: &mut Random, _rows: &mut [f64], _stride: usize) {}

    /// What `offer_rest` does. Not part of the public API.
    #[doc(hidden)]
    fn rest(&self, _: &Self::World) -> Rest {
        Rest::Anything
    }

    /// Fills in the sources that `offer_ahead` left. Not part of the public API.
    #[doc(hidden)]
    #[inline(always)]
    fn offer_rest(
        &self,
        world: &mut Self::World,
        block: &NewBlock,
        ledger: &Self::Ledger,
        random: &mut Random,
        rewards: &mut [f64],
    ) {
        self.offer(world, block, ledger, random, rewards);
    }
}
