//! The edges of what the solver takes, and what it refuses.

use std::ops::ControlFlow;

use rewardc::{Analysis, Attack, Error, Objective, OptimalSolver, Reward, Threshold, Watch};

use crate::support::{Absolute, BLOCK, COMBINED, assert_near, attacker, compiled};
use crate::{FEES, solve, solver};

rewardc_macros::reward! {
    struct Whale { source block = 1; source whale = 4 * bernoulli(1/4); }
}

#[test]
fn a_generated_reward_is_solved_too() {
    let best = OptimalSolver::new(&Whale::default()).unwrap().solve(attacker(0.25, 0.5)).unwrap();
    assert_near(best.revenue, 0.548_291_77, Absolute(1e-8));
}

#[test]
fn nothing_to_gain_is_honest_mining() {
    for (spec, alpha) in
        [(BLOCK, 0.3), (COMBINED, 0.0), (COMBINED, 1e-200), ("source none = 0", 0.4)]
    {
        let best = solve(spec, alpha, 0.0);
        assert!(best.policy.is_honest(), "{spec}");
        assert_eq!((best.gain, best.orphan_rate, best.revenue), (0.0, 0.0, best.honest_revenue));
    }
}

#[test]
fn the_greatest_share_lies_between_its_bounds() {
    let best = solve(BLOCK, 0.49, 0.0);
    assert!(
        best.error_estimate < 1e-9
            && best.best_cutoff.revenue < best.revenue
            && best.revenue < 0.49 / 0.51
    );
}

/// Nearly all of this mean comes from blocks so large that they are published at once.
#[test]
fn a_heavy_tail_keeps_its_mean() {
    let reward = compiled("source mev = pareto(1, 1.02)");
    let [small, large] =
        [1e-4, 0.2].map(|alpha| solver(&reward, 1e-4).solve(attacker(alpha, 0.0)).unwrap());
    assert_near(small.revenue, 51e-4, Absolute(1e-6));
    assert!(large.revenue > large.best_cutoff.revenue && large.revenue < 51.0 * 0.25);
}

/// A miner who stays on one tip until it wins the race there earns the stretched mean M, which is
/// 92 here against an honest 11. Doing so now and then lowers the interval, but by under 2%.
#[test]
fn a_reward_that_nearly_diverges_is_won_after_the_longest_waits() {
    let reward = compiled("source block = 1 + exp(0.9 * t)");
    let best = solver(&reward, 0.1).solve(attacker(0.09, 0.0)).unwrap();
    let [least, most] = [0.98, 1.0].map(|interval| 0.09 * reward.erlang_mean(1, interval / 0.91));
    assert!(least < best.revenue && best.revenue < most, "{least} {most} {best:?}");
}

/// The same rewards, written so that the compiler takes quite other ways to them.
#[test]
fn sums_are_solved_as_their_plain_twins() {
    for (sum, twin) in [
        ("1 + compound(poisson(t), bernoulli(1/4))", "1 + poisson(t / 4)"),
        ("exponential(1) + exponential(1) + exponential(1) + exponential(1)", "gamma(4, 1)"),
        ("t + compound(binomial(3, 1/2), bernoulli(1/2))", "t + binomial(3, 1/4)"),
    ] {
        let [found, expected] = [sum, twin].map(|reward| {
            let reward = compiled(&format!("source fees = {reward}"));
            solver(&reward, 1e-3).solve(attacker(0.3, 0.5)).unwrap()
        });
        assert!(found.error_estimate <= 1e-3 * found.revenue, "{sum}: {}", found.error_estimate);
        let error = found.error_estimate + expected.error_estimate;
        assert_near(found.revenue, expected.revenue, Absolute(error));
    }
}

#[test]
fn what_cannot_be_solved_is_refused() {
    let negative = compiled("source block = 1  source noise = normal(0, 0.01)");
    assert!(matches!(OptimalSolver::new(&negative), Err(Error::NegativeReward(_))));
    // Only the total has to be positive.
    assert!(
        OptimalSolver::new(&compiled("source block = 1  source cost = -bernoulli(0.5)")).is_ok()
    );

    let reward = compiled(COMBINED);
    let analysis = Analysis::new(&reward, Attack::Optimal);
    let at = attacker(0.3, 0.0);
    assert_eq!(analysis.evaluate(attacker(0.495, 0.0)), Err(Error::BeyondOptimal(0.495)));
    assert_eq!(analysis.clone().tolerance(0.0).evaluate(at), Err(Error::Tolerance(0.0)));
    assert_eq!(analysis.threshold(1.5, 0.0), Err(Error::Gamma(1.5)));
    assert_eq!(analysis.threshold(0.0, -1.0), Err(Error::Margin(-1.0)));
    assert_eq!(
        analysis.objective(Objective::sources(&reward, &["fees"]).unwrap()).evaluate(at),
        Err(Error::OptimalObjective)
    );

    let vast = compiled("source fees = 1e299 * (1 + t)");
    assert_eq!(solver(&vast, 1e-3).solve(at), Err(Error::NotFinite(0.3)));

    let explosive = compiled("source fees = exp(0.8 * t)");
    assert_eq!(solver(&explosive, 1e-3).solve(at), Err(Error::Diverges(0.3)));
}

#[test]
fn a_margin_out_of_reach_gives_no_threshold() {
    let reward = compiled(BLOCK);
    assert_eq!(solver(&reward, 1e-4).threshold(0.0, 0.6).unwrap().threshold, Threshold::Never);
    // This one is reached between the solver's limit and the cutoffs' threshold.
    let found = solver(&reward, 1e-4).threshold(0.0, 0.46).unwrap();
    assert!(found.alpha().unwrap() - found.error <= 0.49 && found.error < 5e-3, "{found:?}");
}

#[test]
fn a_search_can_be_stopped() {
    let (reward, stop) = (compiled(FEES), |done: f64| {
        if done > 0.2 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    let solver = solver(&reward, 1e-4).watch(Watch::new(&stop));
    assert_eq!(solver.solve(attacker(0.3, 0.0)), Err(Error::Stopped));
    assert_eq!(solver.threshold(0.0, 0.001), Err(Error::Stopped));
}
