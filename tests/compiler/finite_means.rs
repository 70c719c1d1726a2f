//! A mean is called infinite where it is, and only there.

use std::f64::consts::{LN_2, PI};

use rewardc::{Analysis, Attack, Error, Objective, Reward, SpecErrorKind};

use crate::support::{Absolute, HONEST, Mixed, assert_near_in, attacker, compiled, spec};

const EULER: f64 = 0.577_215_664_901_532_9;

fn with_source(text: &str) -> String {
    if text.contains("source") { text.to_owned() } else { format!("source a = {text}") }
}

/// The values that are not elementary are mpmath's, of the formula beside them.
#[test]
fn logarithms_and_roots_of_draws_that_underflow_have_their_means() {
    for (text, mean) in [
        ("-log(beta(0.05, 1))", 20.0),
        ("param k = 0.01 source a = -log(beta(k, 1))", 100.0),
        ("sqrt(-log(beta(0.05, 1)))", (5.0 * PI).sqrt()),
        ("-log(1 - beta(2, 0.01))", 100.0 + 1.0 / 1.01),
        ("-log(weibull(0.01, 2))", 100.0 * EULER - LN_2),
        ("-log(1 - uniform(0, 1))", 1.0),
        ("(1 - uniform(0, 1))^-0.9", 10.0),
        ("(1 - beta(2, 0.05))^-0.04", 0.05 * 1.05 / (0.01 * 1.01)),
        // −ψ(0.01) − ln 2.
        ("-log(gamma(0.01, 2))", 99.867_738_277_3),
        // ψ(0.05) − ψ(0.1).
        ("let b = beta(0.05, 0.1) source a = log(b / (1 - b))", -10.074_090_050_9),
        // Lerch's Φ(−1, 1, 0.01)/20.
        ("let b = beta(0.05, 1) source a = b^-0.04 / (1 + b)", 4.965_749_413_65),
    ] {
        assert_near_in(compiled(&with_source(text)).erlang_mean(1, 1.0), mean, Mixed(1e-10), text);
    }
}

#[test]
fn such_a_logarithm_earns_what_its_twin_in_law_does() {
    let twin = compiled("source b = 1 source a = exponential(20)");
    for text in ["-log(beta(0.05, 1))", "-log(1 - beta(1, 0.05))", "-20 * log(1 - uniform(0, 1))"] {
        let reward = compiled(&format!("source b = 1 source a = {text}"));
        for cutoff in [1.5, 20.0, 900.0] {
            let [found, expected] =
                [&reward, &twin].map(|it| it.evaluate(attacker(0.3, 0.5), cutoff).revenue);
            assert_near_in(found, expected, Mixed(1e-10), text);
        }
    }
}

#[test]
fn growth_beyond_the_horizon_leaves_no_mean() {
    for text in [
        "lognormal(0, 0.05 * t)",
        "abs(lognormal(0, 0.05 * t) - 1)",
        "sqrt(1 + lognormal(0, 0.05 * t))",
        "compound(poisson(3 * t), lognormal(0, 0.05 * t))",
        "lognormal(0.001 * t^2, 1)",
        "exp(0.001 * t^2)",
        "exp(1e-3 * t^1.5) - 1",
        "if(t > 5, 2^(0.0001 * t^2), 1)",
        "exp(0.01 * lognormal(0, 0.1))",
        "exp(0.001 * exponential(1)^2)",
        "exp(-0.001 * normal(0, 1)^3)",
        "exp(0.001 * poisson(3)^2)",
        "exp(0.001 * t * exponential(1))",
        "pareto(1, 0.9) - pareto(1, 0.9)",
    ] {
        let spec = spec(&format!("source fees = t source a = {text}"));
        for error in [spec.compile().err(), spec.derive().err()] {
            let kind = error.as_ref().map(|error| error.kind());
            assert_eq!(kind, Some(&SpecErrorKind::NoFiniteMean { name: "a".into() }), "{text}");
        }
    }
    let hint = |text| spec(text).compile().unwrap_err().hint().to_owned();
    assert!(hint("source a = lognormal(0, 0.05 * t)").contains("sqrt(t)"));
    assert!(!hint("source a = exp(0.001 * t^2)").contains("sqrt(t)"));
}

