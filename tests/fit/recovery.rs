//! Blocks drawn from a known spec give that spec's threshold back.

use rand::RngExt;
use rand_distr::{Exp1, StandardNormal};
use rewardc::{Attacker, Objective, Reward, Spec};

use crate::sample::*;
use crate::support::{Relative, assert_near};

const BLOCKS: u64 = 13_000;

fn threshold(spec: &Spec, gamma: f64) -> f64 {
    let threshold = spec.compile().unwrap().threshold(gamma, 0.001, &Objective::total());
    threshold.unwrap().alpha().unwrap()
}

fn coin(chance: f64, rng: &mut Rng) -> f64 {
    f64::from(rng.random_bool(chance))
}

/// `fees` says in the language what `draw_fees` draws.
#[track_caller]
fn assert_recovers(
    subsidy: f64,
    fees: &str,
    draw_fees: fn(f64, &mut Rng) -> f64,
) -> rewardc::fit::Fit {
    let truth = Spec::parse(&format!("source block = {subsidy} source fees = {fees}")).unwrap();
    let blocks = read(csv(&draw(BLOCKS, 11, subsidy, draw_fees)));
    let fit = fit(&blocks, 0);
    for gamma in [0.0, 0.5] {
        let (fitted, truth) = (threshold(&fit.spec, gamma), threshold(&truth, gamma));
        assert!((fitted - truth).abs() < 0.005, "{fitted} for {truth}:\n{}", fit.spec.text());
    }
    let honest =
        fit.spec.compile().unwrap().evaluate(Attacker::new(0.25, 0.0).unwrap(), f64::NEG_INFINITY);
    let mean_fee = honest.revenue / 0.25 - subsidy;
    assert_near(mean_fee, blocks.mean_fee, Relative(1e-4));
    assert!(
        fit.lines.iter().all(|line| line.weight > 0.0 && line.base >= 0.0 && line.slope >= 0.0)
    );
    assert_eq!(fit.warnings, []);
    fit
}

#[test]
fn the_combined_reward_comes_back_as_its_two_lines() {
    let fit = assert_recovers(1.0, "t + 4 * bernoulli(1/4)", |t, rng| t + 4.0 * coin(0.25, rng));
    assert_eq!(fit.lines.len(), 2);
    for (line, (weight, base)) in fit.lines.iter().zip([(0.75, 0.0), (0.25, 4.0)]) {
        let misses = [line.weight - weight, line.base - base, line.slope - 1.0];
        assert!(misses.iter().all(|miss| miss.abs() < 0.04), "{line:?}");
    }
}

#[test]
fn mixtures_of_lines_get_as_many_lines_as_they_have() {
    assert_eq!(assert_recovers(1.0, "t", |t, _| t).lines.len(), 1);
    assert_eq!(assert_recovers(0.0, "t", |t, _| t).lines.len(), 1);
    assert_eq!(assert_recovers(1.0, "0", |_, _| 0.0).lines.len(), 1);
    assert_eq!(assert_recovers(2.0, "0.5", |_, _| 0.5).lines.len(), 1);
    assert_eq!(
        assert_recovers(1.0, "4 * bernoulli(1/4)", |_, rng| 4.0 * coin(0.25, rng)).lines.len(),
        2
    );
    let peaks = "t/20 + mix { 0.4: 0.2, 0.3: 1, 0.2: 3, 0.1: 12 }";
    let draw_peaks = |t: f64, rng: &mut Rng| {
        t / 20.0 + [0.2, 0.2, 0.2, 0.2, 1.0, 1.0, 1.0, 3.0, 3.0, 12.0][rng.random_range(0..10)]
    };
    assert_eq!(assert_recovers(0.0, peaks, draw_peaks).lines.len(), 4);
}

#[test]
fn crossing_lines_and_rare_spikes() {
    assert_recovers(2.0, "mix { 0.5: 1 + t/4, else: 2*t }", |t, rng| {
        if rng.random() { 1.0 + t / 4.0 } else { 2.0 * t }
    });
    assert_recovers(3.125, "0.14*t + bernoulli(0.05) * (1.5*t + 2*bernoulli(0.3))", |t, rng| {
        0.14 * t + coin(0.05, rng) * (1.5 * t + 2.0 * coin(0.3, rng))
    });
}

#[test]
fn continuous_fees_are_followed_from_the_low_end_to_the_spikes() {
    let lognormal = assert_recovers(1.0, "t/4 + lognormal(-1, 1.2)", |t, rng| {
        t / 4.0 + (1.2 * rng.sample::<f64, _>(StandardNormal) - 1.0).exp()
    });
    let spikes = assert_recovers(1.0, "t + bernoulli(1/4) * exponential(4)", |t, rng| {
        t + coin(0.25, rng) * 4.0 * rng.sample::<f64, _>(Exp1)
    });
    // The outermost quantiles rest on 13 blocks each.
    for quantile in lognormal.quantiles[1..8].iter().chain(&spikes.quantiles[1..8]) {
        assert!((quantile.fitted / quantile.observed - 1.0).abs() < 0.15, "{quantile:?}");
    }
}

#[test]
fn fees_that_are_not_linear_in_the_wait() {
    assert_recovers(1.0, "min(2*t, 1.5)", |t, _| (2.0 * t).min(1.5));
    assert_recovers(1.0, "5 * bernoulli(1 - exp(-0.3*t))", |t, rng| {
        5.0 * coin(1.0 - (-0.3 * t).exp(), rng)
    });
}
