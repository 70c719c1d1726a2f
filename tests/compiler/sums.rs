//! Tabulated sums and long series, against rewards of the same law that need neither.

use rewardc::__private::Effort;
use rewardc::{Compiled, Objective, Reward, SpecErrorKind};

use crate::support::{Mixed, assert_near_in, attacker, compiled, spec, threshold};

pub fn sources(parts: &[&str]) -> String {
    parts.iter().enumerate().map(|(index, part)| format!("source s{index} = {part}\n")).collect()
}

/// The revenues differ by no more than their estimates, and those are small.
#[track_caller]
pub fn assert_same_revenue(reward: &Compiled, twin: &Compiled, cutoffs: &[f64], most_error: f64) {
    let text = reward.spec().text();
    for &cutoff in cutoffs {
        let [(found, error), (expected, twin_error)] = [reward, twin].map(|reward| {
            let outcome = reward.try_evaluate(attacker(0.33, 0.25), cutoff).unwrap();
            (outcome.revenue, reward.error_estimate(&outcome))
        });
        let off = (found - expected).abs();
        assert!(
            off <= error + twin_error,
            "{text} at {cutoff}: off by {off:e}, estimated {error:e}"
        );
        assert!(error <= most_error * expected.abs(), "{text} at {cutoff}: {error:e}");
    }
}

#[track_caller]
fn assert_tabulated_like(text: &str, twin: &str, cutoffs: &[f64]) {
    let (reward, twin) = (compiled(text), compiled(twin));
    assert!(Effort::of(&reward).has_tables && !Effort::of(&twin).has_tables, "{text}");
    assert_same_revenue(&reward, &twin, cutoffs, 1e-8);
}

#[test]
fn laws_that_add_up_to_their_own_kind() {
    let twenty = sources(&["exponential(0.1)"; 20]) + "source fees = t";
    assert_tabulated_like(&twenty, "source a = gamma(20, 0.1) + t", &[0.9, 2.5, 7.0]);
    let poles =
        sources(&["gamma(0.1, 2)", "gamma(0.2, 2)", "gamma(0.05, 2)", "gamma(0.15, 2)", "1 + t/4"]);
    assert_tabulated_like(&poles, "source a = gamma(0.5, 2) + 1 + t/4", &[1.001, 1.5, 9.0]);
    let signed =
        sources(&["normal(1, 0.1)", "normal(0, 0.2)", "-normal(0, 0.2)", "normal(-0.5, 0.4)", "t"]);
    assert_tabulated_like(&signed, "source a = normal(0.5, 0.5) + t", &[-0.5, 1.0, 4.0]);
    let spreading = sources(&["normal(0, sqrt(t))"; 4]) + "source a = 3 + t";
    assert_tabulated_like(&spreading, "source a = 3 + t + normal(0, 2 * sqrt(t))", &[1.0, 4.5]);
    let growing = sources(&["gamma(t, 0.5)"; 4]) + "source a = 1";
    assert_tabulated_like(&growing, "source a = 1 + gamma(4 * t, 0.5)", &[2.5]);
}

#[test]
fn atoms_keep_their_ties() {
    let streams = sources(&["1", "0.1 * poisson(2 * t)", "0.1 * poisson(3 * t)"]);
    let cutoffs = [1.0, 1.3 - 1e-11, 1.3, 1.7];
    assert_tabulated_like(&streams, "source a = 1 + 0.1 * poisson(5 * t)", &cutoffs);
    assert_tabulated_like(
        &(streams + "source fees = t/2"),
        "source a = 1 + t/2 + 0.1 * poisson(5 * t)",
        &cutoffs[1..],
    );
    assert_tabulated_like(
        "source a = 1 + compound(poisson(10 * t), 0.1 * bernoulli(0.5))",
        "source a = 1 + 0.1 * poisson(5 * t)",
        &cutoffs,
    );
    // With a falling sum the hidden blocks are those at or above a limit.
    assert_tabulated_like(
        "source a = max(0, 2 - compound(poisson(10 * t), 0.1 * bernoulli(0.5)))",
        "source a = max(0, 2 - 0.1 * poisson(5 * t))",
        &[0.0, 1.3 - 1e-11, 1.3],
    );
    let rare = sources(&["bernoulli(0.5) * exponential(0.3)"; 12]) + "source a = 1";
    let twin = "source a = 1 + compound(binomial(12, 0.5), exponential(0.3))";
    assert_tabulated_like(&rare, twin, &[1.0, 1.5, 4.0]);
}

