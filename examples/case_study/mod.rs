//! What the case studies share: a reward that is not static, played beside static stand-ins.

use std::error::Error;

use rewardc::simulator::{Cutoff, Game, RewardFunction};
use rewardc::{Attacker, Reward, Spec};

const ALPHA: f64 = 0.35;
const GAMMA: f64 = 0.5;
const BLOCKS: u64 = 20_000_000;

/// Prints, for honest mining, each of `cutoffs` and always hiding, how far each stand-in's closed
/// form is from what the attacker earns under `truth`.
pub fn compare(
    truth: &impl RewardFunction,
    stand_ins: &[&str],
    cutoffs: &[f64],
) -> Result<(), Box<dyn Error>> {
    let attacker = Attacker::new(ALPHA, GAMMA)?;
    let mut played = Vec::new();
    for &cutoff in [&[f64::NEG_INFINITY], cutoffs, &[f64::INFINITY]].concat().iter() {
        let game = Game::against_honest(ALPHA, GAMMA, Cutoff::new(cutoff))?;
        played.push((cutoff, game.play(truth, BLOCKS, 0)?.miners[0].revenue));
    }
    println!("Revenue at α = {ALPHA} and γ = {GAMMA}, from {BLOCKS} blocks for each cutoff β.");
    for stand_in in stand_ins {
        let reward = Spec::parse(stand_in)?.compile()?;
        println!("\nStatic stand-in: {stand_in}");
        println!("  {:6}  {:17}  {:>11}  {:>15}", "β", "simulated truth", "closed form", "off by");
        for &(cutoff, truth) in &played {
            let closed_form = reward.try_evaluate(attacker, cutoff)?.revenue;
            let gap = 100.0 * (closed_form / truth.value - 1.0);
            let error = 100.0 * truth.standard_error / truth.value;
            let cutoff =
                if cutoff == f64::NEG_INFINITY { "honest".into() } else { cutoff.to_string() };
            println!("  {cutoff:6}  {truth:.5}  {closed_form:11.5}  {gap:+6.2}% ± {error:.2}%");
        }
    }
    Ok(())
}
