//! Numbers that know their own error, by stochastic arithmetic (the CESTAC method).
//!
//! Each rounding is given a few pseudo-random signs and sizes, and these are carried through the
//! rest of the formula to first order. Unlike an interval, that lets an error cancel where it
//! really does: one in a limit of integration moves both terms of a difference alike.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::functions;
use super::wide::Wide;
use crate::runtime::lanes::{EXP_SERIES_REACH, Lanes, Number, Test};
use crate::runtime::special::Special;

/// How many digits a reward's formulas are computed with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precision {
    /// About 16.
    Float,
    /// About 32.
    Wide,
}

/// One for each byte of a hash.
type Drift = [f64; 8];

/// How much larger than the worst of its few patterns an error is taken to be.
const SAFETY: f64 = 2.0;
/// Wide numbers further apart than this are no tie, whatever their errors.
const WIDEST_TIE: f64 = 1e-16;
/// The relative steps of a finite difference: the square roots of the two roundings.
const FLOAT_STEP: f64 = 1e-8;
const WIDE_STEP: f64 = 1e-15;
/// Wide functions go through a logarithm, whose error is absolute and so counts as this many more
/// roundings; and for the logarithm itself, near 1, as at most this many.
const THROUGH_LOGARITHM: f64 = 100.0;
const MOST_ROUNDINGS: f64 = 1e30;
/// The relative error that stands for an infinite one.
const VAST: f64 = 1e30;

#[derive(Clone, Copy, Debug)]
pub struct Careful {
    pub(super) value: Wide,
    /// How far off it would be under each pattern of roundings.
    drift: Drift,
    pub(super) precision: Precision,
}

impl Careful {
    pub fn zero(precision: Precision) -> Self {
        Self { value: Wide::default(), drift: Drift::default(), precision }
    }

    /// A float that has no error.
    pub(crate) const fn exact(high: f64) -> Self {
        Self { value: Wide { high, low: 0.0 }, drift: [0.0; 8], precision: Precision::Float }
    }

    /// A float whose [`error`](Self::error) is at least the given one.
    pub(crate) fn within(value: f64, error: f64) -> Self {
        Self::exact(value).uncertain(error / SAFETY)
    }

    pub(crate) fn precision(self) -> Precision {
        self.precision
    }

    /// The estimated absolute error, with room to spare.
    pub fn error(self) -> f64 {
        SAFETY * self.spread()
    }

    /// Zero in place of a value whose sign is noise.
    pub(crate) fn denoised(self) -> Self {
        match self.first().abs() {
            size if size <= self.error() => Self::within(0.0, self.error() + size),
            _ => self,
        }
    }

    /// The same once it is rounded to a float.
    pub fn float_error(self) -> f64 {
        self.error() + f64::EPSILON * self.first().abs()
    }

    pub fn stored(self) -> Number {
        Number(self.value.high, self.value.low, self.spread())
    }

    fn unit(self) -> f64 {
        if self.precision == Precision::Wide { Wide::ROUNDING } else { f64::EPSILON / 2.0 }
    }

    /// The same computation gets the same seed, as it gets the same rounding.
    fn seed(self) -> u64 {
        self.value.high.to_bits() ^ self.value.low.to_bits().rotate_left(21)
    }

    /// With one more error of about this size.
    fn blurred(mut self, size: f64, seed: u64) -> Self {
        if size > 0.0 {
            // SplitMix64's mixing function.
            let mix =
                |bits: u64, shift: u32, factor: u64| (bits ^ (bits >> shift)).wrapping_mul(factor);
            let bits =
                mix(mix(mix(seed, 30, 0xbf58_476d_1ce4_e5b9), 27, 0x94d0_49bb_1331_11eb), 31, 1);
            for (drift, byte) in self.drift.iter_mut().zip(bits.to_le_bytes()) {
                let share = f64::from(byte.cast_signed()) / 128.0;
                *drift += size * (share + 1_f64.copysign(share));
            }
        }
        if !self.value.high.is_finite() || self.drift[0].is_nan() {
            self.drift = Drift::default();
        }
        self
    }

