//! Figures from outside this crate.

use rewardc::{Margin, OptimalSolver, Threshold};

use crate::support::{Absolute, BLOCK, COMBINED, assert_near, compiled};
use crate::{FEES, SPIKES, WHALE, solve};

/// Sapirshtein, Sompolinsky and Zohar, *Optimal Selfish Mining Strategies in Bitcoin* (2016), at
/// γ = 0: their lower and upper bounds, to five digits. Above α = 0.375 their forks were too short.
#[test]
fn a_subsidy_gives_the_published_table() {
    for (alpha, printed) in [(1.0 / 3.0, 0.33705), (0.35, 0.37077), (0.375, 0.42600)] {
        assert_near(solve(BLOCK, alpha, 0.0).revenue, printed, Absolute(1e-5));
    }
    // What the same process gives with forks of up to 160 blocks.
    assert!(solve(BLOCK, 0.45, 0.0).revenue > 0.66978);
}

/// From a separate solver of the same equations. It agrees with Storm where forks stay short.
#[test]
fn whole_multiples_are_solved_to_nine_digits() {
    for (spec, alpha, gamma, expected) in [
        (BLOCK, 0.3, 0.0, 0.3),
        (BLOCK, 0.3, 0.5, 0.326_873_857_4),
        (BLOCK, 0.4, 0.5, 0.572_507_133_4),
        (BLOCK, 0.45, 0.0, 0.670_057_861),
        (WHALE, 0.25, 0.5, 0.548_291_77),
        (WHALE, 0.4, 0.0, 1.033_766_325),
        (SPIKES, 0.1, 0.0, 0.108_116_122_4),
        (SPIKES, 0.3, 0.5, 0.390_449_524_8),
        ("source block = 0.7  source whale = 2.8 * bernoulli(1/4)", 0.3, 0.2, 0.7 * 0.660_499_755),
    ] {
        let best = solve(spec, alpha, gamma);
        assert!(best.error_estimate <= 1.001e-9 * best.revenue, "{spec}: {}", best.error_estimate);
        assert_near(best.revenue, expected, Absolute(best.error_estimate + 5e-10));
    }
}

/// From that solver on two grids, extrapolated, which leaves it about 4e-5 of the revenue.
#[test]
fn rewards_that_depend_on_time_are_solved_to_their_estimate() {
    for (spec, alpha, gamma, expected) in [
        (COMBINED, 0.3, 0.0, 0.956_37),
        (COMBINED, 0.3, 0.5, 1.039_476),
        (COMBINED, 0.4, 0.0, 1.547_913),
        (FEES, 0.2, 0.0, 0.207_965),
        ("source block = 1  source fees = min(2*t, 1.5)", 0.35, 0.25, 0.816_722),
        (
            "source block = 1 + t  source mev = bernoulli(0.25) * exponential(4)",
            0.3,
            0.5,
            1.048_912,
        ),
    ] {
        let best = solve(spec, alpha, gamma);
        assert!(best.error_estimate <= 1.001e-4 * best.revenue, "{spec}: {}", best.error_estimate);
        assert_near(best.revenue, expected, Absolute(best.error_estimate + 4e-5 * expected));
    }
}

#[test]
fn thresholds_match() {
    for (spec, gamma, margin, expected, digits) in [
        (BLOCK, 0.5, 0.0, 0.25, 1e-12),
        (BLOCK, 0.0, 0.001, 0.330_465_2, 5e-8),
        (WHALE, 0.0, 0.001, 0.251_426_2, 5e-8),
        (COMBINED, 0.0, 0.001, 0.214_33, 5e-5),
    ] {
        let found = OptimalSolver::new(&compiled(spec)).unwrap().threshold(gamma, margin).unwrap();
        assert!(found.error <= 1e-4, "{spec}: {found:?}");
        assert_near(found.alpha().unwrap(), expected, Absolute(found.error + digits));
    }
}

#[test]
fn a_mean_without_bound_pays_any_miner_to_snipe() {
    for (spec, unbounded) in [
        (COMBINED, true),
        ("source block = 10 + sqrt(t) / 100", true),
        ("source block = 1  source whales = 3 * poisson(0.2 * t)", true),
        ("source block = 1  source fees = min(2*t, 1.5)", false),
        ("source block = 3 - 2 * exp(-t / 1000)", false),
        ("source block = 1 + exp(-t)", false),
        (WHALE, false),
    ] {
        let reward = compiled(spec);
        let solver = OptimalSolver::new(&reward).unwrap().tolerance(1e-2).unwrap();
        assert_eq!(solver.snipes_at_any_share(), unbounded, "{spec}");
        let at_zero = solver.threshold(0.0, 0.0).unwrap().threshold;
        assert_eq!(at_zero == Threshold::Always, unbounded, "{spec}");
        assert!(
            solver.threshold(0.0, Margin::Share(1e-3)).unwrap().alpha().unwrap() > 0.1,
            "{spec}"
        );
    }
}

/// A small miner needs two blocks in a row to take a block worth R from behind, and risks about
/// one of its own. So sniping starts where α·R is about the mean, however late R is reached.
#[test]
fn a_far_cap_leaves_a_small_threshold() {
    let reward = compiled("source block = 1  source fees = min(t / 10000, 1000)");
    let found = OptimalSolver::new(&reward).unwrap().threshold(0.0, 0.0).unwrap();
    assert_near(found.alpha().unwrap(), 1e-3, Absolute(1e-5));
}
