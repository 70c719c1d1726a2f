//! `--strategy optimal` on the command line.

use crate::WHALE;
use crate::support::run::{assert_refused, command, json, text};
use crate::support::{Absolute, BLOCK, COMBINED, assert_near, assert_says};

#[test]
fn eval_and_optimize_give_the_boundaries() {
    for name in ["eval", "optimize"] {
        let found = json(WHALE, &format!("{name} - --strategy optimal --alpha 0.25 --gamma 0.5"));
        assert_eq!(found["strategy"], "optimal");
        assert_near(&found["revenue"], 0.548_291_77, Absolute(1e-8));
        // It hides the cheap blocks, and not the whales.
        assert_near(&found["policy"]["hides_up_to"], 3.0, Absolute(1.99));
        assert_near(&found["hide_chance"], 0.75, Absolute(1e-12));
        assert_eq!(found["policy"]["last_blocks"].as_array().unwrap().len(), 2);
        let stakes =
            [1, 2].map(|behind| found["policy"]["give_up_below"][behind][0].as_f64().unwrap());
        assert!(0.0 < stakes[0] && stakes[0] < stakes[1], "{stakes:?}");
    }
}

#[test]
fn the_policy_is_put_in_words() {
    let said =
        text(COMBINED, "optimize - --strategy optimal --alpha 0.3 --gamma 0.5 --tolerance 1e-3");
    assert_says(
        &said,
        &["more than the best cutoff", "hides a block", "publishes", "1 block behind", "snipes"],
    );
    assert_says(
        &text(BLOCK, "optimize - --strategy optimal --alpha 0.3"),
        &["honest mining is optimal"],
    );
    // Here a long enough wait always pays for a fork, so honest mining is not quite optimal.
    let said = text(COMBINED, "optimize - --strategy optimal --alpha 0.01 --tolerance 1e-2");
    assert_says(&said, &["no strategy with one private fork gains more than", "sniping"]);
    assert!(!said.contains("is optimal"), "{said}");
}

#[test]
fn days_are_printed_to_their_error() {
    let flags = "optimize - --strategy optimal --alpha 0.35 --tolerance 1e-3 --block-time 600";
    let (found, said) = (json(COMBINED, flags), text(COMBINED, flags));
    for depth in [1, 3, 6] {
        let [days, error] =
            ["days_between", "error"].map(|key| found["reorgs"][depth - 1][key].as_f64().unwrap());
        let row = said.lines().find(|line| line.trim().starts_with(&format!("{depth} or more")));
        let shown = row.unwrap().split_whitespace().nth(4).unwrap();
        let last_place = 0.1_f64.powi(shown.split_once('.').map_or(0, |it| it.1.len() as i32));
        assert!(0.0 < error && 2.0 * error <= last_place, "{shown} for {days} ± {error}");
        assert!((shown.parse::<f64>().unwrap() - days).abs() <= last_place);
    }
}

#[test]
fn a_threshold_of_zero_blames_sniping_and_suggests_a_margin() {
    let said = text(COMBINED, "threshold - --strategy optimal");
    assert_says(&said, &["α = 0.", "sniping", "--margin 0.1%"]);
    let found = json(BLOCK, "threshold - --strategy optimal");
    assert_near(&found["threshold"], 0.329_393, Absolute(1e-6));
    assert_eq!(found["sniping"], false);
}

#[test]
fn sweep_simulate_and_verify_take_it() {
    let method = "sweep - --threshold --strategy optimal --tolerance 0.01 --columns method";
    assert_eq!(text(BLOCK, method), "method\nnumeric\n");
    let rows =
        text(BLOCK, "sweep - --strategy optimal --alpha 0.3:0.4:2 --gamma 0.5 --columns revenue");
    assert_says(&rows, &["0.32687385", "0.57250713"]);
    let played = json(BLOCK, "simulate - --strategy optimal --alpha 0.4 --gamma 0.5 --blocks 4e5");
    assert_near(&played["miners"][0]["revenue"], 0.5725, Absolute(0.01));
    assert_eq!(json(WHALE, "verify - --strategy optimal --blocks 2e5")["passed"], true);
}

#[test]
fn refusals_give_the_reason_and_a_way_out() {
    let optimize =
        |spec, flags: &str| command(spec, &format!("optimize - --strategy optimal {flags}"));
    assert_refused(&mut optimize("source x = 2 - t", "--alpha 0.3"), 1, &["negative", "max("]);
    assert_refused(
        &mut optimize(COMBINED, "--alpha 0.3 --objective fees"),
        1,
        &["no objective", "only those"],
    );
    assert_refused(&mut optimize(COMBINED, "--alpha 0.499"), 1, &["up to α = 0.49"]);
    assert_refused(
        &mut optimize(COMBINED, "--alpha 0.3 --tolerance 2"),
        2,
        &["--tolerance", "1e-12 to 0.1"],
    );
}
