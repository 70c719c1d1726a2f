//! `--strategy`, margins that are shares, and `--block-time`.

use crate::support::run::{assert_refused, command, json, text};
use crate::support::{Absolute, BLOCK, COMBINED, assert_near, assert_says};

const COMMON_KEYS: &str =
    "strategy alpha gamma revenue honest_revenue gain orphan_rate error_estimate";

#[test]
fn every_strategy_has_the_common_keys() {
    for (name, beta) in [("cutoff", "--beta 3"), ("lead-stubborn+trail-stubborn:2", "")] {
        for arguments in [
            format!("eval - --alpha 0.3 {beta}"),
            format!("simulate - --alpha 0.3 {beta} --blocks 1e4"),
            "optimize - --alpha 0.3".to_owned(),
            "threshold -".to_owned(),
            "sweep - --alpha 0.3".to_owned(),
        ] {
            let whole = json(COMBINED, &format!("{arguments} --strategy {name}"));
            let object = whole.get("rows").map_or(&whole, |rows| &rows[0]);
            assert_eq!(object["strategy"], name, "{arguments}");
            for key in COMMON_KEYS.split(' ').skip(1) {
                assert!(object[key].is_number(), "{arguments}, {name}: no {key}");
            }
        }
    }
}

#[test]
fn the_commands_agree_on_a_named_strategy() {
    let point = "--alpha 0.3 --gamma 0.8 --strategy lead-stubborn";
    let evaluated = json(COMBINED, &format!("eval - {point}"));
    assert_near(&evaluated["revenue"], 1.13274395774, Absolute(1e-9));
    assert!(evaluated.get("beta").is_none());
    assert_eq!(json(COMBINED, &format!("optimize - {point}"))["sources"], evaluated["sources"]);
    let row = &json(COMBINED, &format!("sweep - {point} --columns all"))["rows"][0];
    assert_eq!(
        [&row["gain"], &row["sources.mev"]],
        [&evaluated["gain"], &evaluated["sources"]["mev"]]
    );
    let said = text(COMBINED, &format!("eval - {point}"));
    assert_says(&said, &["lead-stubborn earns 25.86% more than honest mining", "0.256098"]);

    let seats = "--gamma 0.8 --miner a=0.3:lead-stubborn --miner 0.7:honest";
    let played = json(COMBINED, &format!("simulate - {seats} --blocks 1e6"));
    assert_near(
        &played["revenue"],
        1.13274395774,
        Absolute(5.0 * played["revenue_se"].as_f64().unwrap()),
    );
    let verified = json(COMBINED, "verify - --strategy trail-stubborn:3 --blocks 1e5");
    assert_eq!([&verified["passed"], &verified["points"][7]["revenue"]["agrees"]], [true, true]);
    assert_eq!(verified["points"][0]["strategy"], "trail-stubborn:3");
}

#[test]
fn a_miner_called_cutoff_plays_the_best_one() {
    let played = json(COMBINED, "simulate - --miner 0.3:cutoff --miner 0.7:honest --blocks 1e4");
    assert_eq!(played["beta"], json(COMBINED, "optimize - --alpha 0.3")["beta"]);
}

#[test]
fn a_margin_may_be_a_share() {
    for name in ["cutoff", "eyal-sirer"] {
        let found = json(COMBINED, &format!("threshold - --strategy {name} --margin 0.7%"));
        assert_eq!(
            (found["margin"].is_null(), found["margin_share"].as_f64()),
            (true, Some(0.007))
        );
        assert_near(
            &found["gain"],
            0.007 * 3.0 * found["threshold"].as_f64().unwrap(),
            Absolute(1e-10),
        );
        assert_near(&found["threshold_error"], 0.0, Absolute(1e-9));

        let margins = "--margin 0:1.4%:3 --margin 0.007";
        let swept = json(COMBINED, &format!("sweep - --threshold --strategy {name} {margins}"));
        assert_eq!(swept["rows"][1]["threshold"], found["threshold"]);
        assert_eq!([&swept["rows"][1]["margin_share"], &swept["rows"][3]["margin"]], [0.007; 2]);
    }
    assert_says(
        &text(BLOCK, "threshold - --margin 0.7%"),
        &["more than 0.7% of the honest revenue"],
    );
}

