//! Numbers that are nearly equal, and texts that say what they should.

use std::fmt::Display;

use serde_json::Value;

/// How far a number may lie from the expected one.
#[derive(Clone, Copy, Debug)]
pub enum Tolerance {
    Absolute(f64),
    /// A share of the expected value.
    Relative(f64),
    /// Relative, but absolute for expected values below 1. An infinity is near itself.
    Mixed(f64),
}

impl Tolerance {
    /// Never for a NaN, in any place.
    pub fn admits(self, found: f64, expected: f64) -> bool {
        let error = (found - expected).abs();
        match self {
            Self::Absolute(amount) => error <= amount,
            Self::Relative(share) => error.is_finite() && error <= share * expected.abs(),
            Self::Mixed(_) if expected.is_infinite() => found == expected,
            Self::Mixed(share) => error <= share * expected.abs().max(1.0),
        }
    }
}

/// A float, or JSON that should be one.
pub trait Found: Display {
    fn number(&self) -> f64;
}

impl Found for f64 {
    fn number(&self) -> f64 {
        *self
    }
}

impl Found for &Value {
    fn number(&self) -> f64 {
        self.as_f64().unwrap_or(f64::NAN)
    }
}

#[track_caller]
pub fn assert_near(found: impl Found, expected: f64, tolerance: Tolerance) {
    assert_near_in(found, expected, tolerance, "not near");
}

/// Names the `case` if it fails.
#[track_caller]
pub fn assert_near_in(found: impl Found, expected: f64, tolerance: Tolerance, case: impl Display) {
    assert!(
        tolerance.admits(found.number(), expected),
        "{case}: {found}, but expected {expected} within {tolerance:?}"
    );
}

#[track_caller]
pub fn assert_says(text: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(text.contains(phrase), "no `{phrase}` in:\n{text}");
    }
}
