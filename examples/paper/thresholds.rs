//! The thresholds that the paper quotes, beside ours.

use rewardc::{Compiled, Objective, Reward};

use crate::{Result, Rewards};

pub fn threshold(reward: &Compiled, gamma: f64, margin: f64) -> Result<f64> {
    let threshold = reward.threshold(gamma, margin, &Objective::total())?;
    Ok(threshold.alpha().ok_or("no hash share gains")?)
}

/// The last column asks for a gain of 0.001, about what a plot or a coarse search can see.
pub fn table(rewards: &Rewards) -> Result<String> {
    let quoted = [
        ("block", &rewards.block, 0.0, "1/3"),
        ("block", &rewards.block, 0.25, "0.3"),
        ("block", &rewards.block, 0.5, "0.25"),
        ("block + fees", &rewards.block_and_fees, 0.0, "0.26"),
        ("block + fees", &rewards.block_and_fees, 0.5, "0.18"),
        ("combined", &rewards.combined, 0.0, "0.18"),
        ("combined", &rewards.combined, 0.5, "0.09"),
        ("fees", &rewards.fees, 0.0, "about 0.15"),
        ("Bernoulli", &rewards.mev, 0.0, "0"),
    ];
    let mut table = "reward        γ     paper       rewardc   at margin 0.001\n".to_owned();
    for (name, reward, gamma, printed) in quoted {
        let (exact, visible) = (threshold(reward, gamma, 0.0)?, threshold(reward, gamma, 0.001)?);
        table += &format!("{name:<14}{gamma:<6}{printed:<12}{exact:<10.6}{visible:.6}\n");
    }
    Ok(table)
}
