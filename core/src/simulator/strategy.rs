//! What a miner decides: what to extend, what to claim and what to publish.

use super::{Block, View};

/// A miner's three decisions. Each has the honest choice as its default.
///
/// Every replica of a game starts from a clone of the strategy as it was seated.
///
/// ```
/// use rewardc::Spec;
/// use rewardc::simulator::{Block, Game, Strategy, View};
///
/// /// Mines honestly, but leaves half of every reward unclaimed.
/// #[derive(Clone)]
/// struct Modest;
///
/// impl Strategy for Modest {
///     fn claim(&mut self, _parent: Block, rewards: &mut [f64]) {
///         rewards.iter_mut().for_each(|reward| *reward /= 2.0);
///     }
/// }
///
/// let spec = Spec::parse("source block = 1")?;
/// let played = Game::against_honest(0.3, 0.0, Modest)?.play(&spec, 100_000, 1)?;
/// assert!((played.miners[0].revenue.value - 0.15).abs() < 0.005);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Strategy: Send + Sync {
    /// The parent of the block that the miner finds now: any block in its view.
    #[inline]
    fn extend(&mut self, view: &View<'_>) -> Block {
        view.tip()
    }

    /// Lowers `rewards`, which is what each source offers the block on `parent`, to what the
    /// block claims.
    #[inline]
    fn claim(&mut self, parent: Block, rewards: &mut [f64]) {
        let _ = (parent, rewards);
    }

    /// The block to publish now, with its unpublished ancestors.
    ///
    /// It is asked with `found` when the miner has just found that block. It is also asked, with
    /// `None`, after every publication and just before each block is found, so that it can act on
    /// the clock.
    #[inline]
    fn publish(&mut self, view: &View<'_>, found: Option<Block>) -> Option<Block> {
        let _ = view;
        found
    }
}

/// Extends the longest public chain, claims everything and publishes at once.
///
/// An honest miner stands for a crowd of small ones, so it follows γ in a tie even when one of
/// the tied blocks is its own.
#[derive(Clone, Copy, Debug, Default)]
pub struct Honest;

impl Strategy for Honest {}
