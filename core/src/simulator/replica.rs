//! One independent run of a game: it finds its difficulty, settles history and pays the miners.

use super::board::Conduct;
use super::contest::Contest;
use super::payroll::Payroll;
use super::{Game, Random, RewardFunction, SimulationError};

/// History is settled, and the difficulty adjusted, after this many blocks.
const EPOCH: usize = 1024;
/// This many first blocks are found at a difficulty that is still far off, and then forgotten.
const ROUGH_BLOCKS: u64 = 2 * EPOCH as u64;
const LEAST_WARM_UP: u64 = 4096;
/// A warm-up lasts at least this many times the longest fork.
const WARM_UP_FORKS: u64 = 4;
/// A fork may stay open for this many blocks, or fewer if their rewards take more room than
/// `MOST_OPEN_GROUPS`.
const MOST_OPEN_BLOCKS: usize = 1 << 21;
const MOST_OPEN_GROUPS: usize = 1 << 23;
/// Measuring a reorganisation takes a step a block, so endless deep ones must end the game too.
const MOST_REORGED_BLOCKS: u64 = 1 << 26;

/// What one replica saw among the blocks that it counts.
#[derive(Clone, Default)]
pub(super) struct Tally {
    pub found: u64,
    pub time: f64,
    /// Each miner's blocks on the final chain.
    pub canonical: Vec<u64>,
    /// Each miner's rewards on the final chain, by source.
    pub earned: Vec<Vec<f64>>,
    pub reorgs: Vec<u64>,
    pub conduct: Vec<Conduct>,
}

pub(super) struct Replica<'a, R: RewardFunction> {
    contest: Contest<'a, R>,
    /// The mean time between blocks found: the difficulty.
    mean_interval: f64,
    /// The difficulty is estimated from the tree's progress since this.
    baseline: (u64, u64),
    longest_fork: u64,
    payroll: Payroll,
}

impl<'a, R: RewardFunction> Replica<'a, R> {
    pub fn new(game: &'a Game, rewards: &'a R, random: Random) -> Self {
        let contest = Contest::new(game, rewards, random);
        Replica {
            mean_interval: 1.0,
            baseline: (0, 0),
            longest_fork: 0,
            payroll: Payroll::new(game.miners.len(), contest.board.tree.groups()),
            contest,
        }
    }

    /// Plays until the game's forks are short beside the time played, and returns a warm-up
    /// that is long beside them. Refuses a run of fewer `blocks` than that.
    pub fn find_warm_up(mut self, blocks: u64) -> Result<u64, SimulationError> {
        let (mut warm_up, mut played) = (LEAST_WARM_UP, 0);
        loop {
            self.play(4 * warm_up - played, &mut |_| true)?;
            played = 4 * warm_up;
            // A fork that never closes is the graver fault, so wait for the open one.
            self.settle_through(played)?;
            let (fork, needed) = (self.longest_fork, WARM_UP_FORKS * self.longest_fork);
            if needed <= warm_up {
                return Ok(warm_up);
            }
            warm_up = needed.next_power_of_two();
            if blocks < warm_up {
                return Err(SimulationError::ForksTooLong { blocks, fork, least: warm_up });
            }
        }
    }

    /// Plays `warm_up` blocks, then `blocks` that count, then on until those are settled.
    /// `go_on` is told of the counted blocks as they are found, and may end the run early.
    pub fn measure(
        mut self,
        warm_up: u64,
        blocks: u64,
        go_on: &mut dyn FnMut(u64) -> bool,
    ) -> Result<Tally, SimulationError> {
        self.payroll.counted = warm_up + 1..warm_up + blocks + 1;
        self.play(warm_up, &mut |_| go_on(0))?;
        let start = self.contest.board.tree.clock();
        self.contest.board.reorgs.clear();
        self.play(blocks, go_on)?;
        let time = self.contest.board.tree.clock() - start;
        let reorgs = std::mem::take(&mut self.contest.board.reorgs);
        if go_on(0) {
            self.settle_through(warm_up + blocks)?;
        }
        let miners = 0..self.contest.conduct.len();
        let canonical = miners.clone().map(|miner| self.payroll.blocks(miner)).collect();
        let earned = miners.map(|miner| self.payroll.earned(miner)).collect();
        Ok(Tally { found: blocks, time, canonical, earned, reorgs, conduct: self.contest.conduct })
    }

    fn play(
        &mut self,
        mut blocks: u64,
        go_on: &mut dyn FnMut(u64) -> bool,
    ) -> Result<(), SimulationError> {
        while blocks > 0 {
            let count = self.play_epoch(blocks)?;
            blocks -= count;
            if !go_on(count) {
                break;
            }
        }
        Ok(())
    }

    fn settle_through(&mut self, id: u64) -> Result<(), SimulationError> {
        while self.contest.board.tree.root().id < id {
            self.play_epoch(u64::MAX)?;
        }
        Ok(())
    }

    /// Plays at most `most` blocks, settles what it can, and returns how many it played.
    fn play_epoch(&mut self, most: u64) -> Result<u64, SimulationError> {
        // Settling scans the open fork, so epochs grow with it.
        let count = most.min(EPOCH.max(self.contest.board.tree.len() / 8) as u64);
        self.contest.play(count as usize, self.mean_interval)?;
        let settled = self.contest.board.tree.last_settled();
        if settled > 0 {
            if !self.payroll.pay(&self.contest.board.tree, settled) {
                return Err(self.contest.board.blame_sum());
            }
            self.contest.board.prune(settled);
        }
        self.adjust_difficulty();
        self.longest_fork = self.longest_fork.max(self.contest.board.tree.len() as u64);
        self.check_open_fork()?;
        Ok(count)
    }

    /// If a share `s` of the blocks found lengthens the chain, it grows at rate 1 when blocks are
    /// found every `s`. The open fork counts too: leaving it out would favour short forks.
    fn adjust_difficulty(&mut self) {
        let (found, height) = self.contest.board.tree.progress();
        let growth = height.saturating_sub(self.baseline.1).max(1);
        self.mean_interval = growth as f64 / (found - self.baseline.0) as f64;
        if found <= ROUGH_BLOCKS {
            self.baseline = (found, height);
        }
    }

    fn check_open_fork(&self) -> Result<(), SimulationError> {
        let board = &self.contest.board;
        let most = (MOST_OPEN_GROUPS / board.tree.groups()).clamp(16 * EPOCH, MOST_OPEN_BLOCKS);
        if board.tree.len() <= most && board.reorged_blocks <= MOST_REORGED_BLOCKS {
            return Ok(());
        }
        Conduct::check(&self.contest.conduct, board.game)?;
        let mut held = vec![0; self.contest.conduct.len()];
        board.tree.holders().for_each(|miner| held[miner] += 1);
        let seat = (0..held.len()).max_by_key(|&seat| held[seat]).unwrap_or(0);
        let (miner, blocks) = (board.game.name(seat), board.tree.len() as u64);
        Err(SimulationError::NeverSettles { miner, hidden: held[seat], blocks })
    }
}
