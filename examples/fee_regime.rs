//! A high-fee regime that lasts several blocks, as after a token launch. A rich block is then
//! likely to be followed by another, which a static reward, drawn afresh for each block, misses.

mod case_study;

use rewardc::simulator::{NewBlock, Random, RewardFunction};

const CALM_RATE: f64 = 0.25;
const BUSY_RATE: f64 = 8.0;
/// The share of the time that is busy.
const BUSY_SHARE: f64 = 0.1;
/// How long a busy spell lasts on average, in block intervals.
const BUSY_SPELL: f64 = 6.0;
const CALM_SPELL: f64 = BUSY_SPELL * (1.0 - BUSY_SHARE) / BUSY_SHARE;

struct Mempool {
    time: f64,
    /// All fees that have arrived by `time`.
    arrived: f64,
    busy: bool,
    spell_ends: f64,
}

impl Mempool {
    fn advance(&mut self, time: f64, random: &mut Random) {
        while self.spell_ends < time {
            self.accrue(self.spell_ends);
            self.start_spell(!self.busy, random);
        }
        self.accrue(time);
    }

    fn accrue(&mut self, time: f64) {
        self.arrived += (time - self.time) * if self.busy { BUSY_RATE } else { CALM_RATE };
        self.time = time;
    }

    fn start_spell(&mut self, busy: bool, random: &mut Random) {
        self.busy = busy;
        self.spell_ends =
            self.time + random.exponential() * if busy { BUSY_SPELL } else { CALM_SPELL };
    }
}

struct FeeRegime;

impl RewardFunction for FeeRegime {
    type World = Mempool;
    /// The fees that a chain has taken.
    type Ledger = f64;

    fn source_names(&self) -> Vec<&str> {
        vec!["block", "fees"]
    }

    fn new_world(&self, random: &mut Random) -> Mempool {
        let mut mempool = Mempool { time: 0.0, arrived: 0.0, busy: false, spell_ends: 0.0 };
        mempool.start_spell(random.uniform() < BUSY_SHARE, random);
        mempool
    }

    fn offer(
        &self,
        mempool: &mut Mempool,
        block: &NewBlock,
        taken: &f64,
        random: &mut Random,
        rewards: &mut [f64],
    ) {
        mempool.advance(block.time, random);
        rewards.copy_from_slice(&[1.0, mempool.arrived - taken]);
    }

    fn record(&self, _: &Mempool, _: &NewBlock, claimed: &[f64], taken: &mut f64) {
        *taken += claimed[1];
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let drawn_per_block = format!(
        "source block = 1; source fees = mix {{ {BUSY_SHARE}: {BUSY_RATE}, else: {CALM_RATE} }} * t"
    );
    case_study::compare(&FeeRegime, &[&drawn_per_block], &[1.2, 2.0, 6.0])
}
