//! `eval`, `optimize` and `threshold`.

use serde_json::{Value, json};

use crate::support::run::{json, text};
use crate::support::{Absolute, BLOCK, COMBINED, assert_near, assert_says};

const LOGNORMAL: &str = "source block = 1 source fees = t / 4 source mev = lognormal(-1, 1.2)";

#[test]
fn eval_matches_fifty_digit_arithmetic() {
    let result = json(BLOCK, "eval - --alpha 3/10 --beta 3");
    for (pointer, expected) in [
        ("/alpha", 0.3),
        ("/gamma", 0.0),
        ("/beta", 3.0),
        ("/revenue", 0.27478559176672385),
        ("/honest_revenue", 0.3),
        ("/gain", -0.02521440823327616),
        ("/orphan_rate", 0.20136986301369864),
        ("/p_hide", 0.3),
        ("/p_publish", 0.0),
        ("/p0", 0.547945205479452),
        ("/p1", 0.1643835616438356),
        ("/f/0", 0.153),
        ("/f/5", 0.83193),
        ("/sources/block", 0.27478559176672385),
    ] {
        assert_near(result.pointer(pointer).expect(pointer), expected, Absolute(1e-14));
    }
    let answer = text(BLOCK, "eval - --alpha 0.3 --beta inf");
    assert_says(&answer, &["earns 8.40% less", "0.274786", "-8.40%"]);
}

#[test]
fn a_cutoff_may_be_negative_or_infinite() {
    for (flag, beta) in [
        ("--beta -2", json!(-2.0)),
        ("--beta -1/3", json!(-1.0 / 3.0)),
        ("--beta -1e-3", json!(-0.001)),
        ("--beta -inf", json!("honest")),
        ("--beta=-inf", json!("honest")),
        ("--beta honest", json!("honest")),
        ("--beta inf", json!("inf")),
    ] {
        assert_eq!(json(BLOCK, &format!("eval - {flag} --alpha 0.3"))["beta"], beta);
    }
}

#[test]
fn set_overrides_params() {
    let result = json(COMBINED, "eval - --alpha 1/4 --beta honest --set C=3 --set p=1/2");
    assert_near(&result["revenue"], (3.0 + 1.0 + 2.0) / 4.0, Absolute(1e-15));
    assert_eq!(result["params"], json!({ "C": 3.0, "E": 4.0, "p": 0.5 }));
}

#[test]
fn no_percentage_is_taken_of_nothing_or_of_a_loss() {
    for spec in ["source a = 1 - t", "source a = t - 2", "source a = 0.1 + 0.2*t - 0.3"] {
        let answer = text(spec, "eval - --alpha 0.3 --beta inf");
        assert!(!answer.contains(['%']) && !answer.contains("NaN"), "{answer}");
    }
    let answer = text(BLOCK, "eval - --alpha 0 --beta inf");
    assert_says(&answer, &["the same as honest mining"]);
}

#[test]
fn optimize_stays_honest_when_nothing_gains() {
    let best = json(BLOCK, "optimize - --alpha 0.1");
    assert_eq!((&best["beta"], &best["objective_gain"]), (&json!("honest"), &json!(0.0)));
    assert_says(
        &text(BLOCK, "optimize - --alpha 0.1"),
        &["no cutoff earns more than honest mining"],
    );
}

#[test]
fn an_objective_counts_only_its_sources() {
    let best = json(COMBINED, "optimize - --alpha 0.35 --gamma 0.5 --objective block,mev");
    let gain = |source| best["source_gains"][source].as_f64().unwrap();
    assert_near(&best["objective_gain"], gain("block") + gain("mev"), Absolute(1e-14));
    let threshold = json(COMBINED, "threshold - --objective block");
    assert_near(&threshold["threshold"], 1.0 / 3.0, Absolute(1e-7));
}

#[test]
fn the_printed_best_cutoff_gives_the_same_tables_in_eval() {
    let below_a_jump = "source a = mix { 1/2: t, else: 1/3 }";
    let mut just_below = 0;
    for spec in [
        COMBINED,
        BLOCK,
        below_a_jump,
        "source a = mix { 1/2: 3 * t, else: 1 }",
        "source a = mix { 0.2: 1e-7 * t, else: 1e-7 }",
    ] {
        for alpha in ["0.05", "0.15", "0.25", "0.3", "0.4"] {
            let best = text(spec, &format!("optimize - --alpha {alpha}"));
            let (answer, tables) = best.split_once("\n\n").unwrap();
            let beta = answer
                .split_once("β = ")
                .map_or("honest", |(_, rest)| rest.split_once(".\n").unwrap().0);
            let pasted = text(spec, &format!("eval - --alpha {alpha} --beta {beta}"));
            assert_eq!(pasted.split_once("\n\n").unwrap().1, tables, "{answer}");
            just_below += usize::from(answer.contains("do not round it up"));
        }
    }
    assert!(just_below > 0, "no best cutoff lay just below a jump");
}

#[test]
fn threshold_tells_a_share_from_always_and_never() {
    for (spec, flags, threshold, phrase) in [
        (COMBINED, "", Some(0.197603), "α = 0.197603"),
        (BLOCK, "--gamma 1/2", Some(0.25), "25.00%"),
        ("source fees = t", "", Some(0.0), "any share"),
        (BLOCK, "--margin 10", None, "no threshold"),
    ] {
        let arguments = format!("threshold - {flags}");
        let result = json(spec, &arguments);
        match threshold {
            Some(threshold) => assert_near(&result["threshold"], threshold, Absolute(5e-7)),
            None => assert_eq!(result.get("threshold"), Some(&Value::Null)),
        }
        assert_says(&text(spec, &arguments), &[phrase]);
    }
}

#[test]
fn results_say_whether_they_are_numeric() {
    for arguments in
        ["check -", "eval - --alpha 0.3 --beta 2", "optimize - --alpha 0.3", "threshold -"]
    {
        let exact = json(COMBINED, arguments);
        assert_eq!(exact["method"], "closed-form");
        let rounding = exact["error_estimate"].as_f64().unwrap();
        assert!(rounding > 0.0 && rounding < 1e-13, "{arguments}: {rounding}");
        let numeric = json(LOGNORMAL, arguments);
        assert_eq!(numeric["method"], "numeric");
        assert_near(&numeric["error_estimate"], 0.0, Absolute(1e-8));
        assert_says(&text(LOGNORMAL, arguments), &["numeric", "estimated error"]);
    }
}

#[test]
fn a_reward_that_diverges_for_large_attackers_still_has_answers() {
    // M is infinite from α = 0.001.
    let spec = "source a = exp(0.999 * t) * lognormal(0, 1)";
    assert!(json(spec, "check -")["error_estimate"].as_f64().unwrap() > 0.0);
    assert_near(&json(spec, "threshold -")["threshold"], 0.0, Absolute(0.001001));
}
