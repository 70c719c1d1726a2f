//! Dual numbers, which differentiate the formulas of a spell in the block rate.

use std::ops::{Add, Div, Mul, Sub};

use crate::formulas::Scalar;
use crate::runtime::Lanes;

/// A value with its slope in the block rate.
#[derive(Clone, Copy)]
pub(super) struct Sloped<V> {
    pub value: V,
    pub slope: V,
}

impl<V: Lanes> Sloped<V> {
    #[inline(always)]
    pub fn level(value: V) -> Self {
        Self { value, slope: value.splat(0.0) }
    }

    /// The value at a rate that is `step` higher.
    #[inline(always)]
    pub fn after(self, step: V) -> V {
        step.mul_add(self.slope, self.value)
    }
}

macro_rules! operator {
    ($($trait:ident $method:ident |$a:ident, $b:ident| $parts:expr;)*) => {$(
        impl<V: Lanes> $trait for Sloped<V> {
            type Output = Self;

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn $method(self, other: Self) -> Self {
                let ($a, $b) = (self, other);
                let (value, slope) = $parts;
                Self { value, slope }
            }
        }
    )*};
}

operator! {
    Add add |a, b| (a.value + b.value, a.slope + b.slope);
    Sub sub |a, b| (a.value - b.value, a.slope - b.slope);
    Mul mul |a, b| (a.value * b.value, a.slope.mul_add(b.value, a.value * b.slope));
    Div div |a, b| {
        let inverse = b.value.splat(1.0) / b.value;
        let value = a.value * inverse;
        (value, (-value).mul_add(b.slope, a.slope) * inverse)
    };
}

impl<V: Lanes> Scalar for Sloped<V> {
    #[inline(always)]
    fn constant(self, value: i32) -> Self {
        Self::level(self.value.splat(value.into()))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn root(self) -> Self {
        let value = Lanes::root(self.value);
        Self { value, slope: self.slope / (value + value) }
    }
}
