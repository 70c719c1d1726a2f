//! The two comparisons with earlier work. Each gives its figure and the largest difference in it.

use rewardc::report::{Axis, Figure, Panel, Series};
use rewardc::{Attacker, Objective, Reward};

use crate::figures::{alpha_axis, curve};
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

/// Our curve and their points, which `both` gives in that order.
fn overlay(
    panel: Panel,
    (style, label, theirs): (usize, &str, &str),
    range: (f64, f64),
    both: impl Fn(f64) -> Result<(f64, f64)>,
    largest_gap: &mut f64,
) -> Result<Panel> {
    let samples = curve(range, 120, both)?;
    *largest_gap = samples
        .iter()
        .map(|(_, (a, b))| (a - b).abs())
        .fold(*largest_gap, f64::max);
    let line = samples.iter().map(|&(x, (ours, _))| (x, ours));
    let points = samples
        .iter()
        .step_by(8)
        .map(|&(x, (_, theirs))| (x, theirs, None));
    Ok(panel
        .with(Series::line(style, label, line))
        .with(Series::points(style, format!("{theirs}, {label}"), points)))
}

pub fn fees_only(rewards: &Rewards) -> Result<(Figure, f64)> {
    let (mut panels, mut gap) = (Vec::new(), 0.0);
    for gamma in [0.0, 0.5, 1.0] {
        let (x, y) = (
            Axis::new("beta", "β (reward)"),
            Axis::new("revenue", "share of all fees"),
        );
        let mut panel = Panel::new(format!("γ = {gamma}"), x, y.range(0.1, 0.6));
        for (style, alpha) in [0.2, 0.3, 0.4].into_iter().enumerate() {
            let both = |cutoff| {
                let ours = rewards
                    .fees
                    .try_evaluate(Attacker::new(alpha, gamma)?, cutoff)?;
                // Blocks are found every 1 − λ once the difficulty has adjusted.
                Ok((
                    ours.revenue,
                    fees_formula(alpha, gamma, cutoff / (1.0 - ours.orphan_rate)),
                ))
            };
            panel = overlay(
                panel,
                (style, &format!("α = {alpha}"), "formula"),
                (0.0, 5.0),
                both,
                &mut gap,
            )?;
        }
        panels.push(panel);
    }
    Ok((
        Figure::new("carlsten", "Fees only, beside the known formula", panels),
        gap,
    ))
}

pub fn block_only(rewards: &Rewards) -> Result<(Figure, f64)> {
    const GAMMAS: [f64; 3] = [0.0, 0.25, 0.5];
    let mut panel = Panel::new(
        "Always hiding",
        alpha_axis(),
        Axis::new("revenue", "share of all blocks"),
    )
    .with(Series::baseline("honest", [(0.0, 0.0), (0.5, 0.5)]));
    let mut thresholds = Vec::new();
    for gamma in GAMMAS {
        thresholds.extend(
            rewards
                .block
                .threshold(gamma, 0.0, &Objective::total())?
                .alpha(),
        );
    }
    panel = panel.with(Series::rules("thresholds", thresholds));
    let mut gap = 0.0;
    for (style, gamma) in GAMMAS.into_iter().enumerate() {
        let both = |alpha| {
            let ours = rewards
                .block
                .try_evaluate(Attacker::new(alpha, gamma)?, f64::INFINITY)?;
            Ok((ours.revenue, eyal_sirer(alpha, gamma)))
        };
        panel = overlay(
            panel,
            (style, &format!("γ = {gamma}"), "Eyal–Sirer"),
            (0.0, 0.48),
            both,
            &mut gap,
        )?;
    }
    Ok((
        Figure::new(
            "eyal-sirer",
            "Block rewards only, beside Eyal and Sirer",
            vec![panel],
        ),
        gap,
    ))
}
