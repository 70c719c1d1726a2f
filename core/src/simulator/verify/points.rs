//! The strategies that `verify` plays for a spec.

use crate::compiler::Compiled;
use crate::strategy::{Attacker, ByRegime, Cutoffs, Error, Reward};

/// α, γ, and the share of blocks that the cutoff would hide under honest mining.
pub(super) const PLAN: [(f64, f64, f64); 8] = [
    (0.25, 0.5, 0.0),
    (0.1, 1.0, 0.6),
    (0.2, 0.25, 0.15),
    (0.3, 0.0, 0.5),
    (0.3, 0.75, 0.9),
    (0.35, 0.25, 1.0),
    (0.4, 0.5, 0.3),
    (0.45, 0.0, 0.75),
];

/// How often α is halved in search of a finite revenue.
const HALVINGS: usize = 10;
/// Relative to a cutoff: what the roundings of a long sum can lose, and a step well clear of that.
const ABSORBED: f64 = 1e-14;
const CLEARANCE: f64 = 1e-9;
/// Around 0, draws are lost by underflow.
const LEAST_SIZE: f64 = 1e-280;
/// A share of the blocks that no run would notice.
const UNSEEN: f64 = 1e-6;

pub(super) fn choose(reward: &Compiled) -> Result<Vec<(Attacker, f64)>, Error> {
    let point = |&(alpha, gamma, hide_chance): &(f64, f64, f64)| {
        let cutoff = cutoff_for(reward.by_value(), hide_chance, |chance| {
            reward.cutoff_for_hide_chance(chance)
        });
        let evaluate = |attacker| reward.try_evaluate(attacker, cutoff);
        Ok((where_finite(Attacker::new(alpha, gamma)?, evaluate)?.attacker, cutoff))
    };
    PLAN.iter().map(point).collect()
}

/// Cutoffs for the same miners. Each value of a regime hides another share of its blocks, which is
/// what shows its spells, except where the plan hides none or all.
pub(super) fn cutoffs(reward: ByRegime<'_>) -> impl Iterator<Item = Cutoffs> {
    (0..PLAN.len()).map(move |point| {
        let shift = if [0.0, 1.0].contains(&PLAN[point].2) { 0 } else { 3 };
        Cutoffs::from_fn(reward.regime().values().len(), |value| {
            let hide_chance = PLAN[(point + shift * value) % PLAN.len()].2;
            cutoff_for(reward, hide_chance, |chance| reward.cutoff_for_hide_chance(value, chance))
        })
    })
}

fn cutoff_for(reward: ByRegime<'_>, hide_chance: f64, quantile: impl Fn(f64) -> f64) -> f64 {
    match hide_chance {
        0.0 => f64::NEG_INFINITY,
        1.0 => f64::INFINITY,
        _ => {
            let spread = quantile(0.9) - quantile(0.15);
            clear_of_rounding(reward, round_up(quantile(hide_chance), spread), spread)
        }
    }
}

/// The game adds in floats, so to it a block worth 1 + 10⁻²⁰ ties with the cutoff 1. Where many
/// blocks lie that little above a cutoff, the next short decimal is played instead.
fn clear_of_rounding(reward: ByRegime<'_>, cutoff: f64, spread: f64) -> f64 {
    let size = cutoff.abs().max(spread).max(LEAST_SIZE);
    let [at, above] = [cutoff, cutoff + ABSORBED * size].map(|cutoff| {
        let outcome = Attacker::new(0.0, 0.0).and_then(|nobody| reward.evaluate(nobody, &[cutoff]));
        outcome.map_or(f64::NAN, |outcome| outcome.hide_chance)
    });
    if above - at > UNSEEN { round_up(cutoff + CLEARANCE * size, spread) } else { cutoff }
}

/// The same miners, for a strategy that has no cutoff.
pub(super) fn attackers() -> Result<Vec<Attacker>, Error> {
    PLAN.iter().map(|&(alpha, gamma, _)| Attacker::new(alpha, gamma)).collect()
}

/// A reward that grows exponentially in `t` has an infinite revenue from some α on.
pub(super) fn where_finite<T>(
    mut attacker: Attacker,
    evaluate: impl Fn(Attacker) -> Result<T, Error>,
) -> Result<T, Error> {
    for _ in 0..HALVINGS {
        match evaluate(attacker) {
            Err(Error::NotFinite(_) | Error::Unresolved(_)) => {}
            Err(error) if error.is_at_divergence() => {}
            result => return result,
        }
        attacker = Attacker::new(attacker.alpha() / 2.0, attacker.gamma())?;
    }
    evaluate(attacker)
}

/// A short decimal at or just above `cutoff`. A quantile that is one of the reward's own values,
/// give or take rounding, becomes exactly that value, and so tests that a tie is hidden.
fn round_up(cutoff: f64, spread: f64) -> f64 {
    let size = cutoff.abs();
    let scale = if spread > 1e-9 * size { spread.min(size) } else { size };
    // Zero, and what a search leaves of it, is short as it is.
    if size < 1e-300 || size < 1e-14 * spread {
        return 0.0;
    }
    let place = scale.log10().floor() as i32 - 2;
    let steps = cutoff / format!("1e{place}").parse().unwrap_or(1.0);
    let whole = (steps - 1e-13 * steps.abs()).ceil();
    format!("{whole}e{place}").parse().unwrap_or(cutoff)
}

#[cfg(test)]
mod tests {
    use super::round_up;

    #[test]
    fn cutoffs_are_short_and_keep_the_values_that_they_sit_on() {
        for (cutoff, spread, rounded) in [
            (1.693_147, 2.1, 1.7),
            (0.1 + 0.2, 0.0, 0.3),
            (0.3f64.next_down(), 5.0, 0.3),
            (-1.234_5, 3.0, -1.23),
            (1_000_000.693_1, 2.1, 1_000_000.7),
            (1.0 / 3.0, 0.0, 0.334),
            (2.345_6e-20, 4e-20, 2.35e-20),
            (-5e-324, 4.0, 0.0),
        ] {
            assert_eq!(round_up(cutoff, spread), rounded, "{cutoff}");
        }
    }
}
