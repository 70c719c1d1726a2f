//! Patient fees with finite blocks. What does not fit in a block waits for the next, so a block's
//! fees depend on its parent's chain and not on the time since its parent alone.

mod case_study;

use rewardc::simulator::{NewBlock, Random, RewardFunction};

/// Fees arrive at rate 1, and a block holds this much of them.
const CAPACITY: f64 = 1.5;

struct PatientFees;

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
        rewards.copy_from_slice(&[1.0, (block.time - taken).min(CAPACITY)]);
    }

    fn record(&self, _: &(), _: &NewBlock, claimed: &[f64], taken: &mut f64) {
        *taken += claimed[1];
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let unlimited_blocks = "source block = 1; source fees = t";
    let impatient_users = format!("source block = 1; source fees = min(t, {CAPACITY})");
    case_study::compare(&PatientFees, &[unlimited_blocks, &impatient_users], &[1.5, 2.0, 2.4])
}
