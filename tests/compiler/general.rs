//! Nonlinear and continuous rewards: which are closed, and their hard corners.

use rewardc::{Error, Method, Objective, Reward, SpecErrorKind};

use crate::support::{HONEST, Mixed, assert_near_in, attacker, compiled, read, spec, threshold};

/// h at a given mean interval.
fn hide_chance(reward: &dyn Reward, cutoff: f64, interval: f64) -> f64 {
    4.0 * reward.transitions(attacker(0.25, 0.0), cutoff, 1.0 - interval).p_hide
}

#[test]
fn closed_forms_are_found_and_integrals_shown() {
    let reference = |name| read(&format!("tests/specs/{name}.reward"));
    let closed = ["capped", "quadratic", "opportunity", "whales", "exponential_mev"]
        .map(reference)
        .into_iter()
        .chain([
            read("examples/impatient_fees.reward"),
            read("examples/whales.reward"),
            "param c = 0.3 source a = 1 + t + bernoulli(1 - exp(-c*t))".into(),
            "param m = 2 source a = min(t, 2) + exponential(m)".into(),
            "source a = t + t^2 / 3".into(),
            "source a = t + uniform(1, 2)".into(),
            "source a = max(1, t) + poisson(3)".into(),
            "source a = 2 * abs(normal(0, sqrt(t)))".into(),
            "source a = compound(poisson(5 * t), exponential(0.2))".into(),
            reference("discrete_lvr"),
        ]);
    let numeric = ["lognormal_mev", "pareto_mev", "uniform_rate"].map(reference);
    for (text, method) in closed
        .map(|text| (text, Method::ClosedForm))
        .chain(numeric.map(|text| (text, Method::Numeric)))
    {
        let (reward, printed) = (compiled(&text), spec(&text).derive().unwrap().text());
        assert_eq!(
            (reward.method(), printed.contains('∫')),
            (method, method == Method::Numeric),
            "{text}"
        );
        let estimate = reward.error_estimate(&reward.evaluate(attacker(0.3, 0.0), 2.2));
        assert!(
            estimate > 0.0 && estimate < if method == Method::Numeric { 1e-10 } else { 1e-12 },
            "{text}: {estimate}"
        );
        assert!(
            printed.lines().filter(|line| line.contains("m_k =")).all(|line| !line.contains('∫')),
            "{text}"
        );
    }
}

#[test]
fn an_exponential_as_long_as_the_wait_loses_no_accuracy() {
    let reward = compiled("param mean = 1.5 source a = 2 * t + exponential(mean)");
    // The sum is Erlang when the two means are equal; to first order only their average counts.
    for offset in [0.0, 1e-15, -1e-12, 1e-9, -1e-7] {
        let reward = reward.with_params(&[("mean", 1.5 + offset)]).unwrap();
        let x = 3.0 / (1.5 + offset / 2.0);
        assert_near_in(
            hide_chance(&reward, 3.0, 0.75),
            1.0 - (1.0 + x) * (-x).exp(),
            Mixed(2e-15),
            offset,
        );
    }
    // With no attacker μ is 1, so the whole evaluation sits on the singularity.
    let outcome = compiled("source a = t + exponential(1)").evaluate(attacker(0.0, 0.0), 3.0);
    assert_near_in(outcome.hidden_value, 2.0 - 17.0 * (-3_f64).exp(), Mixed(1e-15), "W");
}

#[test]
fn very_unequal_scales_neither_overflow_nor_hide_a_thin_layer() {
    let tiny = compiled("source a = t + exponential(1e-6)");
    assert_near_in(
        hide_chance(&tiny, 3.0, 1.0),
        1.0 - (-3_f64).exp() / (1.0 - 1e-6),
        Mixed(1e-14),
        "exponential",
    );
    // E[e^(σZ)] = e^(σ²/2)
    let narrow = compiled("source a = t + normal(0, 1e-4)");
    assert_near_in(
        hide_chance(&narrow, 3.0, 1.0),
        1.0 - (0.5e-8 - 3_f64).exp(),
        Mixed(1e-12),
        "normal",
    );
    let shallow = compiled("source a = t / 1e5 + pareto(1, 2)");
    assert_near_in(
        hide_chance(&shallow, 2.0, 1.0),
        0.75 - 0.25e-5 - 0.375e-10,
        Mixed(1e-12),
        "pareto",
    );
}

