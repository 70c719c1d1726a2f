//! A regime, and a cutoff for each of its values, in words and in JSON.

use rewardc_core::{Compiled, Regime, RegimeOutcome, Reward};
use serde_json::{Value, json};

use super::text;

/// A value with fewer spells than this in a run is not measured well.
const FEWEST_SPELLS: f64 = 30.0;

pub fn to_json(regime: &Regime) -> Value {
    json!({
        "name": regime.name(),
        "values": regime.values(),
        "shares": regime.shares(),
        "duration": regime.duration(),
    })
}

/// What `check` says of it.
pub fn describe(regime: &Regime) -> String {
    let mut rows = vec![["value", "share of the time"].map(String::from)];
    let values = regime.values().iter().zip(regime.shares());
    rows.extend(values.map(|(&value, &share)| [value, share].map(text::exact)));
    format!(
        "\nThe regime{}, drawn again every {} block intervals on average:\n{}",
        regime.name().map(|name| format!(" {name}")).unwrap_or_default(),
        text::exact(regime.duration()),
        text::table("<<", &rows),
    )
}

/// What a cutoff hides, if it hides anything.
pub fn hidden_blocks(cutoff: f64) -> String {
    match cutoff {
        f64::INFINITY => "every block".to_owned(),
        _ => format!("blocks worth at most {}", text::exact(cutoff)),
    }
}

/// A line for each value: "in busy spells, hide blocks worth at most 3".
pub fn rules(regime: &Regime, cutoffs: &[f64]) -> String {
    let rule = |(value, &cutoff): (usize, &f64)| {
        let action = match cutoff {
            f64::NEG_INFINITY => "publish every block".to_owned(),
            _ => format!("hide {}", hidden_blocks(cutoff)),
        };
        format!("\n  {}, {action}", regime.describe(value))
    };
    cutoffs.iter().enumerate().map(rule).collect()
}

/// Whether rounding some cutoff up would hide far more blocks than rounding it down would publish.
pub fn is_just_below_a_jump(reward: &Compiled, best: &RegimeOutcome) -> bool {
    let (mean, reward) = (reward.erlang_mean(1, 1.0), reward.by_value());
    (0..best.cutoffs.len()).any(|value| {
        // The mean reward gives the step a size where the jump is at 0.
        let step = 1e-9 * best.cutoffs[value].abs().max(mean.abs());
        let [down, up] = [-step, step].map(|step| {
            let mut cutoffs = best.cutoffs.to_vec();
            cutoffs[value] += step;
            let moved = reward.evaluate(best.attacker, &cutoffs);
            moved.map_or(0.0, |moved| (moved.hide_chance - best.hide_chance).abs())
        });
        step.is_finite() && up > 1e-6 * reward.regime().shares()[value] && up > 1e3 * down
    })
}

/// A paragraph for a run that meets some value in few spells.
pub fn few_spells(regime: &Regime, spells: f64) -> Option<String> {
    let occurring = regime.shares().iter().enumerate().filter(|share| *share.1 > 0.0);
    let (rarest, share) = occurring.min_by(|a, b| a.1.total_cmp(b.1))?;
    (share * spells < FEWEST_SPELLS).then(|| {
        format!(
            "\nA run of this length expects fewer than {FEWEST_SPELLS} spells of the regime's value {}, so the standard\n\
             errors can understate how far off the figures are. Play more blocks.\n",
            text::exact(regime.values()[rarest]),
        )
    })
}
