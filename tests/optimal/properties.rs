//! What must hold of any reward, on seeded random specs.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rewardc::{Analysis, Attack, Margin, Objective, Reward, Stubborn};

use crate::solver;
use crate::support::{Absolute, assert_near, attacker, compiled};

const TOLERANCE: f64 = 2e-3;

struct Case {
    /// The reward, as one expression.
    reward: String,
    alpha: f64,
    gamma: f64,
}

impl Case {
    fn spec(&self) -> String {
        format!("source reward = {}", self.reward)
    }
}

/// A constant or none, a draw, and for `timed` cases something that depends on t.
fn cases(seed: u64, count: usize, timed: bool) -> impl Iterator<Item = Case> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    (0..count).map(move |_| {
        let [a, b, c] = [(); 3].map(|()| f64::from(rng.random_range(2..30)) / 10.0);
        let p = f64::from(rng.random_range(5..60)) / 100.0;
        let draws = [
            format!("{a} * bernoulli({p})"),
            format!("mix {{ {p}: {a}, 0.1: 7 * {b}, else: 0 }}"),
            format!("bernoulli({p}) * exponential({a})"),
            format!("bernoulli({p}) * pareto({p}, 1 + {a})"),
            format!("lognormal(-{p}, {a} / 2)"),
            format!("uniform(0, {a})"),
            format!("{b} * poisson({p})"),
        ];
        let trends = [
            format!("{c} * t"),
            format!("min({c} * t, {b})"),
            format!("{b} * exp(-{c} * t)"),
            format!("max({b} - {c} * t, 0)"),
            format!("{p} * t * bernoulli({p})"),
        ];
        let mut terms = vec![draws[rng.random_range(0..draws.len())].clone()];
        terms.extend(rng.random_bool(0.7).then(|| c.to_string()));
        terms.extend(timed.then(|| trends[rng.random_range(0..trends.len())].clone()));
        let gamma = [0.0, rng.random_range(0.0..1.0)][rng.random_range(0..2)];
        Case { reward: terms.join(" + "), alpha: rng.random_range(0.05..0.42), gamma }
    })
}

fn mixed_cases(seed: u64, each: usize) -> impl Iterator<Item = Case> {
    cases(seed, each, false).chain(cases(seed + 1, each, true))
}

#[test]
fn the_optimum_is_at_least_every_other_strategy() {
    for case in mixed_cases(10, 10) {
        let (reward, at) = (compiled(&case.spec()), attacker(case.alpha, case.gamma));
        let best = solver(&reward, TOLERANCE).solve(at).unwrap();
        let cutoff = reward.best_cutoff(at, &Objective::total()).unwrap().outcome;
        assert!(best.revenue >= cutoff.revenue, "{}", case.reward);
        // The estimate would grow if the grids' own answer had to be raised to the cutoff's.
        assert!(best.error_estimate <= 1.001 * TOLERANCE * best.revenue, "{}", case.reward);
        let stubbornest = Stubborn::EYAL_SIRER.with_lead().with_equal_fork().with_trail(2).unwrap();
        for named in Stubborn::BASIC.into_iter().chain([stubbornest]) {
            let other = Analysis::new(&reward, Attack::Stubborn(named)).evaluate(at).unwrap();
            assert!(
                best.revenue + best.error_estimate >= other.revenue,
                "{}: {named}",
                case.reward
            );
        }
    }
}

#[test]
fn the_optimum_does_not_fall_as_gamma_rises() {
    for case in mixed_cases(20, 4) {
        let reward = compiled(&case.spec());
        let solver = solver(&reward, TOLERANCE);
        let found =
            [0.0, 0.3, 0.7, 1.0].map(|gamma| solver.solve(attacker(case.alpha, gamma)).unwrap());
        for pair in found.windows(2) {
            let slack = pair[0].error_estimate + pair[1].error_estimate;
            assert!(pair[1].revenue >= pair[0].revenue - slack, "{}", case.reward);
        }
        assert!(found[3].revenue > found[0].revenue, "{}", case.reward);
    }
}

#[test]
fn with_every_tie_won_each_own_block_replaces_an_honest_one() {
    for case in cases(30, 12, false) {
        let reward = compiled(&case.spec());
        let best = solver(&reward, 1e-5).solve(attacker(case.alpha, 1.0)).unwrap();
        let expected = case.alpha / (1.0 - case.alpha) * reward.erlang_mean(1, 1.0);
        assert_near(best.revenue, expected, Absolute(best.error_estimate));
    }
}

#[test]
fn the_optimum_scales_with_the_reward() {
    for (case, factor) in mixed_cases(40, 4).zip([1e8, 1e-9, 3.125, 1e18].into_iter().cycle()) {
        let [plain, scaled] = [1.0, factor].map(|factor| {
            let reward = compiled(&format!("source reward = {factor:e} * ({})", case.reward));
            solver(&reward, TOLERANCE).solve(attacker(case.alpha, case.gamma)).unwrap()
        });
        assert_near(scaled.revenue / factor, plain.revenue, Absolute(plain.error_estimate / 2.0));
        assert_near(scaled.hide_chance, plain.hide_chance, Absolute(0.05));
    }
}

#[test]
fn a_tighter_tolerance_moves_the_revenue_by_less_than_its_estimate() {
    for case in mixed_cases(50, 6) {
        let (reward, at) = (compiled(&case.spec()), attacker(case.alpha, case.gamma));
        let tolerances = [4e-3, 2e-3, 5e-4, 2.5e-4];
        let found = tolerances.map(|tolerance| solver(&reward, tolerance).solve(at).unwrap());
        for (index, loose) in found.iter().enumerate() {
            for tight in &found[index + 1..] {
                assert_near(tight.revenue, loose.revenue, Absolute(loose.error_estimate));
            }
        }
    }
}

#[test]
fn a_loose_threshold_at_a_small_margin_is_within_its_estimate() {
    for subsidy in [0.1, 0.25, 1.0] {
        let reward = compiled(&format!("source a = {subsidy} + t + 4 * bernoulli(1/4)"));
        let [loose, tight] = [1e-2, 4e-4].map(|tolerance| {
            solver(&reward, tolerance).threshold(0.0, Margin::Share(0.001)).unwrap()
        });
        assert_near(
            loose.alpha().unwrap(),
            tight.alpha().unwrap(),
            Absolute(loose.error - tight.error / 2.0),
        );
    }
}

#[test]
fn a_threshold_parts_the_shares_that_gain_its_margin_from_those_that_do_not() {
    for case in mixed_cases(60, 3) {
        let reward = compiled(&case.spec());
        let (solver, margin) = (solver(&reward, TOLERANCE), Margin::Share(0.02));
        let found = solver.threshold(case.gamma, margin).unwrap();
        let of_cutoffs = Analysis::new(&reward, Attack::BestCutoff).threshold(case.gamma, margin);
        assert!(found.alpha() <= of_cutoffs.unwrap().alpha(), "{}", case.reward);
        for side in [-1.0, 1.0] {
            let alpha = found.alpha().unwrap() + side * (found.error + 2e-3);
            let best = solver.solve(attacker(alpha, case.gamma)).unwrap();
            assert!(
                side * (best.gain - margin.amount(best.honest_revenue)) > 0.0,
                "{}",
                case.reward
            );
        }
    }
}
