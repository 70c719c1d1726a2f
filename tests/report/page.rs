//! What the page says.

use std::ops::ControlFlow;
use std::sync::Mutex;

use rewardc::report::{Options, Report};
use rewardc::{Spec, Watch};

use crate::sample::*;
use crate::support::COMBINED;

#[test]
fn it_opens_with_the_answer() {
    let report = whole_report("source block = 1");
    assert_eq!(
        report.summary(),
        "With a cutoff, selfish mining pays from a hash share of α = 0.3333 if the attacker loses \
         every tie (γ = 0), and from a hash share of α = 0.2500 if half the honest miners side with \
         it (γ = 0.5). The optimal attack pays from α = 0.3294 and 0.2500. At α = 0.4, γ = 0, the \
         best cutoff, always hiding, earns 19.1% more than honest mining, and the optimal attack 22.2%."
    );
    let html = report.html().replace('\u{A0}', " ");
    assert!(html.find(report.summary()).unwrap() < html.find("<h2").unwrap());
}

#[test]
fn thresholds_of_zero_and_of_none_are_put_in_words() {
    assert!(report("source fees = t").summary().contains("pays at every hash share"));
    let mut options = whole_options();
    options.margin = 10.0;
    let summary = report_with("source block = 1", &options).summary().to_owned();
    assert!(
        summary.contains("more than 10 per block interval at no hash share below 1/2"),
        "{summary}"
    );
}

#[test]
fn honest_mining_is_not_called_best_where_only_a_stubborn_miner_gains() {
    let mut options = whole_options();
    options.alpha = Some(0.332);
    let report = report_with("source block = 1", &options);
    let verdict = "no cutoff earns more than honest mining, but the optimal attack earns 0.7";
    assert!(report.summary().contains(verdict), "{}", report.summary());
}

#[test]
fn a_reward_that_can_be_negative_goes_without_the_optimal_attack() {
    let report = whole_report("source block = 1; source noise = normal(0, 0.1)");
    assert!(report.html().contains("left out, since this reward can be negative"));
    assert!(report.figures().all(|figure| figure.name() != "policy"));
    assert!(figure(&report, "threshold").csv().contains("eyal-sirer"));
}

#[test]
fn a_report_tells_its_progress_and_can_be_stopped() {
    let spec = Spec::parse("source block = 1").unwrap();
    for limit in [0.05, 0.5, 0.99, 2.0] {
        let heard = Mutex::new(Vec::new());
        let listener = |done: f64| {
            heard.lock().unwrap().push(done);
            if done > limit { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let report = Report::new_watched("test", &spec, &whole_options(), Watch::new(&listener));
        assert_eq!(report.is_ok(), limit > 1.0);
        // Searches that were under way on other threads still report, but no later stage starts.
        let furthest = heard.into_inner().unwrap().into_iter().fold(0.0, f64::max);
        assert!((limit.min(1.0)..limit + 0.21).contains(&furthest), "{furthest} for {limit}");
    }
}

#[test]
fn forks_too_long_to_simulate_cost_only_the_points() {
    let mut options = Options::default();
    options.alpha = Some(0.49999);
    assert!(
        report_with("source block = 1", &options).html().contains("There are no simulated points")
    );
}

#[test]
fn text_from_the_spec_and_its_name_stays_text() {
    let markup = "</pre></title></style><script>alert(1)</script><img src=x>";
    let spec = Spec::parse(&format!("// {markup}\nsource block = 1")).unwrap();
    let alone = Report::new(markup, &spec, &options()).unwrap();
    let compared = Report::compare(&[(markup, &spec), ("other", &spec)], &options()).unwrap();
    for html in [alone.html(), compared.html()] {
        assert!(!html.contains("<script") && !html.contains("<img"));
        assert!(html.contains("// &lt;/pre&gt;&lt;/title&gt;"));
    }
}

#[test]
fn odd_specs_give_whole_pages() {
    for spec in [
        "source nothing = 0",
        "source cost = -1",
        "source block = 312_500_000; source fees = 2e6 * t",
        "source dust = 1e-12 * t; source none = 0",
        "source block = 1; source jackpot = 1e6 * bernoulli(1e-6)",
        "param type = 2; param alpha_1 = 1; source sources = type - t / 2 + alpha_1",
    ] {
        let report = whole_report(spec);
        let html = report.html();
        let prose: String =
            html.split("base64,").map(|part| part.split_once('"').unwrap().1).collect();
        assert!(!prose.contains("NaN") && !html.contains("formula\"><code"), "{spec}");
        for figure in report.figures() {
            roxmltree::Document::parse(&figure.svg()).unwrap();
        }
    }
}

#[test]
fn names_in_any_script_reach_the_formulas() {
    let spec = "param récompense = 1; param плата = 2; param sigma = 1; param x_m = 1
                source a = récompense + плата * t + sigma * x_m";
    let html = report(spec).html();
    for name in
        [">récompense</mi>", ">плата</mi>", "<mi>σ</mi>", "<msub><mi>x</mi><mi>m</mi></msub>"]
    {
        assert!(html.contains(name), "{name}");
    }
}

#[test]
fn a_wide_formula_comes_in_well_formed_pieces() {
    let html = report(COMBINED).html();
    let formulas = html.split("<div class=\"formula\">").skip(1);
    let formulas: Vec<_> = formulas.map(|rest| rest.split_once("</div>").unwrap().0).collect();
    for formula in &formulas {
        let wrapped = format!("<div>{formula}</div>");
        for node in roxmltree::Document::parse(&wrapped).unwrap().descendants() {
            let parts = match node.tag_name().name() {
                "mfrac" | "msub" | "msup" | "munder" => 2,
                "msubsup" | "munderover" => 3,
                _ => continue,
            };
            assert_eq!(node.children().count(), parts, "{formula}");
        }
    }
    let revenue = formulas.iter().find(|formula| formula.contains("<mi>revenue</mi>")).unwrap();
    assert!(revenue.matches("<math").count() > 5, "{revenue}");
}
