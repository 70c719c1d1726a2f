//! The simulator, against formulas from outside this crate and against the compiler's.

mod agreement;
#[cfg(feature = "cli")]
mod commands;
mod errors;
mod rewards;
mod strategies;
mod verify;

use rewardc::Spec;
use rewardc::simulator::Estimate;

fn spec(text: &str) -> Spec {
    Spec::parse(text).unwrap()
}

fn combined() -> Spec {
    spec(include_str!("../../examples/combined.reward"))
}

fn blocks_only() -> Spec {
    spec("source block = 1")
}

fn z_score(estimate: Estimate, exact: f64) -> f64 {
    (estimate.value - exact) / estimate.standard_error
}

/// The estimate is within 4.5 standard errors of `exact`, and those are small enough to tell.
#[track_caller]
fn assert_near(estimate: Estimate, exact: f64) {
    assert!(z_score(estimate, exact).abs() < 4.5, "{estimate} is not {exact}");
    assert!(
        estimate.standard_error < 0.02 * exact.abs(),
        "{estimate} is too rough to test {exact}"
    );
}
