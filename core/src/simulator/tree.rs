//! The block tree: every block that is not yet settled, public or hidden, with what it claimed.

use std::ops::Range;

use super::NewBlock;

/// A fork this far behind the public tip is dead, and the history below it can be settled.
pub(super) const FINALITY: u64 = 100;

/// A block's rewards are stored in whole groups, which add up without an inner loop.
pub(super) type Group = [f64; GROUP];
const GROUP: usize = 4;

/// A block of the tree. A [`View`](super::View) gives its parent, miner, timestamp and rewards.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Block {
    /// Blocks are numbered in the order in which they are found.
    pub(super) id: u64,
    height: u64,
}

impl Block {
    /// The number of blocks after genesis on its chain, itself included.
    #[inline]
    pub fn height(self) -> u64 {
        self.height
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Node {
    pub timestamp: f64,
    /// The time since the block found before, on whichever fork.
    pub interval: f64,
    pub height: u64,
    /// How many blocks earlier the parent was found.
    pub parent_distance: u32,
    pub miner: u16,
    pub public: bool,
}

impl Node {
    /// The time since a parent found at `timestamp`. Two timestamps can round to one value, but
    /// no interval is lost.
    #[inline(always)]
    pub fn elapsed_since(&self, timestamp: f64) -> f64 {
        let since = self.timestamp - timestamp;
        if since > self.interval { since } else { self.interval }
    }
}

/// The unsettled blocks in the order found. All descend from the first, the root, which is settled.
pub(super) struct Tree {
    /// The blocks found, and after them those of which only the time and the finder are drawn.
    nodes: Vec<Node>,
    found: usize,
    rewards: Vec<Group>,
    sources: usize,
    groups: usize,
    root_id: u64,
    /// The first public block to reach the greatest public height.
    pub tip: Block,
    /// The other public blocks of that height, in the order published.
    pub rivals: Vec<Block>,
}

impl Tree {
    pub fn new(sources: usize) -> Self {
        let groups = sources.div_ceil(GROUP).max(1);
        Tree {
            nodes: vec![Node { public: true, ..Node::default() }],
            found: 1,
            rewards: vec![Group::default(); groups],
            sources,
            groups,
            root_id: 0,
            tip: Block { id: 0, height: 0 },
            rivals: Vec::new(),
        }
    }

    /// How many blocks it holds, and so the index of the next.
    #[inline]
    pub fn len(&self) -> usize {
        self.found
    }

    pub fn groups(&self) -> usize {
        self.groups
    }

    /// Whether the latest block is the one public tip.
    pub fn ends_in_tip(&self) -> bool {
        self.rivals.is_empty() && self.index(self.tip) == self.found - 1
    }

    pub fn root(&self) -> Block {
        self.block_at(0)
    }

    /// How many blocks have been found, and the height of the longest chain, public or not.
    pub fn progress(&self) -> (u64, u64) {
        let height = self.nodes[..self.found].iter().map(|node| node.height).max();
        (self.root_id + self.found as u64 - 1, height.unwrap_or(0))
    }

    /// When the latest block was found.
    pub fn clock(&self) -> f64 {
        self.nodes[self.found - 1].timestamp
    }

    /// The block that is found next.
    #[inline]
    pub fn upcoming(&self) -> &Node {
        &self.nodes[self.found]
    }

    /// Where a block is stored; out of range if it was pruned.
    #[inline]
    pub fn index(&self, block: Block) -> usize {
        usize::try_from(block.id.wrapping_sub(self.root_id)).unwrap_or(usize::MAX)
    }

    #[inline]
    pub fn node(&self, block: Block) -> &Node {
        &self.nodes[self.index(block)]
    }

    #[inline]
    fn block_at(&self, index: usize) -> Block {
        Block { id: self.root_id + index as u64, height: self.nodes[index].height }
    }

    #[inline]
    fn parent_index(&self, index: usize) -> usize {
        index - self.nodes[index].parent_distance as usize
    }

    pub fn contains(&self, block: Block) -> bool {
        let index = self.index(block);
        index < self.found && self.block_at(index) == block
    }

    pub fn parent(&self, block: Block) -> Option<Block> {
        let index = self.index(block);
        (index > 0).then(|| self.block_at(self.parent_index(index)))
    }

    #[inline]
    pub fn rewards(&self, block: Block) -> &[f64] {
        &self.rewards.as_flattened()[self.row(self.index(block))]
    }

    /// Where the upcoming block's rewards go.
    #[inline]
    pub fn upcoming_rewards(&mut self) -> &mut [f64] {
        let row = self.row(self.found);
        &mut self.rewards.as_flattened_mut()[row]
    }

    #[inline]
    fn row(&self, index: usize) -> Range<usize> {
        let start = index * self.groups * GROUP;
        start..start + self.sources
    }

    /// Makes room for `count` upcoming blocks. Returns them, the rows of their rewards and the
    /// length of a row.
    pub fn make_room(&mut self, count: usize) -> (&mut [Node], &mut [f64], usize) {
        let end = self.found + count;
        if self.nodes.len() < end {
            self.nodes.resize(end, Node::default());
            self.rewards.resize(end * self.groups, Group::default());
        }
        let rewards = &mut self.rewards[self.found * self.groups..end * self.groups];
        (&mut self.nodes[self.found..end], rewards.as_flattened_mut(), self.groups * GROUP)
    }

    /// The latest block and `count` upcoming ones, with their rewards, which must be one group.
    pub fn tip_and_upcoming(&mut self, count: usize) -> (&mut [Node], &mut [Group]) {
        let places = self.found - 1..self.found + count;
        (&mut self.nodes[places.clone()], &mut self.rewards[places])
    }

    /// Takes in `count` upcoming blocks that have their parents. The last becomes the tip.
    pub fn extend_to_upcoming(&mut self, count: usize) {
        self.found += count;
        self.tip = self.block_at(self.found - 1);
    }

    /// Makes the upcoming block an unpublished child of `parent`.
    #[inline]
    pub fn add(&mut self, parent: Block) -> Block {
        let block = Block { id: self.root_id + self.found as u64, height: parent.height + 1 };
        let node = &mut self.nodes[self.found];
        (node.height, node.parent_distance, node.public) =
            (block.height, (block.id - parent.id) as u32, false);
        self.found += 1;
        block
    }

    /// Adds the upcoming blocks to the public tip, one on the other, until one is `miner`'s or
    /// `most` are added. `fill` sets each one's rewards.
    #[inline(always)]
    pub fn grow_in_public(
        &mut self,
        miner: usize,
        most: usize,
        mut fill: impl FnMut(&NewBlock, &mut [f64]),
    ) {
        let (start, stride, sources) = (self.found, self.groups * GROUP, self.sources);
        let (mut parent, mut height) = (self.index(self.tip), self.tip.height);
        let (nodes, rewards) = (&mut self.nodes[..start + most], self.rewards.as_flattened_mut());
        let (mut index, mut parent_time) = (start, nodes[parent].timestamp);
        while let Some(node) = nodes.get_mut(index).filter(|node| usize::from(node.miner) != miner)
        {
            height += 1;
            (node.height, node.parent_distance, node.public) =
                (height, (index - parent) as u32, true);
            let elapsed = node.elapsed_since(parent_time);
            let new = NewBlock { miner: node.miner.into(), time: node.timestamp, elapsed, height };
            fill(&new, &mut rewards[index * stride..][..sources]);
            (parent, parent_time, index) = (index, node.timestamp, index + 1);
        }
        self.found = index;
        self.tip = Block { id: self.root_id + parent as u64, height };
    }

    /// Publishes a hidden block with its hidden ancestors. Returns how many blocks the public
    /// chain drops for them.
    #[inline(always)]
    pub fn publish(&mut self, block: Block) -> u64 {
        let index = self.index(block);
        let node = &mut self.nodes[index];
        node.public = true;
        let parent = index - node.parent_distance as usize;
        let mut depth = 0;
        if parent != self.index(self.tip) {
            let base = self.reveal(parent);
            if block.height == self.tip.height {
                self.rivals.push(block);
            }
            if block.height <= self.tip.height {
                return 0;
            }
            depth = self.tip.height
                - self.nodes[self.common_ancestor(base, self.index(self.tip))].height;
        }
        self.tip = block;
        self.rivals.clear();
        depth
    }

    /// Makes the chain up to `index` public, and returns its last block that already was.
    #[inline]
    fn reveal(&mut self, mut index: usize) -> usize {
        while !std::mem::replace(&mut self.nodes[index].public, true) {
            index = self.parent_index(index);
        }
        index
    }

    #[inline]
    fn common_ancestor(&self, mut one: usize, mut other: usize) -> usize {
        while one != other {
            (one, other) = (one.min(other), self.parent_index(one.max(other)));
        }
        one
    }

    /// The index of the latest block that every later block and every live fork descends from.
    pub fn last_settled(&self) -> usize {
        let live_height = self.tip.height.saturating_sub(FINALITY);
        // Height grows by at most 1 a block, so no earlier block can be live.
        let earliest = live_height.saturating_sub(self.nodes[0].height) as usize;
        let live = self.nodes[earliest..].iter().position(|node| node.height >= live_height);
        let mut settled = earliest + live.unwrap_or(0);
        let mut index = self.found - 1;
        while index > settled {
            settled = settled.min(self.parent_index(index));
            index -= 1;
        }
        settled
    }

    /// Visits the blocks from the one at `settled` back to the one after the root, with each one's
    /// number, its miner, whether it is on the final chain, and its group of rewards `group`.
    #[inline(always)]
    pub fn visit_settled(
        &self,
        settled: usize,
        group: usize,
        mut visit: impl FnMut(u64, u16, bool, &Group),
    ) {
        let (nodes, root_id) = (&self.nodes[..=settled], self.root_id);
        let rewards = &self.rewards[group..=settled * self.groups + group];
        // The distance to the next block of the final chain.
        let mut ahead = 0;
        let mut step = |index: usize, rewards| {
            let (node, is_final) = (&nodes[index], ahead == 0);
            ahead = std::hint::select_unpredictable(is_final, node.parent_distance, ahead) - 1;
            visit(root_id + index as u64, node.miner, is_final, rewards);
        };
        let indices = (1..nodes.len()).rev();
        // Plain loops, as `for_each` may not be inlined, and would then lose the vector instructions.
        if self.groups == 1 {
            for index in indices {
                step(index, &rewards[index]);
            }
        } else {
            for index in indices {
                step(index, &rewards[index * self.groups]);
            }
        }
    }

    /// Makes the block at `index` the root, and forgets what came before.
    pub fn prune(&mut self, index: usize) {
        self.rewards.copy_within(index * self.groups..self.found * self.groups, 0);
        self.nodes.copy_within(index..self.found, 0);
        self.found -= index;
        self.root_id += index as u64;
    }

    /// The miners of the unpublished blocks, once for each block.
    pub fn holders(&self) -> impl Iterator<Item = usize> {
        self.nodes[..self.found].iter().filter(|node| !node.public).map(|node| node.miner.into())
    }

    /// The first reward that is not finite: its source, its value and the time since its block's
    /// parent.
    pub fn first_not_finite(&self) -> Option<(usize, f64, f64)> {
        (1..self.found).find_map(|index| {
            let rewards = self.rewards(self.block_at(index));
            let source = rewards.iter().position(|value| !value.is_finite())?;
            let elapsed =
                self.nodes[index].timestamp - self.nodes[self.parent_index(index)].timestamp;
            Some((source, rewards[source], elapsed))
        })
    }
}
