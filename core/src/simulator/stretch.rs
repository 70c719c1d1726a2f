//! A lone cutoff miner's game, a stretch of blocks at a time. Playing by turns branches on who finds
//! each block, which a processor cannot guess; this branches only within forks.
//!
//! It grows the very tree that [`Cutoff`] grows by turns, and the tests hold it to that. The miner
//! has a choice only when all is *calm*: nothing is hidden, tied or just released. The parent is then
//! the block found before, so every choice can be worked out before the game is played.

use std::hint::select_unpredictable as select;

use super::Random;
use super::tree::{Group, Node, Tree};
use super::withholding::Cutoff;

/// Plays up to `count` blocks from a calm tree, and stops before a fork that they leave open. `offer`
/// turns a block's time since its parent into its rewards, and may be asked twice. `reorganise`
/// hears the depth of each fork that the miner wins, and 0 of each that it loses.
#[inline(always)]
pub(super) fn play(
    tree: &mut Tree,
    count: usize,
    (strategy, seat): (&Cutoff, usize),
    (gamma, race): (f64, &mut Random),
    mut offer: impl FnMut(f64, &mut Group),
    mut reorganise: impl FnMut(u64),
) {
    let (nodes, rewards) = tree.tip_and_upcoming(count);
    let mut marked = line_up(nodes, rewards, seat as u16, &mut offer);
    marked.retain(|index| strategy.hides(&rewards[index], 0));

    let (mut calm, mut end, mut coins) = (1, nodes.len(), race.clone());
    while let Some(hidden) = marked.first_from(calm) {
        let Some(Fork { own_tip, depth, next }) =
            Fork::play(nodes, rewards, hidden, seat, &mut offer)
        else {
            end = hidden;
            break;
        };
        // The miner wins a longer fork by a block. One block each is a tie, which the next decides.
        let is_tie = own_tip == hidden;
        let wins = !is_tie || (coins.uniform() < gamma) | (usize::from(nodes[next].miner) == seat);
        let parent = select(wins, own_tip, next - 1);
        attach(nodes, rewards, next, parent, 2 - i64::from(is_tie), &mut offer);
        reorganise(select(wins, depth, 0));
        calm = next + 1;
    }
    *race = coins;

    let mut height = 0_u64;
    for node in &mut nodes[..end] {
        height = height.wrapping_add(node.height);
        node.height = height;
    }
    tree.extend_to_upcoming(end - 1);
}

/// Puts each upcoming block on the one before, and marks the miner's.
///
/// Until the end of the stretch, a block's height is counted from that of the block found before it.
#[inline(always)]
fn line_up(
    nodes: &mut [Node],
    rewards: &mut [Group],
    seat: u16,
    offer: &mut impl FnMut(f64, &mut Group),
) -> Marks {
    let mut before = nodes[0].timestamp;
    let mut words = Vec::with_capacity(nodes.len().div_ceil(WORD));
    for (nodes, rows) in nodes[1..].chunks_mut(WORD).zip(rewards[1..].chunks_mut(WORD)) {
        let mut word = 0_u64;
        for (node, row) in nodes.iter_mut().zip(rows) {
            (node.height, node.parent_distance, node.public) = (1, 1, true);
            offer(node.elapsed_since(before), row);
            before = node.timestamp;
            word = 2 * word + u64::from(node.miner == seat);
        }
        words.push(word.reverse_bits() >> (WORD - nodes.len()));
    }
    Marks(words)
}

/// Moves a block to another parent, where it stands `rise` above the block found before it.
#[inline(always)]
fn attach(
    nodes: &mut [Node],
    rewards: &mut [Group],
    index: usize,
    parent: usize,
    rise: i64,
    offer: &mut impl FnMut(f64, &mut Group),
) {
    let timestamp = nodes[parent].timestamp;
    let node = &mut nodes[index];
    (node.height, node.parent_distance) = (rise as u64, (index - parent) as u32);
    offer(node.elapsed_since(timestamp), &mut rewards[index]);
}

const WORD: usize = u64::BITS as usize;

/// A bit for each upcoming block, of which the first has the index 1.
struct Marks(Vec<u64>);

impl Marks {
    #[inline(always)]
    fn retain(&mut self, mut is_kept: impl FnMut(usize) -> bool) {
        for (place, word) in self.0.iter_mut().enumerate() {
            let (mut left, mut kept) = (*word, 0);
            while left != 0 {
                let bit = left.trailing_zeros() as usize;
                kept |= u64::from(is_kept(1 + place * WORD + bit)) << bit;
                left &= left - 1;
            }
            *word = kept;
        }
    }

    #[inline(always)]
    fn first_from(&self, mut index: usize) -> Option<usize> {
        loop {
            let (place, bit) = ((index - 1) / WORD, (index - 1) % WORD);
            match self.0.get(place)? >> bit {
                0 => index += WORD - bit,
                later => return Some(index + later.trailing_zeros() as usize),
            }
        }
    }
}

/// A private chain, when the miner publishes it.
struct Fork {
    own_tip: usize,
    /// The honest blocks beside it.
    depth: u64,
    /// The block that is found next.
    next: usize,
}

impl Fork {
    /// Links the blocks after a hidden one, until the public chain is within one block of the
    /// private one. `None` if the nodes end before the next.
    #[inline(always)]
    fn play(
        nodes: &mut [Node],
        rewards: &mut [Group],
        hidden: usize,
        seat: usize,
        offer: &mut impl FnMut(f64, &mut Group),
    ) -> Option<Self> {
        let (mut own_tip, mut public_tip) = (hidden, hidden - 1);
        // The lengths of the two chains, and of the one that grew last.
        let (mut length, mut depth, mut latest) = (1, 0, 1);
        for index in hidden + 1..nodes.len() - 1 {
            let is_own = usize::from(nodes[index].miner) == seat;
            (length, depth) = (length + i64::from(is_own), depth + i64::from(!is_own));
            let (parent, grown) =
                (select(is_own, own_tip, public_tip), select(is_own, length, depth));
            attach(nodes, rewards, index, parent, grown - latest, offer);
            own_tip = select(is_own, index, own_tip);
            public_tip = select(is_own, public_tip, index);
            latest = grown;
            if length <= depth + 1 {
                return Some(Self { own_tip, depth: depth as u64, next: index + 1 });
            }
        }
        None
    }
}
