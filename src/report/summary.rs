//! The answer in words.

use rewardc_core::{Attacker, Margin, RegimeOutcome, Threshold, ThresholdEstimate};

use super::attacks::{Optimum, QUOTED_GAMMAS, SNIPING_MARGIN, Searched};
use super::number::{percent, short};
use super::subject::{Curve, Earning, GainUnit, Subject};
use crate::wording::{rounded, sure_digits, sure_place};

/// The threshold at a `gamma` of the curve's grid.
pub(super) fn threshold_at(
    thresholds: &Curve<ThresholdEstimate>,
    gamma: f64,
) -> Option<ThresholdEstimate> {
    thresholds.iter().find(|(at, _)| *at == gamma).and_then(|(_, threshold)| *threshold)
}

/// A threshold as a table shows it, without a digit that its error leaves in doubt.
pub(super) fn threshold_cell(found: Option<ThresholdEstimate>) -> String {
    let Some(ThresholdEstimate { threshold, error, .. }) = found else {
        return "not found".to_owned();
    };
    match threshold {
        Threshold::At(alpha) if alpha < 0.001 && error >= alpha => {
            format!("below {}", short(2.0 * error, 1))
        }
        Threshold::At(alpha) if alpha < 0.001 => short(alpha, sure_digits(alpha, error, 2)),
        Threshold::At(alpha) => format!("{alpha:.*}", (-sure_place(error)).clamp(1, 4) as usize),
        Threshold::Always => "0".to_owned(),
        Threshold::Never => "none".to_owned(),
    }
}

fn threshold_phrase(found: Option<ThresholdEstimate>) -> String {
    match found.map(|found| found.threshold) {
        Some(Threshold::At(_)) => format!("from a hash share of α = {}", threshold_cell(found)),
        Some(Threshold::Always) => "at every hash share".to_owned(),
        Some(Threshold::Never) => "at no hash share below 1/2".to_owned(),
        None => "at no hash share that has a finite revenue".to_owned(),
    }
}

/// The gain in words.
impl Earning {
    fn is_sure(self) -> bool {
        self.gain > self.error
    }

    /// With `per_interval` after an amount that is no percentage.
    fn size(self, unit: GainUnit, per_interval: &str) -> String {
        let [amount, error] = [self.gain, self.error].map(|it| unit.of(it, self.honest_revenue));
        let size = short(amount, sure_digits(amount, error, 3));
        size + if unit == GainUnit::Percent { "%" } else { per_interval }
    }

