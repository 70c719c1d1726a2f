//! What the figures show, against formulas written out here.

use std::sync::LazyLock;

use rewardc::report::{Report, ReportError};
use rewardc::{Attacker, Reward, Spec};

use crate::sample::*;
use crate::support::{Absolute, COMBINED, assert_near};

static REPORT: LazyLock<Report> = LazyLock::new(|| whole_report(COMBINED));

/// Eyal and Sirer's threshold.
fn block_threshold(gamma: f64) -> f64 {
    (1.0 - gamma) / (3.0 - 2.0 * gamma)
}

#[test]
fn the_distribution_is_a_mixture_of_shifted_exponentials() {
    let tail = |x: f64| 0.75 * (1.0 - x).exp().min(1.0) + 0.25 * (5.0 - x).exp().min(1.0);
    let figure = figure(&REPORT, "distribution");
    for row in rows(figure, "Distribution", "any block") {
        assert_near(
            row.number("chance_at_most"),
            1.0 - tail(row.number("reward")),
            Absolute(1e-12),
        );
    }
    for row in rows(figure, "Upper tail", "any block") {
        assert_near(row.number("chance_above"), tail(row.number("reward")), Absolute(1e-12));
    }
}

#[test]
fn the_chain_is_in_balance() {
    let figure = figure(&REPORT, "chain");
    let (states, moves) = (rows(figure, "", "stationary"), rows(figure, "", "transition"));
    let share = |name: &str| {
        states.iter().find(|row| row.text("state") == name).unwrap().number("probability")
    };
    // State 3 also trades with the states that are not drawn.
    for state in ["0", "1", "2", "0′", "0″"] {
        let leaving = moves.iter().filter(|row| row.text("state") == state);
        assert_near(
            leaving.map(|row| row.number("probability")).sum::<f64>(),
            1.0,
            Absolute(1e-12),
        );
        let entering = moves.iter().filter(|row| row.text("next_state") == state);
        let inflow: f64 =
            entering.map(|row| share(row.text("state")) * row.number("probability")).sum();
        assert_near(inflow, share(state), Absolute(1e-12));
    }
}

#[test]
fn no_strategy_beats_the_best_cutoff_overall() {
    let figure = figure(&REPORT, "revenue");
    let best = rows(figure, "Revenue", "best β overall");
    for label in ["always hiding", "best β for block", "best β for fees", "best β for mev"] {
        for (other, best) in rows(figure, "Revenue", label).iter().zip(&best) {
            assert!(other.number("revenue") <= best.number("revenue") + 1e-9, "{label}");
        }
    }
    for (gain, best) in rows(figure, "Gain", "best β overall").iter().zip(&best) {
        let honest = 3.0 * best.number("alpha");
        assert_near(
            gain.number("gain_percent"),
            100.0 * (best.number("revenue") / honest - 1.0),
            Absolute(1e-9),
        );
    }
}

#[test]
fn thresholds_are_the_known_ones() {
    let figure = figure(&REPORT, "threshold");
    let whole = rows(figure, "", "whole reward");
    let at =
        |gamma| whole.iter().find(|row| row.number("gamma") == gamma).unwrap().number("threshold");
    assert_near(at(0.0), 0.197603, Absolute(1e-6));
    assert_near(at(0.5), 0.124373, Absolute(1e-6));
    for row in rows(figure, "", "counting only block") {
        assert_near(row.number("threshold"), block_threshold(row.number("gamma")), Absolute(1e-6));
    }
}

#[test]
fn the_optimal_attack_tops_every_strategy() {
    let curve = |label| rows(figure(&REPORT, "revenue"), "Each strategy's revenue", label);
    let optimal = curve("optimal attack");
    for label in ["best cutoff", "eyal-sirer", "lead-stubborn", "trail-stubborn:1"] {
        let others = curve(label);
        for best in &optimal {
            let other = others.iter().find(|row| row.number("alpha") == best.number("alpha"));
            assert!(other.unwrap().number("revenue") <= best.number("revenue") * 1.001, "{label}");
        }
    }
    // As a separate solver finds.
    let at = optimal.iter().find(|row| row.number("alpha") == 0.4).unwrap();
    assert_near(at.number("revenue"), 1.547_913, Absolute(1.6e-3));
}

#[test]
fn each_strategy_has_its_threshold() {
    let report = whole_report("source block = 1");
    let curve = |label| rows(figure(&report, "threshold"), "Where each", label);
    for row in curve("eyal-sirer") {
        assert_near(row.number("threshold"), block_threshold(row.number("gamma")), Absolute(1e-6));
    }
    assert_near(curve("optimal attack")[0].number("threshold"), 0.329_393, Absolute(5e-5));
    assert!(rows(figure(&REPORT, "threshold"), "", "optimal attack")[0].number("threshold") == 0.0);
}

#[test]
fn a_share_as_the_margin_needs_no_unit() {
    let mut options = whole_options();
    options.margin_share = Some(0.01);
    let [coins, satoshis] = ["source block = 3.125", "source block = 312_500_000"].map(|spec| {
        let report = report_with(spec, &options);
        rows(figure(&report, "threshold"), "", "optimal attack")[0].number("threshold")
    });
    assert_near(coins, satoshis, Absolute(1e-4));
    assert!(coins > 0.331);
}

#[test]
fn the_policy_goes_further_behind_with_more_at_stake_and_snipes_late() {
    let cells = rows(figure(&REPORT, "policy"), "Blocks behind", "map");
    let column = |age: f64| -> Vec<f64> {
        let at_age = cells.iter().filter(|cell| cell.number("age") == age);
        at_age.map(|cell| cell.number("blocks_behind")).collect()
    };
    let [fresh, old] = [&cells[0], &cells[cells.len() - 1]].map(|cell| column(cell.number("age")));
    assert!(fresh.is_sorted() && old.is_sorted());
    assert_eq!([fresh[0], old[0], fresh[fresh.len() - 1]], [0.0, 1.0, 2.0]);
}

