//! Pays the miners for their blocks on the final chain.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::tree::{Group, Tree};
use crate::runtime::pack::with_newer_instructions;

/// Consecutive blocks are added to different copies of an account, so that no sum waits for
/// the one before.
const COPIES: usize = 2;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Account {
    rewards: Group,
    blocks: u64,
}

pub(super) struct Payroll {
    /// The numbers of the blocks that are paid.
    pub counted: Range<u64>,
    /// For each group of sources an account for each miner, and a last one for unpaid blocks.
    books: Vec<Vec<[Account; COPIES]>>,
}

impl Payroll {
    pub fn new(miners: usize, groups: usize) -> Self {
        Payroll { counted: 0..0, books: vec![vec![Default::default(); miners + 1]; groups] }
    }

    /// Pays for the blocks up to the one at `settled`. Returns whether their rewards, paid or not,
    /// have finite sums.
    pub fn pay(&mut self, tree: &Tree, settled: usize) -> bool {
        let (first, end) = (self.counted.start, self.counted.end);
        let root = tree.root().id;
        // Nearly always all of them count, and that need not be asked of each.
        with_newer_instructions(
            #[inline(always)]
            || match first <= root && root + (settled as u64) < end {
                true => self.book(tree, settled, |_| true),
                false => self.book(tree, settled, |id| id.wrapping_sub(first) < end - first),
            },
        );
        self.books
            .iter()
            .flatten()
            .flatten()
            .flat_map(|account| account.rewards)
            .all(f64::is_finite)
    }

    #[inline(always)]
    fn book(&mut self, tree: &Tree, settled: usize, counts: impl Fn(u64) -> bool) {
        for (group, book) in self.books.iter_mut().enumerate() {
            let (unpaid, book) = (book.len() - 1, &mut book[..]);
            tree.visit_settled(
                settled,
                group,
                #[inline(always)]
                |id, miner, is_final, rewards| {
                    let is_paid = is_final & counts(id);
                    let account = &mut book[select_unpredictable(is_paid, miner.into(), unpaid)]
                        [id as usize % COPIES];
                    account.rewards =
                        std::array::from_fn(|lane| account.rewards[lane] + rewards[lane]);
                    account.blocks += 1;
                },
            );
        }
    }

    /// How many of a miner's blocks were paid.
    pub fn blocks(&self, miner: usize) -> u64 {
        self.books[0][miner].iter().map(|account| account.blocks).sum()
    }

    /// What they earned from each source, padded with zeros to a whole group.
    pub fn earned(&self, miner: usize) -> Vec<f64> {
        let total = |copies: &[Account; COPIES]| -> Group {
            std::array::from_fn(|lane| copies.iter().map(|account| account.rewards[lane]).sum())
        };
        self.books.iter().flat_map(|book| total(&book[miner])).collect()
    }
}
