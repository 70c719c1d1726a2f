//! Arithmetic on params that is exact for as long as machine words allow.
//!
//! A block worth `C + E` is hidden at a cutoff of 0.3 when C = 0.1 and E = 0.2, and a slope of
//! 0.3 − 0.1 − 0.2 is flat. Floats get both wrong, and the revenue jumps there.

use std::ops::{Add, Div, Mul, Neg, Sub};

use num_rational::Ratio;
use num_traits::{CheckedAdd, CheckedDiv, CheckedMul, CheckedSub, ToPrimitive};

use super::careful::{Careful, Precision};
use super::wide::Wide;
use crate::runtime::lanes::{Lanes, Number, Test};
use crate::runtime::special::Special;

/// Some fraction p/q lies within 1/q² of any x. So a fit means something only while q²·|x| is well
/// below the reciprocal of the precision: that of a float, and that of a double-double.
const FLOAT_FIT: f64 = 1e14;
const WIDE_FIT: f64 = 1e29;

/// A ratio, until that overflows or an irrational function is applied.
#[derive(Clone, Copy, Debug)]
pub struct Exact {
    pub(crate) ratio: Option<Ratio<i64>>,
    near: Careful,
}

impl Number {
    pub(crate) fn of_ratio(ratio: Ratio<i64>) -> Self {
        let nearest = ratio.to_f64().unwrap_or(f64::NAN);
        let whole = Wide::of_integer(*ratio.numer()) / Wide::of_integer(*ratio.denom());
        Self(nearest, (whole - nearest).high, 0.0)
    }

    #[cfg(feature = "compiler")]
    pub(crate) fn of_big_ratio(ratio: &num_rational::BigRational) -> Self {
        let nearest = ratio.to_f64().unwrap_or(f64::NAN);
        let rest = Ratio::from_float(nearest).and_then(|rounded| (ratio - rounded).to_f64());
        Self(nearest, rest.unwrap_or(0.0), 0.0)
    }

    /// The short decimal or simple fraction that a float was rounded from, or else the float.
    pub fn recover(value: f64) -> Self {
        let simple = Self::simple_ratio(value).map(Self::of_ratio);
        simple.or_else(|| Self::far_decimal(value)).unwrap_or(Self::float(value))
    }

    /// A decimal of 15 digits that is too large or too small for machine words.
    fn far_decimal(value: f64) -> Option<Self> {
        let size = Some(value.abs()).filter(|size| (1e-250..1e250).contains(size))?;
        let last_place = size.log10().floor() as i32 - (f64::DIGITS as i32 - 1);
        let unit = (0..last_place.abs()).fold(Wide::ONE, |unit, _| unit * 10.0);
        let unit = if last_place < 0 { Wide::ONE / unit } else { unit };
        let decimal = unit * (Wide::from(value) / unit).high.round();
        let rounding = f64::from(last_place.abs()) * Wide::ROUNDING * size;
        let error = if decimal.low == 0.0 { 0.0 } else { rounding };
        (decimal.high == value).then_some(Self(value, decimal.low, error))
    }

    /// The decimal of at most 15 digits, or else the simple fraction, that rounds to a float.
    pub(crate) fn simple_ratio(value: f64) -> Option<Ratio<i64>> {
        let scales = (0..=18).map(|places| 10_i64.pow(places));
        let decimal =
            scales.take_while(|&scale| (value * scale as f64).abs() < 1e15).find_map(|scale| {
                let digits = (value * scale as f64).round();
                (digits / scale as f64 == value).then(|| Ratio::new(digits as i64, scale))
            });
        let mut fractions = convergents(value.into())
            .take_while(|near| (*near.denom() as f64).powi(2) * value.abs() < FLOAT_FIT);
        let fraction = || fractions.find(|near| near.to_f64() == Some(value));
        decimal.or_else(fraction)
    }

    /// The ratio of machine words that it stands for, if there is one.
    pub(crate) fn ratio(self) -> Option<Ratio<i64>> {
        let Self(nearest, rest, error) = self;
        let whole = Wide::sum(nearest, rest);
        let fits = |near: &Ratio<i64>| {
            let [above, below] = [near.numer(), near.denom()].map(|&part| Wide::of_integer(part));
            (whole * below - above).high.abs() <= 4.0 * Wide::ROUNDING * above.high.abs()
        };
        let short = |near: &Ratio<i64>| (*near.denom() as f64).powi(2) * nearest.abs() < WIDE_FIT;
        convergents(whole).take_while(|near| error == 0.0 && short(near)).find(fits)
    }
}

/// The convergents of a value's continued fraction, while they fit machine words.
fn convergents(value: Wide) -> impl Iterator<Item = Ratio<i64>> {
    let sign = if value.high < 0.0 { -1 } else { 1 };
    let (mut rest, mut numerators, mut denominators) = (value * sign as f64, [0, 1], [1, 0]);
    std::iter::from_fn(move || {
        let whole = rest.floor();
        let term = whole.high.to_i64()?.checked_add(whole.low as i64)?;
        let advance = |[earlier, last]: &mut [i64; 2]| {
            (*earlier, *last) = (*last, term.checked_mul(*last)?.checked_add(*earlier)?);
            Some(*last)
        };
        rest = Wide::ONE / (rest - whole);
        Some(Ratio::new_raw(sign * advance(&mut numerators)?, advance(&mut denominators)?))
    })
}