#[test]
fn simulated_points_lie_on_their_curves() {
    let reward = Spec::parse(COMBINED).unwrap().compile().unwrap();
    let figure = figure(&REPORT, "cutoff");
    let mut squares = Vec::new();
    for (source, panel) in
        [(None, "Whole"), (Some(0), "block"), (Some(1), "fees"), (Some(2), "mev")]
    {
        let exact = |row: &Row| {
            let outcome = reward.evaluate(Attacker::new(0.3, 0.0).unwrap(), row.number("beta"));
            source.map_or(outcome.revenue, |source| reward.source_outcome(&outcome, source).revenue)
        };
        for row in rows(figure, panel, "derived") {
            assert_near(row.number("revenue"), exact(&row), Absolute(1e-12));
        }
        for row in rows(figure, panel, "simulated") {
            squares.push(
                ((row.number("revenue") - exact(&row)) / row.number("standard_error")).powi(2),
            );
        }
    }
    assert_eq!(squares.len(), 36);
    assert_near((squares.iter().sum::<f64>() / 36.0).sqrt(), 1.0, Absolute(0.5));
}

#[test]
fn the_map_gains_just_above_the_threshold() {
    for cell in rows(figure(&report("source block = 1"), "gain-map"), "Gain", "map") {
        let above = cell.number("alpha") > block_threshold(cell.number("gamma"));
        assert_eq!(cell.number("gain_percent") > 0.0, above, "at {}", cell.number("alpha"));
    }
}

#[test]
fn a_jump_is_drawn_in_its_place() {
    let report = report("source mev = mix { 1/2: 1, 1/4: 2.03, else: 5 }");
    let curve = rows(figure(&report, "distribution"), "Distribution", "any block");
    let step = curve.iter().position(|row| row.number("chance_at_most") > 0.6).unwrap();
    assert_near(curve[step - 1].number("reward"), 2.03, Absolute(0.001));
    assert_near(curve[step].number("reward"), 2.03, Absolute(0.001));
}

#[test]
fn gains_are_absolute_unless_honest_revenue_is_positive() {
    for spec in ["source cost = -2; source fees = t", "source net = t - 1"] {
        let report = report(spec);
        assert!(!report.summary().contains('%'), "{}", report.summary());
        let gains = rows(figure(&report, "revenue"), "Gain", "best β overall");
        assert!(gains.iter().all(|row| row.number("gain") >= 0.0));
    }
}

#[test]
fn curves_stop_where_the_model_diverges() {
    let report = report("source block = 1; source lvr = exp(0.9 * t)");
    let curve = rows(figure(&report, "revenue"), "Revenue", "always hiding");
    for row in &curve {
        // M is a mean over an exponential time of mean μ/(1 − α).
        let alpha = row.number("alpha");
        let interval = (1.0 - alpha - alpha.powi(2) - alpha.powi(3)) / (1.0 - 3.0 * alpha.powi(2));
        assert_eq!(row.get("revenue").is_some(), 0.9 * interval < 1.0 - alpha, "at α = {alpha}");
    }
    assert!(curve.iter().any(|row| row.get("revenue").is_none()));
    assert!(report.html().contains("diverges"));
}

#[test]
fn the_largest_sources_or_the_named_ones_are_singled_out() {
    let spec: String = (1..=8).map(|i| format!("source s{i} = {i} + t\n")).collect();
    let panels = |report: &Report| {
        let mut titles: Vec<_> = all_rows(figure(report, "cutoff"))
            .iter()
            .map(|row| row.text("panel").to_owned())
            .collect();
        titles.dedup();
        titles.join(" ")
    };
    assert_eq!(panels(&report(&spec)), "Whole reward s4 s5 s6 s7 s8");
    let mut options = options();
    options.sources = vec!["s7".into(), "s1".into()];
    assert_eq!(panels(&report_with(&spec, &options)), "Whole reward s1 s7");
}

#[test]
fn a_costly_spec_searches_only_the_sources_that_are_named() {
    let arms: String = (1..=400).map(|i| format!("1/400: {i} / 100, ")).collect();
    let spec = format!("source block = 1; source mev = mix {{ {arms} }}");
    let has_curve =
        |report: &Report| figure(report, "threshold").csv().contains("counting only block");
    let unasked = report(&spec);
    assert!(!has_curve(&unasked) && unasked.html().contains("--sources"));
    let mut options = options();
    options.sources = vec!["block".into()];
    assert!(has_curve(&report_with(&spec, &options)));
}

#[test]
fn a_comparison_has_a_curve_for_each_spec() {
    let [block, both] = ["source block = 1", "source block = 1; source fees = t"]
        .map(|text| Spec::parse(text).unwrap());
    let report = Report::compare(&[("block", &block), ("both", &both)], &options()).unwrap();
    let first = |label| rows(figure(&report, "threshold"), "", label)[0].number("threshold");
    assert_near(first("block"), 1.0 / 3.0, Absolute(1e-6));
    assert_near(first("both"), 0.243676, Absolute(1e-6));

    let repeated = Report::compare(&[("a", &block), ("a", &both)], &options());
    assert!(matches!(repeated, Err(ReportError::RepeatedName(_))));
    assert!(matches!(Report::compare(&[], &options()), Err(ReportError::NothingToCompare)));
}

#[test]
fn the_readme_figure_is_current() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/figures/threshold.svg");
    let committed = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    assert!(
        committed == figure(&REPORT, "threshold").svg(),
        "run `rewardc report examples/combined.reward --figures target/figures` and copy threshold.svg to {path}"
    );
}
