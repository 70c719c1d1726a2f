//! What the named strategies earn.

use num_rational::BigRational;
use num_traits::ToPrimitive;
use rewardc::simulator::Verifier;
use rewardc::{Analysis, Attacker, Error, Method, Objective};

use crate::support::{Absolute, BLOCK, COMBINED, assert_near_in, compiled};
use crate::{analysis, combinations, evaluated, plain_chain};

#[test]
fn every_combination_matches_the_plain_chain_per_source() {
    let reward = compiled("source block = 2  source square = t^2  source growing = exp(t/3)");
    let (alpha, gamma) = (0.1, 0.4);
    for strategy in combinations(&[0, 1, 3]) {
        let name = strategy.to_string();
        let found = evaluated(&reward, &name, alpha, gamma);
        let mu = 1.0 - found.orphan_rate;
        let means: [&dyn Fn(u32) -> f64; 3] =
            [&|_| 2.0, &|k| mu * mu * f64::from(k * (k + 1)), &|k| {
                (1.0 - mu / 3.0).powi(-(k as i32))
            }];
        let mut total = 0.0;
        for (source, mean) in found.sources.iter().zip(means) {
            let plain = plain_chain::rates(strategy, alpha, gamma, mean);
            assert_near_in(found.orphan_rate, plain.orphans, Absolute(1e-12), &name);
            assert_near_in(source.revenue, plain.won / mu, Absolute(1e-11), &name);
            total += plain.won / mu;
        }
        assert_near_in(found.revenue, total, Absolute(1e-11), &name);
    }
}

/// From a chain on both forks' lengths, whose truncation leaves the last an error of 6e-8.
#[test]
fn larger_miners_match_reference_values() {
    let fees = "source fees = t";
    for (spec, name, alpha, gamma, revenue, orphan_rate, within) in [
        (BLOCK, "lead-stubborn", 0.4, 0.5, 0.54712132885, 0.35294117647, 1e-9),
        (BLOCK, "equal-fork-stubborn", 0.3, 0.5, 0.32429986607, 0.24098360656, 1e-9),
        (BLOCK, "trail-stubborn:1", 0.33, 0.0, 0.33055021798, 0.23464140076, 1e-9),
        (BLOCK, "lead-stubborn+trail-stubborn:1", 0.4, 0.5, 0.54925408034, 0.3488372093, 1e-9),
        (fees, "eyal-sirer", 0.2, 0.0, 0.13757009346, 0.14953271028, 1e-9),
        (fees, "trail-stubborn:2", 0.3, 0.5, 0.32339794054, 0.21731986474, 1e-9),
        (COMBINED, "eyal-sirer", 0.3, 0.5, 0.98115405487, 0.21181556196, 1e-9),
        (COMBINED, "lead-stubborn", 0.3, 0.8, 1.13274395774, 0.25609756098, 1e-9),
        (COMBINED, "equal-fork-stubborn", 0.35, 0.25, 1.13019970395, 0.28033175355, 1e-9),
        (COMBINED, "trail-stubborn:1", 0.35, 0.0, 1.13235942392, 0.24948808524, 6e-8),
    ] {
        let found = evaluated(&compiled(spec), name, alpha, gamma);
        assert_near_in(found.revenue, revenue, Absolute(within), name);
        assert_near_in(found.orphan_rate, orphan_rate, Absolute(within), name);
    }
}

#[test]
fn published_formulas_hold_up_to_one_half() {
    let reward = compiled(BLOCK);
    for q in [0.01, 0.25, 0.49, 0.499_999] {
        for gamma in [0.1, 0.5, 1.0] {
            let p = 1.0 - q;
            let eyal_sirer = (q * p * p * (4.0 * q + gamma * (p - q)) - q * q * q)
                / (1.0 - q * (1.0 + (2.0 - q) * q));
            assert_near_in(
                evaluated(&reward, "eyal-sirer", q, gamma).revenue,
                eyal_sirer,
                Absolute(1e-14),
                "ES",
            );

            // Grunspan and Pérez-Marco's equal-fork stubborn mining.
            let catalan = 2.0 / (1.0 + f64::sqrt(1.0 - 4.0 * (1.0 - gamma) * p * q));
            let theirs = q / p - (1.0 - gamma) * (p - q) / (gamma * p) * (1.0 - p * catalan);
            let ours = evaluated(&reward, "lead-stubborn+equal-fork-stubborn", q, gamma);
            assert_near_in(ours.revenue, theirs, Absolute(1e-14), "EFSM");
        }
    }
}

