//! `floor` and `ceil`, against closed forms, twins and the simulator.

use rewardc::{Objective, Reward, Spec, SpecErrorKind};
use rewardc_macros::reward;

use crate::support::{HONEST, Mixed, assert_near_in, assert_says, attacker, spec, threshold};
use crate::twins::{assert_as_played, assert_twins, reward};

/// E[⌊mean·Y⌋] for a unit exponential Y: a geometric series.
fn mean_floor(mean: f64) -> f64 {
    mean.recip().exp_m1().recip()
}

#[test]
fn means_are_right_within_their_estimates() {
    const ZETA_OF_THREE_HALVES: f64 = 2.612_375_348_685_488;
    let one = mean_floor(1.0);
    for (text, mean) in [
        ("floor(5 * t)", mean_floor(5.0)),
        ("ceil(t)", 1.0 + one),
        ("t - floor(t)", 1.0 - one),
        ("floor(t)^2", one * (1.0 + 2.0 * one)),
        ("floor(1e8 * exponential(0.3)) / 1e8", mean_floor(3e7) / 1e8),
        ("min(floor(12 * t), 30)", mean_floor(12.0) * -(-2.5_f64).exp_m1()),
        ("floor(floor(12 * t) / 3)", mean_floor(4.0)),
        ("param r = -5 source a = 9 + floor(r * t)", 8.0 - mean_floor(5.0)),
        ("3 + floor(normal(0, 40))", 2.5),
        ("floor(pareto(1, 1.5))", ZETA_OF_THREE_HALVES),
        ("1 / ceil(t)", -(-(-1_f64).exp()).ln_1p() / one),
        ("if(t > 1, 1 / floor(t), 0)", (-(-1_f64).exp()).ln_1p() * (-1_f64).exp_m1()),
        ("1 / (3 - floor(uniform(0, 3)))", 11.0 / 18.0),
    ] {
        let reward = reward(text);
        let outcome = reward.try_evaluate(attacker(0.25, 0.0), HONEST).unwrap();
        let (off, error) = ((outcome.revenue - mean / 4.0).abs(), reward.error_estimate(&outcome));
        let rounding = 2.0 * f64::EPSILON * mean;
        assert!(
            off <= error + rounding && error < 1e-9,
            "{text}: off by {off:e}, estimated {error:e}"
        );
    }
}

#[test]
fn atoms_tie_with_the_cutoff() {
    let steps = "(t >= 0.2) + (t >= 0.4) + (t >= 0.6) + (t >= 0.8)";
    let cutoffs = [0.0, 0.3 - 1e-11, 0.3, 0.4];
    for capped in ["0.1 * min(floor(5 * t), 4)", "min(0.1 * floor(5 * t), 0.4)"] {
        assert_twins(capped, &format!("({steps}) / 10"), &cutoffs);
    }
    let even = "mix { 1/4: 1, 1/4: 2, 1/4: 3, else: 4 }";
    assert_twins("0.1 * ceil(uniform(0, 4))", &format!("0.1 * {even}"), &cutoffs[1..]);
    let falling = "param c = -0.1 source a = 0.5 + c * ceil(uniform(0, 4))";
    assert_twins(falling, &format!("0.1 * {even}"), &cutoffs[1..]);
    // In floats, 0.29·100 falls short of 29.
    let count = "let n = binomial(100, 0.99) source a = ";
    let twin = format!("{count} 27 + (n >= 97) + (n == 100)");
    for amount in ["0.29 * n", "0.29 * n * max(1, uniform(0, 1.001))"] {
        assert_twins(&format!("{count} max(27, floor({amount}))"), &twin, &[27.0, 28.0]);
    }
    assert_as_played(&format!("{count} floor(0.29 * n) - 27"), 1.0);
}

#[test]
fn the_floor_of_an_exponential_is_geometric() {
    for steps in [3, 1000] {
        let twin = format!("poisson(exponential(1 / (exp(1 / {steps}) - 1)))");
        for form in ["1 + #", "1 + t/2 + #"] {
            let [text, twin] = [&format!("floor(exponential({steps}))"), &twin]
                .map(|count| form.replace('#', &format!("{count} / {steps}")));
            assert_twins(&text, &twin, &[2.0]);
        }
    }
}

#[test]
fn a_few_steps_far_from_zero_are_not_passed_over() {
    let text = "param m = 1e6 source a = t + 4 + floor(normal(m, 1)) - m";
    assert_twins(text, "t + 4 + floor(normal(0, 1))", &[4.5]);
}

#[test]
fn a_floor_may_be_undefined_where_it_is_not_used() {
    let twin = "2 + (t > 1) * floor(log(max(t - 1, 1e-30)))";
    assert_twins("2 + if(t > 1, floor(log(t - 1)), 0)", twin, &[1.0, 2.0]);
}

