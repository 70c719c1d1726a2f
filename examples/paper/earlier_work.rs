//! The two comparisons with earlier work. Each gives its figure and the largest difference in it.

use rewardc::report::{Axis, Figure, Panel, Series};
use rewardc::{Attacker, Reward};

use crate::figures::{alpha_axis, curve};
use crate::thresholds::threshold;
use crate::{Result, Rewards};

/// The share of blocks that Eyal and Sirer's strategy wins.
fn eyal_sirer(a: f64, gamma: f64) -> f64 {
    (a * (1.0 - a).powi(2) * (4.0 * a + gamma * (1.0 - 2.0 * a)) - a.powi(3))
        / (1.0 - a * (1.0 + (2.0 - a) * a))
}

/// The share of fees that a cutoff wins, with the cutoff in mean intervals between blocks found.
///
/// This is the formula of the paper's fees-only appendix, which its authors found equal to that
/// of Carlsten et al. to machine precision.
fn fees_formula(a: f64, gamma: f64, cutoff: f64) -> f64 {
    let hide_chance = -(-cutoff).exp_m1();
    let hidden_value = hide_chance - cutoff * (-cutoff).exp();
    let p0 = 1.0 / (1.0 + a * hide_chance * (2.0 - 3.0 * a) / (1.0 - 2.0 * a));
    let p1 = a * hide_chance * p0;
    let kept = a + (1.0 - a) * (a + gamma * (1.0 - a));
    let f0 = a * (1.0 - hidden_value) + a * kept * hidden_value;
    let f1 = a + 2.0 * a * (1.0 - a);
    p0 * f0 + p1 * f1 + p1 * a * a * (3.0 - 2.0 * a) / (1.0 - 2.0 * a)
}

/// Our value and theirs along an axis.
type Samples = Vec<(f64, (f64, f64))>;

/// Draws ours as a line and theirs as points.
fn overlay(panel: Panel, samples: &Samples, style: usize, label: &str, source: &str) -> Panel {
    let ours = samples.iter().map(|&(x, (ours, _))| (x, ours));
    let theirs = samples.iter().map(|&(x, (_, theirs))| (x, theirs, None));
    panel.with(Series::line(style, label, ours)).with(Series::points(
        style,
        format!("{source}, {label}"),
        theirs.step_by(8),
    ))
}

fn gaps(samples: &Samples) -> impl Iterator<Item = (f64, f64)> {
    samples.iter().map(|&(x, (ours, theirs))| (x, theirs - ours))
}

fn largest_gap(samples: &Samples) -> f64 {
    gaps(samples).map(|(_, gap)| gap.abs()).fold(0.0, f64::max)
}

pub fn fees_only(rewards: &Rewards) -> Result<(Figure, f64)> {
    let (mut panels, mut gap) = (Vec::new(), 0.0);
    for gamma in [0.0, 0.5, 1.0] {
        let x = Axis::new("beta", "cutoff β (reward)");
        let y = Axis::new("revenue", "share of all fees").range(0.1, 0.6);
        let mut panel = Panel::new(format!("γ = {gamma}"), x, y);
        for (style, alpha) in [0.2, 0.3, 0.4].into_iter().enumerate() {
            let attacker = Attacker::new(alpha, gamma)?;
            let samples = curve((0.0, 5.0), 120, |cutoff| {
                let ours = rewards.fees.try_evaluate(attacker, cutoff)?;
                // Blocks are found every 1 − λ once the difficulty has adjusted.
                let intervals = cutoff / (1.0 - ours.orphan_rate);
                Ok((ours.revenue, fees_formula(alpha, gamma, intervals)))
            })?;
            gap = largest_gap(&samples).max(gap);
            panel = overlay(panel, &samples, style, &format!("α = {alpha}"), "formula");
        }
        panels.push(panel);
    }
    let figure = Figure::new("carlsten", "Fees only, beside the known formula", panels);
    Ok((figure, gap))
}

pub fn block_only(rewards: &Rewards) -> Result<(Figure, f64)> {
    let axis = |column| Axis::new(column, "share of all blocks");
    let honest = Series::baseline("honest", [(0.0, 0.0), (0.5, 0.5)]);
    let mut shares = Panel::new("Always hiding", alpha_axis(), axis("revenue")).with(honest);
    let mut excess = Panel::new("Eyal–Sirer minus ours", alpha_axis(), axis("difference"));
    let (mut thresholds, mut gap) = (Vec::new(), 0.0);
    for (style, gamma) in [0.0, 0.25, 0.5].into_iter().enumerate() {
        let samples = curve((0.0, 0.48), 120, |alpha| {
            let attacker = Attacker::new(alpha, gamma)?;
            let ours = rewards.block.try_evaluate(attacker, f64::INFINITY)?;
            Ok((ours.revenue, eyal_sirer(alpha, gamma)))
        })?;
        let label = format!("γ = {gamma}");
        gap = largest_gap(&samples).max(gap);
        shares = overlay(shares, &samples, style, &label, "Eyal–Sirer");
        excess = excess.with(Series::line(style, label, gaps(&samples)));
        thresholds.push(threshold(&rewards.block, gamma, 0.0)?);
    }
    let panels = vec![shares.with(Series::rules("thresholds", thresholds)), excess];
    let figure = Figure::new("eyal-sirer", "Block rewards, beside Eyal and Sirer", panels);
    Ok((figure, gap))
}
