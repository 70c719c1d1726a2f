//! The optimal attack, against published figures, a plain decision process and the simulator.

#[cfg(feature = "cli")]
mod commands;
mod limits;
mod plain;
mod played;
mod properties;
mod reference;
#[cfg(feature = "cli")]
#[path = "../cli/run.rs"]
#[expect(dead_code, reason = "shared with the tests of the other commands")]
mod run;

use rewardc::{Attacker, Compiled, OptimalAttack, OptimalSolver, Spec};

const SUBSIDY: &str = "source block = 1";
const WHALE: &str = "source block = 1  source whale = 4 * bernoulli(1/4)";
const SPIKES: &str = "source mev = 4 * bernoulli(1/4)";
const FEES: &str = "source fees = t";
const COMBINED: &str = include_str!("../../examples/combined.reward");

fn compiled(spec: &str) -> Compiled {
    Spec::parse(spec).unwrap().compile().unwrap()
}

fn attacker(alpha: f64, gamma: f64) -> Attacker {
    Attacker::new(alpha, gamma).unwrap()
}

/// At the default tolerance.
fn solve(spec: &str, alpha: f64, gamma: f64) -> OptimalAttack {
    OptimalSolver::new(&compiled(spec)).unwrap().solve(attacker(alpha, gamma)).unwrap()
}

fn solver(reward: &Compiled, tolerance: f64) -> OptimalSolver<'_> {
    OptimalSolver::new(reward).unwrap().tolerance(tolerance).unwrap()
}

#[track_caller]
fn assert_within(found: f64, expected: f64, error: f64) {
    assert!((found - expected).abs() <= error, "{found} is not {expected} ± {error:e}");
}