#[test]
fn compounds_of_any_amount() {
    // A Weibull of shape 1 is an exponential, but the compiler does not know that of a param.
    let (fee, closed) = ("param k = 1 ", "compound(poisson(5 * t), exponential(0.2))");
    let open = "compound(poisson(5 * t), weibull(k, 0.2))";
    for form in ["1 + #", "1 + min(#, 1.5)", "if(# > 1, 3, 1)"] {
        let [text, twin] =
            [open, closed].map(|sum| format!("{fee}source a = {}", form.replace('#', sum)));
        let (reward, twin) = (compiled(&text), compiled(&twin));
        assert!(Effort::of(&reward).has_tables);
        assert_same_revenue(&reward, &twin, &[1.0, 1.8, 2.5], 1e-8);
    }
    let shared_count = "let n = poisson(4) source a = compound(n, exponential(0.2)) source b = compound(n, gamma(2, 0.2)) source c = t";
    let [found, expected] =
        [shared_count, "source a = compound(poisson(4), gamma(3, 0.2)) source c = t"].map(compiled);
    assert_same_revenue(&found, &expected, &[0.5, 3.0], 1e-8);
}

#[test]
fn a_choice_that_parts_share_is_made_first() {
    let parts = sources(&["level * exponential(0.2)"; 5]);
    let level = "let level = mix { 0.75: 1, else: 3 } source fees = t ";
    assert_tabulated_like(
        &format!("{level}{parts}"),
        &format!("{level}source a = level * gamma(5, 0.2)"),
        &[1.0, 4.0],
    );
}

#[test]
fn a_sum_within_a_function_or_a_product() {
    for form in ["1 + min(#, 1)", "t + (# > 1)", "uniform(1, 2) * (#)"] {
        let sums = [["exponential(0.2)"; 5].join(" + "), "gamma(5, 0.2)".into()];
        let [text, twin] = sums.map(|sum| format!("source a = {}", form.replace('#', &sum)));
        assert_tabulated_like(&text, &twin, &[1.6, 2.0]);
    }
}

#[test]
fn each_source_gets_its_share_of_a_sum() {
    let reward = compiled(&sources(&[
        "gamma(1, 0.2)",
        "gamma(2, 0.2)",
        "gamma(3, 0.2)",
        "gamma(4, 0.2)",
        "t",
    ]));
    let twin = compiled("source a = gamma(10, 0.2) source fees = t");
    let [outcome, expected] =
        [&reward, &twin].map(|reward| reward.evaluate(attacker(0.3, 0.0), 2.6));
    let [whole, fees] = [0, 1].map(|source| twin.source_outcome(&expected, source).revenue);
    // Given their sum, gammas share it in proportion to their shapes.
    for (source, expected) in
        [0.1 * whole, 0.2 * whole, 0.3 * whole, 0.4 * whole, fees].into_iter().enumerate()
    {
        assert_near_in(
            reward.source_outcome(&outcome, source).revenue,
            expected,
            Mixed(1e-10),
            source,
        );
    }
}

#[test]
fn searches_find_the_same_cutoff_and_threshold() {
    let pairs = [
        (
            sources(&["1", "0.1 * poisson(2 * t)", "0.1 * poisson(3 * t)"]),
            "source a = 1 + 0.1 * poisson(5 * t)",
        ),
        (
            sources(&["exponential(0.2)"; 6]) + "source a = 1 + t/2",
            "source a = 1 + t/2 + gamma(6, 0.2)",
        ),
    ];
    for (text, twin) in &pairs {
        let [found, expected] = [text, *twin].map(|text| {
            let reward = compiled(text);
            let best = reward.best_cutoff(attacker(0.35, 0.0), &Objective::total()).unwrap();
            [best.outcome.revenue, threshold(&reward, 0.0, 0.0), threshold(&reward, 0.5, 0.001)]
        });
        found
            .into_iter()
            .zip(expected)
            .for_each(|(found, expected)| assert_near_in(found, expected, Mixed(1e-8), text));
    }
}

