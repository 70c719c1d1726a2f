//! Whether heights and times are those of Bitcoin, or of a fork that kept its pace, unit and
//! halvings. This is evidence for a unit and a hint for the subsidy, which is never assumed.

const HALVING_BLOCKS: u64 = 210_000;
/// The timestamps of block 0 and of each halving so far.
const HALVING_TIMES: [f64; 5] =
    [1_231_006_505.0, 1_354_116_278.0, 1_468_082_773.0, 1_589_225_023.0, 1_713_571_767.0];
const TARGET_INTERVAL: f64 = 600.0;
/// The pace between halvings is uneven by a few weeks.
const TOLERANCE: f64 = 60.0 * 86_400.0;

pub fn matches(height: u64, time: f64) -> bool {
    let era = ((height / HALVING_BLOCKS) as usize).min(HALVING_TIMES.len() - 1);
    let interval = match HALVING_TIMES.get(era + 1) {
        Some(end) => (end - HALVING_TIMES[era]) / HALVING_BLOCKS as f64,
        None => TARGET_INTERVAL,
    };
    let due = HALVING_TIMES[era] + interval * (height - era as u64 * HALVING_BLOCKS) as f64;
    (time - due).abs() < TOLERANCE
}

/// In coins.
pub fn subsidy(height: u64) -> f64 {
    50.0 / ((height / HALVING_BLOCKS) as f64).exp2()
}

/// The first block with the subsidy of this one.
pub fn last_halving(height: u64) -> u64 {
    height - height % HALVING_BLOCKS
}
