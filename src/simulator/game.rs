//! The miners of a game, and a run of it as independent replicas.

use std::collections::HashSet;
use std::sync::atomic::{AtomicUsize, Ordering};

#[cfg(feature = "parallel")]
use rayon::prelude::*;

use super::board::Conduct;
use super::replica::{Replica, Tally};
use super::{Honest, Miner, Random, RewardFunction, Simulation, SimulationError, Strategy};

const MOST_MINERS: usize = 1000;
const MOST_BLOCKS: u64 = 1_000_000_000_000_000;
/// The number of replicas depends on the blocks alone, never on the machine.
const LEAST_REPLICAS: u64 = 64;
const MOST_REPLICAS: u64 = 1024;
const BLOCKS_PER_REPLICA: u64 = 1_000_000;
/// Publishing none of this many blocks is no accident.
const TELLING_SILENCE: u64 = 30;

/// The Nakamoto Consensus Game: miners with their hash shares and strategies, and γ.
///
/// ```
/// use rewardc::Spec;
/// use rewardc::simulator::{Cutoff, EyalSirer, Game, Honest, Miner};
///
/// let miners = vec![
///     Miner::new("large", 0.3, EyalSirer::new()),
///     Miner::new("small", 0.1, Cutoff::new(1.5)),
///     Miner::new("others", 0.6, Honest),
/// ];
/// let spec = Spec::parse("source block = 1  source fees = t")?;
/// let played = Game::new(miners, 0.5)?.play(&spec, 100_000, 1)?;
/// for miner in &played.miners {
///     println!("{} earns {}", miner.name, miner.revenue);
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Game {
    pub(super) miners: Vec<Miner>,
    pub(super) gamma: f64,
    /// The running sums of the shares of all miners but the last.
    pub(super) share_bounds: Vec<f64>,
}

impl Game {
    /// The fewest blocks that give an error bar.
    pub const LEAST_BLOCKS: u64 = 10_000;

    /// Seats `miners`, whose shares must sum to 1. In a tie, a share `gamma` of those who have no
    /// stake in it extend a block that was published after the first.
    pub fn new(miners: Vec<Miner>, gamma: f64) -> Result<Self, SimulationError> {
        if miners.len() > MOST_MINERS {
            return Err(SimulationError::TooManyMiners { count: miners.len(), limit: MOST_MINERS });
        }
        if !(0.0..=1.0).contains(&gamma) {
            return Err(SimulationError::BadGamma(gamma));
        }
        let mut names = HashSet::new();
        if let Some(miner) = miners.iter().find(|miner| !names.insert(&miner.name)) {
            return Err(SimulationError::RepeatedName(miner.name.clone()));
        }
        miners.iter().try_for_each(Miner::check_share)?;
        let sum = miners.iter().fold(0.0, |sum, miner| sum + miner.share);
        if (sum - 1.0).abs() > 1e-9 {
            return Err(SimulationError::SharesDoNotSumToOne { sum });
        }
        miners.iter().try_for_each(Miner::check_strategy)?;
        let running_sums = miners[..miners.len() - 1].iter().scan(0.0, |so_far, miner| {
            *so_far += miner.share;
            Some(*so_far / sum)
        });
        Ok(Game { share_bounds: running_sums.collect(), miners, gamma })
    }

    /// Seats `attacker`, with hash share `alpha` and `strategy`, and then `honest` with the rest.
    pub fn against_honest(
        alpha: f64,
        gamma: f64,
        strategy: impl Strategy + Clone + 'static,
    ) -> Result<Self, SimulationError> {
        let attacker = Miner::new("attacker", alpha, strategy);
        Game::new(vec![attacker, Miner::new("honest", 1.0 - alpha, Honest)], gamma)
    }

    /// Plays the game for `blocks` blocks found, orphans included and warm-ups not. The same
    /// `seed` gives the same result on any number of threads.
    pub fn play(
        &self,
        rewards: &impl RewardFunction,
        blocks: u64,
        seed: u64,
    ) -> Result<Simulation, SimulationError> {
        self.play_with_progress(rewards, blocks, seed, &|_| ())
    }

    /// As [`play`](Self::play), and tells `progress` now and then, from any thread, how many
    /// more blocks are done.
    pub fn play_with_progress(
        &self,
        rewards: &impl RewardFunction,
        blocks: u64,
        seed: u64,
        progress: &(dyn Fn(u64) + Sync),
    ) -> Result<Simulation, SimulationError> {
        if blocks < Self::LEAST_BLOCKS {
            return Err(SimulationError::TooFewBlocks { blocks, least: Self::LEAST_BLOCKS });
        }
        if blocks > MOST_BLOCKS {
            return Err(SimulationError::TooManyBlocks { blocks, limit: MOST_BLOCKS });
        }
        let count = (blocks / BLOCKS_PER_REPLICA).clamp(LEAST_REPLICAS, MOST_REPLICAS);
        let streams: Vec<Random> = Random::streams(seed).take(count as usize + 1).collect();
        let warm_up = Replica::new(self, rewards, streams[0].clone()).find_warm_up(blocks)?;

        // Only replicas after a failed one stop early, so that the first error is always the same.
        let first_failed = AtomicUsize::new(usize::MAX);
        let measure = |(index, random): (usize, &Random)| {
            let share = blocks / count + u64::from((index as u64) < blocks % count);
            let mut meter = Meter { progress, unreported: 0 };
            let mut go_on = |played| {
                meter.add(played);
                first_failed.load(Ordering::Relaxed) > index
            };
            let replica = Replica::new(self, rewards, random.clone());
            replica.measure(warm_up.max(share / 64), share, &mut go_on).inspect_err(|_| {
                first_failed.fetch_min(index, Ordering::Relaxed);
            })
        };
        #[cfg(feature = "parallel")]
        let streams = streams[1..].par_iter().with_max_len(1);
        #[cfg(not(feature = "parallel"))]
        let streams = streams[1..].iter();
        let tallies: Vec<_> = streams.enumerate().map(measure).collect();
        let tallies = tallies.into_iter().collect::<Result<Vec<_>, _>>()?;
        self.check_conduct(&pooled_conduct(&tallies))?;
        Simulation::from_tallies(self, &rewards.source_names(), &tallies)
    }

    pub(super) fn name(&self, seat: usize) -> String {
        self.miners[seat].name.clone()
    }

    pub(super) fn check_conduct(&self, conduct: &[Conduct]) -> Result<(), SimulationError> {
        match conduct.iter().position(|seat| !seat.has_published && seat.found >= TELLING_SILENCE) {
            Some(seat) => Err(SimulationError::NeverPublishes {
                miner: self.name(seat),
                found: conduct[seat].found,
            }),
            None => Ok(()),
        }
    }
}

fn pooled_conduct(tallies: &[Tally]) -> Vec<Conduct> {
    let pool = |seat: usize| Conduct {
        found: tallies.iter().map(|tally| tally.conduct[seat].found).sum(),
        has_published: tallies.iter().any(|tally| tally.conduct[seat].has_published),
    };
    (0..tallies[0].conduct.len()).map(pool).collect()
}

/// Reports progress in steps large enough not to slow the game.
struct Meter<'a> {
    progress: &'a (dyn Fn(u64) + Sync),
    unreported: u64,
}

impl Meter<'_> {
    fn add(&mut self, blocks: u64) {
        self.unreported += blocks;
        if self.unreported >= 1 << 18 {
            (self.progress)(std::mem::take(&mut self.unreported));
        }
    }
}

impl Drop for Meter<'_> {
    fn drop(&mut self) {
        (self.progress)(self.unreported);
    }
}
