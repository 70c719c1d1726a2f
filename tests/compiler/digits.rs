//! Digits that a formula cancels away are got back, or else shown as lost.

use num_rational::BigRational;
use rewardc::{Analysis, Attack, Objective, Reward, SpecErrorKind};

use crate::random::Generator;
use crate::support::{Absolute, Mixed, assert_near_in, attacker, compiled, spec};

#[test]
fn the_estimate_covers_the_error_at_any_scale_and_shift() {
    let (mut inexact, at) = (0, attacker(0.31, 0.25));
    for seed in 0..120 {
        let mut random = Generator::new(seed);
        let value = match seed % 3 {
            0 => random.affine(2, true).text,
            _ => random.general().join(" + "),
        };
        let (size, zeros) = (random.pick(&[-27, -8, 0, 3, 10, 30]), random.pick(&[0, 3, 6, 9, 12]));
        let cutoff = random.pick(&[0.63, 1.69, 2.94]);
        let scaled = |digits: &str| format!("{digits}e{size}").parse::<f64>().unwrap();
        let (scale, shift) = (scaled("1"), scaled(&10_f64.powi(zeros).to_string()));
        let text = format!("{}source a = {scale:e} * ({value}) + {shift:e}", random.params);
        let (reward, moved) =
            (compiled(&text), scaled(&format!("{:.2}", 10_f64.powi(zeros) + cutoff)));
        let outcome = reward.try_evaluate(at, moved).unwrap();
        let estimate = reward.error_estimate(&outcome);
        assert!(estimate <= 1e-9 * outcome.revenue.abs(), "{text}: {estimate:e}");

        let error = (outcome.revenue - reward.widened().evaluate(at, moved).revenue).abs();
        assert!(error <= estimate, "{text} at {cutoff}: off by {error:e}, estimated {estimate:e}");
        inexact += usize::from(error > 0.0);

        // The same blocks are hidden as without scale and shift, and the shift earns what a subsidy does.
        let plain =
            compiled(&format!("{}source a = {value} - 1 source unit = 1", random.params)).widened();
        let twin = plain.evaluate(at, cutoff);
        let expected = scale * twin.revenue + shift * plain.source_outcome(&twin, 1).revenue;
        let allowed = estimate
            + (scale + shift) * plain.error_estimate(&twin)
            + 2.0 * f64::EPSILON * expected.abs();
        assert_near_in(outcome.revenue, expected, Absolute(allowed), format!("{text} at {cutoff}"));
    }
    assert!(inexact > 30, "only {inexact} cases had an error to cover");
}

#[test]
fn a_small_difference_is_worth_its_leading_term() {
    let price = "let p = exp(normal(0, 1e-6 * sqrt(t)))";
    let square = "let z = normal(0, sqrt(t)) source a = 1 + z^2";
    // Each pair differs by a relative 10⁻¹¹ or less.
    let pairs = [
        ("source a = 1 + 1e12 * (exp(1e-12 * t) - 1)".into(), "source a = 1 + t"),
        ("source a = 1 + 1e20 * (1 - exp(-1e-20 * t))".into(), "source a = 1 + t"),
        ("param c = 1e-13 source a = 1 + ((1 + c * t)^2 - 1) / (2 * c)".into(), "source a = 1 + t"),
        ("source a = 1 + 1e12 * log(1 + 1e-12 * t)".into(), "source a = 1 + t"),
        ("source a = 1 + 2e12 * (sqrt(1 + 1e-12 * t) - 1)".into(), "source a = 1 + t"),
        ("source a = 1 + 1e12 * (exp(1e-12 * sqrt(t)) - 1)".into(), "source a = 1 + sqrt(t)"),
        (
            "source a = 1 + 1e12 * (exp(1e-12 * uniform(0, 2)) - 1)".into(),
            "source a = 1 + uniform(0, 2)",
        ),
        (format!("{price} source a = 1 + 4e12 * (sqrt(p) - 1)^2"), square),
        (format!("{price} source a = 1 + 8e12 * (1 - 2 * sqrt(p) / (1 + p))"), square),
    ];
    for (text, twin) in &pairs {
        let [(found, error), (expected, _)] = [text, *twin].map(|text| {
            let reward = compiled(text);
            let outcome = reward.try_evaluate(attacker(0.3, 0.25), 1.75).unwrap();
            (outcome.revenue, reward.error_estimate(&outcome))
        });
        assert_near_in(found, expected, Mixed(1e-10), text);
        assert!(error < 1e-10, "{text}: {error:e}");
    }
}

#[test]
fn a_jump_within_an_integral_or_a_table_stays_where_it_is() {
    let parts = "lognormal(0, 1) + pareto(1, 3) + uniform(0, 1) + exponential(1)";
    for value in ["t + 4 * exp(-t)", parts] {
        let plain = compiled(&format!("source a = {value}")).evaluate(attacker(0.3, 0.0), 2.94);
        let moved = compiled(&format!("source a = 1e4 + 1e-8 * ({value})"));
        let moved = moved.evaluate(attacker(0.3, 0.0), 10_000.000_000_029_4);
        assert_near_in(moved.hide_chance, plain.hide_chance, Mixed(1e-10), value);
    }
}

#[test]
fn a_threshold_knows_its_error() {
    let cases = [
        ("source a = 1", 1.0 / 3.0),
        ("source a = 1 + 1e20 * (exp(1e-20 * t) - 1)", 0.243_676_390_38),
        (
            "let p = exp(normal(0, 1e-5 * sqrt(t))) source a = 1 + 2e10 * (sqrt(p) - 1)^2",
            0.279_690_149_73,
        ),
        ("let p = exp(normal(0, 0.3 * sqrt(t))) source a = 21 - 40 * sqrt(p) / (1 + p)", 0.307_556),
    ];
    for ((text, expected), listed_to) in cases.into_iter().zip([1e-16, 5e-12, 5e-12, 5e-7]) {
        let found = Analysis::new(&compiled(text), Attack::BestCutoff).threshold(0.0, 0.0).unwrap();
        let off = (found.threshold.alpha().unwrap() - expected).abs();
        assert!(off <= found.error + listed_to && found.error < 1e-9, "{text}: {found:?}");
    }
}

#[test]
fn a_reward_that_cancels_every_digit_is_refused() {
    let error = spec("source b = 1 source a = 1e40 * (exp(1e-40 * t) - 1)").compile().unwrap_err();
    assert_eq!(error.kind(), &SpecErrorKind::Cancels { name: "a".into() });
}

#[test]
fn a_fraction_that_is_set_acts_like_that_default() {
    let text = |default| {
        format!(
            "param a = {default} source block = 3 * a - 9999999999 source fees = t * (3 * a - 1e10)"
        )
    };
    let third = BigRational::new(10_000_000_000_i64.into(), 3.into());
    let set = spec(&text("1")).with_exact_params(&[("a", third)]).unwrap().compile().unwrap();
    let best = |reward: &dyn Reward| reward.best_cutoff(attacker(0.4, 0.0), &Objective::total());
    assert_eq!(set.evaluate(attacker(0.3, 0.0), 1.0).hide_chance, 1.0);
    assert_eq!(best(&set), best(&compiled(&text("10000000000/3"))));
}