#[test]
fn a_narrow_dip_below_the_cutoff_is_found() {
    let reward = compiled("source a = t + 4 * exp(-t)");
    let (bottom, depth) = (4_f64.ln(), 1e-8);
    // The dip is (t − bottom)²/2 to second order, where the density is 1/4.
    assert_near_in(
        hide_chance(&reward, 1.0 + bottom + depth, 1.0),
        0.5 * (2.0 * depth).sqrt(),
        Mixed(1e-10),
        "h",
    );
}

#[test]
fn a_tiny_gain_keeps_its_digits() {
    let reward = compiled(&read("tests/specs/capped.reward"));
    let per_chance = |cutoff| {
        let outcome = reward.evaluate(attacker(0.3, 0.0), cutoff);
        outcome.gain / outcome.hide_chance
    };
    assert_near_in(per_chance(1.0 + 1e-13), per_chance(1.0 + 1e-9), Mixed(1e-9), "near the limit");
    // On either side of where the formula for m₁(μ) − m₁(1) changes.
    let [below, above] = [0.999, 1.001].map(|factor| per_chance(1.0 + factor * 2e-5 * 0.4 / 0.147));
    assert_near_in(below, above, Mixed(1e-7), "at the switch");
}

#[test]
fn counts_are_compared_with_the_cutoff_as_exact_numbers() {
    let reward = compiled("source a = 0.1 * poisson(2)");
    assert_near_in(
        hide_chance(&reward, 0.3, 1.0),
        (-2_f64).exp() * 19.0 / 3.0,
        Mixed(1e-14),
        "three arrivals",
    );
    assert_near_in(
        hide_chance(&reward, 0.3 - 1e-12, 1.0),
        (-2_f64).exp() * 5.0,
        Mixed(1e-14),
        "two arrivals",
    );
}

#[test]
fn draws_can_depend_on_draws() {
    let mixed = compiled("source a = poisson(exponential(3))");
    assert_near_in(hide_chance(&mixed, 1.0, 1.0), 1.0 - 0.75 * 0.75, Mixed(1e-13), "geometric");
    assert_near_in(
        compiled("source a = bernoulli(uniform(0, 0.5))").erlang_mean(1, 1.0),
        0.25,
        Mixed(1e-15),
        "chance",
    );
    assert_near_in(
        compiled("source a = min(pareto(1, 0.5), 9)").erlang_mean(1, 1.0),
        5.0,
        Mixed(1e-14),
        "capped",
    );
    assert_near_in(
        compiled("source a = (1 - exp(-t)) / t").erlang_mean(1, 1.0),
        2_f64.ln(),
        Mixed(1e-11),
        "removable",
    );
}

#[test]
fn a_rate_of_zero_is_no_special_case() {
    let reward =
        compiled(&read("examples/whales.reward")).with_params(&[("arrivals", 0.0)]).unwrap();
    let plain = compiled("source a = 1 + t / 2");
    assert_near_in(
        reward.evaluate(attacker(0.3, 0.0), 9.0).revenue,
        plain.evaluate(attacker(0.3, 0.0), 9.0).revenue,
        Mixed(1e-14),
        "revenue",
    );
}

#[test]
fn a_reward_without_a_mean_is_refused() {
    let sources = [
        "pareto(1, 0.9)",
        "pareto(1, 1)",
        "1/t",
        "1/t^2",
        "exp(t)",
        "exp(t^2)",
        "1/uniform(0, 1)",
        "1/(1 - exp(-t))",
        "exp(exponential(2))",
    ];
    for source in sources {
        let error = spec(&format!("source fees = t source a = {source}")).compile().unwrap_err();
        assert_eq!(error.kind(), &SpecErrorKind::NoFiniteMean { name: "a".into() }, "{source}");
    }
    let reward = compiled(&read("examples/heavy_tail.reward"));
    assert!(matches!(
        reward.with_params(&[("shape", 1.0)]).unwrap_err().kind(),
        SpecErrorKind::NoFiniteMean { .. }
    ));
    assert!(!reward.spec().has_finite_variance(1.0));
    assert!(reward.spec().with_params(&[("shape", 2.5)]).unwrap().has_finite_variance(1.0));
}

