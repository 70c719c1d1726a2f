//! `rewardc simulate` and `rewardc verify`, run as users run them.

use crate::assert_sampled;
use crate::support::COMBINED;
use crate::support::run::{assert_refused, command, json, text};

#[test]
fn simulate_agrees_with_eval_on_any_number_of_threads() {
    let strategy = "--alpha 0.3 --gamma 1/2 --beta 3 --set p=0.1";
    let [played, again] = [1, 3].map(|threads| {
        json(COMBINED, &format!("simulate - {strategy} --blocks 5e5 --threads {threads}"))
    });
    assert_eq!(played, again);
    assert_eq!(played["blocks"], 500_000);
    let exact = json(COMBINED, &format!("eval - {strategy}"));
    for key in ["revenue", "orphan_rate"] {
        assert_sampled(&played[key], &played[format!("{key}_se")], exact[key].as_f64().unwrap());
    }
    for (name, revenue) in exact["sources"].as_object().unwrap() {
        assert_sampled(
            &played["sources"][name],
            &played["sources_se"][name],
            revenue.as_f64().unwrap(),
        );
    }
}

#[test]
fn miners_can_be_seated_one_by_one() {
    let short =
        json("source block = 1", "simulate - --alpha 0.4 --strategy eyal-sirer --blocks 5e5");
    assert_sampled(&short["revenue"], &short["revenue_se"], 0.48372);
    let seated = json(
        "source block = 1",
        "simulate - --miner attacker=0.4:eyal-sirer --miner honest=3/5:honest --blocks 5e5",
    );
    assert_eq!(short, seated);
    let three =
        json(COMBINED, "simulate - --miner 0.2:2 --miner 0.2:inf --miner 0.6:honest --blocks 1e4");
    assert_eq!(
        (&three["miners"][1]["name"], &three["miners"][1]["beta"]),
        (&"miner 2".into(), &"inf".into())
    );
}

#[test]
fn simulate_runs_what_the_compiler_cannot_integrate() {
    let spec = &format!("source mev = {}uniform(0, 2 * t)", "uniform(0.5, 1.5) * ".repeat(6));
    assert_refused(&mut command(spec, "eval - --alpha 0.3 --beta 1"), 1, &["cannot integrate"]);
    let played = json(spec, "simulate - --alpha 0.3 --beta honest --blocks 2e5");
    assert_sampled(&played["revenue"], &played["revenue_se"], 0.3);
    assert_ne!(played["finite_variance"], false);
}

#[test]
fn infinite_variance_is_said() {
    let spec = "source mev = pareto(0.2, 1.5)";
    assert!(
        text(spec, "simulate - --alpha 0.3 --beta 1 --blocks 1e4").contains("infinite variance")
    );
    let verdict = text(spec, "verify - --blocks 1e5");
    assert!(
        verdict.contains("infinite variance") && verdict.contains("cannot be ruled out"),
        "{verdict}"
    );
}

#[test]
fn verify_shows_closed_form_simulation_and_z() {
    let verdict = json(COMBINED, "verify - --blocks 1e5");
    assert_eq!(verdict["passed"], true);
    let honest = &verdict["points"][0];
    assert_eq!(
        (&honest["beta"], &honest["revenue"]["closed_form"]),
        (&"honest".into(), &0.75.into())
    );
    let fees = &honest["sources"]["fees"];
    assert_sampled(&fees["simulated"], &fees["se"], 0.25);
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
        assert_refused(command(spec, arguments).arg("-"), status, &[message]);
    }
}

#[test]
fn a_finite_mean_that_numerics_fail_on_is_played() {
    // The first has an honest mean, and the second an M, that converges too slowly to integrate.
    for spec in ["source a = exp(0.995 * t) / (1 + t)", "source a = exp(0.9 * t) / (1 + t)"] {
        assert!(text(spec, "simulate - --alpha 0.1 --beta 0.995 --blocks 1e4").contains("Played"));
    }
}
