//! Against values computed without the compiler: `affine.json` by summing the series over states in
//! 50-digit arithmetic, `general.json` by adaptive quadrature to about 1e-11, `hard.json` and
//! `sums.json` on mean-preserving grids, by transforms or in long arithmetic, and `more.json` and `forms.json` by the scripts of
//! those names.

use rewardc::{Compiled, Objective, Reward};
use serde_json::{Value, json};

use crate::support::{ALWAYS, Absolute, HONEST, Mixed, assert_near_in, attacker, compiled, read};

fn number(value: &Value) -> f64 {
    match value.as_str() {
        None => 0.0,
        Some("inf") => ALWAYS,
        Some("honest") => HONEST,
        Some(digits) => digits.parse().unwrap(),
    }
}

fn answer(reward: &Compiled, case: &Value) -> Value {
    let names: Vec<_> =
        case["objective"].as_array().into_iter().flatten().filter_map(Value::as_str).collect();
    let objective = if names.is_empty() {
        Objective::total()
    } else {
        Objective::sources(reward, &names).unwrap()
    };
    let attacker = attacker(number(&case["alpha"]), number(&case["gamma"]));
    match case["command"].as_str().unwrap() {
        "optimize" => {
            json!({ "objective_gain": reward.best_cutoff(attacker, &objective).unwrap().objective_gain })
        }
        "threshold" => {
            json!({ "threshold": reward.threshold(attacker.gamma(), number(&case["margin"]), &objective).unwrap().alpha() })
        }
        _ => {
            let outcome = reward.try_evaluate(attacker, number(&case["beta"])).unwrap();
            let sources = reward.source_names().into_iter().enumerate();
            let sources: Value = sources
                .map(|(index, name)| (name, reward.source_outcome(&outcome, index).revenue))
                .collect();
            let states: Vec<_> = (0..6).map(|state| reward.state_reward(&outcome, state)).collect();
            json!({
                "revenue": outcome.revenue, "honest_revenue": outcome.honest_revenue, "gain": outcome.gain,
                "orphan_rate": outcome.orphan_rate, "p_hide": outcome.p_hide, "p_publish": outcome.p_publish,
                "p0": outcome.p0, "p1": outcome.p1, "f": states, "sources": sources,
            })
        }
    }
}

fn compare(found: &Value, expected: &Value, tolerance: &dyn Fn(f64) -> f64, case: &Value) {
    match expected {
        Value::Array(all) => all
            .iter()
            .enumerate()
            .for_each(|(index, one)| compare(&found[index], one, tolerance, case)),
        Value::Object(all) => {
            all.iter().for_each(|(key, one)| compare(&found[key], one, tolerance, case))
        }
        _ => {
            let expected = expected.as_f64().unwrap();
            assert_near_in(found, expected, Absolute(tolerance(expected)), case);
        }
    }
}

fn check(file: &str, relative: f64) {
    let cases: Vec<Value> =
        serde_json::from_str(&read(&format!("tests/compiler/values/{file}"))).unwrap();
    assert!(cases.len() >= 7);
    for case in &cases {
        let text = case["text"].as_str().map_or_else(
            || read(&format!("tests/specs/{}", case["spec"].as_str().unwrap())),
            Into::into,
        );
        let set: Vec<_> = case["set"]
            .as_object()
            .into_iter()
            .flatten()
            .map(|(name, value)| (name.as_str(), number(value)))
            .collect();
        let found = answer(&compiled(&text).with_params(&set).unwrap(), case);
        for (key, expected) in case["expect"].as_object().unwrap() {
            let tolerance = |expected: f64| match key.as_str() {
                // These are listed to ten places, or hold to six.
                _ if case["within"] == 1e-6 => 1e-6,
                _ if case["within"].is_number() => 2e-10,
                // Listed to nine places.
                "threshold" => 1e-9,
                "objective_gain" => 1e-11,
                "gain" => 1e-9 * expected.abs() + 1e-13 * found["p_hide"].as_f64().unwrap(),
                _ => relative * expected.abs() + 1e-15,
            };
            compare(&found[key], expected, &tolerance, case);
        }
    }
}

#[test]
fn affine_rewards() {
    check("affine.json", 1e-12);
}

#[test]
fn general_rewards() {
    check("general.json", 1e-10);
    check("more.json", 1e-10);
}

#[test]
fn sums_counts_and_small_differences() {
    check("hard.json", 0.0);
    check("sums.json", 0.0);
}

#[test]
fn each_function_and_draw() {
    check("forms.json", 1e-10);
}

/// With `more.json`, this gives every example, and so every snapshot, an independent value.
#[test]
fn the_examples_are_the_rewards_that_have_values() {
    let twins: [(_, _, &[_]); 8] = [
        ("subsidy", "block", &[]),
        ("fees", "fees", &[]),
        ("bitcoin", "block_fees", &[]),
        ("combined", "combined", &[]),
        ("congestion", "congestion", &[]),
        ("impatient_fees", "capped", &[]),
        ("whales", "whales", &[]),
        ("discrete_lvr", "discrete_lvr", &[("pool", 2560.0)]),
    ];
    for (example, reference, set) in twins {
        let found =
            compiled(&read(&format!("examples/{example}.reward"))).with_params(set).unwrap();
        let expected = compiled(&read(&format!("tests/specs/{reference}.reward")));
        for cutoff in [1.4, 2.2, 7.0] {
            let [found, expected] = [&found, &expected]
                .map(|reward| reward.evaluate(attacker(0.3, 0.2), cutoff).revenue);
            assert_near_in(found, expected, Mixed(1e-12), example);
        }
    }
}