#[test]
fn rounding_lies_within_a_tight_estimate() {
    let (reward, exact) = (compiled(BLOCK), |value| BigRational::from_float(value).unwrap());
    for step in 0..200 {
        let (alpha, gamma) = (0.5 - 0.5 * 0.9_f64.powi(step) * 0.999, f64::from(step % 7) / 6.0);
        let [q, g, one, two, four] = &[alpha, gamma, 1.0, 2.0, 4.0].map(exact);
        let formula = (q * (one - q).pow(2) * (four * q + g * (one - two * q)) - q.pow(3))
            / (one - q * (one + (two - q) * q));
        let found = evaluated(&reward, "eyal-sirer", alpha, gamma);
        let error = (exact(found.revenue) - formula).to_f64().unwrap().abs();
        assert!(
            error <= found.error_estimate && found.error_estimate < 1e-14,
            "{found:?}: {error}"
        );
    }
}

#[test]
fn a_miner_who_only_ever_matches_wins_nothing_without_gamma() {
    for alpha in [0.0, 0.1, 0.3, 0.49] {
        let found = evaluated(&compiled(COMBINED), "lead-stubborn+equal-fork-stubborn", alpha, 0.0);
        assert_eq!((found.revenue, found.orphan_rate), (0.0, alpha));
    }
}

#[test]
fn numeric_means_agree_with_a_closed_twin_within_the_estimate() {
    let closed = compiled("source fees = t");
    let numeric = compiled("source fees = t/(1 + t^2)  source rest = t^3/(1 + t^2)");
    for name in ["eyal-sirer", "lead-stubborn+trail-stubborn:7", "trail-stubborn:100"] {
        for alpha in [0.1, 0.49] {
            let [exact, found] = [&closed, &numeric].map(|it| evaluated(it, name, alpha, 0.3));
            assert_eq!(found.method, Method::Numeric);
            assert!(found.error_estimate < 1e-8, "{name}: {}", found.error_estimate);
            let allowed = found.error_estimate + exact.error_estimate;
            assert_near_in(found.revenue, exact.revenue, Absolute(allowed), name);
        }
    }
}

#[test]
fn means_that_are_hard_to_compute_agree_with_closed_twins() {
    for (hard, closed) in [
        // The growth overflows long before the product with the wait's density does.
        ("source a = exp(0.8*t)/(1 + t^2)  source b = exp(0.8*t)*t^2/(1 + t^2)", "exp(0.8*t)"),
        ("let n = poisson(300*t)  source a = min(n, 400)  source b = max(n - 400, 0)", "300*t"),
    ] {
        let rewards = [compiled(hard), compiled(&format!("source a = {closed}"))];
        for name in ["eyal-sirer", "lead-stubborn+trail-stubborn:30"] {
            let [found, exact] = rewards.each_ref().map(|it| evaluated(it, name, 0.3, 0.5));
            assert!(found.error_estimate < 1e-8 * exact.revenue, "{hard}: {found:?}");
            assert_near_in(
                found.revenue,
                exact.revenue,
                Absolute(found.error_estimate + exact.error_estimate),
                hard,
            );
        }
    }
}

#[test]
fn revenue_diverges_exactly_where_the_stretched_mean_does() {
    let reward = compiled("source growing = exp(0.95 * t)");
    let at = |alpha| analysis(&reward, "eyal-sirer").evaluate(Attacker::new(alpha, 0.0).unwrap());
    let stretch = |alpha| {
        (1.0 - evaluated(&compiled(BLOCK), "eyal-sirer", alpha, 0.0).orphan_rate) / (1.0 - alpha)
    };
    for alpha in [0.1, 0.2, 0.21, 0.22, 0.23, 0.24, 0.25, 0.3, 0.45, 0.49] {
        assert_eq!(
            at(alpha).err(),
            (0.95 * stretch(alpha) >= 1.0).then_some(Error::Diverges(alpha))
        );
    }
    assert!(at(0.1).is_ok() && at(0.3).is_err());
}

#[test]
fn an_objective_counts_its_own_sources() {
    let reward = compiled(COMBINED);
    let objective = Objective::sources(&reward, &["block", "mev"]).unwrap();
    let found = (analysis(&reward, "lead-stubborn").objective(objective))
        .evaluate(Attacker::new(0.4, 0.5).unwrap())
        .unwrap();
    assert_near_in(found.objective_gain, 2.0 * (0.54712132885 - 0.4), Absolute(1e-9), "gain");
    assert_near_in(found.objective_honest_revenue, 0.8, Absolute(1e-15), "honest");
}

#[test]
fn the_game_agrees_with_every_combination() {
    let reward = compiled("source block = 1  source fees = t^2");
    for strategy in combinations(&[0, 2]) {
        let analysis = Analysis::new(&reward, strategy.into());
        let verification =
            Verifier::new(&reward).analysis(&analysis).blocks(200_000).run().unwrap();
        assert_eq!(verification.comparisons().count(), 4 * Verifier::POINTS);
        assert!(verification.passed(), "{strategy}: {verification:#?}");
    }
}