#[test]
fn a_param_decides_whether_there_is_a_mean() {
    let reward = compiled("param p = 1 source a = exp(0.001 * t^p)");
    assert_near_in(reward.erlang_mean(1, 1.0), 1.0 / 0.999, Mixed(1e-10), "p = 1");
    let difference = compiled("param p = 4 source a = pareto(1, p) - pareto(2, p / 2)");
    for (reward, p) in [(reward, 1.5), (difference, 0.9)] {
        let error = reward.with_params(&[("p", p)]).unwrap_err();
        assert!(matches!(error.kind(), SpecErrorKind::NoFiniteMean { .. }), "{error}");
    }
}

#[test]
fn capped_forms_and_finite_twins_keep_their_means() {
    for (text, mean) in [
        ("lognormal(0, 0.05 * sqrt(t))", 1.0 / (1.0 - 0.001_25)),
        ("lognormal(-0.00125 * t^2, 0.05 * t)", 1.0),
        ("param m = -0.00245 param s = 0.07 source a = lognormal(m * t^2, s * t)", 1.0),
        ("param s = 0 source a = lognormal(0, s * t)", 1.0),
        ("param c = 0 source a = 1 + c * exp(0.001 * t^2)", 1.0),
        ("exp(0.3 * normal(0, 1)^2)", 0.4_f64.powf(-0.5)),
        ("let p = pareto(1, 0.9) source a = p - max(p - 3, 0)", 10.0 * 3_f64.powf(0.1) - 9.0),
        // By mpmath's quadrature over t.
        ("min(lognormal(0, 0.05 * t), 5)", 1.002_518_843_14),
        ("min(exp(0.001 * t^2), 5)", 1.002_012_121_71),
        ("let f = exp(0.001 * t^2) source a = f - max(f - 5, 0)", 1.002_012_121_71),
    ] {
        assert_near_in(compiled(&with_source(text)).erlang_mean(1, 1.0), mean, Mixed(1e-10), text);
    }
}

#[test]
fn a_mean_that_only_failed_is_not_called_infinite() {
    // The mean is below 100, but the integrand has hardly fallen at the horizon.
    let error = spec("source a = exp(0.995 * t) / (1 + t)").compile().unwrap_err();
    assert!(matches!(error.kind(), SpecErrorKind::CannotIntegrate { .. }), "{error}");
}

#[test]
fn a_stretched_mean_that_only_failed_is_not_called_infinite() {
    // M is infinite from α = 0.1 on.
    let reward = compiled("source a = exp(0.9 * t) * t / (1 + t) + 1");
    let best = |alpha| reward.best_cutoff(attacker(alpha, 0.0), &Objective::total());
    assert_eq!(best(0.095), Err(Error::NearlyDiverges(0.095)));
    assert_eq!(best(0.105), Err(Error::Diverges(0.105)));
    assert!(reward.try_evaluate(attacker(0.095, 0.0), HONEST).is_ok());
    let found = Analysis::new(&reward, Attack::BestCutoff).threshold(0.0, 1e9).unwrap();
    assert!(found.diverges);
    assert_near_in(found.alpha().unwrap(), 0.1, Absolute(found.error), "the threshold");

    // A stubborn miner's M has the same form as that of this closed twin.
    let [closed, numeric] = [compiled("source a = exp(0.9 * t)"), reward].map(|reward| {
        Analysis::new(&reward, "eyal-sirer".parse().unwrap()).threshold(0.0, 1e30).unwrap()
    });
    assert!(closed.diverges && numeric.diverges);
    let [found, expected] = [numeric, closed].map(|it| it.alpha().unwrap());
    assert_near_in(found, expected, Absolute(numeric.error), "eyal-sirer");
}
