//! The formulas that are the same for every reward. Each is written once, over [`Scalar`], so the
//! expression that is printed and the number that is computed cannot drift apart.

mod chain;
mod label;
mod spell;
mod stubborn;

use std::ops::{Add, Div, Mul, Sub};

pub(crate) use chain::{Means, Shares};
pub(crate) use label::{Index, Label};
pub(crate) use spell::{InState, Mixed, Spell};
pub(crate) use stubborn::{Round, Rules, Weights};

/// What the formulas are written over: an expression, or a number.
pub(crate) trait Scalar:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    /// A constant of the same kind as `self`.
    fn constant(self, value: i32) -> Self;

    fn root(self) -> Self;

    /// self·factor + addend, fused where that is fast.
    #[inline(always)]
    fn times_plus(self, factor: Self, addend: Self) -> Self {
        self * factor + addend
    }

    /// The same value, which prints by this name.
    #[inline(always)]
    fn called(self, _: Label) -> Self {
        self
    }

    /// The same value, which is not multiplied out.
    #[inline(always)]
    fn bracketed(self) -> Self {
        self
    }
}
