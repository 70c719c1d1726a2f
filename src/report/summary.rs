//! The answer in words.

use super::number::{four_places, percent, rounded, short};
use super::subject::{Curve, GainUnit};
use crate::strategy::{Outcome, Threshold};

/// The threshold at a `gamma` of the curve's grid.
pub(super) fn threshold_at(thresholds: &Curve<Threshold>, gamma: f64) -> Option<Threshold> {
    thresholds.iter().find(|(at, _)| *at == gamma).and_then(|(_, threshold)| *threshold)
}

/// A threshold as a table shows it.
pub(super) fn threshold_cell(threshold: Option<Threshold>) -> String {
    match threshold {
        Some(Threshold::At(alpha)) => four_places(alpha),
        Some(Threshold::Always) => "0".to_owned(),
        Some(Threshold::Never) => "none".to_owned(),
        None => "diverges".to_owned(),
    }
}

fn threshold_phrase(threshold: Option<Threshold>) -> String {
    match threshold {
        Some(Threshold::At(_)) => format!("from a hash share of α = {}", threshold_cell(threshold)),
        Some(Threshold::Always) => "at every hash share".to_owned(),
        Some(Threshold::Never) => "at no hash share below 1/2".to_owned(),
        None => "at no hash share that has a finite revenue".to_owned(),
    }
}

/// A gain with its sign.
pub(super) fn gain_cell(outcome: &Outcome, unit: GainUnit) -> String {
    let sign = if outcome.gain > 0.0 { "+" } else { "" };
    match unit {
        GainUnit::Percent => format!("{sign}{}", percent(outcome.gain / outcome.honest_revenue)),
        GainUnit::Reward => format!("{sign}{}", short(outcome.gain, 3)),
    }
}

pub(super) fn cutoff_phrase(cutoff: f64) -> String {
    match cutoff {
        f64::NEG_INFINITY => "honest mining".to_owned(),
        f64::INFINITY => "always hiding".to_owned(),
        // The best cutoff can stop just short of a jump, which rounding would carry it over.
        _ if is_just_below_a_round_number(cutoff) => format!("β just below {}", short(cutoff, 5)),
        _ => format!("β = {}", short(cutoff, 5)),
    }
}

fn is_just_below_a_round_number(value: f64) -> bool {
    let gap = rounded(value, 5) - value;
    gap > 0.0 && gap < 1e-9 * value.abs()
}

pub(super) fn attacker_phrase(outcome: &Outcome) -> String {
    format!(
        "α = {}, γ = {}",
        short(outcome.attacker.alpha(), 4),
        short(outcome.attacker.gamma(), 4)
    )
}

fn pays(margin: f64) -> String {
    if margin > 0.0 {
        format!("Selfish mining gains more than {} per block interval", short(margin, 4))
    } else {
        "Selfish mining pays".to_owned()
    }
}

pub(super) fn of_one(
    thresholds: &Curve<Threshold>,
    margin: f64,
    best: &Outcome,
    unit: GainUnit,
) -> String {
    let [losing, halving] =
        [0.0, 0.5].map(|gamma| threshold_phrase(threshold_at(thresholds, gamma)));
    let when = if losing == halving {
        format!(
            "{losing}, whether the attacker loses every tie (γ = 0) or half the honest miners side with it (γ = 0.5)"
        )
    } else {
        format!(
            "{losing} if the attacker loses every tie (γ = 0), and {halving} if half the honest miners side with it (γ = 0.5)"
        )
    };
    let gain = match unit {
        GainUnit::Percent => percent(best.gain / best.honest_revenue),
        GainUnit::Reward => format!("{} per block interval", short(best.gain, 3)),
    };
    let earns = if best.gain > 0.0 {
        format!(
            "the best cutoff, {}, earns {gain} more than honest mining",
            cutoff_phrase(best.cutoff)
        )
    } else {
        "no cutoff earns more than honest mining".to_owned()
    };
    format!("{} {when}. At {}, {earns}.", pays(margin), attacker_phrase(best))
}

pub(super) fn of_several(thresholds: &[(&str, &Curve<Threshold>)], margin: f64) -> String {
    let clause = |(name, curve): &(&str, &Curve<Threshold>)| match threshold_at(curve, 0.0) {
        None | Some(Threshold::Never) => format!("none for {name}"),
        threshold => format!("{} for {name}", threshold_cell(threshold)),
    };
    let clauses: Vec<String> = thresholds.iter().map(clause).collect();
    format!(
        "{} from these hash shares if the attacker loses every tie (γ = 0): {}.",
        pays(margin),
        clauses.join("; ")
    )
}

#[cfg(test)]
mod tests {
    use super::cutoff_phrase;

    #[test]
    fn a_cutoff_is_not_rounded_over_a_jump() {
        assert_eq!(cutoff_phrase(2.25), "β = 2.25");
        assert_eq!(cutoff_phrase(2.249_999), "β = 2.25");
        assert_eq!(cutoff_phrase(2.25_f64.next_down()), "β just below 2.25");
    }
}
