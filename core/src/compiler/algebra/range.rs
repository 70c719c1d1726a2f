//! Intervals, and arithmetic on them.

use super::Rational;

/// An interval that holds every value, and whether zero is known not to occur.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Range {
    pub low: f64,
    pub high: f64,
    nonzero: bool,
}

impl Range {
    pub const ANY: Self = Self::between(f64::NEG_INFINITY, f64::INFINITY);
    pub const NON_NEGATIVE: Self = Self::between(0.0, f64::INFINITY);
    pub const POSITIVE: Self = Self::NON_NEGATIVE.without_zero();

    pub const fn between(low: f64, high: f64) -> Self {
        // ∞ − ∞ bounds nothing.
        let low = if low.is_nan() { f64::NEG_INFINITY } else { low };
        let high = if high.is_nan() { f64::INFINITY } else { high };
        Self { low, high, nonzero: false }
    }

    pub const fn without_zero(self) -> Self {
        self.nonzero_if(true)
    }

    pub(super) const fn nonzero_if(self, nonzero: bool) -> Self {
        Self { nonzero, ..self }
    }

    pub fn excludes_zero(self) -> bool {
        self.nonzero || self.low > 0.0 || self.high < 0.0
    }

    pub fn is_non_negative(self) -> bool {
        self.low >= 0.0
    }

    pub fn is_positive(self) -> bool {
        self.is_non_negative() && self.excludes_zero()
    }

    pub fn is_negative(self) -> bool {
        self.negated().is_positive()
    }

    pub fn magnitude(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }

    pub fn negated(self) -> Self {
        Self { low: -self.high, high: -self.low, ..self }
    }

    /// The least range that holds both.
    pub fn hull(self, other: Self) -> Self {
        Self::between(self.low.min(other.low), self.high.max(other.high))
            .nonzero_if(self.excludes_zero() && other.excludes_zero())
    }

    pub(super) fn meet(self, other: Self) -> Self {
        Self::between(self.low.max(other.low), self.high.min(other.high))
            .nonzero_if(self.nonzero || other.nonzero)
    }

    pub(super) fn of_number(value: &Rational) -> Self {
        let nearest = value.to_f64();
        // An inexact bound is widened, so that 1/10 + 2/10 − 3/10 is never given a sign.
        let exact = value.is_integer() && value.bits() <= 53;
        let range = Self::between(nearest, nearest);
        let range = if exact { range } else { range.widened() };
        range.nonzero_if(!value.is_zero())
    }

    /// Outward by one rounding, but never across zero.
    fn widened(self) -> Self {
        let inexact = |bound: f64| bound.is_finite() && (bound != 0.0);
        let low = if inexact(self.low) { self.low.next_down() } else { self.low };
        let high = if inexact(self.high) { self.high.next_up() } else { self.high };
        Self { low, high, ..self }
    }

    pub(super) fn plus(self, other: Self) -> Self {
        let one_sided = |a: Self, b: Self| a.is_non_negative() && b.is_non_negative();
        let same_side = one_sided(self, other) || one_sided(self.negated(), other.negated());
        Self::between(self.low + other.low, self.high + other.high)
            .nonzero_if(same_side && (self.excludes_zero() || other.excludes_zero()))
    }

    pub(super) fn times(self, other: Self) -> Self {
        let product = |a: f64, b: f64| if a == 0.0 || b == 0.0 { 0.0 } else { a * b };
        let corners = [self.low, self.high].map(|a| [other.low, other.high].map(|b| product(a, b)));
        let corners = corners.as_flattened().iter().copied();
        Self::between(
            corners.clone().fold(f64::INFINITY, f64::min),
            corners.fold(f64::NEG_INFINITY, f64::max),
        )
        .nonzero_if(self.excludes_zero() && other.excludes_zero())
    }

    pub(super) fn raised(self, exponent: &Rational) -> Self {
        if exponent.is_one() {
            return self;
        }
        let power = exponent.to_f64();
        let of_sizes = |least: f64, most: f64| {
            let (a, b) = (least.abs().powf(power), most.abs().powf(power));
            Self::between(a.min(b), a.max(b)).widened()
        };
        let odd = exponent.is_integer() && !exponent.is_even();
        let right = of_sizes(self.low.max(0.0), self.high.max(0.0));
        let left = of_sizes(self.high.min(0.0), self.low.min(0.0));
        let left = if odd { left.negated() } else { left };
        match (self.low < 0.0, self.high > 0.0) {
            (true, true) => left.hull(right),
            (true, false) => left,
            (false, _) => right,
        }
        .nonzero_if(self.excludes_zero() || exponent.is_negative())
    }

    pub(super) fn increasing(self, function: fn(f64) -> f64) -> Self {
        Self::between(function(self.low), function(self.high))
    }

    pub(super) fn greater(self, other: Self) -> Self {
        Self::between(self.low.max(other.low), self.high.max(other.high))
            .nonzero_if(self.is_positive() || other.is_positive() || self.hull(other).nonzero)
    }
}
