//! The keys that several answers share.

use rewardc_core::{Margin, Objective, Play, Regime, Reward, Spec};
use serde_json::Value;

use super::text;

/// The margin if it is an amount, and if it is a share.
pub fn margin_parts(margin: Margin) -> [Option<f64>; 2] {
    match margin {
        Margin::Share(share) => [None, Some(share)],
        amount => [Some(amount.amount(0.0)), None],
    }
}

/// A cutoff as `--beta` spells it, since JSON has no infinities.
pub fn cutoff(cutoff: f64) -> Value {
    text::cutoff_word(cutoff).map_or_else(|| cutoff.into(), Value::from)
}

/// Each param's name and current value.
pub fn params(spec: &Spec) -> Value {
    spec.params().into_iter().collect()
}

/// The sources that count, by name.
pub fn objective(objective: &Objective, reward: &impl Reward) -> Value {
    match objective.names() {
        [] => reward.source_names().into(),
        names => names.into(),
    }
}

/// `beta` for a play that has one: a list under a regime.
pub fn beta(play: &Play, regime: Option<&Regime>) -> Option<Value> {
    match (play, regime) {
        (&Play::Cutoff(own), None) => Some(cutoff(own)),
        (&Play::Cutoff(own), Some(regime)) => Some(vec![cutoff(own); regime.values().len()].into()),
        (Play::Cutoffs(all), _) => Some(all.iter().copied().map(cutoff).collect()),
        _ => None,
    }
}