impl Exact {
    pub fn zero(precision: Precision) -> Self {
        Self { ratio: Some(Ratio::ZERO), near: Careful::zero(precision) }
    }

    pub fn stored(self) -> Number {
        self.ratio.map_or_else(|| self.near.stored(), Number::of_ratio)
    }

    fn inexact(near: Careful) -> Self {
        Self { ratio: None, near }
    }

    fn combine(
        self,
        other: Self,
        exact: fn(&Ratio<i64>, &Ratio<i64>) -> Option<Ratio<i64>>,
        rounded: fn(Careful, Careful) -> Careful,
    ) -> Self {
        let ratio = self.ratio.zip(other.ratio).and_then(|(a, b)| exact(&a, &b));
        match ratio.filter(|ratio| *ratio.numer() != i64::MIN) {
            Some(ratio) => {
                Self { ratio: Some(ratio), near: self.near.number(Number::of_ratio(ratio)) }
            }
            None => Self::inexact(rounded(self.near, other.near)),
        }
    }
}

macro_rules! operator {
    ($trait:ident, $method:ident, $checked:ident) => {
        impl $trait for Exact {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                self.combine(other, Ratio::$checked, Careful::$method)
            }
        }
    };
}

operator!(Add, add, checked_add);
operator!(Sub, sub, checked_sub);
operator!(Mul, mul, checked_mul);
operator!(Div, div, checked_div);

impl Neg for Exact {
    type Output = Self;

    fn neg(self) -> Self {
        self.splat(0.0) - self
    }
}

impl Lanes for Exact {
    const TRACKED: bool = true;

    fn splat(self, value: f64) -> Self {
        self.number(Number::float(value))
    }

    fn number(self, number: Number) -> Self {
        Self { ratio: number.ratio(), near: self.near.number(number) }
    }

    fn measured(self, value: f64) -> Self {
        Self::inexact(self.near.splat(value))
    }

    fn uncertain(self, error: f64) -> Self {
        Self::inexact(self.near.uncertain(error))
    }

    fn spread(self) -> f64 {
        self.near.spread()
    }

    fn first(self) -> f64 {
        self.near.first()
    }

    fn select(self, test: Test, other: Self, then: Self, otherwise: Self) -> Self {
        let holds = match self.ratio.zip(other.ratio) {
            Some((left, right)) => test.holds(left, right),
            None => test.holds(self.near.value, other.near.value),
        };
        if holds { then } else { otherwise }
    }

    fn all_at_most(self, other: Self) -> bool {
        self.first() <= other.first()
    }

    fn special(function: Special, arguments: [Self; 4]) -> Self {
        let [Self { ratio, near }, ..] = arguments;
        match (function, ratio) {
            (Special::Floor, Some(ratio)) => {
                let whole = Ratio::from_integer(ratio.numer().div_euclid(*ratio.denom()));
                arguments[0].number(Number::of_ratio(whole))
            }
            // What is within its error of a whole number, as ln 8/ln 2 is, is taken for that.
            (Special::Floor, None) if near.first().is_finite() => {
                let raised = near + near.splat((2.0 * near.error()).min(0.5));
                arguments[0].number(Careful::special(function, [raised; 4]).stored())
            }
            _ => Self::inexact(Careful::special(function, arguments.map(|argument| argument.near))),
        }
    }

    fn root(self) -> Self {
        Self::inexact(self.near.root())
    }

    fn exp_pair(self) -> (Self, Self) {
        let (exp, less_one) = self.near.exp_pair();
        (Self::inexact(exp), Self::inexact(less_one))
    }
}

#[cfg(test)]
mod tests {
    use super::{Exact, Lanes, Number, Precision};

    fn exact(value: f64) -> Exact {
        Exact::zero(Precision::Float).number(Number::recover(value))
    }

    #[test]
    fn decimals_and_fractions_add_up_exactly() {
        assert_eq!((exact(0.1) + exact(0.2)).first(), 0.3);
        assert_eq!((exact(1.0 / 3.0) + exact(1.0 / 7.0) - exact(10.0 / 21.0)).first(), 0.0);
        assert_eq!((exact(-1e10 / 3.0) + exact(3_333_333_333.0)).first(), -1.0 / 3.0);
    }

    #[test]
    fn every_float_is_kept() {
        for value in
            [0.0, -2.5, 1e-300, 1e300, std::f64::consts::PI, 2_147_483_648.1 + 1e-6, f64::INFINITY]
        {
            assert_eq!(exact(value).first(), value);
        }
        assert_eq!((exact(1e14) * exact(1e14)).first(), 1e28);
    }
}
