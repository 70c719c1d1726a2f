//! The arithmetic that formulas are written in.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::special::Special;
use crate::formulas::Scalar;

/// A constant: the nearest float, what that leaves over, and the error of their sum.
#[derive(Clone, Copy, Debug, Default)]
pub struct Number(pub f64, pub f64, pub f64);

impl Number {
    pub const fn float(value: f64) -> Self {
        Self(value, 0.0, 0.0)
    }

    /// The nearest float.
    pub const fn value(self) -> f64 {
        self.0
    }

    pub(crate) fn bits(self) -> [u64; 3] {
        [self.0, self.1, self.2].map(f64::to_bits)
    }
}

/// How one value compares with another. In the graph the other is zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    /// ≤
    AtMost,
    /// <
    Below,
    /// =
    Equal,
}

impl Test {
    #[inline(always)]
    pub(crate) fn holds<T: PartialOrd>(self, left: T, right: T) -> bool {
        match self {
            Self::AtMost => left <= right,
            Self::Below => left < right,
            Self::Equal => left == right,
        }
    }
}

/// One number, or several that are operated on together.
pub trait Lanes:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    /// Whether there are several lanes.
    const PACKED: bool = false;
    /// Whether it knows its error.
    const TRACKED: bool = false;

    /// A constant in every lane. `self` only proves that the instructions are available.
    fn splat(self, value: f64) -> Self;

    /// As [`splat`](Self::splat), for a value that stands for no exact number.
    #[inline(always)]
    fn measured(self, value: f64) -> Self {
        self.splat(value)
    }

    /// As [`splat`](Self::splat), with as many digits as it can hold.
    #[inline(always)]
    fn number(self, number: Number) -> Self {
        self.splat(number.value())
    }

    /// The same, but perhaps off by this much more.
    #[inline(always)]
    fn uncertain(self, _error: f64) -> Self {
        self
    }

    /// The size of its error, if it knows it.
    #[inline(always)]
    fn spread(self) -> f64 {
        0.0
    }

    fn first(self) -> f64;

    /// `then` in the lanes where `self` passes the test against `other`.
    fn select(self, test: Test, other: Self, then: Self, otherwise: Self) -> Self;

    fn all_at_most(self, other: Self) -> bool;

    /// Arguments that the function does not take are ignored.
    fn special(function: Special, arguments: [Self; 4]) -> Self;

    /// self·factor + addend, fused where that is fast.
    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        self * factor + addend
    }

    #[inline(always)]
    fn lesser(self, other: Self) -> Self {
        self.select(Test::Below, other, self, other)
    }

    #[inline(always)]
    fn greater(self, other: Self) -> Self {
        other.select(Test::Below, self, self, other)
    }

    /// The absolute value.
    #[inline(always)]
    fn size(self) -> Self {
        self.greater(-self)
    }

    /// Within [0, 1], or NaN if it is more than `slack` outside. Weights that sum to 1 can round to
    /// just over it. Vectors run only closed forms, which are off by no more than that.
    #[inline(always)]
    fn as_chance(self, slack: f64) -> Self {
        if !Self::PACKED && !(-slack..=1.0 + slack).contains(&self.first()) {
            return self.measured(f64::NAN);
        }
        self.splat(1.0).lesser(self.greater(self.splat(0.0)))
    }

    #[inline(always)]
    fn root(self) -> Self {
        self.measured(self.first().sqrt())
    }

    /// eˣ and eˣ − 1. The second is accurate near 0, and meant for x ≤ 0.
    #[inline(always)]
    fn exp_pair(self) -> (Self, Self) {
        let (exp, exp_m1) = exp_pair(self.first());
        (self.measured(exp), self.measured(exp_m1))
    }

    /// Gives inlined work the instructions that these lanes need, in a function that lacks them.
    #[inline(always)]
    fn with_instructions<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }

    /// Runs a generated kernel: inlined where that is faster, and otherwise compiled only once.
    #[inline(always)]
    fn kernel<T>(work: impl FnOnce() -> T) -> T {
        work()
    }
}

impl<V: Lanes> Scalar for V {
    #[inline(always)]
    fn constant(self, value: i32) -> Self {
        self.splat(value.into())
    }

    #[inline(always)]
    fn root(self) -> Self {
        Lanes::root(self)
    }

    #[inline(always)]
    fn times_plus(self, factor: Self, addend: Self) -> Self {
        self.mul_add(factor, addend)
    }
}

/// 1/2!, 1/3!, …: the series of (eˣ − 1 − x)/x².
const EXP_SERIES: [f64; 8] = {
    let mut terms = [0.5; 8];
    let mut index = 1;
    while index < terms.len() {
        terms[index] = terms[index - 1] / (index + 2) as f64;
        index += 1;
    }
    terms
};

/// Below this size of x, eˣ − 1 comes from its series, as subtracting would lose digits.
pub(super) const EXP_SERIES_REACH: f64 = 1.0 / 16.0;

/// One call of `exp` serves both, which is twice as fast as calling `exp_m1` too.
#[inline(always)]
fn exp_pair(x: f64) -> (f64, f64) {
    if x.abs() < EXP_SERIES_REACH {
        let pair = |index: usize| EXP_SERIES[index] + x * EXP_SERIES[index + 1];
        let square = x * x;
        let small = x + square
            * (pair(0) + square * pair(2) + square * square * (pair(4) + square * pair(6)));
        (1.0 + small, small)
    } else {
        let exp = x.exp();
        (exp, exp - 1.0)
    }
}

impl Lanes for f64 {
    #[inline(always)]
    fn splat(self, value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn first(self) -> f64 {
        self
    }

    #[inline(always)]
    fn select(self, test: Test, other: Self, then: Self, otherwise: Self) -> Self {
        if test.holds(self, other) { then } else { otherwise }
    }

    #[inline(always)]
    fn all_at_most(self, other: Self) -> bool {
        self <= other
    }

    #[inline(always)]
    fn special(function: Special, arguments: [Self; 4]) -> Self {
        function.of_floats(arguments)
    }
}
