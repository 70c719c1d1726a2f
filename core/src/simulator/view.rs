//! What one miner sees of the block tree.

use super::tree::{Block, Node, Tree};

/// What one miner sees: the public blocks and its own unpublished ones (the paper's `V_t^m`).
///
/// The view reaches at least 100 blocks below the public tip. Older history is settled, and
/// the methods that take a block return `None` or `false` for it.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub(super) tree: &'a Tree,
    pub(super) miner: usize,
    pub(super) time: f64,
    pub(super) tip: Block,
    pub(super) regime: usize,
}

impl<'a> View<'a> {
    /// The seat of the miner whose view this is.
    #[inline]
    pub fn miner(&self) -> usize {
        self.miner
    }

    /// The clock, in mean intervals of the canonical chain.
    #[inline]
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The position, among the [values](crate::Regime::values) of a spec's regime, of the one that
    /// held when the latest block was found. It is 0 without a regime.
    #[inline]
    pub fn regime(&self) -> usize {
        self.regime
    }

    /// The tip of a longest public chain. In a tie, [`extend`](super::Strategy::extend) sees the
    /// tip that γ picks for the block being found, and `publish` the one published first.
    #[inline]
    pub fn tip(&self) -> Block {
        self.tip
    }

    /// The tips of all longest public chains, in the order published.
    pub fn tips(&self) -> impl Iterator<Item = Block> + use<'a> {
        std::iter::once(self.tree.tip).chain(self.tree.rivals.iter().copied())
    }

    /// Whether several public chains are longest.
    #[inline]
    pub fn is_tied(&self) -> bool {
        !self.tree.rivals.is_empty()
    }

    /// Whether `block` is in this view.
    pub fn contains(&self, block: Block) -> bool {
        let is_known = |node: &Node| node.public || usize::from(node.miner) == self.miner;
        self.tree.contains(block) && is_known(self.tree.node(block))
    }

    /// Whether `block` is one of this miner's unpublished blocks.
    pub fn is_hidden(&self, block: Block) -> bool {
        self.contains(block) && !self.tree.node(block).public
    }

    /// The block that `block` extends.
    pub fn parent(&self, block: Block) -> Option<Block> {
        self.contains(block).then(|| self.tree.parent(block))?
    }

    /// Whether the public tip descends from `block`.
    pub(super) fn is_on_chain(&self, block: Block) -> bool {
        let mut chain = std::iter::successors(Some(self.tip), |&later| self.parent(later));
        chain.find(|ancestor| ancestor.height() <= block.height()) == Some(block)
    }

    /// The seat of the miner who found `block`; `None` also for genesis.
    pub fn miner_of(&self, block: Block) -> Option<usize> {
        (self.contains(block) && block.height() > 0).then(|| self.tree.node(block).miner.into())
    }

    /// When `block` was found.
    pub fn timestamp(&self, block: Block) -> Option<f64> {
        self.contains(block).then(|| self.tree.node(block).timestamp)
    }

    /// What `block` claimed from each source.
    pub fn rewards(&self, block: Block) -> Option<&'a [f64]> {
        self.contains(block).then(|| self.tree.rewards(block))
    }
}
