//! The commands under a regime.

use rewardc::report::{Options, Report};
use serde_json::{Value, json};

use crate::support::run::{assert_refused, command, json, text};
use crate::support::{Absolute, Relative, assert_near, assert_says, attacker, compiled};
use crate::{LEVELS, SPELLS, evaluated};

#[test]
fn beta_is_a_list() {
    let printed = json(SPELLS, "eval - --alpha 0.3 --gamma 0.5 --beta honest,3");
    let expected = evaluated(&compiled(SPELLS), attacker(0.3, 0.5), &[f64::NEG_INFINITY, 3.0]);
    assert_eq!(printed["beta"], json!(["honest", 3.0]));
    assert_near(&printed["revenue"], expected.revenue, Absolute(0.0));
    assert_near(&printed["p_hide"], expected.p_hide, Absolute(0.0));
    assert_eq!(json(SPELLS, "eval - --alpha 0.3 --beta 2")["beta"], json!([2.0, 2.0]));
    assert_eq!(
        json(SPELLS, "simulate - --alpha 0.3 --beta 2,inf --blocks 1e4")["beta"],
        json!([2.0, "inf"])
    );
    let seated = json(SPELLS, "simulate - --miner 0.3:2,3 --miner 0.7:honest --blocks 1e4");
    assert_eq!(seated["beta"], json!([2.0, 3.0]));
}

#[test]
fn the_text_says_it_in_words() {
    let rules =
        ["outside busy spells, publish every block", "in busy spells, hide blocks worth at most "];
    let best = text(SPELLS, "optimize - --alpha 0.2");
    assert_says(&best, &rules);
    // The cutoffs can be pasted.
    let pasted = best.split_once("β = ").unwrap().1.split_once(':').unwrap().0;
    let again = text(SPELLS, &format!("eval - --alpha 0.2 --beta {pasted}"));
    assert_eq!(again.split_once("\n\n").unwrap().1, best.split_once("\n\n").unwrap().1);
    assert_says(
        &text(LEVELS, "eval - --alpha 0.3 --beta 2,3,inf"),
        &["while level is 4, hide every block"],
    );
}

#[test]
fn check_says_which_sources_are_not_static() {
    let printed = json(SPELLS, "check -");
    assert_eq!(
        [&printed["sources"]["block"]["static"], &printed["sources"]["fees"]["static"]],
        [true, false]
    );
    assert_eq!(
        printed["regime"],
        json!({ "name": "busy", "values": [0.0, 1.0], "shares": [0.9, 0.1], "duration": 7.0 })
    );
    assert_says(&text(SPELLS, "check -"), &["not static", "The regime busy"]);
}

#[test]
fn a_sweep_has_what_single_questions_do() {
    let rows =
        &json(SPELLS, "sweep - --alpha 0.3 --beta 1:2:3,2:3:2 --beta inf --columns all")["rows"];
    assert_eq!([&rows[1]["beta"], &rows[6]["beta"]], [&json!([1.0, 3.0]), &json!(["inf", "inf"])]);
    let single = json(SPELLS, "eval - --alpha 0.3 --beta 1.5,3");
    // As for a static reward, the rows come from a batch, which rounds differently.
    for (column, key) in
        [("revenue", "/revenue"), ("sources.fees", "/sources/fees"), ("f3", "/f/3")]
    {
        let expected = single.pointer(key).and_then(Value::as_f64).unwrap();
        assert_near(&rows[3][column], expected, Relative(4.0 * f64::EPSILON));
    }

    let best = &json(SPELLS, "sweep - --alpha 0.25 --set duration=7:100:2")["rows"][1];
    assert_eq!(best["beta"], json(SPELLS, "optimize - --alpha 0.25 --set duration=100")["beta"]);
    assert_eq!(best["beta_2"], best["beta"][1]);
    let thresholds = &json(SPELLS, "sweep - --threshold --margin 0.001")["rows"][0];
    assert_eq!(thresholds["threshold"], json(SPELLS, "threshold - --margin 0.001")["threshold"]);
    assert_eq!(
        text(SPELLS, "sweep - --alpha 0.3 --beta honest,3 --columns beta,beta_1"),
        "beta,beta_1\n\"honest,3.0\",honest\n"
    );
}

#[test]
fn cutoffs_that_do_not_suit_the_spec_are_refused() {
    for question in
        ["eval - --alpha 0.3 --beta", "simulate - --alpha 0.3 --beta", "sweep - --alpha 0.3 --beta"]
    {
        assert_refused(
            &mut command(SPELLS, &format!("{question} 1,2,3")),
            2,
            &["--beta", "3 cutoffs", "number 2"],
        );
        assert_refused(
            &mut command("source a = 1", &format!("{question} 2,5")),
            2,
            &["--beta", "with a point"],
        );
        assert_refused(&mut command(SPELLS, &format!("{question} 1,")), 2, &["--beta"]);
    }
    assert_refused(
        &mut command(SPELLS, "optimize - --alpha 0.3 --strategy optimal"),
        1,
        &["static reward", "regime"],
    );
}

#[test]
fn a_run_with_few_spells_says_so() {
    let played = |duration| {
        text(
            SPELLS,
            &format!("simulate - --alpha 0.3 --beta 2 --blocks 1e5 --set duration={duration}"),
        )
    };
    assert!(played(1000).contains("fewer than 30 spells") && !played(7).contains("spells"));
}

#[test]
fn the_report_has_a_cutoff_for_each_value() {
    let mut options = Options::default();
    (options.alpha, options.blocks) = (Some(0.2), Some(10_000));
    let report = Report::new("spells", compiled(SPELLS).spec(), &options).unwrap();
    let best = json(SPELLS, "optimize - --alpha 0.2")["beta"][1].as_f64().unwrap();
    let rule = format!("in busy spells, hide blocks worth at most {best:.4}");
    assert_says(
        report.summary(),
        &["α = 0.1222", "outside busy spells, publish every block", &rule],
    );
    assert_says(
        &report.html(),
        &["The optimal attack is left out, since its solver does not follow a regime"],
    );
    assert!(report.figures().any(|figure| figure.name() == "regime"));
}