#[test]
fn a_floor_serves_as_a_count() {
    // A Weibull of shape 1 is an exponential, but the compiler does not know that of a param.
    let form = "param k = 1 source a = 1 + compound(floor(3 * t), #)";
    let [text, twin] = ["weibull(k, 0.2)", "exponential(0.2)"].map(|fee| form.replace('#', fee));
    assert_twins(&text, &twin, &[1.0, 1.5]);
    assert_as_played(&twin, 1.5);
    assert_as_played("1 + 0.1 * binomial(ceil(4 * t), 0.3)", 1.1);
}

#[test]
fn the_floor_of_a_tabulated_sum() {
    let form = "param k = 1 source a = 1 + floor(compound(poisson(3 * t), #))";
    let [text, twin] = ["weibull(k, 0.3)", "exponential(0.3)"].map(|fee| form.replace('#', fee));
    assert_twins(&text, &twin, &[2.0]);
}

#[test]
fn other_forms_match_the_simulator() {
    assert_as_played("1 + ceil(lognormal(0, 1)) / 10", 1.1);
    assert_as_played("source a = 1 + t/3 source b = floor(normal(0, 2)) / 10", 1.2);
    assert_as_played("1 + t - floor(t)", 1.3);
    assert_as_played("1 + floor(t + poisson(2)) / 3", 2.0);
    assert_as_played("1 + bernoulli(t - floor(t))", 1.0);
}

#[test]
fn the_least_reward_is_one_that_can_happen() {
    for (text, least) in [
        ("ceil(t)", 1.0),
        ("ceil(t) + t", 1.0),
        ("t - floor(t)", 0.0),
        ("t/2 + floor(t)", 0.0),
        ("ceil(abs(normal(0, 1)))", 1.0),
        ("ceil(max(t, 2))", 2.0),
        ("ceil(t + poisson(1) / 2)", 1.0),
        ("-floor(uniform(0, 3))", -2.0),
        ("param s = 0 source a = ceil(s * t)", 0.0),
    ] {
        assert_eq!(reward(text).floor(), least, "{text}");
    }
}

#[test]
fn searches_stop_on_the_atoms() {
    let twin = "1 + poisson(exponential(1 / (exp(1/200) - 1))) / 400";
    let [found, expected] = ["1 + floor(exponential(200)) / 400", twin].map(|text| {
        let reward = reward(text);
        let best = reward.best_cutoff(attacker(0.35, 0.0), &Objective::total()).unwrap().outcome;
        [best.cutoff, best.revenue, threshold(&reward, 0.0, 0.0)]
    });
    for (found, expected) in found.into_iter().zip(expected) {
        assert_near_in(found, expected, Mixed(1e-9), "cutoff, revenue and threshold");
    }
}

#[test]
fn params_round_exactly_and_may_be_named_floor() {
    let text =
        "param floor = 0.29 param b = 2 source a = 0.1 * floor(100 * floor) + ceil(ln(8) / ln(b))";
    let reward = reward(text);
    assert_eq!([reward.cdf(1.0, 5.9_f64.next_down()), reward.cdf(1.0, 5.9)], [0.0, 1.0]);
    assert_eq!(reward.with_params(&[("floor", -0.001)]).unwrap().floor(), 2.9);
}

#[test]
fn what_has_no_formula_is_refused() {
    for text in [
        "floor(1e18 * lognormal(0, 1))",
        "floor(compound(poisson(t), pareto(1, 1.3)))",
        "compound(floor(t), lognormal(0, 1)) + compound(poisson(t), lognormal(0, 1))",
    ] {
        let error = spec(&format!("source a = {text}")).compile().unwrap_err();
        let kind = error.kind();
        assert!(
            matches!(kind, SpecErrorKind::CannotIntegrate { reason } if reason.contains("`floor`")),
            "{text}: {error}"
        );
    }
    let endless = spec("source a = floor(pareto(1, 1))").compile().unwrap_err();
    assert_says(&endless.to_string(), &["the mean of source `a` could not be computed"]);
    assert!(Spec::parse("source a = 1 / floor(t)").is_err());
}

#[test]
fn every_notation_has_both() {
    let derivation = spec("source a = floor(t) + ceil(exponential(2))").derive().unwrap();
    assert_says(&derivation.text(), &["R = floor(t) + ceil(2*y)"]);
    assert_says(&derivation.latex(), &["\\lfloor", "\\lceil"]);
    assert_says(&derivation.sympy(), &["sp.floor(t)"]);
    let formulas = derivation.sections()[0].formulas.iter();
    assert_says(&formulas.map(|formula| &*formula.html).collect::<String>(), &["⌊", "⌈"]);
}

#[test]
fn generated_code_rounds_alike() {
    reward! {
        struct Stepped { param slots = 5; source fees = 1 + 0.1 * ceil(slots * t) }
    }
    let [generated, run_time] =
        [&Stepped::default() as &dyn Reward, &reward("1 + 0.1 * ceil(5 * t)")]
            .map(|reward| reward.evaluate(attacker(0.3, 0.0), 1.3).revenue);
    assert_near_in(generated, run_time, Mixed(1e-14), "revenue");
}
