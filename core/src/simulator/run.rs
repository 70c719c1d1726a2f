//! A run of a game, as independent replicas.

use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering};

#[cfg(feature = "parallel")]
use rayon::prelude::*;

use super::board::Conduct;
use super::replica::{Replica, Tally};
use super::{Game, Random, RewardFunction, Simulation, SimulationError};
use crate::compiler::Spec;
use crate::runtime::Regime;
use crate::strategy::{Error, Watch};

const MOST_BLOCKS: u64 = 1_000_000_000_000_000;
/// The number of replicas depends on the blocks alone, never on the machine.
const LEAST_REPLICAS: u64 = 64;
const MOST_REPLICAS: u64 = 1024;
const BLOCKS_PER_REPLICA: u64 = 1_000_000;
/// A warm-up has this many times as many blocks as a regime's duration has intervals.
const WARM_UP_SPELLS: f64 = 24.0;

impl Game {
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
        self.play_while(rewards, blocks, seed, &|played| {
            progress(played);
            true
        })
    }

    /// As [`play`](Self::play), and tells `watch` now and then, from any thread, what share of the
    /// blocks is done. It may stop the game.
    pub fn play_watched(
        &self,
        rewards: &impl RewardFunction,
        blocks: u64,
        seed: u64,
        watch: Watch<'_>,
    ) -> Result<Simulation, SimulationError> {
        let done = AtomicU64::new(0);
        self.play_while(rewards, blocks, seed, &|played| {
            let done = done.fetch_add(played, Ordering::Relaxed) + played;
            watch.report(done as f64 / blocks as f64).is_ok()
        })
    }

    /// As [`play_watched`](Self::play_watched). Not being generic, it is compiled only here.
    #[doc(hidden)]
    #[inline(never)]
    pub fn play_spec(
        &self,
        spec: &Spec,
        blocks: u64,
        seed: u64,
        watch: Watch<'_>,
    ) -> Result<Simulation, SimulationError> {
        self.play_watched(spec, blocks, seed, watch)
    }

    /// `goes_on` hears how many more blocks are done.
    pub(super) fn play_while(
        &self,
        rewards: &impl RewardFunction,
        blocks: u64,
        seed: u64,
        goes_on: &(dyn Fn(u64) -> bool + Sync),
    ) -> Result<Simulation, SimulationError> {
        if blocks < Self::LEAST_BLOCKS {
            return Err(SimulationError::TooFewBlocks { blocks, least: Self::LEAST_BLOCKS });
        }
        if blocks > MOST_BLOCKS {
            return Err(SimulationError::TooManyBlocks { blocks, limit: MOST_BLOCKS });
        }
        self.miners.iter().try_for_each(|miner| miner.check_cutoffs(rewards.spells()))?;
        let for_spells = rewards.spells().map_or(Ok(0), |regime| warm_up_for(regime, blocks))?;
        let count = (blocks / BLOCKS_PER_REPLICA).clamp(LEAST_REPLICAS, MOST_REPLICAS);
        let streams: Vec<Random> = Random::streams(seed).take(count as usize + 1).collect();
        let warm_up =
            Replica::new(self, rewards, streams[0].clone()).find_warm_up(blocks)?.max(for_spells);

        // Only replicas after a failed one stop early, so that the first error is always the same.
        let first_failed = AtomicUsize::new(usize::MAX);
        let stopped = AtomicBool::new(false);
        let progress = &|played| _ = stopped.fetch_or(!goes_on(played), Ordering::Relaxed);
        let measure = |(index, random): (usize, &Random)| {
            let share = blocks / count + u64::from((index as u64) < blocks % count);
            let mut meter = Meter { progress, unreported: 0, epochs: 0 };
            let mut go_on = |played| {
                meter.add(played);
                first_failed.load(Ordering::Relaxed) > index && !stopped.load(Ordering::Relaxed)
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
        if stopped.into_inner() {
            return Err(Error::Stopped.into());
        }
        let tallies = tallies.into_iter().collect::<Result<Vec<_>, _>>()?;
        Conduct::check(&pooled_conduct(&tallies), self)?;
        Simulation::from_tallies(self, &rewards.source_names(), &tallies)
    }
}

/// The difficulty is the mean over all that a replica has played. Unless that spans many spells, it
/// follows the current one.
fn warm_up_for(regime: &Regime, blocks: u64) -> Result<u64, SimulationError> {
    let duration = regime.duration();
    let least = (LEAST_REPLICAS as f64 * duration).ceil();
    if (blocks as f64) < least {
        return Err(SimulationError::SpellsTooLong { blocks, duration, least });
    }
    Ok((WARM_UP_SPELLS * duration) as u64)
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
    epochs: u64,
}

impl Meter<'_> {
    fn add(&mut self, blocks: u64) {
        self.unreported += blocks;
        self.epochs += 1;
        if self.epochs.is_multiple_of(64) {
            (self.progress)(std::mem::take(&mut self.unreported));
        }
    }
}

impl Drop for Meter<'_> {
    fn drop(&mut self) {
        (self.progress)(self.unreported);
    }
}
