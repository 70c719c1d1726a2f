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
    let mut own = Vec::from_iter(1..=count as u32);
    keep(&mut own, |index| {
        nodes[index].parent_distance = 1;
        usize::from(nodes[index].miner) == seat
    });
    // In one loop with the next, reading a group would wait for the store of its part.
    for index in own.iter().map(|&index| index as usize) {
        offer(nodes[index].elapsed_since(nodes[index - 1].timestamp), &mut rewards[index]);
    }
    keep(&mut own, |index| strategy.hides(&rewards[index], 0));

    let (mut calm, mut end, mut coins) = (1, nodes.len(), race.clone());
    for hidden in own.into_iter().map(|index| index as usize) {
        if hidden < calm {
            continue;
        }
        let Some(Fork { own_tip, depth, next }) = Fork::play(nodes, hidden, seat) else {
            end = hidden;
            break;
        };
        // The miner wins a longer fork by a block. One block each is a tie, which the next decides.
        let is_tie = own_tip == hidden;
        let wins = !is_tie || (coins.uniform() < gamma) | (usize::from(nodes[next].miner) == seat);
        nodes[next].parent_distance = select(wins, next - own_tip, 1) as u32;
        reorganise(select(wins, depth, 0));
        calm = next + 1;
    }
    *race = coins;

    let nodes = &mut nodes[..end];
    for (index, row) in rewards[..end].iter_mut().enumerate().skip(1) {
        let Node { timestamp, height, .. } = nodes[index - nodes[index].parent_distance as usize];
        let node = &mut nodes[index];
        (node.height, node.public) = (height + 1, true);
        offer(node.elapsed_since(timestamp), row);
    }
    tree.extend_to_upcoming(end - 1);
}

/// As `retain`, without a branch.
#[inline(always)]
fn keep(indices: &mut Vec<u32>, mut is_kept: impl FnMut(usize) -> bool) {
    let (all, mut kept) = (&mut indices[..], 0);
    for place in 0..all.len() {
        let index = all[place];
        all[kept] = index;
        kept += usize::from(is_kept(index as usize));
    }
    indices.truncate(kept);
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
    fn play(nodes: &mut [Node], hidden: usize, seat: usize) -> Option<Self> {
        let (mut own_tip, mut public_tip) = (hidden, hidden - 1);
        let (mut lead, mut depth) = (1_i64, 0);
        let last = nodes.len() - 1;
        for (index, node) in (hidden + 1..).zip(nodes.get_mut(hidden + 1..last)?) {
            let is_own = usize::from(node.miner) == seat;
            node.parent_distance = (index - select(is_own, own_tip, public_tip)) as u32;
            own_tip = select(is_own, index, own_tip);
            public_tip = select(is_own, public_tip, index);
            (lead, depth) = (lead + 2 * i64::from(is_own) - 1, depth + u64::from(!is_own));
            if lead <= 1 {
                return Some(Self { own_tip, depth, next: index + 1 });
            }
        }
        None
    }
}