#[test]
fn an_answer_does_not_depend_on_earlier_questions_or_on_the_unit() {
    let text = "param u = 1 source a = u * compound(poisson(20 * t), lognormal(-3, 1)) + u * pareto(0.1, 1.5)";
    let (fresh, used, at) = (compiled(text), compiled(text), attacker(0.3, 0.0));
    assert!(used.evaluate(attacker(0.45, 0.0), 2.1).revenue > 0.0);
    let revenue = fresh.evaluate(at, 2.0).revenue;
    assert_eq!(used.evaluate(at, 2.0).revenue, revenue);
    for unit in [1e-8, 1e18] {
        let scaled = fresh.with_params(&[("u", unit)]).unwrap().evaluate(at, 2.0 * unit).revenue;
        assert_near_in(scaled / unit, revenue, Mixed(1e-9), unit);
    }
}

#[test]
fn long_series_match_their_closed_sums() {
    for rate in [300.0, 3e4, 3e7] {
        let (text, cap) =
            (format!("source a = min(poisson({rate} * t), {rate} * 1.5)"), 1.5 * rate);
        // The arrivals in an exponential wait are geometric in number.
        let beyond = |count: f64| (-count * f64::recip(rate).ln_1p()).exp();
        let reward = compiled(&text);
        assert_near_in(reward.erlang_mean(1, 1.0) / rate, 1.0 - beyond(cap), Mixed(1e-11), &text);
        assert_near_in(
            reward.evaluate(attacker(0.0, 0.0), rate).hide_chance,
            1.0 - beyond(rate + 1.0),
            Mixed(1e-11),
            &text,
        );
    }
    // With a gamma rate the count is negative binomial, whether or not the compiler sees that.
    for form in ["poisson(3000 * # * t)", "poisson(3000 * #)"] {
        let [found, expected] = ["weibull(k, 1)", "exponential(1)"].map(|rate| {
            compiled(&format!("param k = 1 source a = 1 + {} / 1e4", form.replace('#', rate)))
        });
        assert_same_revenue(&found, &expected, &[1.3], 1e-9);
    }
    let spike = compiled("source a = if(poisson(3000 * t) == 1234, 1, 0)").erlang_mean(1, 1.0);
    assert_near_in(3001.0 * spike, (3000_f64 / 3001.0).powi(1234), Mixed(1e-12), "one count");
    let narrow = compiled("let n = poisson(1e6) source a = abs(n - 1e6)").erlang_mean(1, 1.0);
    // The mean deviation is 2·mean·Pr[N = mean], here by Stirling's series.
    assert_near_in(
        narrow,
        (2e6 / std::f64::consts::PI).sqrt() * (1.0 - 1.0 / 12e6),
        Mixed(1e-11),
        "deviation",
    );
}

#[test]
fn one_stream_needs_no_series() {
    // A cap that is never reached keeps the twin's series.
    let [reward, twin] = ["#", "min(#, 1e6)"].map(|form| {
        compiled(&format!(
            "param fee = 0.1 param rate = 5 source a = 1 + fee * {}",
            form.replace('#', "poisson(rate * t)")
        ))
    });
    assert_eq!((Effort::of(&reward).nested_loops, Effort::of(&twin).nested_loops), (0, 1));
    for set in [("fee", 0.1), ("fee", -0.1), ("fee", 0.0), ("rate", 0.0)] {
        let [reward, twin] = [&reward, &twin].map(|reward| reward.with_params(&[set]).unwrap());
        assert_same_revenue(
            &reward,
            &twin,
            &[0.7, 0.7 - 1e-11, 1.0, 1.3, 1.3 - 1e-11, 1e299],
            1e-12,
        );
    }
}

