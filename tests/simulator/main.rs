//! The simulator, against formulas from outside this crate and against the compiler's.

mod agreement;
#[cfg(feature = "cli")]
mod commands;
mod errors;
mod rewards;
mod strategies;
#[path = "../support/mod.rs"]
mod support;
mod verify;

use rewardc::Spec;
use rewardc::simulator::Estimate;

use crate::support::{BLOCK, COMBINED, Found, spec};

fn combined() -> Spec {
    spec(COMBINED)
}

fn blocks_only() -> Spec {
    spec(BLOCK)
}

#[track_caller]
fn assert_estimates(estimate: Estimate, exact: f64) {
    assert_sampled(estimate.value, estimate.standard_error, exact);
}

/// `value` is within 4.5 standard errors of `exact`, and those are small enough to tell.
#[track_caller]
fn assert_sampled(value: impl Found, standard_error: impl Found, exact: f64) {
    let (value, error) = (value.number(), standard_error.number());
    assert!((value - exact).abs() < 4.5 * error, "{value} ± {error} is not {exact}");
    assert!(error < 0.02 * exact.abs(), "{value} ± {error} is too rough to test {exact}");
}
