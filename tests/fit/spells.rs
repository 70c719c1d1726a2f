//! Fees that come in spells.

use std::ops::ControlFlow;
use std::sync::Mutex;

use rand::RngExt;
use rand_distr::{Exp1, StandardNormal};
use rewardc::fit::{Blocks, Fit, FitError, FitOptions, Line, Regimes, Spells, Warning};
use rewardc::{Attacker, Reward, Watch};

use crate::sample::*;
use crate::support::{Absolute, assert_near, assert_says};

fn asking(regimes: Regimes, resamples: usize) -> FitOptions {
    let mut options = FitOptions::default();
    (options.regimes, options.resamples) = (Some(regimes), resamples);
    options
}

fn fit_with(blocks: &Blocks, regimes: Regimes) -> (Fit, Spells) {
    let fit = blocks.fit(&asking(regimes, 0), || {}).unwrap();
    let spells = fit.spells.clone().unwrap();
    (fit, spells)
}

fn pick(weights: impl IntoIterator<Item = f64>, rng: &mut Rng) -> usize {
    let mut left: f64 = rng.random();
    let is_picked = |weight| {
        left -= weight;
        left < 0.0
    };
    weights.into_iter().position(is_picked).unwrap_or(0)
}

/// `fees` takes the regime, which is drawn again every `duration` intervals on average.
fn in_spells(
    count: u64,
    seed: u64,
    (shares, duration): (&[f64], f64),
    fees: impl Fn(usize, f64, &mut Rng) -> f64,
) -> Vec<Block> {
    let mut regime = 0;
    draw(count, seed, 1.0, |t, rng| {
        if duration * rng.sample::<f64, _>(Exp1) < t {
            regime = pick(shares.iter().copied(), rng);
        }
        fees(regime, t, rng)
    })
}

pub fn fee_spells(count: u64, seed: u64) -> Vec<Block> {
    in_spells(count, seed, (&[0.9, 0.1], 7.0), |busy, t, _| [0.3, 7.3][busy] * t)
}

fn scatter(size: f64, rng: &mut Rng) -> f64 {
    (size * rng.sample::<f64, _>(StandardNormal) - size * size / 2.0).exp()
}

#[track_caller]
fn assert_keeps_the_mean(fit: &Fit, blocks: &Blocks) {
    let reward = fit.spec.compile().unwrap();
    let honest = reward.evaluate(Attacker::new(0.25, 0.0).unwrap(), f64::NEG_INFINITY);
    let mean_fee = honest.revenue / 0.25 - blocks.subsidy;
    assert_near(mean_fee, blocks.mean_fee, Absolute(1e-5 * blocks.mean_fee + 1e-12));
}

#[test]
fn busy_spells_come_back_with_their_threshold() {
    let blocks = read(csv(&fee_spells(40_000, 1)));
    let (fit, spells) = fit_with(&blocks, Regimes::Auto);
    // Both thresholds are from sums over the chain's paths, for the spec that was drawn from.
    assert_near(fit.threshold.alpha().unwrap(), 0.2037, Absolute(0.01));
    assert_near(spells.static_threshold.alpha().unwrap(), 0.2546, Absolute(0.005));
    let [quiet, busy] = &spells.regimes[..] else { panic!("{}", fit.spec.text()) };
    assert_near(quiet.mean_fee(), 0.3, Absolute(0.01));
    assert_near(busy.mean_fee(), 7.3, Absolute(0.3));
    // Few blocks go to the wrong regime, so each is all but its one line.
    for regime in [quiet, busy] {
        let is_its_line = |line: &&Line| (line.slope / regime.mean_fee() - 1.0).abs() < 0.05;
        let share: f64 = regime.lines.iter().filter(is_its_line).map(|line| line.weight).sum();
        assert!(share > 0.99, "{}", fit.spec.text());
    }
    assert_near(busy.share, 0.1, Absolute(0.015));
    assert_near(spells.duration.unwrap(), 7.0, Absolute(0.7));
    assert_eq!(fit.spec.params()[2], ("duration", spells.duration.unwrap()));
    spells
        .autocorrelations
        .iter()
        .for_each(|at| assert_near(at.fitted, at.observed, Absolute(0.04)));
    assert_keeps_the_mean(&fit, &blocks);
    assert_eq!(fit.warnings, []);
}

