//! Exact numbers of any size, kept in machine words while they fit.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::ops::{Add, Mul, Neg};
use std::sync::Arc;

use num_bigint::BigInt;
use num_rational::{BigRational, Ratio};
use num_traits::{CheckedAdd, CheckedMul, One, Signed, ToPrimitive};

/// A rational in lowest terms. `Big` holds only what `Small` cannot, so equal values look alike.
#[derive(Clone, Debug)]
pub(crate) enum Rational {
    Small(Ratio<i64>),
    Big(Arc<BigRational>),
}

impl Rational {
    pub const ZERO: Self = Self::integer(0);
    pub const ONE: Self = Self::integer(1);

    pub const fn integer(value: i64) -> Self {
        Self::Small(Ratio::new_raw(value, 1))
    }

    pub fn fraction(numerator: i64, denominator: i64) -> Self {
        Self::Small(Ratio::new(numerator, denominator))
    }

    pub fn to_big(&self) -> BigRational {
        match self {
            Self::Small(small) => Ratio::new_raw((*small.numer()).into(), (*small.denom()).into()),
            Self::Big(big) => (**big).clone(),
        }
    }

    /// The nearest `f64`.
    pub fn to_f64(&self) -> f64 {
        match self {
            Self::Small(small) => small.to_f64(),
            Self::Big(big) => big.to_f64(),
        }
        .expect("a ratio with a non-zero denominator is never NaN")
    }

    pub fn to_integer(&self) -> Option<i64> {
        match self {
            Self::Small(small) if small.is_integer() => Some(*small.numer()),
            _ => None,
        }
    }

    pub fn is_integer(&self) -> bool {
        match self {
            Self::Small(small) => small.is_integer(),
            Self::Big(big) => big.is_integer(),
        }
    }

    pub fn is_zero(&self) -> bool {
        self.to_integer() == Some(0)
    }

    pub fn is_one(&self) -> bool {
        self.to_integer() == Some(1)
    }

    pub fn is_even(&self) -> bool {
        self.is_integer() && (self * &Self::fraction(1, 2)).is_integer()
    }

    pub fn is_negative(&self) -> bool {
        match self {
            Self::Small(small) => small.is_negative(),
            Self::Big(big) => big.is_negative(),
        }
    }

    pub fn abs(&self) -> Self {
        if self.is_negative() { -self } else { self.clone() }
    }

    pub fn floor(&self) -> Self {
        self.to_big().floor().into()
    }

    /// One over this number, which must not be zero.
    pub fn recip(&self) -> Self {
        match self {
            Self::Small(small) => Self::Small(small.recip()),
            Self::Big(big) => big.recip().into(),
        }
    }

    /// The length of the longer of numerator and denominator.
    pub fn bits(&self) -> u64 {
        match self {
            Self::Small(small) => {
                let longer = small.numer().unsigned_abs().max(small.denom().unsigned_abs());
                u64::from(longer.ilog2()) + 1
            }
            Self::Big(big) => big.numer().bits().max(big.denom().bits()),
        }
    }

    /// This number to an integer power, or `None` if that is sure to be longer than `most_bits`.
    pub fn checked_pow(&self, exponent: &Self, most_bits: u64) -> Option<Self> {
        if self.bits() == 1 {
            return Some(if exponent.is_even() { self.abs() } else { self.clone() });
        }
        match i32::try_from(exponent.to_integer()?).ok()? {
            1 => Some(self.clone()),
            -1 => Some(self.recip()),
            n if (self.bits() - 1) * u64::from(n.unsigned_abs()) > most_bits => None,
            n => Some(self.to_big().pow(n).into()),
        }
    }

    /// This positive number to a fractional power, where that is rational: `(4/9)^(3/2)`.
    pub fn exact_root(&self, exponent: &Self, most_bits: u64) -> Option<Self> {
        let Self::Small(exponent) = exponent else {
            return None;
        };
        let degree = u32::try_from(*exponent.denom()).ok().filter(|&degree| degree <= 64)?;
        let root =
            |whole: &BigInt| Some(whole.nth_root(degree)).filter(|r| r.pow(degree) == *whole);
        let big = Some(self.to_big()).filter(Signed::is_positive)?;
        let base = Self::from(Ratio::new_raw(root(big.numer())?, root(big.denom())?));
        base.checked_pow(&Self::integer(*exponent.numer()), most_bits)
    }

