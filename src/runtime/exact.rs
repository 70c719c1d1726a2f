//! Arithmetic on params that is exact for as long as machine words allow.
//!
//! A block worth `C + E` is hidden at a cutoff of 0.3 when C = 0.1 and E = 0.2, and a slope of
//! 0.3 − 0.1 − 0.2 is flat. Floats get both wrong, and the revenue jumps there.

use std::ops::{Add, Div, Mul, Neg, Sub};

use num_rational::Ratio;
use num_traits::{CheckedAdd, CheckedDiv, CheckedMul, CheckedSub, ToPrimitive};

use super::{Lanes, Test};

/// A ratio, or a float once that overflows or an irrational function is applied.
#[derive(Clone, Copy, Debug)]
pub enum Exact {
    Ratio(Ratio<i64>),
    Float(f64),
}

impl Exact {
    pub const ZERO: Self = Self::Ratio(Ratio::new_raw(0, 1));

    /// The short decimal or simple fraction that a float was rounded from, if there is one.
    pub fn recover(value: f64) -> Self {
        let decimal = || {
            let mut scales = (0..=18)
                .map(|places| 10_i64.pow(places))
                .take_while(|&scale| (value * scale as f64).abs() < 1e15);
            scales.find_map(|scale| {
                let digits = (value * scale as f64).round();
                (digits / scale as f64 == value).then(|| Ratio::new(digits as i64, scale))
            })
        };
        let fraction = || {
            let near = Ratio::<i32>::approximate_float(value)
                .map(|near| (i64::from(*near.numer()), i64::from(*near.denom())));
            near.filter(|&(above, below)| below < 1 << 20 && above as f64 / below as f64 == value)
                .map(Ratio::from)
        };
        decimal().or_else(fraction).map_or(Self::Float(value), Self::Ratio)
    }

    fn combine(
        self,
        other: Self,
        exact: fn(&Ratio<i64>, &Ratio<i64>) -> Option<Ratio<i64>>,
        rounded: fn(f64, f64) -> f64,
    ) -> Self {
        if let (Self::Ratio(a), Self::Ratio(b)) = (self, other)
            && let Some(result) = exact(&a, &b).filter(|result| *result.numer() != i64::MIN)
        {
            return Self::Ratio(result);
        }
        Self::Float(rounded(self.first(), other.first()))
    }
}

macro_rules! operator {
    ($trait:ident, $method:ident, $checked:ident) => {
        impl $trait for Exact {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                self.combine(other, Ratio::$checked, f64::$method)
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
        Self::ZERO - self
    }
}

impl Lanes for Exact {
    fn splat(self, value: f64) -> Self {
        Self::recover(value)
    }

    fn measured(self, value: f64) -> Self {
        Self::Float(value)
    }

    fn first(self) -> f64 {
        match self {
            Self::Ratio(ratio) => ratio.to_f64().unwrap_or(f64::NAN),
            Self::Float(value) => value,
        }
    }

    fn select(self, test: Test, other: Self, then: Self, otherwise: Self) -> Self {
        let holds = match (self, other) {
            (Self::Ratio(left), Self::Ratio(right)) => test.holds(left, right),
            _ => test.holds(self.first(), other.first()),
        };
        if holds { then } else { otherwise }
    }

    fn all_at_most(self, other: Self) -> bool {
        self.first() <= other.first()
    }

    fn map(arguments: [Self; 4], function: impl Fn([f64; 4]) -> f64) -> Self {
        Self::Float(function(arguments.map(Self::first)))
    }
}

#[cfg(test)]
mod tests {
    use super::{Exact, Lanes};

    #[test]
    fn decimals_and_fractions_add_up_exactly() {
        assert_eq!((Exact::recover(0.1) + Exact::recover(0.2)).first(), 0.3);
        assert_eq!(
            (Exact::recover(1.0 / 3.0) + Exact::recover(1.0 / 7.0) - Exact::recover(10.0 / 21.0))
                .first(),
            0.0
        );
    }

    #[test]
    fn every_float_is_kept() {
        for value in
            [0.0, -2.5, 1e-300, 1e300, std::f64::consts::PI, 2_147_483_648.1 + 1e-6, f64::INFINITY]
        {
            assert_eq!(Exact::recover(value).first(), value);
        }
        assert_eq!((Exact::recover(1e14) * Exact::recover(1e14)).first(), 1e28);
    }
}
