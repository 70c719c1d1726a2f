//! Thresholds of the named strategies, and margins that are shares.

use rewardc::{Analysis, Attack, Error, Margin, Threshold};

use crate::support::{Absolute, BLOCK, COMBINED, assert_near_in, compiled};
use crate::{analysis, combinations, evaluated};

#[test]
fn eyal_and_sirers_threshold_lies_within_the_estimate() {
    for scale in ["1", "1e-30", "3e20"] {
        let reward = compiled(&format!("source block = {scale}"));
        for gamma in [0.0, 0.25, 0.5, 0.9, 0.999_999] {
            let found = analysis(&reward, "eyal-sirer").threshold(gamma, 0.0).unwrap();
            let exact = (1.0 - gamma) / (3.0 - 2.0 * gamma);
            assert!(found.error < 1e-12, "{found:?}");
            assert_near_in(found.alpha().unwrap(), exact, Absolute(found.error), "threshold");
        }
        let always = analysis(&reward, "eyal-sirer").threshold(1.0, 0.0).unwrap();
        assert_eq!(always.threshold, Threshold::Always);
    }
}

#[test]
fn the_gain_crosses_the_margin_at_the_threshold() {
    let reward = compiled(COMBINED);
    let named = combinations(&[0, 2]).into_iter().map(|strategy| strategy.to_string());
    for name in named.chain(["cutoff".to_owned()]) {
        for margin in [Margin::Amount(0.01), Margin::Share(0.001), Margin::Share(0.5)] {
            let alpha = analysis(&reward, &name).threshold(0.5, margin).unwrap().alpha().unwrap();
            let pays = |alpha| {
                let found = evaluated(&reward, &name, alpha, 0.5);
                found.gain > margin.amount(found.honest_revenue)
            };
            assert!(pays(alpha + 1e-9) && !pays(alpha - 1e-9), "{name}, {margin:?}: {alpha}");
        }
    }
}

#[test]
fn a_share_needs_no_unit() {
    for name in ["cutoff", "trail-stubborn:1"] {
        let [coins, wei] = ["1", "1e18"].map(|unit| {
            let reward = compiled(&format!("source block = {unit}  source fees = {unit} * t"));
            analysis(&reward, name).threshold(0.0, Margin::Share(0.001)).unwrap().alpha().unwrap()
        });
        assert_near_in(coins, wei, Absolute(1e-10), name);
    }
}

#[test]
fn some_strategies_never_pay() {
    let never = |spec, name, margin: Margin| {
        assert_eq!(analysis(&compiled(spec), name).threshold(0.0, margin).unwrap().alpha(), None);
    };
    never(BLOCK, "lead-stubborn+equal-fork-stubborn", Margin::Amount(0.0));
    never(BLOCK, "eyal-sirer", Margin::Share(1.0));
    never("source nothing = 0", "lead-stubborn", Margin::Amount(0.0));
}

#[test]
fn a_narrow_hump_between_the_shares_tried_is_found() {
    // At γ = 1 the gain, as a share, peaks near α = 1/3 before it rises again.
    let reward = compiled("source a = 3 - t^2");
    let share = |alpha| {
        let found = evaluated(&reward, "eyal-sirer", alpha, 1.0);
        found.gain / found.honest_revenue
    };
    let (top, best) = (3000..4000)
        .map(|step| f64::from(step) / 1e4)
        .map(|alpha| (alpha, share(alpha)))
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .unwrap();
    assert!((0.31..0.39).contains(&top), "{top}");
    let found = analysis(&reward, "eyal-sirer").threshold(1.0, Margin::Share(best * (1.0 - 1e-9)));
    assert_near_in(found.unwrap().alpha().unwrap(), top, Absolute(2e-4), "the hump");
}

#[test]
fn a_margin_is_reached_just_before_revenue_diverges() {
    let reward = compiled("source growing = exp(0.95 * t)");
    let alpha = analysis(&reward, "eyal-sirer").threshold(0.0, 1e4).unwrap().alpha().unwrap();
    assert_near_in(evaluated(&reward, "eyal-sirer", alpha, 0.0).gain, 1e4, Absolute(1e-3), "gain");

    let falling = compiled("source falling = 100 - exp(0.95 * t)");
    let refusal = analysis(&falling, "eyal-sirer").threshold(0.0, 0.0);
    let Err(Error::Diverges(from)) = refusal else { panic!("{refusal:?}") };
    assert_near_in(from, alpha, Absolute(1e-3), "the divergence");
}

#[test]
fn bad_questions_are_refused() {
    let reward = compiled(BLOCK);
    let named = analysis(&reward, "eyal-sirer");
    assert_eq!(named.threshold(1.5, 0.0), Err(Error::Gamma(1.5)));
    assert_eq!(named.threshold(0.0, Margin::Share(-0.1)), Err(Error::Margin(-0.1)));
    let one_cutoff = Analysis::new(&reward, Attack::Cutoff(1.0));
    assert_eq!(one_cutoff.threshold(0.0, 0.0), Err(Error::ThresholdOfOneCutoff));
}
