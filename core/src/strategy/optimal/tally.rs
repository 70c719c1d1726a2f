//! What a state is worth, and what else is counted along with it.
//!
//! One pass over the states both improves the policy and evaluates it. The first lane of a tally
//! is the value that decides; the others only follow those decisions.

use std::ops::{Add, AddAssign, Mul, Sub};

/// Four numbers that are operated on together. Each lane can have its own mean interval.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(align(32))]
pub(super) struct Quad(pub [f64; 4]);

impl Quad {
    pub const ONE: Self = Self([1.0; 4]);

    #[inline(always)]
    pub fn map(self, function: impl Fn(f64) -> f64) -> Self {
        let [a, b, c, d] = self.0;
        Self([function(a), function(b), function(c), function(d)])
    }

    /// eˣ − 1. Neighbouring lanes are mostly equal, and then share one call.
    pub fn exp_m1(self) -> Self {
        let mut lanes = [self.0[0].exp_m1(); 4];
        for lane in 1..4 {
            let repeats = self.0[lane] == self.0[lane - 1];
            lanes[lane] = if repeats { lanes[lane - 1] } else { self.0[lane].exp_m1() };
        }
        Self(lanes)
    }

    #[inline(always)]
    pub fn recip(self) -> Self {
        self.map(f64::recip)
    }
}

macro_rules! lanewise {
    ($trait:ident, $method:ident, $operator:tt) => {
        impl $trait for Quad {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                let ([a, b, c, d], [e, f, g, h]) = (self.0, other.0);
                Self([a $operator e, b $operator f, c $operator g, d $operator h])
            }
        }
    };
}

lanewise!(Add, add, +);
lanewise!(Sub, sub, -);
lanewise!(Mul, mul, *);

impl Mul<f64> for Quad {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        self * Self([factor; 4])
    }
}

impl AddAssign for Quad {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

/// Expected sums from a state to the end of its cycle. Tallies also serve as the coefficients of
/// one another, so they multiply.
///
/// The methods with defaults matter only to a tally that counts the blocks in the stake.
pub(super) trait Tally:
    Copy + Add<Output = Self> + AddAssign + Sub<Output = Self> + Mul<f64, Output = Self>
{
    const ZERO: Self;

    /// The lanes that every tally has.
    fn head(&self) -> Quad;

    /// A payment.
    fn paid(amounts: Quad) -> Self;

    /// A chance, as a coefficient.
    fn chance(chances: Quad) -> Self;

    fn weighted(self, chances: Quad) -> Self;

    fn times(self, other: Self) -> Self;

    /// 1/(1 − self), for a coefficient.
    fn repeated(self) -> Self;

    /// The value that decides.
    #[inline(always)]
    fn value(&self) -> f64 {
        self.head().0[0]
    }

    /// How far the counts beyond the head are from those of an earlier pass, relatively.
    fn drift(&self, _earlier: &Self) -> f64 {
        0.0
    }

    /// The stake is won.
    #[inline(always)]
    fn win() -> Self {
        Self::ZERO
    }

    /// The stakes that are won from a lead of 2 until the miner publishes at a lead of 1.
    fn wins_of_a_lead(_alpha: f64, _gamma: f64) -> Self {
        Self::ZERO
    }

    /// The same, seen from before a block joined the stake.
    #[inline(always)]
    fn lengthened(self) -> Self {
        self
    }

    /// The same, seen from before the stake was won and a new one begun.
    #[inline(always)]
    fn restarted(self) -> Self {
        self
    }
}

impl Tally for Quad {
    const ZERO: Self = Self([0.0; 4]);

    #[inline(always)]
    fn head(&self) -> Quad {
        *self
    }

    #[inline(always)]
    fn paid(amounts: Quad) -> Self {
        amounts
    }

    #[inline(always)]
    fn chance(chances: Quad) -> Self {
        chances
    }

    #[inline(always)]
    fn weighted(self, chances: Quad) -> Self {
        self * chances
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        self * other
    }

    #[inline(always)]
    fn repeated(self) -> Self {
        (Self::ONE - self).recip()
    }
}

/// A choice must be worth more than this to beat the honest one, so that rounding decides no tie.
pub(super) const TIE: f64 = 1e-13;
