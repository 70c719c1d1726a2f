//! The interval and the warnings.

use rand::RngExt;
use rewardc::fit::{Fit, Warning};
use rewardc::{Objective, Reward, Spec};

use crate::sample::*;
use crate::support::assert_says;

fn ends(fit: &Fit) -> (f64, f64) {
    let interval = fit.interval.unwrap();
    (interval.low.alpha().unwrap(), interval.high.alpha().unwrap())
}

fn warnings(blocks: &[Block]) -> Vec<Warning> {
    fit(&read(csv(blocks)), 0).warnings
}

#[test]
fn the_interval_is_as_wide_as_the_scatter_between_samples() {
    let spec = Spec::parse("source all = 1 + t + 4 * bernoulli(1/4)").unwrap();
    let truth = spec.compile().unwrap().threshold(0.0, 0.001, &Objective::total());
    let truth = truth.unwrap().alpha().unwrap();
    let (samples, mut covered, mut widths, mut squares) = (20, 0, 0.0, 0.0);
    for seed in 0..samples {
        let blocks = draw(1000, seed, 1.0, |t, rng| t + 4.0 * f64::from(rng.random_bool(0.25)));
        let fit = fit(&read(csv(&blocks)), 40);
        let (low, high) = ends(&fit);
        covered += u64::from((low..=high).contains(&truth));
        widths += high - low;
        squares += (fit.threshold.alpha().unwrap() - truth).powi(2);
    }
    let width_in_errors = widths / samples as f64 / (squares / samples as f64).sqrt();
    assert!(covered >= 17, "{covered}");
    assert!((2.5..6.5).contains(&width_in_errors), "{width_in_errors}");
}

#[test]
fn lasting_spells_get_a_warning_and_a_wider_interval() {
    let with_spells = |change_chance: f64| {
        let mut is_busy = false;
        let blocks = draw(4000, 5, 1.0, |t, rng| {
            is_busy ^= rng.random_bool(change_chance);
            0.1 * t + 2.0 * f64::from(is_busy)
        });
        fit(&read(csv(&blocks)), 80)
    };
    let (lasting, fresh) = (with_spells(0.02), with_spells(0.5));
    // A spell that ends with chance p has an autocorrelation of 1 - 2p, less 1% for the waits.
    assert!((lasting.autocorrelation - 0.95).abs() < 0.02, "{}", lasting.autocorrelation);
    assert!(matches!(lasting.warnings[..], [Warning::NotStatic { .. }]));
    assert!(lasting.spec.text().contains("// Warning: The data is not static"));
    assert_eq!(fresh.warnings, []);
    let [lasting, fresh] = [&lasting, &fresh].map(ends).map(|(low, high)| high - low);
    assert!(lasting > 2.0 * fresh, "{lasting} against {fresh}");
}

#[test]
fn a_halving_is_named_and_the_later_subsidy_is_kept() {
    let mut blocks = moved(small(), 839_900, 1_713_510_000);
    blocks[..100].iter_mut().for_each(|block| block.subsidy *= 2);
    let halving =
        |is_in_data| Warning::Halving { height: 840_000, before: 6.25, after: 3.125, is_in_data };
    let from_column = fit(&read(csv(&blocks)), 0);
    assert_eq!(from_column.warnings[0], halving(true));
    assert_eq!(from_column.spec.params()[0], ("subsidy", 3.125));

    let bare = table("height,time,fees", &blocks, |b| format!("{},{},{}", b.height, b.time, b.fee));
    assert_says(&refusal(&bare), &["--subsidy", "halving from 6.25 to 3.125 at height 840000"]);
    assert_eq!(fit(&read_with(&bare, |o| o.subsidy = Some(3.125)), 0).warnings[0], halving(false));
}

#[test]
fn neither_an_underpaid_block_nor_another_chains_height_is_a_halving() {
    let rough = [Warning::FewBlocks { used: 239 }];
    let mut blocks = small();
    blocks[60].subsidy = 0;
    assert_eq!(warnings(&blocks), rough);

    let blocks = moved(small(), 2_519_900, 1_400_000_000);
    let bare = table("height,time,fees", &blocks, |b| {
        format!("{},{},{}", b.height, b.time, b.fee_coins())
    });
    assert_eq!(fit(&read_with(bare, |o| o.subsidy = Some(25.0)), 0).warnings, rough);
}

#[test]
fn data_that_the_model_cannot_follow_is_called_out() {
    let convex = draw(5000, 7, 1.0, |t, _| t * t / 2.0);
    assert!(matches!(warnings(&convex)[..], [Warning::SlopeMissed { observed: 1.5.., .. }]));

    let mut slots = small();
    (0..).zip(&mut slots).for_each(|(slot, block)| block.time = 1_700_000_000 + 12 * slot);
    assert_eq!(warnings(&slots)[0], Warning::NotExponential { variation: 0.0 });

    let mut spiked = small();
    spiked[30].fee = 3_762_561_499;
    assert!(matches!(warnings(&spiked)[0], Warning::Spike { height: 2_500_030, share: 0.8.. }));
}

#[test]
fn fees_too_small_for_a_mean_are_no_fees() {
    let row = |b: &Block| format!("{},{},5e-324,1", b.height, b.time);
    let fit = fit(&read(table("height,time,fee_btc,subsidy", &small(), row)), 40);
    assert_eq!(fit.spec.params(), [("subsidy", 1.0), ("mean_fee", 0.0)]);
}
