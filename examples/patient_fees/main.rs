//! Patient fees with finite blocks. What does not fit in a block waits for the next, so a block's
//! fees depend on its parent's chain and not on the time since its parent alone.

#[path = "../case_study/mod.rs"]
mod case_study;
mod reward;

use reward::PatientFees;

const CAPACITY: f64 = 1.5;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let unlimited_blocks = "source block = 1; source fees = t";
    let impatient_users = format!("source block = 1; source fees = min(t, {CAPACITY})");
    case_study::compare(
        &PatientFees { capacity: CAPACITY },
        &[unlimited_blocks, &impatient_users],
        &[1.5, 2.0, 2.4],
    )
}