#[test]
fn regimes_that_overlap_or_differ_in_shape_are_told_apart() {
    let shares = [0.6, 0.3, 0.1];
    type Fees = fn(usize, f64, &mut Rng) -> f64;
    let with_spikes: Fees = |regime, t, rng| {
        let level = [0.0, 1.0, 4.0][regime];
        (0.2 + level) * t + (1.0 + level) * f64::from(rng.random_bool(0.2))
    };
    let scattered: Fees =
        |regime, t, rng| [1.0, 2.5, 7.0][regime] * (0.3 + 0.7 * t) * scatter(0.5, rng);
    let crossing: Fees = |regime, t, _| [0.5 * t, 1.0, 1.0 + t][regime];
    for (fees, means) in
        [(with_spikes, [0.4, 1.6, 5.2]), (scattered, [1.0, 2.5, 7.0]), (crossing, [0.5, 1.0, 2.0])]
    {
        let blocks = read(csv(&in_spells(10_000, 2, (&shares, 12.0), fees)));
        let (fit, spells) = fit_with(&blocks, Regimes::Auto);
        assert_eq!(spells.regimes.len(), 3, "{}", fit.spec.text());
        for ((regime, share), mean) in spells.regimes.iter().zip(shares).zip(means) {
            assert_near(regime.share, share, Absolute(0.06));
            assert_near(regime.mean_fee() / mean, 1.0, Absolute(0.1));
        }
        assert_near(spells.duration.unwrap(), 12.0, Absolute(2.0));
        assert_keeps_the_mean(&fit, &blocks);
    }
}

#[test]
fn fees_without_spells_get_the_static_spec() {
    let kinds: [fn(f64, &mut Rng) -> f64; 5] = [
        |t, rng| if rng.random_bool(0.1) { 7.3 * t } else { 0.3 * t },
        |t, rng| t + 4.0 * f64::from(rng.random_bool(0.25)),
        |t, rng| t / 4.0 + scatter(1.2, rng),
        |_, _| 0.5,
        |_, _| 0.0,
    ];
    for (fees, count) in kinds.into_iter().flat_map(|fees| [(fees, 150), (fees, 4000)]) {
        let blocks = read(csv(&draw(count, 3, 1.0, fees)));
        let (found, spells) = fit_with(&blocks, Regimes::Auto);
        assert_eq!((spells.regimes.len(), spells.duration), (1, None));
        assert_eq!(found.spec.text(), fit(&blocks, 0).spec.text());
    }
}

/// A backlog that fades within a few blocks, on a level that drifts for hundreds.
fn backlogs() -> Vec<Block> {
    let (mut level, mut backlog) = (0.0, 0.0);
    draw(8000, 4, 6.25, |t, rng| {
        level = 0.98 * level + 0.06 * rng.sample::<f64, _>(StandardNormal);
        backlog = 0.5 * backlog + 0.15 * t;
        0.1 * f64::exp(level) * (0.3 + 0.2 * t + backlog) * scatter(0.1, rng)
    })
}

#[test]
fn the_spec_is_held_to_the_covariance_of_fees_that_are_no_such_chain() {
    let blocks = read(csv(&backlogs()));
    let (fit, spells) = fit_with(&blocks, Regimes::Auto);
    assert!(spells.stretch > 1.05, "{}", spells.stretch);
    assert_near(spells.autocorrelations[0].fitted, fit.autocorrelation, Absolute(0.1));
    assert_keeps_the_mean(&fit, &blocks);

    // The autocorrelations that are reported are those of blocks drawn from the regimes.
    let shares: Vec<f64> = spells.regimes.iter().map(|regime| regime.share).collect();
    let drawn = in_spells(400_000, 5, (&shares, spells.duration.unwrap()), |regime, t, rng| {
        let lines = &spells.regimes[regime].lines;
        let line = lines[pick(lines.iter().map(|line| line.weight), rng)];
        line.base + line.slope * t
    });
    let deviations: Vec<f64> = {
        let mean = mean_fee(&drawn);
        drawn.iter().map(|block| block.fee_coins() - mean).collect()
    };
    let products = |lag| deviations.iter().zip(&deviations[lag..]).map(|(a, b)| a * b).sum::<f64>();
    for at in &spells.autocorrelations {
        assert_near(at.fitted, products(at.lag as usize) / products(0), Absolute(0.012));
    }
}

