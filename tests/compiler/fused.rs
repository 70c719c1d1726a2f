//! The fused kernels for mixtures of lines, against the derived formulas on the tape.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rewardc::{Compiled, Outcome, Reward};

use crate::support::{ALWAYS, HONEST, Mixed, assert_near_in, attacker, compiled};

/// Whether any result differs from the tape's, which it may by rounding alone.
fn differs_from_the_tape(fused: &Compiled) -> bool {
    let (tape, text) = (fused.clone().on_tape(), fused.spec().text());
    let numbers = |of: &Outcome| {
        let Outcome { revenue, honest_revenue, gain, orphan_rate, hidden_value, .. } = *of;
        let chances = [of.hide_chance, of.p_hide, of.p_publish, of.p0, of.p1];
        [[revenue, honest_revenue, gain, orphan_rate, hidden_value], chances].concat()
    };
    let cutoffs = [HONEST, -1e200, -1.0, 0.1, 0.3, 1.0, 1.000_001, 2.5, 7.0, 1e200, ALWAYS];
    let mut differs = false;
    for (alpha, gamma) in [(0.0, 0.0), (1e-9, 1.0), (0.1, 0.5), (0.35, 0.0), (0.499, 0.25)] {
        let attackers = vec![attacker(alpha, gamma); cutoffs.len()];
        for (batched, cutoff) in
            fused.evaluate_batch(&attackers, &cutoffs).unwrap().iter().zip(cutoffs)
        {
            let expected = numbers(&tape.evaluate(attackers[0], cutoff));
            let single = numbers(&fused.evaluate(attackers[0], cutoff));
            differs |= single != expected;
            for (found, expected) in
                single.iter().chain(&numbers(batched)).zip(expected.iter().cycle())
            {
                assert_near_in(
                    *found,
                    *expected,
                    Mixed(1e-13),
                    format!("{text} at {alpha} and {cutoff}"),
                );
            }
        }
    }
    differs
}

#[test]
fn mixtures_of_lines_are_fused_and_keep_their_values() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    // From nine lines of one shape on, they are rows of a table.
    for lines in [1, 2, 3, 8, 9, 40] {
        let mut line = |is_flat: bool| {
            let slope = if is_flat { 0 } else { rng.random_range(1..300) };
            format!("{}/10 + {slope}/100 * rate * t", rng.random_range(-10..40))
        };
        let arms: String =
            (1..lines).map(|arm| format!("1/{lines}: {}, ", line(arm % 4 == 0))).collect();
        let text = format!(
            "param rate = 1; param p = 1/4; source mev = 0.2 * bernoulli(p)
             source fees = mix {{ {arms} else: {} }}",
            line(false),
        );
        let reward = compiled(&text);
        for params in [[("rate", 1.0)], [("rate", 0.0)], [("rate", 1e-9)], [("p", 1.0)]] {
            assert!(differs_from_the_tape(&reward.with_params(&params).unwrap()), "{text}");
        }
        assert!(!differs_from_the_tape(&reward.with_params(&[("rate", -0.5)]).unwrap()), "{text}");
    }
}

#[test]
fn other_rewards_stay_on_the_tape() {
    for value in ["t^2", "min(t, 2)", "t * bernoulli(exp(-t))", "t + exponential(1)", "t + (t > 1)"]
    {
        assert!(!differs_from_the_tape(&compiled(&format!("source x = 1 + {value}"))), "{value}");
    }
}

#[test]
fn a_small_gain_keeps_its_digits() {
    let reward = compiled("source block = 1; source fees = t");
    for cutoff in [1.0 + 1e-12, 1.0 + 1e-6, 1.01] {
        let gain = |reward: &Compiled| reward.evaluate(attacker(0.3, 0.5), cutoff).gain;
        assert_near_in(gain(&reward) / gain(&reward.clone().on_tape()), 1.0, Mixed(1e-12), cutoff);
    }
}
