//! `rewardc simulate` and `rewardc verify`, run as users run them.

use std::io::Write;
use std::process::{Command, Output, Stdio};

use serde_json::Value;

const COMBINED: &str = include_str!("../../examples/combined.reward");

fn run(arguments: &str, spec: &str) -> Output {
    let mut process = Command::new(env!("CARGO_BIN_EXE_rewardc"))
        .args(arguments.split(' '))
        .arg("-")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    // A usage error ends the process before it reads.
    let _ = process.stdin.take().unwrap().write_all(spec.as_bytes());
    process.wait_with_output().unwrap()
}

#[track_caller]
fn text(arguments: &str, spec: &str) -> String {
    let output = run(arguments, spec);
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

#[track_caller]
fn json(arguments: &str, spec: &str) -> Value {
    serde_json::from_str(&text(&format!("{arguments} --json"), spec)).unwrap()
}

#[track_caller]
fn assert_near(value: &Value, error: &Value, exact: f64) {
    let (value, error) = (value.as_f64().unwrap(), error.as_f64().unwrap());
    assert!(
        (value - exact).abs() < 4.5 * error && error < 0.02 * exact,
        "{value} ± {error} is not {exact}"
    );
}

#[test]
fn simulate_agrees_with_eval_on_any_number_of_threads() {
    let strategy = "--alpha 0.3 --gamma 1/2 --beta 3 --set p=0.1";
    let [played, again] = [1, 3].map(|threads| {
        json(&format!("simulate {strategy} --blocks 5e5 --threads {threads}"), COMBINED)
    });
    assert_eq!(played, again);
    assert_eq!(played["blocks"], 500_000);
    let exact = json(&format!("eval {strategy}"), COMBINED);
    for key in ["revenue", "orphan_rate"] {
        assert_near(&played[key], &played[format!("{key}_se")], exact[key].as_f64().unwrap());
    }
    for (name, revenue) in exact["sources"].as_object().unwrap() {
        assert_near(
            &played["sources"][name],
            &played["sources_se"][name],
            revenue.as_f64().unwrap(),
        );
    }
}

#[test]
fn miners_can_be_seated_one_by_one() {
    let short = json("simulate --alpha 0.4 --strategy eyal-sirer --blocks 5e5", "source block = 1");
    assert_near(&short["revenue"], &short["revenue_se"], 0.48372);
    let seated = json(
        "simulate --miner attacker=0.4:eyal-sirer --miner honest=3/5:honest --blocks 5e5",
        "source block = 1",
    );
    assert_eq!(short, seated);
    let three =
        json("simulate --miner 0.2:2 --miner 0.2:inf --miner 0.6:honest --blocks 1e4", COMBINED);
    assert_eq!(
        (&three["miners"][1]["name"], &three["miners"][1]["beta"]),
        (&"miner 2".into(), &"inf".into())
    );
}

#[test]
fn simulate_runs_what_the_compiler_cannot_integrate() {
    let spec = "source mev = max(uniform(0, 1), uniform(0, 1), uniform(0, 1), uniform(0, 1), uniform(0, 1)) * uniform(0, 2 * t)";
    assert!(
        String::from_utf8_lossy(&run("eval --alpha 0.3 --beta 1", spec).stderr)
            .contains("cannot integrate")
    );
    let played = json("simulate --alpha 0.3 --beta honest --blocks 2e5", spec);
    assert_near(&played["revenue"], &played["revenue_se"], 0.3 * 5.0 / 6.0);
    assert_ne!(played["finite_variance"], false);
}

#[test]
fn infinite_variance_is_said() {
    let spec = "source mev = pareto(0.2, 1.5)";
    assert!(text("simulate --alpha 0.3 --beta 1 --blocks 1e4", spec).contains("infinite variance"));
    let verdict = text("verify --blocks 1e5", spec);
    assert!(
        verdict.contains("infinite variance") && verdict.contains("cannot be ruled out"),
        "{verdict}"
    );
}

#[test]
fn verify_shows_closed_form_simulation_and_z() {
    let verdict = json("verify --blocks 1e5", COMBINED);
    assert_eq!(verdict["passed"], true);
    let honest = &verdict["points"][0];
    assert_eq!(
        (&honest["beta"], &honest["revenue"]["closed_form"]),
        (&"honest".into(), &0.75.into())
    );
    let fees = &honest["sources"]["fees"];
    assert_near(&fees["simulated"], &fees["se"], 0.25);
    assert!(fees["z"].as_f64().unwrap().abs() < 4.5);
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    for (arguments, spec, status, message) in [
        ("simulate --miner 0.3:inf --miner 0.6:honest", COMBINED, 2, "shares sum to 0.9"),
        ("simulate --miner 0.3", COMBINED, 2, "expected SHARE:STRATEGY"),
        ("simulate --miner 1:lazy", COMBINED, 2, "`lazy` is not a strategy"),
        ("simulate --miner 1:honest --alpha 0.3", COMBINED, 2, "cannot be used with"),
        ("simulate --alpha 0.3", COMBINED, 2, "needs '--beta"),
        ("simulate --alpha 0.3 --beta 2 --strategy eyal-sirer", COMBINED, 2, "leave it out"),
        ("simulate --alpha 0.6 --beta inf", COMBINED, 2, "never publishes"),
        ("simulate --alpha 0.3 --beta 3 --blocks 100", COMBINED, 2, "too few for an error bar"),
        ("verify --blocks 0", COMBINED, 2, "too few for an error bar"),
        ("simulate --alpha 0.3 --beta 3", "source mev = pareto(1, 0.9)", 1, "no finite mean"),
        ("simulate --alpha 0.3 --beta 3", "source mev = 1 / t", 1, "no finite mean"),
        ("simulate --alpha 0.4 --beta inf", "source mev = exp(0.9 * t)", 1, "M diverges"),
        ("verify", "source mev = exp(t)", 1, "no finite mean"),
    ] {
        let output = run(arguments, spec);
        let error = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(status) && error.contains(message),
            "{arguments}: {error}"
        );
        assert!(output.stdout.is_empty());
    }
}
