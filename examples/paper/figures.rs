//! The figures of revenue against α, and of the threshold against γ.

use rewardc::report::{Axis, Figure, Panel, Series};
use rewardc::{Attacker, Compiled, Objective, Outcome, Reward};

use crate::{Result, Rewards};

/// `value` at `steps + 1` evenly spaced points from `low` to `high`.
pub fn curve<T>(
    (low, high): (f64, f64),
    steps: u32,
    mut value: impl FnMut(f64) -> Result<T>,
) -> Result<Vec<(f64, T)>> {
    let xs = (0..=steps).map(|step| low + (high - low) * f64::from(step) / f64::from(steps));
    xs.map(|x| Ok((x, value(x)?))).collect()
}

pub fn alpha_axis() -> Axis {
    Axis::new("alpha", "α (share of hash power)").range(0.0, 0.5)
}

/// Outcomes against α, at γ = 0.
type Outcomes = Vec<(f64, Outcome)>;

fn against_alpha(outcome: impl Fn(Attacker) -> Result<Outcome>) -> Result<Outcomes> {
    curve((0.0025, 0.4975), 198, |alpha| outcome(Attacker::new(alpha, 0.0)?))
}

fn best(reward: &Compiled, objective: &Objective) -> Result<Outcomes> {
    against_alpha(|attacker| Ok(reward.best_cutoff(attacker, objective)?.outcome))
}

fn selfish(reward: &Compiled) -> Result<Outcomes> {
    against_alpha(|attacker| Ok(reward.try_evaluate(attacker, f64::INFINITY)?))
}

/// A panel of `revenue`, and one of the gain where the strategies overtake honest mining.
fn with_close_up(
    y: Axis,
    honest_slope: f64,
    revenue: impl Fn(&Outcome) -> f64,
    strategies: &[(&str, Outcomes)],
) -> Vec<Panel> {
    let gain = Axis::new("gain_percent", "gain (% of honest revenue)").range(-6.0, 12.0);
    let mut whole = Panel::new("Revenue at γ = 0", alpha_axis(), y)
        .with(Series::baseline("honest", [(0.0, 0.0), (0.5, 0.5 * honest_slope)]));
    let mut close_up = Panel::new("Gain over honest mining", alpha_axis().range(0.0, 0.4), gain)
        .with(Series::baseline("honest", [(0.0, 0.0), (0.5, 0.0)]));
    for (style, (label, outcomes)) in strategies.iter().enumerate() {
        let line = |value: &dyn Fn(&Outcome) -> f64| {
            Series::line(style, *label, outcomes.iter().map(|(alpha, at)| (*alpha, value(at))))
        };
        whole = whole.with(line(&revenue));
        close_up = close_up.with(line(&|at| 100.0 * at.gain / at.honest_revenue));
    }
    vec![whole, close_up]
}

/// Each strategy is measured in its own reward, as a share of what all miners would earn honestly.
fn shares(strategies: &[(&str, Outcomes)]) -> Vec<Panel> {
    let share = |at: &Outcome| at.attacker.alpha() * at.revenue / at.honest_revenue;
    with_close_up(Axis::new("share", "revenue / mean block reward"), 1.0, share, strategies)
}

/// Block rewards and fees together lie between the two alone.
pub fn interpolation(rewards: &Rewards) -> Result<Figure> {
    let strategies = [
        ("best β, block + fees", best(&rewards.block_and_fees, &Objective::total())?),
        ("always hiding, block", selfish(&rewards.block)?),
        ("best β, fees", best(&rewards.fees, &Objective::total())?),
    ];
    Ok(Figure::new("block-and-fees", "Block rewards, fees and both", shares(&strategies)))
}

/// The combined reward lies between block rewards and the Bernoulli reward.
pub fn bernoulli(rewards: &Rewards) -> Result<Figure> {
    let strategies = [
        ("best β, combined", best(&rewards.combined, &Objective::total())?),
        ("always hiding, block", selfish(&rewards.block)?),
        ("best β, Bernoulli", best(&rewards.mev, &Objective::total())?),
    ];
    Ok(Figure::new("bernoulli", "Block, Bernoulli and combined rewards", shares(&strategies)))
}

/// The whole combined reward, when the cutoff is chosen for a part of it.
pub fn strategies(rewards: &Rewards) -> Result<Figure> {
    let reward = &rewards.combined;
    let strategies = [
        ("best β overall", best(reward, &Objective::total())?),
        ("always hiding", selfish(reward)?),
        ("best β for fees", best(reward, &Objective::sources(reward, &["fees"])?)?),
        ("best β for Bernoulli", best(reward, &Objective::sources(reward, &["mev"])?)?),
    ];
    let y = Axis::new("revenue", "revenue (reward / block interval)");
    let panels = with_close_up(y, reward.erlang_mean(1, 1.0), |at| at.revenue, &strategies);
    Ok(Figure::new("strategies", "Strategies under the combined reward", panels))
}

pub fn thresholds(rewards: &Rewards) -> Result<Figure> {
    let mut panel = Panel::new(
        "Where selfish mining starts to pay",
        Axis::new("gamma", "γ (share of honest miners won in a tie)"),
        Axis::new("threshold", "threshold α (share of hash power)"),
    );
    let curves = [
        ("combined", &rewards.combined),
        ("block", &rewards.block),
        ("fees", &rewards.fees),
        ("block + fees", &rewards.block_and_fees),
    ];
    for (style, (label, reward)) in curves.into_iter().enumerate() {
        let points =
            curve((0.0, 1.0), 40, |gamma| crate::thresholds::threshold(reward, gamma, 0.0))?;
        panel = panel.with(Series::line(style, label, points));
    }
    Ok(Figure::new("thresholds", "The threshold against γ", vec![panel]))
}
