//! How exact numbers are written: as decimals, with exponents, as fractions, or rounded.

use std::fmt;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};

use crate::compiler::algebra::Rational;

/// The significant digits of a rounded number.
pub(super) const ROUNDED_DIGITS: i32 = 6;
/// Up to this many digits, a decimal is better than any fraction.
const SHORT: usize = 12;
/// No number is shown to people with more digits than this.
const LONGEST: usize = 30;

/// A number whose digits end, as `digits[0].digits[1..] × 10^magnitude`.
pub(super) struct Decimal {
    digits: String,
    magnitude: i32,
}

impl Decimal {
    pub fn of(value: &Rational) -> Option<Self> {
        let (top, bottom) = value.to_big().into_raw();
        let (places, rest) = without_tens(bottom.clone());
        let digits =
            rest.is_one().then(|| (top * BigInt::from(10).pow(places) / bottom).to_string())?;
        let magnitude = digits.len() as i32 - 1 - places as i32;
        let length = digits.trim_end_matches('0').len().max(1);
        Some(Self { digits: digits[..length].into(), magnitude })
    }

    /// The digits, and the power of ten that saves counting zeros if there are many.
    pub fn parts(&self) -> (String, Option<i32>) {
        let (digits, whole) = (&self.digits, self.magnitude + 1);
        let point = |at: usize| match digits.split_at(at) {
            (before, "") => before.to_owned(),
            (before, after) => format!("{before}.{after}"),
        };
        match whole - digits.len() as i32 {
            zeros if whole < -3 || (whole > 6 && zeros > 3) => (point(1), Some(self.magnitude)),
            _ if whole <= 0 => (format!("0.{}{digits}", "0".repeat(-whole as usize)), None),
            zeros @ 0.. => (digits.clone() + &"0".repeat(zeros as usize), None),
            _ => (point(whole as usize), None),
        }
    }
}

/// As a spec and Python write it.
impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.parts() {
            (digits, Some(exponent)) => write!(f, "{digits}e{exponent}"),
            (digits, None) => f.write_str(&digits),
        }
    }
}

/// The decimal places that the 2s and 5s of a denominator take, and what is left of it.
fn without_tens(mut whole: BigInt) -> (u32, BigInt) {
    let counts = [2u32, 5].map(|prime| {
        let mut count = 0;
        while (&whole % prime).is_zero() {
            whole /= prime;
            count += 1;
        }
        count
    });
    (counts[0].max(counts[1]), whole)
}

fn length(value: &Rational) -> usize {
    Decimal::of(value).map_or(usize::MAX, |decimal| decimal.digits.len())
}

/// A positive number as one decimal over another, either of which may be 1.
pub(super) struct Quotient {
    pub above: Rational,
    pub below: Rational,
}

impl Quotient {
    /// In lowest terms.
    pub fn of_wholes(value: &Rational) -> Self {
        let (above, below) = value.to_big().into_raw();
        Self { above: BigRational::from(above).into(), below: BigRational::from(below).into() }
    }

    /// Exact and easy to read, if it can be both: 3/4 and 1/3 as such, but 3.125 and 0.2 as
    /// decimals. A number that `undoes` a slope of 1.64 divides by that, and is not 25/41.
    pub fn readable(value: &Rational, undoes: bool) -> Option<Self> {
        let wholes = Self::of_wholes(value);
        let over = |below: Rational| Some(Self { above: value * &below, below });
        let (direct, inverse) = (length(value), length(&value.recip()));
        let familiar =
            wholes.above < wholes.below && matches!(wholes.below.to_integer(), Some(2 | 4 | 8));
        let small = |whole: &Rational, limit| whole.to_integer().is_some_and(|whole| whole < limit);
        if undoes && inverse < direct.min(SHORT) {
            over(value.recip())
        } else if direct <= SHORT && !familiar {
            over(Rational::ONE)
        } else if wholes.above.is_one()
            || (small(&wholes.above, 1000) && small(&wholes.below, 1000))
        {
            Some(wholes)
        } else if inverse <= 5 {
            over(value.recip())
        } else {
            let rest = BigRational::from(without_tens(value.to_big().into_raw().1).1).into();
            (small(&rest, 100) && length(&(value * &rest)) <= LONGEST).then(|| over(rest))?
        }
    }

    /// A large number keeps three decimals, since what is left when two cancel may matter.
    pub fn rounded(value: &Rational, undoes: bool) -> Self {
        let value = if undoes { value.recip() } else { value.clone() }.to_big();
        let ten = BigRational::from(BigInt::from(10));
        let guess = value.numer().to_string().len() as i32 - value.denom().to_string().len() as i32;
        let whole_digits = guess + i32::from(value >= ten.pow(guess));
        let digits = (whole_digits + 3).clamp(ROUNDED_DIGITS, LONGEST as i32);
        let scale = ten.pow(digits - whole_digits);
        let (rounded, one) = (((value * &scale).round() / scale).into(), Rational::ONE);
        if undoes {
            Self { above: one, below: rounded }
        } else {
            Self { above: rounded, below: one }
        }
    }
}