    /// The digits of this number if they end soon enough to read: `0.25`, but not 1/3.
    pub fn to_decimal(&self) -> Option<String> {
        const MOST_PLACES: usize = 20;
        let mut scaled = self.abs();
        let places = (0..=MOST_PLACES).find(|_| {
            let whole = scaled.is_integer();
            if !whole {
                scaled = &scaled * &Self::integer(10);
            }
            whole
        })?;
        let mut digits =
            format!("{:0>width$}", scaled.to_big().numer().to_string(), width = places + 1);
        if places > 0 {
            digits.insert(digits.len() - places, '.');
        }
        Some(if self.is_negative() { format!("-{digits}") } else { digits })
    }

    fn small(value: Option<Ratio<i64>>) -> Option<Self> {
        // i64::MIN has no negation.
        value.filter(|ratio| *ratio.numer() != i64::MIN).map(Self::Small)
    }
}

impl From<BigRational> for Rational {
    fn from(big: BigRational) -> Self {
        let words = big.numer().to_i64().zip(big.denom().to_i64());
        Self::small(words.map(|(numerator, denominator)| Ratio::new_raw(numerator, denominator)))
            .unwrap_or_else(|| Self::Big(Arc::new(big)))
    }
}

impl Add for &Rational {
    type Output = Rational;

    fn add(self, other: Self) -> Rational {
        match (self, other) {
            (_, _) if self.is_zero() => Some(other.clone()),
            (_, _) if other.is_zero() => Some(self.clone()),
            (Rational::Small(a), Rational::Small(b)) => Rational::small(a.checked_add(b)),
            _ => None,
        }
        .unwrap_or_else(|| (self.to_big() + other.to_big()).into())
    }
}

impl Mul for &Rational {
    type Output = Rational;

    fn mul(self, other: Self) -> Rational {
        match (self, other) {
            (Rational::Small(a), _) if a.is_one() => Some(other.clone()),
            (_, Rational::Small(b)) if b.is_one() => Some(self.clone()),
            (Rational::Small(a), Rational::Small(b)) => Rational::small(a.checked_mul(b)),
            _ => None,
        }
        .unwrap_or_else(|| (self.to_big() * other.to_big()).into())
    }
}

impl Neg for &Rational {
    type Output = Rational;

    fn neg(self) -> Rational {
        match self {
            Rational::Small(small) => Rational::Small(-small),
            Rational::Big(big) => (-&**big).into(),
        }
    }
}

// `Ratio` compares and hashes by continued fractions, as it cannot assume lowest terms. We can.
impl PartialEq for Rational {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Small(a), Self::Small(b)) => (a.numer(), a.denom()) == (b.numer(), b.denom()),
            (Self::Big(a), Self::Big(b)) => (a.numer(), a.denom()) == (b.numer(), b.denom()),
            _ => false,
        }
    }
}

impl Eq for Rational {}

impl Hash for Rational {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Small(small) => (small.numer(), small.denom()).hash(state),
            Self::Big(big) => (big.numer(), big.denom()).hash(state),
        }
    }
}

impl Ord for Rational {
    fn cmp(&self, other: &Self) -> Ordering {
        match self + &-other {
            difference if difference.is_zero() => Ordering::Equal,
            difference if difference.is_negative() => Ordering::Less,
            _ => Ordering::Greater,
        }
    }
}

impl PartialOrd for Rational {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[cfg(test)]
mod tests {
    use super::Rational;

    #[test]
    fn overflow_moves_to_big_numbers_and_back() {
        let large = Rational::integer(i64::MAX);
        let square = &large * &large;
        assert!(matches!(square, Rational::Big(_)));
        assert_eq!(&square * &large.recip(), large);
    }

    #[test]
    fn roots_are_taken_only_when_exact() {
        let three_halves = Rational::fraction(3, 2);
        assert_eq!(
            Rational::fraction(4, 9).exact_root(&three_halves, 64),
            Some(Rational::fraction(8, 27))
        );
        assert_eq!(Rational::integer(2).exact_root(&three_halves, 64), None);
    }

    #[test]
    fn decimals_end_or_are_refused() {
        assert_eq!(Rational::fraction(-1, 400).to_decimal().as_deref(), Some("-0.0025"));
        assert_eq!(Rational::fraction(1, 3).to_decimal(), None);
    }
}