#[test]
fn an_answer_about_cutoffs_says_that_others_may_pay() {
    // At this share a trail-stubborn miner gains, and no cutoff does.
    assert!(
        json(BLOCK, "eval - --alpha 0.33 --strategy trail-stubborn:1")["gain"].as_f64() > Some(0.0)
    );
    let best = text(BLOCK, "optimize - --alpha 0.33");
    assert_says(&best, &["no cutoff earns more than honest mining", "--strategy optimal"]);
    assert!(!best.contains("is best"), "{best}");
    assert_says(&text(BLOCK, "threshold -"), &["Other strategies may pay sooner"]);
}

#[test]
fn a_block_time_adds_payback_and_reorganisations() {
    let eval = "eval - --alpha 0.4 --strategy eyal-sirer";
    assert!(json(BLOCK, eval).get("reorgs").is_none());
    let found = json(BLOCK, &format!("{eval} --block-time 600"));
    assert_near(&found["payback_days"], 33.860, Absolute(5e-4));
    assert_eq!(found["reorgs"][9]["depth"], 10);
    // Of 2.44 blocks in a round, 0.16 end a lead of 2 and 0.096 win a tie; μ is 1.72/2.44.
    assert_near(&found["reorgs"][0]["days_between"], 1.72 / 0.256 / 144.0, Absolute(1e-14));
    let faster = json(BLOCK, &format!("{eval} --block-time 120 --retarget 1008"));
    assert_near(&faster["payback_days"], 3.386, Absolute(5e-5));
    let said = text(BLOCK, &format!("{eval} --block-time 600"));
    assert_says(&said, &["paid back after 33.860 days", "10 or more deep", "67.2 minutes"]);

    let honest = json(BLOCK, "optimize - --alpha 0.1 --block-time 600");
    assert!(honest["payback_days"].is_null() && honest["reorgs"][0]["days_between"].is_null());
}

#[test]
fn simulate_lists_deep_reorganisations_one_by_one() {
    let arguments = "simulate - --alpha 0.45 --strategy eyal-sirer --blocks 1e6";
    let (said, played) = (text(BLOCK, arguments), json(BLOCK, arguments));
    let counts: Vec<_> = played["reorg_depths"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it["count"].as_u64().unwrap())
        .collect();
    for depth in [6, 10, 20] {
        let line = said.lines().find(|line| line.starts_with(&format!("  {depth} "))).unwrap();
        let cells: Vec<_> = line.split_whitespace().collect();
        let expected = [counts[depth - 1], counts[depth - 1..].iter().sum()];
        assert_eq!([cells[1], cells[3]], expected.map(|count| count.to_string()), "{said}");
    }
}

#[test]
fn wrong_flags_are_usage_errors() {
    for (arguments, phrase) in [
        ("eval - --alpha 0.3 --strategy cutoff", "needs '--beta"),
        ("eval - --alpha 0.3 --strategy eyal-sirer --beta 3", "only the cutoff strategy"),
        ("sweep - --alpha 0.3 --strategy lead-stubborn --beta best", "only the cutoff strategy"),
        ("simulate - --alpha 0.3 --strategy lead-stubborn --beta 1", "only the cutoff strategy"),
        ("simulate - --alpha 0.6 --strategy lead-stubborn", "0.6"),
        ("threshold - --strategy lead-stuborn", "did you mean `lead-stubborn`?"),
        ("verify - --strategy trail-stubborn", "as in `trail-stubborn:2`"),
        ("threshold - --margin -1%", "cannot be negative"),
        ("threshold - --margin %", "expected a number"),
        ("sweep - --threshold --margin 0.001:1%:3", "both ends"),
        ("optimize - --alpha 0.3 --block-time 0", "block time"),
        ("optimize - --alpha 0.3 --block-time 600 --retarget 0", "from 1"),
        ("optimize - --alpha 0.3 --retarget 10", "--block-time"),
    ] {
        assert_refused(&mut command(BLOCK, arguments), 2, &[phrase]);
    }
}