    /// With its sign.
    pub fn cell(self, unit: GainUnit) -> String {
        match self.is_sure() {
            true => format!("+{}", self.size(unit, "")),
            false => Self { gain: 0.0, ..self }.size(unit, ""),
        }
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

/// As [`cutoff_phrase`], with a list under a regime.
pub(super) fn best_phrase(best: &RegimeOutcome) -> String {
    let word = |&cutoff: &f64| match cutoff {
        f64::NEG_INFINITY => "honest".to_owned(),
        f64::INFINITY => "∞".to_owned(),
        _ => amount_phrase(cutoff),
    };
    match best.cutoffs.common() {
        Some(cutoff) => cutoff_phrase(cutoff),
        None => format!("β = {}", best.cutoffs.iter().map(word).collect::<Vec<_>>().join(", ")),
    }
}

/// What to do with a block: "hide blocks worth at most 3".
pub(super) fn rule_phrase(cutoff: f64) -> String {
    match cutoff {
        f64::NEG_INFINITY => "publish every block".to_owned(),
        f64::INFINITY => "hide every block".to_owned(),
        _ if is_just_below_a_round_number(cutoff) => {
            format!("hide blocks worth less than {}", short(cutoff, 5))
        }
        _ => format!("hide blocks worth at most {}", short(cutoff, 5)),
    }
}

/// The best cutoffs in words, if there is a regime with few enough values for a sentence.
pub(super) fn rules(subject: &Subject, best: &RegimeOutcome) -> Option<String> {
    let regime = subject.reward.spec().regime()?;
    let rule = |(value, &cutoff): (usize, &f64)| {
        format!("{}, {}", regime.describe(value), rule_phrase(cutoff))
    };
    let rules: Vec<_> = best.cutoffs.iter().enumerate().map(rule).collect();
    (best.gain > 0.0 && rules.len() <= 4).then(|| format!(" That is: {}.", rules.join("; ")))
}

fn amount_phrase(cutoff: f64) -> String {
    let below = if is_just_below_a_round_number(cutoff) { "just below " } else { "" };
    format!("{below}{}", short(cutoff, 5))
}

fn is_just_below_a_round_number(value: f64) -> bool {
    let gap = rounded(value, 5) - value;
    gap > 0.0 && gap < 1e-9 * value.abs()
}

pub(super) fn attacker_phrase(attacker: Attacker) -> String {
    format!("α = {}, γ = {}", short(attacker.alpha(), 4), short(attacker.gamma(), 4))
}

pub(super) fn margin_phrase(margin: Margin) -> String {
    match margin {
        Margin::Share(share) => percent(share, 4),
        amount => format!("{} per block interval", short(amount.amount(0.0), 4)),
    }
}

fn pays(margin: Margin) -> String {
    if margin.is_zero() {
        "pays".to_owned()
    } else {
        format!("gains more than {}", margin_phrase(margin))
    }
}

pub(super) fn of_one(
    thresholds: &Curve<ThresholdEstimate>,
    optimum: &Searched,
    margin: Margin,
    (best, earning): (&RegimeOutcome, Earning),
    unit: GainUnit,
) -> String {
    let [losing, halving] =
        QUOTED_GAMMAS.map(|gamma| threshold_phrase(threshold_at(thresholds, gamma)));
    let when = if losing == halving {
        format!(
            "{losing}, whether the attacker loses every tie (γ = 0) or half the honest miners side with it (γ = 0.5)"
        )
    } else {
        format!(
            "{losing} if the attacker loses every tie (γ = 0), and {halving} if half the honest miners side with it (γ = 0.5)"
        )
    };
    let size = |gain: Earning| gain.size(unit, " per block interval");
    let mut earns = if earning.is_sure() {
        let cutoff = best_phrase(best);
        format!("the best cutoff, {cutoff}, earns {} more than honest mining", size(earning))
    } else if best.gain > 0.0 {
        "any gain of the best cutoff is too small to resolve".to_owned()
    } else {
        "no cutoff earns more than honest mining".to_owned()
    };
    let beyond = match optimum {
        Ok(optimum) => {
            earns.extend(optimum.featured.as_ref().map(|best| match Earning::from(best) {
                gain if !gain.is_sure() => {
                    "; any gain of the optimal attack is too small to resolve".to_owned()
                }
                gain if best.best_cutoff.gain > 0.0 => {
                    format!(", and the optimal attack {}", size(gain))
                }
                gain => format!(", but the optimal attack earns {} more", size(gain)),
            }));
            optimal_thresholds(optimum, margin)
        }
        Err(_) => "Other strategies may do so sooner.".to_owned(),
    };
    let at = attacker_phrase(best.attacker);
    format!("With a cutoff, selfish mining {} {when}. {beyond} At {at}, {earns}.", pays(margin))
}

fn optimal_thresholds(optimum: &Optimum, margin: Margin) -> String {
    let found = QUOTED_GAMMAS.map(|gamma| threshold_at(optimum.telling_thresholds(), gamma));
    let when = match (found.map(|it| it.map(|it| it.threshold)), found.map(threshold_cell)) {
        ([Some(Threshold::At(_)), Some(Threshold::At(_))], [losing, halving]) => {
            format!("from α = {losing} and {halving}")
        }
        ([None, _] | [_, None], _) => {
            return "The optimal attack's threshold was not found.".to_owned();
        }
        ([losing, halving], _) if losing == halving => threshold_phrase(found[0]),
        _ => format!(
            "{} and {}, in that order",
            threshold_phrase(found[0]),
            threshold_phrase(found[1])
        ),
    };
    match optimum.past_sniping {
        Some(_) => format!(
            "The optimal attack pays at every hash share, by fee sniping, and {} {when}.",
            pays(SNIPING_MARGIN)
        ),
        None => format!("The optimal attack {} {when}.", pays(margin)),
    }
}

pub(super) fn of_several(
    subjects: &[Subject],
    thresholds: &[Curve<ThresholdEstimate>],
    optima: &[Searched],
    margin: Margin,
) -> String {
    let clause = |subject: &Subject, curve| {
        format!("{} for {}", threshold_cell(threshold_at(curve, 0.0)), subject.name)
    };
    let of_cutoffs: Vec<_> =
        subjects.iter().zip(thresholds).map(|(it, curve)| clause(it, curve)).collect();
    let searched =
        subjects.iter().zip(optima).flat_map(|(it, optimum)| Some((it, optimum.as_ref().ok()?)));
    let optimal = searched.map(|(subject, optimum)| match optimum {
        Optimum { past_sniping: Some(curve), .. } => format!(
            "0 for {}, by fee sniping, and {} to gain {}",
            subject.name,
            threshold_cell(threshold_at(curve, 0.0)),
            margin_phrase(SNIPING_MARGIN)
        ),
        _ => clause(subject, &optimum.thresholds),
    });
    let left_out = subjects.iter().zip(optima).filter(|(_, optimum)| optimum.is_err());
    let optimal = Vec::from_iter(optimal).join("; ");
    let left_out = Vec::from_iter(left_out.map(|(subject, _)| &*subject.name)).join(", ");
    let of_optimal = match (optimal.is_empty(), left_out.is_empty()) {
        (true, _) => "The optimal attack is left out".to_owned(),
        (false, true) => format!("The optimal attack's are {optimal}"),
        (false, false) => {
            format!("The optimal attack's are {optimal}. It is left out for {left_out}")
        }
    };
    format!(
        "With a cutoff, selfish mining {} from these hash shares if the attacker loses every tie (γ = 0): {}. \
         {of_optimal}.",
        pays(margin),
        of_cutoffs.join("; "),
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