    /// The result of an operation, from its operands with its slope in each.
    #[inline]
    fn result<const N: usize>(value: Wide, operands: [(Self, f64); N], roundings: f64) -> Self {
        let mut result = Self { value, ..Self::zero(Precision::Wide) };
        let mut seed = value.high.to_bits();
        for (operand, slope) in operands {
            result.precision = result.precision.min(operand.precision);
            seed = seed.rotate_left(29).wrapping_add(operand.seed());
            if operand.drift[0] != 0.0 {
                result.drift =
                    std::array::from_fn(|run| result.drift[run] + slope * operand.drift[run]);
            }
        }
        if result.precision == Precision::Float {
            result.value.low = 0.0;
        }
        result.blurred(roundings * result.unit() * value.high.abs(), seed)
    }

    /// As [`result`](Self::result), for an operation that is exact where no low part arises.
    #[inline]
    fn arithmetic<const N: usize>(value: Wide, operands: [(Self, f64); N]) -> Self {
        let exact =
            value.low == 0.0 && operands.iter().all(|(operand, _)| operand.value.low == 0.0);
        Self::result(value, operands, if exact { 0.0 } else { 1.0 })
    }

    /// The other of two that are compared may be the true choice, if it is within reach.
    fn or_near(self, other: Self) -> Self {
        let reach = other.spread() - (self.value - other.value).high.abs();
        if reach > self.spread() { self.uncertain(reach) } else { self }
    }
}

macro_rules! operator {
    ($($trait:ident $method:ident |$a:ident, $b:ident| $slopes:expr;)*) => {$(
        impl $trait for Careful {
            type Output = Self;

            #[inline(never)]
            fn $method(self, other: Self) -> Self {
                let ($a, $b) = (self.value.high, other.value.high);
                let (own, others) = $slopes;
                Self::arithmetic(self.value.$method(other.value), [(self, own), (other, others)])
            }
        }
    )*};
}

operator! {
    Add add |_a, _b| (1.0, 1.0);
    Sub sub |_a, _b| (1.0, -1.0);
    Mul mul |a, b| (b, a);
    Div div |a, b| (b.recip(), -a / b / b);
}

impl Neg for Careful {
    type Output = Self;

    fn neg(self) -> Self {
        Self { value: -self.value, drift: self.drift.map(f64::neg), ..self }
    }
}

impl Lanes for Careful {
    const TRACKED: bool = true;

    #[inline(never)]
    fn kernel<T>(work: impl FnOnce() -> T) -> T {
        work()
    }

    fn splat(self, value: f64) -> Self {
        Self { value: value.into(), ..Self::zero(self.precision) }
    }

    #[inline(never)]
    fn number(self, Number(nearest, rest, error): Number) -> Self {
        let value = Wide::sum(nearest, if self.precision == Precision::Wide { rest } else { 0.0 });
        let rounding = if rest == 0.0 { 0.0 } else { self.unit() * nearest.abs() };
        Self { value, ..Self::zero(self.precision) }.uncertain(error + rounding)
    }

    fn uncertain(self, error: f64) -> Self {
        // Infinite drifts would soon cancel to NaN, and be forgotten.
        let error = if error == f64::INFINITY { VAST * (1.0 + self.first().abs()) } else { error };
        self.blurred(error, self.seed() ^ error.to_bits().rotate_left(7))
    }

    fn spread(self) -> f64 {
        self.drift.iter().fold(0.0, |most, drift| drift.abs().max(most))
    }

    fn first(self) -> f64 {
        self.value.high
    }

    /// Floats keep a tie by rounding both sides alike. Wide numbers keep it by their errors.
    #[inline(never)]
    fn select(self, test: Test, other: Self, then: Self, otherwise: Self) -> Self {
        let tied = self.precision == Precision::Wide
            && (self.value - other.value).high.abs()
                < (self.error() + other.error()).min(WIDEST_TIE);
        if test.holds(self.value, if tied { self.value } else { other.value }) {
            then
        } else {
            otherwise
        }
    }

