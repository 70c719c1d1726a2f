//! The optimal attack, against published figures, a plain decision process and the simulator.

#[cfg(feature = "cli")]
mod commands;
mod limits;
mod plain;
mod played;
mod properties;
mod reference;
#[path = "../support/mod.rs"]
mod support;

use rewardc::{Compiled, OptimalAttack, OptimalSolver};

use crate::support::{attacker, compiled};

const WHALE: &str = "source block = 1  source whale = 4 * bernoulli(1/4)";
const SPIKES: &str = "source mev = 4 * bernoulli(1/4)";
const FEES: &str = "source fees = t";

/// At the default tolerance.
fn solve(spec: &str, alpha: f64, gamma: f64) -> OptimalAttack {
    OptimalSolver::new(&compiled(spec)).unwrap().solve(attacker(alpha, gamma)).unwrap()
}

fn solver(reward: &Compiled, tolerance: f64) -> OptimalSolver<'_> {
    OptimalSolver::new(reward).unwrap().tolerance(tolerance).unwrap()
}