#[test]
fn gaps_in_the_heights_leave_the_duration_alone() {
    let mut blocks = fee_spells(30_000, 6);
    blocks.retain(|block| block.height % 7 < 3 && block.height % 1000 < 700);
    let (_, spells) = fit_with(&read(csv(&blocks)), Regimes::Auto);
    assert_near(spells.duration.unwrap(), 7.0, Absolute(1.2));
}

#[test]
fn more_regimes_than_the_data_shows_are_fitted_with_a_warning() {
    let mut one_spike = draw(300, 7, 1.0, |_, _| 0.0);
    one_spike[100].fee = 1_000_000;
    let unvarying = draw(300, 7, 1.0, |_, _| 0.5);
    let no_fees = draw(300, 7, 1.0, |_, _| 0.0);
    for (blocks, asked) in [
        (small(), 2),
        (small(), 16),
        (fee_spells(1500, 7), 3),
        (one_spike, 3),
        (unvarying, 2),
        (no_fees, 2),
    ] {
        let blocks = read(csv(&blocks));
        let (fit, spells) = fit_with(&blocks, Regimes::Count(asked));
        let is_the_warning = |warning: &Warning| {
            matches!(*warning, Warning::TooManyRegimes { fitted, supported, .. }
                if fitted == spells.regimes.len() && supported < asked)
        };
        assert!(fit.warnings.iter().any(is_the_warning), "{}", fit.spec.text());
        assert!(spells.autocorrelations.iter().all(|at| at.fitted.abs() <= 1.0));
        assert_keeps_the_mean(&fit, &blocks);
    }
}

#[test]
fn only_a_fit_without_the_flag_points_to_it() {
    let blocks = read(csv(&fee_spells(3000, 8)));
    assert_says(&fit(&blocks, 0).warnings[0].to_string(), &["not static", "--regimes"]);
    let (one, _) = fit_with(&blocks, Regimes::Count(1));
    assert!(matches!(one.warnings[..], [Warning::AutocorrelationMissed { fitted: 0.0, .. }]));
    assert!(!one.spec.text().contains("--regimes"));
}

#[test]
fn the_interval_is_as_wide_as_the_scatter_between_samples() {
    let fits = (10..22).map(|seed| {
        let resamples = if seed < 13 { 40 } else { 0 };
        read(csv(&fee_spells(3000, seed)))
            .fit(&asking(Regimes::Count(2), resamples), || {})
            .unwrap()
    });
    let fits: Vec<Fit> = fits.collect();
    let squares = fits.iter().map(|fit| (fit.threshold.alpha().unwrap() - 0.2037).powi(2));
    let error = (squares.sum::<f64>() / fits.len() as f64).sqrt();
    let intervals = fits.iter().filter_map(|fit| fit.interval);
    let widths = intervals.map(|ends| ends.high.alpha().unwrap() - ends.low.alpha().unwrap());
    let width_in_errors = widths.sum::<f64>() / 3.0 / error;
    assert!((2.5..6.5).contains(&width_in_errors), "{width_in_errors}");
}

#[test]
fn a_fit_tells_its_progress_and_can_be_stopped_at_any_stage() {
    let blocks = read(csv(&fee_spells(1000, 9)));
    for stop in [0.0, 0.1, 0.2, 0.3] {
        let heard = Mutex::new(Vec::new());
        let listen = |done: f64| {
            heard.lock().unwrap().push(done);
            if done >= stop { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let stopped = blocks.fit_watched(&asking(Regimes::Auto, 40), Watch::new(&listen));
        assert!(matches!(stopped, Err(FitError::Threshold(rewardc::Error::Stopped))));
        assert!(heard.into_inner().unwrap().iter().all(|done| (0.0..stop + 0.1).contains(done)));
    }
}