    #[inline(never)]
    fn lesser(self, other: Self) -> Self {
        if self.value < other.value { self.or_near(other) } else { other.or_near(self) }
    }

    #[inline(never)]
    fn greater(self, other: Self) -> Self {
        if other.value < self.value { self.or_near(other) } else { other.or_near(self) }
    }

    fn all_at_most(self, other: Self) -> bool {
        self.value <= other.value
    }

    #[inline(never)]
    fn special(function: Special, arguments: [Self; 4]) -> Self {
        let values = arguments.map(|argument| argument.value);
        let floats @ [a, b, c, d] = values.map(|value| value.high);
        let wide = arguments.iter().all(|argument| argument.precision == Precision::Wide);
        let in_full = wide.then(|| functions::wide(function, values)).flatten();
        let value = in_full.unwrap_or_else(|| function.of_floats(floats).into());
        let slope = |index: usize| match (function, index) {
            // An argument that only pads the list repeats the one before it.
            _ if arguments[index].drift[0] == 0.0 || index >= function.arity() => 0.0,
            (Special::Floor, _) => 0.0,
            (Special::Ln, _) => a.recip(),
            (Special::Pow, 0) => b * value.high / a,
            (Special::Pow, _) => value.high * a.abs().ln(),
            (Special::NormalCdf, _) => (-a * a / 2.0).exp() / std::f64::consts::TAU.sqrt(),
            (Special::GammaP, 1) => Special::PoissonMass.of_floats([a - 1.0, b, b, b]),
            (Special::GammaQ, 1) => -Special::PoissonMass.of_floats([a - 1.0, b, b, b]),
            (Special::Decay, 2) => c.powf(a) * (d - b * c).exp(),
            _ => {
                let share = if in_full.is_some() { WIDE_STEP } else { FLOAT_STEP };
                let step = (share * floats[index].abs()).max(arguments[index].spread());
                let mut moved = values;
                moved[index] = moved[index] + step;
                let there = in_full.and_then(|_| functions::wide(function, moved));
                (there.unwrap_or_else(|| function.of_floats(moved.map(|x| x.high)).into()) - value)
                    .high
                    / step
            }
        };
        let mut roundings = functions::roundings(function, floats, value.high);
        match in_full {
            Some(_) if function == Special::Ln => {
                roundings += value.high.abs().recip().min(MOST_ROUNDINGS)
            }
            Some(_) if ![Special::Floor, Special::NormalCdf].contains(&function) => {
                roundings += THROUGH_LOGARITHM
            }
            None if wide && ![0.0, 1.0].contains(&value.high) => roundings /= 2.0 * f64::EPSILON,
            _ => {}
        }
        Self::result(value, [0, 1, 2, 3].map(|index| (arguments[index], slope(index))), roundings)
    }

    #[inline(never)]
    fn root(self) -> Self {
        let root = self.value.sqrt();
        Self::arithmetic(root, [(self, 0.5 / root.high.max(0.5 * self.spread().sqrt()))])
    }

    #[inline(never)]
    fn exp_pair(self) -> (Self, Self) {
        let x = self.value.high;
        let (exp, less_one) = match self.precision {
            Precision::Wide => self.value.exp_pair(),
            Precision::Float => (x.exp_pair().0.into(), x.exp_pair().1.into()),
        };
        let roundings = match self.precision {
            _ if x == 0.0 => 0.0,
            Precision::Wide => 2.0 + x.abs(),
            Precision::Float => 1.0,
        };
        let exp = Self::result(exp, [(self, exp.high)], roundings);
        match x.abs() < EXP_SERIES_REACH {
            true => (exp, Self::result(less_one, [(self, exp.first())], 2.0)),
            false => (exp, exp - self.splat(1.0)),
        }
    }
}
