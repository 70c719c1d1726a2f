//! Blocks drawn by the simulator's sampler, outside a game.
//!
//! The shortest game warms up for some 350,000 blocks, which takes many seconds where each has
//! thousands of arrivals. A sample can be as small as its cost demands.

use std::sync::OnceLock;

use rewardc::Spec;
use rewardc::simulator::{Game, Honest, NewBlock, Random, RewardFunction};

/// Far longer than any regime lasts, so that the blocks of a sample are independent.
const TIME_BETWEEN_BLOCKS: f64 = 1000.0;

pub struct Block {
    /// The time since its parent, which is exponential with mean 1.
    pub wait: f64,
    pub reward: f64,
}

pub fn blocks(spec: &Spec, count: usize, seed: u64) -> Vec<Block> {
    let first = FirstOffer(OnceLock::new());
    Game::against_honest(0.25, 0.0, Honest)
        .unwrap()
        .play(&first, Game::LEAST_BLOCKS, seed)
        .unwrap();
    let (mut block, mut random) = first.0.into_inner().unwrap();
    let mut world = spec.new_world(&mut random);
    let mut sources = vec![0.0; spec.source_names().len()];
    let draw = |_| {
        block.time += TIME_BETWEEN_BLOCKS;
        block.elapsed = random.exponential();
        spec.offer(&mut world, &block, &(), &mut random, &mut sources);
        Block { wait: block.elapsed, reward: sources.iter().sum() }
    };
    (0..count).map(draw).collect()
}

/// Only a game makes a `NewBlock` and a `Random`. This keeps those of its pilot run, which comes
/// first on any number of threads.
struct FirstOffer(OnceLock<(NewBlock, Random)>);

impl RewardFunction for FirstOffer {
    type World = ();
    type Ledger = ();

    fn source_names(&self) -> Vec<&str> {
        vec!["block"]
    }

    fn new_world(&self, _: &mut Random) {}

    fn offer(&self, _: &mut (), block: &NewBlock, _: &(), random: &mut Random, paid: &mut [f64]) {
        self.0.get_or_init(|| (*block, random.clone()));
        paid[0] = 1.0;
    }
}
