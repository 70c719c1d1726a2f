//! The named strategies, and what any attack does to a chain, against independent values.

mod closed_forms;
mod impact;
mod names;
mod plain_chain;
mod revenue;
mod soundness;
#[path = "../support/mod.rs"]
mod support;
mod thresholds;

use rewardc::{Analysis, Compiled, Evaluation, Stubborn};

use crate::support::attacker;

fn analysis<'a>(reward: &'a Compiled, name: &str) -> Analysis<'a> {
    Analysis::new(reward, name.parse().unwrap())
}

fn evaluated(reward: &Compiled, name: &str, alpha: f64, gamma: f64) -> Evaluation {
    analysis(reward, name).evaluate(attacker(alpha, gamma)).unwrap()
}

/// Every combination of the changes, with each of these trails.
fn combinations(trails: &[u32]) -> Vec<Stubborn> {
    let plain = Stubborn::EYAL_SIRER;
    let changes =
        [plain, plain.with_lead(), plain.with_equal_fork(), plain.with_lead().with_equal_fork()];
    trails.iter().flat_map(|&trail| changes.map(|it| it.with_trail(trail).unwrap())).collect()
}