#[test]
fn a_diverging_stretched_mean_is_refused_where_it_diverges() {
    for text in ["source a = exp(0.9 * t)", "source a = exp(0.9 * t) * t / (1 + t) + 1"] {
        let reward = compiled(text);
        assert_eq!(reward.try_evaluate(attacker(0.4, 0.0), 3.0), Err(Error::Diverges(0.4)));
        assert_eq!(
            reward.best_cutoff(attacker(0.4, 0.0), &Objective::total()),
            Err(Error::Diverges(0.4))
        );
        assert!(reward.try_evaluate(attacker(0.02, 0.0), 3.0).is_ok());
        assert_eq!(reward.try_evaluate(attacker(0.4, 0.0), HONEST).unwrap().gain, 0.0);
        assert!((0.01..0.1).contains(&threshold(&reward, 0.0, 0.0)));
    }
}

#[test]
fn too_many_draws_point_at_one_and_at_the_simulator() {
    let text = format!("source a = t{}", " * uniform(1, 2)".repeat(6));
    let error = spec(&text).compile().unwrap_err();
    assert!(
        matches!(error.kind(), SpecErrorKind::CannotIntegrate { .. })
            && error.hint().contains("simulate")
    );
    assert!(text[error.span().unwrap()].contains("uniform(1, 2)"));
}

#[test]
fn a_series_goes_on_through_a_valley() {
    // Only counts from 61 up matter, and nearly all are: the mean is a little over 100 − 60.
    let mean =
        compiled("let n = poisson(100) source a = max(exp(-n^2), n - 60)").erlang_mean(1, 1.0);
    assert_near_in(mean, 12.000_004_4 / 0.3, Mixed(1e-8), "mean");
}

#[test]
fn a_narrow_bell_is_not_stepped_over() {
    let mean = compiled("source a = exp(-1000 * (t - 3)^2)").erlang_mean(1, 1.0);
    assert_near_in(
        mean,
        (std::f64::consts::PI / 1000.0).sqrt() * (0.000_25 - 3_f64).exp(),
        Mixed(1e-13),
        "mean",
    );
}

#[test]
fn ties_survive_rounding_on_the_way_to_the_cutoff() {
    let up_to_three = (-3_f64).exp() * 13.0;
    let cases = [
        ("source a = 0.1 * poisson(3) - 0.3", 0.0, up_to_three),
        ("source a = 0.1 + 0.2 * exp(-poisson(1) * t)", 0.3, 1.0),
        ("param c = 0 source a = 0.1 + 0.2 * exp(c * t)", 0.3, 1.0),
        ("param s = 0 source a = 0.1 + 0.2 * lognormal(0, s)", 0.3, 1.0),
        ("param c = 0 source a = (5 + c * t)^3", 125.0, 1.0),
    ];
    for (text, cutoff, expected) in cases {
        let reward = compiled(text);
        assert_near_in(hide_chance(&reward, cutoff, 1.0), expected, Mixed(1e-12), text);
        assert!(hide_chance(&reward, cutoff - 1e-9, 1.0) < expected - 0.2, "{text}");
    }
}

#[test]
fn equal_rewards_written_differently_agree() {
    let pairs = [
        (
            "param c = 0 param d = 1 source a = 1 + uniform(c, d) * t",
            "source a = 1 + uniform(0, 1) * t",
        ),
        (
            "source a = 1 + 2 * exp(20 * t - 9) / (1 + exp(20 * t - 9))",
            "source a = 1 + 2 / (1 + exp(9 - 20 * t))",
        ),
        ("param p = 0 source a = 1 + bernoulli(p) * exp(2 * t)", "source a = 1"),
        ("param c = 0 source a = 1 + c * pareto(1, 0.5)", "source a = 1"),
    ];
    for (text, twin) in pairs {
        let [found, expected] = [text, twin].map(|text| {
            compiled(text).best_cutoff(attacker(0.4, 0.0), &Objective::total()).unwrap()
        });
        assert_near_in(found.outcome.revenue, expected.outcome.revenue, Mixed(1e-10), text);
    }
}

#[test]
fn a_count_too_wide_to_sum_is_refused() {
    let error = spec("source a = min(poisson(pareto(1, 3)), 5)").compile().unwrap_err();
    assert!(matches!(error.kind(), SpecErrorKind::CannotIntegrate { .. }), "{error}");
    let busy = compiled("source a = t + poisson(1e12 * t)");
    assert_eq!(
        busy.best_cutoff(attacker(0.3, 0.0), &Objective::total()),
        Err(Error::Unresolved(0.3))
    );
}
