//! Double-double arithmetic: about 32 digits, as the unevaluated sum of two floats (Dekker, 1971).
//!
//! The crates for this turn ∞ into NaN, and our formulas rely on infinite limits.

use std::ops::{Add, Div, Mul, Neg, Sub};

/// Beyond e to the ± this, floats are about to overflow or underflow.
pub(super) const LARGEST_EXPONENT: f64 = 700.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub(super) struct Wide {
    pub high: f64,
    pub low: f64,
}

impl From<f64> for Wide {
    #[inline]
    fn from(high: f64) -> Self {
        Self { high, low: 0.0 }
    }
}

impl Wide {
    /// The relative error of one operation.
    pub const ROUNDING: f64 = f64::EPSILON * f64::EPSILON;
    pub const ONE: Self = Self { high: 1.0, low: 0.0 };
    const LN_2: Self = Self { high: std::f64::consts::LN_2, low: 2.319_046_813_846_299_6e-17 };

    /// a + b exactly, by Knuth's TwoSum.
    #[inline]
    pub fn sum(a: f64, b: f64) -> Self {
        let high = a + b;
        let from_b = high - a;
        let low = if high.is_finite() { (a - (high - from_b)) + (b - from_b) } else { 0.0 };
        Self { high, low }
    }

    /// Dekker's FastTwoSum of `rough` and a much smaller correction, which an infinity ignores.
    #[inline]
    fn corrected(rough: f64, correction: f64) -> Self {
        let high = rough + correction;
        if high.is_finite() {
            Self { high, low: correction - (high - rough) }
        } else {
            rough.into()
        }
    }

    pub fn of_integer(value: i64) -> Self {
        let high = value as f64;
        Self { high, low: (i128::from(value) - high as i128) as f64 }
    }

    pub fn floor(self) -> Self {
        let high = self.high.floor();
        if high == self.high { Self::sum(high, self.low.floor()) } else { high.into() }
    }

    /// One Newton step from the float's root.
    pub fn sqrt(self) -> Self {
        let root = self.high.sqrt();
        Self::corrected(root, (self - Self::from(root) * root).high / (2.0 * root))
    }

    /// eˣ and eˣ − 1, by range reduction, a Taylor series and repeated squaring.
    pub fn exp_pair(self) -> (Self, Self) {
        /// Twelve terms give all the digits up to about here, which six halvings of ln(2)/2 reach.
        const SMALL: f64 = 0.005;
        const HALVINGS: i32 = 6;
        if !(-LARGEST_EXPONENT..LARGEST_EXPONENT).contains(&self.high) {
            return (self.high.exp().into(), self.high.exp_m1().into());
        }
        let twos = (self.high * std::f64::consts::LOG2_E).round();
        let reduced = self - Self::LN_2 * twos;
        let halvings = if reduced.high.abs() < SMALL { 0 } else { HALVINGS };
        let small = reduced * 0.5_f64.powi(halvings);
        // Horner's rule for 12!·(eˣ − 1)/x, whose coefficients are whole numbers.
        let (series, factorial) = (2..=12).rev().fold((Self::ONE, 1.0), |(series, factor), n| {
            (series * small + factor * f64::from(n), factor * f64::from(n))
        });
        let less_one = (0..halvings)
            .fold(series * small / factorial, |less_one, _| less_one * (less_one + 2.0));
        let exp = (less_one + 1.0) * 2_f64.powi(twos as i32);
        (exp, if twos == 0.0 { less_one } else { exp - 1.0 })
    }

    pub fn exp(self) -> Self {
        let (exp, _) = self.exp_pair();
        exp
    }

    /// The float's logarithm, corrected by two terms of the series of ln(1 + excess).
    pub fn ln(self) -> Self {
        let rough = self.high.ln();
        if !(-LARGEST_EXPONENT..LARGEST_EXPONENT).contains(&rough) {
            return rough.into();
        }
        let excess = self * Self::from(-rough).exp() - 1.0;
        excess - 0.5 * excess.high * excess.high + rough
    }
}

impl Neg for Wide {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self { high: -self.high, low: -self.low }
    }
}

impl<Other: Into<Self>> Add<Other> for Wide {
    type Output = Self;

    #[inline]
    fn add(self, other: Other) -> Self {
        let other = other.into();
        let (highs, lows) = (Self::sum(self.high, other.high), Self::sum(self.low, other.low));
        let sum = Self::corrected(highs.high, highs.low + lows.high);
        Self::corrected(sum.high, sum.low + lows.low)
    }
}

impl<Other: Into<Self>> Sub<Other> for Wide {
    type Output = Self;

    #[inline]
    fn sub(self, other: Other) -> Self {
        self + -other.into()
    }
}

impl<Other: Into<Self>> Mul<Other> for Wide {
    type Output = Self;

    #[inline]
    fn mul(self, other: Other) -> Self {
        let other = other.into();
        let (rough, cross) =
            (self.high * other.high, self.high * other.low + self.low * other.high);
        // The fused multiply-add gives the product's rounding error exactly (TwoProduct).
        Self::corrected(rough, self.high.mul_add(other.high, -rough) + cross)
    }
}

impl<Other: Into<Self>> Div<Other> for Wide {
    type Output = Self;

    #[inline]
    fn div(self, other: Other) -> Self {
        let other = other.into();
        let rough = self.high / other.high;
        Self::corrected(rough, (self - other * rough).high / other.high)
    }
}
