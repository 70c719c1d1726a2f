//! The combined reward's sources against β, derived and simulated.

use rewardc::report::{Axis, Figure, Panel, Series};
use rewardc::simulator::{Cutoff, Game};
use rewardc::{Attacker, Reward};

use crate::figures::curve;
use crate::{Result, Rewards};

const BLOCKS: u64 = 500_000;

pub fn sources(rewards: &Rewards) -> Result<Figure> {
    let reward = &rewards.combined;
    let mut panels = ["Block", "Fees", "Bernoulli", "Their sum"].map(|title| {
        let y = Axis::new("revenue", "revenue (reward / block interval)");
        Panel::new(format!("{title}, γ = 0"), Axis::new("beta", "cutoff β (reward)"), y)
    });
    let mut seed = 0;
    for (style, alpha) in [0.2, 0.3, 0.4].into_iter().enumerate() {
        let derived = curve((0.0, 10.0), 200, |cutoff| {
            let outcome = reward.try_evaluate(Attacker::new(alpha, 0.0)?, cutoff)?;
            let sources = (0..3).map(|source| reward.source_outcome(&outcome, source).revenue);
            Ok(sources.chain([outcome.revenue]).collect::<Vec<_>>())
        })?;
        let played = curve((0.5, 9.5), 9, |cutoff| {
            seed += 1;
            let game = Game::against_honest(alpha, 0.0, Cutoff::new(cutoff))?;
            let attacker = game.play(reward.spec(), BLOCKS, seed)?.miners.swap_remove(0);
            Ok([attacker.sources, vec![attacker.revenue]].concat())
        })?;
        for (index, panel) in panels.iter_mut().enumerate() {
            let line = derived.iter().map(|(cutoff, revenues)| (*cutoff, revenues[index]));
            let points = played.iter().map(|(cutoff, revenues)| {
                (*cutoff, revenues[index].value, Some(revenues[index].standard_error))
            });
            *panel = panel
                .clone()
                .with(Series::line(style, format!("α = {alpha}"), line))
                .with(Series::points(style, format!("simulated, α = {alpha}"), points));
        }
    }
    Ok(Figure::new("simulated", "Each source against the cutoff", panels.to_vec()))
}