#[test]
fn a_fine_stream_beside_a_coarse_one() {
    let [reward, twin] = [
        "source a = 0.001 * poisson(400 * t) source b = 0.001 * poisson(20 * t) source c = 1",
        "source a = 1 + 0.001 * poisson(420 * t)",
    ]
    .map(compiled);
    assert_same_revenue(&reward, &twin, &[1.3], 1e-9);
    // Lumps that are atoms only in part.
    let lumps = "bernoulli(0.5) * exponential(0.2)";
    let counts = ["poisson(400) / 1000 + poisson(30) / 1000", "poisson(430) / 1000"];
    let [reward, twin] = counts.map(|count| compiled(&format!("source a = 1 + {count} + {lumps}")));
    assert_same_revenue(&reward, &twin, &[1.4305, 1.8], 1e-8);
    // Right on a kink, a table converges slowly, and says so.
    assert_same_revenue(&reward, &twin, &[1.43], 1e-6);
    // Amounts that are nearly all alike leave a ripple, which a coarse table would not show.
    let [reward, twin] = ["normal(0.002, 1e-5) + normal(0, 1e-5)", "normal(0.002, sqrt(2) * 1e-5)"]
        .map(|amount| compiled(&format!("source a = 1 + compound(poisson(500), {amount})")));
    assert_same_revenue(&reward, &twin, &[2.0005], 1e-8);
}

#[test]
fn a_sum_prints_as_what_it_means() {
    let derivation = spec("source a = 1 + t source b = compound(poisson(3 * t), lognormal(0, 1))")
        .derive()
        .unwrap();
    let text = derivation.text();
    assert!(
        text.contains("R = 1 + t + X_1(t)") && text.contains("F_t(x) = Pr[X_1(t) ≤ x - 1 - t]"),
        "{text}"
    );
    assert!(text.contains("p_hide = α*h\n"), "the sum's draws are no arguments of h: {text}");
    assert!(derivation.sympy().contains("chance_that_X_1_at_most"));
}

#[test]
fn a_curved_function_of_a_sum_without_a_floor_is_refused_with_the_reason() {
    let text = "source a = exp(-compound(poisson(t), uniform(-1, 2))^2)";
    let error = spec(text).compile().unwrap_err();
    assert!(
        matches!(error.kind(), SpecErrorKind::CannotIntegrate { reason } if reason.contains("least value")),
        "{error}"
    );
}

#[test]
fn a_factor_of_all_parts_stays_outside_their_table() {
    let parts = ["gamma(1, 0.2)", "gamma(2, 0.2)", "gamma(3, 0.2)", "gamma(4, 0.2)"];
    for factor in ["t", "sqrt(t)", "price", "price * t", "level"] {
        let given = "let price = lognormal(0, 0.4) let level = uniform(1, 2) source block = price";
        let each = parts.map(|part| format!("{factor} * {part}"));
        let reward = compiled(&format!("{given} {}", sources(&each.each_ref().map(|it| &**it))));
        let twin = compiled(&format!("{given} source a = {factor} * gamma(10, 0.2)"));
        assert!(Effort::of(&reward).has_tables, "{factor}");
        assert_same_revenue(&reward, &twin, &[2.6], 1e-8);
        let [found, whole] = [(&reward, 2), (&twin, 1)].map(|(reward, source)| {
            reward.source_outcome(&reward.evaluate(attacker(0.3, 0.0), 2.6), source).revenue
        });
        assert_near_in(found, 0.2 * whole, Mixed(1e-9), factor);
    }
    // The rounding of a squared normal's partial mean dwarfs its value near 0.
    let squares = sources(&["0.2 * t * normal(0, 1)^2"; 5]) + "source a = 1";
    assert_tabulated_like(&squares, "source a = 1 + t * gamma(2.5, 0.4)", &[1.01, 1.6]);
}

#[test]
fn many_amounts_on_a_lattice_keep_their_atoms() {
    let thinned =
        "source a = 1 + compound(binomial(3000, 0.9), (bernoulli(0.5) + bernoulli(0.5)) / 1000)";
    let fixed =
        "source a = 1 + compound(3000, bernoulli(0.9) * mix { 0.25: 0, 0.5: 0.001, else: 0.002 })";
    assert_same_revenue(&compiled(thinned), &compiled(fixed), &[3.7, 3.7 - 1e-9], 1e-9);
}

#[test]
fn a_burn_of_several_sources_has_the_floor_of_its_cap() {
    let burnt =
        "source a = 2 source b = 1 - exp(-t) source c = compound(poisson(9 * t), weibull(5, 0.01))";
    let reward = compiled(&format!("{burnt} source burn = -max(b + c - 0.2, 0)"));
    assert_eq!(reward.floor(), 2.0);
}
