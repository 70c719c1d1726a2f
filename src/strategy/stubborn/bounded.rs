//! Floats that carry a bound on their error (running error analysis, to first order).

use std::iter::Sum;
use std::ops::{Add, Div, Mul, Sub};

use crate::compiler::algebra::Label;
use crate::compiler::derivation::Scalar;

/// The most that one operation rounds by, relative to its result.
const ROUNDING: f64 = f64::EPSILON / 2.0;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Bounded {
    pub value: f64,
    pub error: f64,
}

impl Bounded {
    pub const fn exact(value: f64) -> Self {
        Self { value, error: 0.0 }
    }

    fn rounded(value: f64, inherited: f64) -> Self {
        Self { value, error: inherited + ROUNDING * value.abs() }
    }

    /// Zero in place of a value whose sign is rounding noise.
    pub fn denoised(self) -> Self {
        match self.value.abs() {
            size if size <= self.error => Self { value: 0.0, error: self.error + size },
            _ => self,
        }
    }
}

impl Add for Bounded {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        // Knuth's two-sum gives the rounding exactly. It is 0 in 1 − 2α, which others divide by.
        let value = self.value + other.value;
        let taken = value - self.value;
        let rounding = (self.value - (value - taken)) + (other.value - taken);
        Self { value, error: self.error + other.error + rounding.abs() }
    }
}

impl Sub for Bounded {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + Self { value: -other.value, ..other }
    }
}

impl Mul for Bounded {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let inherited = self.error * other.value.abs() + other.error * self.value.abs();
        Self::rounded(self.value * other.value, inherited)
    }
}

impl Div for Bounded {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        let value = self.value / other.value;
        Self::rounded(value, (self.error + other.error * value.abs()) / other.value.abs())
    }
}

impl Sum for Bounded {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.reduce(Add::add).unwrap_or_default()
    }
}

impl Scalar for Bounded {
    fn constant(self, value: i32) -> Self {
        Self::exact(value.into())
    }

    fn root(self) -> Self {
        let value = self.value.sqrt();
        Self::rounded(value, self.error / (2.0 * value))
    }

    fn called(self, _: Label) -> Self {
        self
    }
}
