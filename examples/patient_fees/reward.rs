//! The reward, which the simulator's tests play too.

use rewardc::simulator::{NewBlock, Random, RewardFunction};

/// Fees arrive at rate 1, and a block holds `capacity` of them.
pub struct PatientFees {
    pub capacity: f64,
}

impl RewardFunction for PatientFees {
    type World = ();
    /// The fees that a chain has taken. The rest of those that have arrived are its mempool.
    type Ledger = f64;

    fn source_names(&self) -> Vec<&str> {
        vec!["block", "fees"]
    }

    fn new_world(&self, _: &mut Random) {}

    fn offer(
        &self,
        _: &mut (),
        block: &NewBlock,
        taken: &f64,
        _: &mut Random,
        rewards: &mut [f64],
    ) {
        rewards.copy_from_slice(&[1.0, (block.time - taken).min(self.capacity)]);
    }

    fn record(&self, _: &(), _: &NewBlock, claimed: &[f64], taken: &mut f64) {
        *taken += claimed[1];
    }
}
