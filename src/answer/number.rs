//! Numbers as users type them, in a flag or in a Python string.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{ToPrimitive, Zero};
use rewardc_core::{Attack, Cutoffs};

/// Room for any `f64` written out in full.
const MAX_LENGTH: usize = 2_000;
const MAX_THREADS: u64 = 1_024;

/// The words for infinite cutoffs. Answers use the first of each.
pub const CUTOFF_WORDS: [(f64, &[&str]); 2] = [
    (f64::NEG_INFINITY, &["honest", "-inf", "-infinity", "-∞"]),
    (f64::INFINITY, &["inf", "+inf", "infinity", "+infinity", "∞"]),
];

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum NumberError {
    #[error("expected a number such as 0.25, 1/4 or 2.5e-1")]
    Malformed,
    #[error(
        "a number has no commas: write a decimal with a point (0.25), and group digits with _ (1_000)"
    )]
    Comma,
    #[error("write a share as a decimal or a fraction: 0.25 or 1/4, not 25%")]
    Percent,
    #[error("NaN is not a number")]
    NaN,
    #[error("expected a finite number")]
    Infinite,
    #[error("the fraction divides by zero")]
    ZeroDivisor,
    #[error("too large for a 64-bit float, which ends near 1.8e308")]
    TooLarge,
    #[error("too close to 0 for a 64-bit float, which ends near 5e-324")]
    TooSmall,
    #[error("a number has at most {MAX_LENGTH} characters")]
    TooLong,
    #[error("expected a whole number from {0} to {1}")]
    NotWhole(u64, u64),
    #[error("expected a number such as 2.5 or 5/2, `inf` (always hide) or `honest` (never hide)")]
    NotCutoff,
    #[error("expected NAME=VALUE, such as p=1/4")]
    NotAssignment,
}

type Result<T> = std::result::Result<T, NumberError>;

/// A finite decimal or fraction: `0.25`, `.25`, `-1/3`, `1e-3`, `1_000`.
pub fn real(text: &str) -> Result<f64> {
    exact(text).map(|value| nearest(&value))
}

/// A cutoff: a number, `inf` to always hide, or `honest` (also `-inf`) to never hide.
pub fn cutoff(text: &str) -> Result<f64> {
    let word = plain(text);
    match CUTOFF_WORDS.iter().find(|(_, words)| words.contains(&word.as_str())) {
        Some(&(cutoff, _)) => Ok(cutoff),
        None => real(text).map_err(|error| match error {
            NumberError::Malformed => NumberError::NotCutoff,
            other => other,
        }),
    }
}

/// One cutoff is no list, so it suits any spec.
pub fn of_cutoffs(cutoffs: Cutoffs) -> Attack {
    if let [only] = *cutoffs { Attack::Cutoff(only) } else { Attack::Cutoffs(cutoffs) }
}

/// `0.1/100` for `0.1%`, which is then rounded only once, and `1/300` for `1/3%`.
pub fn per_cent_as_fraction(text: &str) -> Option<String> {
    let number = text.trim_end().strip_suffix('%')?;
    Some(match exact(number) {
        Ok(value) if number.contains('/') => format!("{}/{}00", value.numer(), value.denom()),
        _ => format!("{number}/100"),
    })
}

/// A count or a seed: `1000000`, `1_000_000`, `1e6`.
pub fn whole(text: &str) -> Result<u64> {
    whole_between(text, 0, u64::MAX)
}

pub fn whole_between(text: &str, least: u64, most: u64) -> Result<u64> {
    let refusal = NumberError::NotWhole(least, most);
    match exact(text) {
        Ok(value) if value.is_integer() => {
            (value.numer().to_u64()).filter(|value| (least..=most).contains(value)).ok_or(refusal)
        }
        Err(NumberError::Comma) => Err(NumberError::Comma),
        _ => Err(refusal),
    }
}

pub fn threads(text: &str) -> Result<usize> {
    whole_between(text, 1, MAX_THREADS).map(|threads| threads as usize)
}

/// The two sides of `NAME=VALUE`.
pub fn split_assignment(text: &str) -> Result<(String, &str)> {
    match text.split_once('=') {
        Some((name, value)) if !name.trim().is_empty() => Ok((name.trim().to_owned(), value)),
        _ => Err(NumberError::NotAssignment),
    }
}

pub fn assignment(text: &str) -> Result<(String, BigRational)> {
    let (name, value) = split_assignment(text)?;
    Ok((name, exact(value)?))
}

/// The number without rounding, once it is known to fit an `f64`.
pub fn exact(text: &str) -> Result<BigRational> {
    if text.len() > MAX_LENGTH {
        return Err(NumberError::TooLong);
    }
    let text = plain(text);
    let value = match text.split_once('/') {
        None => decimal(&text)?,
        Some((dividend, divisor)) => {
            let (dividend, divisor) = (decimal(dividend.trim())?, decimal(divisor.trim())?);
            if divisor.is_zero() {
                return Err(NumberError::ZeroDivisor);
            }
            dividend / divisor
        }
    };
    check_range(nearest(&value), value.is_zero())?;
    Ok(value)
}

pub fn nearest(value: &BigRational) -> f64 {
    value.to_f64().expect("only 0/0 has no nearest float")
}

/// Text pasted from a paper has its own minus sign.
fn plain(text: &str) -> String {
    text.trim().replace('−', "-").to_lowercase()
}

fn decimal(text: &str) -> Result<BigRational> {
    let text = text.replace('_', "");
    // The standard parser settles the syntax, and bounds the exponent before any power is taken.
    let Ok(rounded) = text.parse::<f64>() else {
        let has_digits = text.contains(|c: char| c.is_ascii_digit());
        return Err(match () {
            () if has_digits && text.contains(',') => NumberError::Comma,
            () if has_digits && text.ends_with('%') => NumberError::Percent,
            () => NumberError::Malformed,
        });
    };
    if rounded.is_nan() {
        return Err(NumberError::NaN);
    }
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    let (integer, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits: BigInt = (format!("{integer}{fraction}").parse()).or(Err(NumberError::Infinite))?;
    check_range(rounded, digits.is_zero())?;
    if digits.is_zero() {
        return Ok(BigRational::zero());
    }
    let exponent: i32 = exponent.parse().or(Err(NumberError::Malformed))?;
    let ten = BigRational::from_integer(10.into());
    Ok(ten.pow(exponent - fraction.len() as i32) * digits)
}

fn check_range(rounded: f64, is_zero: bool) -> Result<()> {
    if rounded.is_infinite() {
        Err(NumberError::TooLarge)
    } else if rounded == 0.0 && !is_zero {
        Err(NumberError::TooSmall)
    } else {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_the_nearest_float() {
        for (text, value) in [
            (".25", 0.25),
            ("-.25", -0.25),
            ("+3.", 3.0),
            ("−1 / 3", -1.0 / 3.0),
            ("0.1/0.3", 1.0 / 3.0),
            ("1_000", 1e3),
            ("2.5E-1", 0.25),
            ("0e99999999999", 0.0),
            ("0.9999999999999999", 1f64.next_down()),
            ("5e-324", 0f64.next_up()),
            ("1.7976931348623157e308", f64::MAX),
        ] {
            assert_eq!(real(text), Ok(value), "{text}");
        }
    }

    #[test]
    fn names_the_fault() {
        for (text, error) in [
            ("", NumberError::Malformed),
            ("1/2/3", NumberError::Malformed),
            ("0,3", NumberError::Comma),
            ("30%", NumberError::Percent),
            ("NaN", NumberError::NaN),
            ("-inf", NumberError::Infinite),
            ("1/0", NumberError::ZeroDivisor),
            ("1e99999999999", NumberError::TooLarge),
            ("1e300/1e-300", NumberError::TooLarge),
            ("1e-400", NumberError::TooSmall),
        ] {
            assert_eq!(real(text), Err(error), "{text}");
        }
    }

    #[test]
    fn a_percentage_may_be_a_fraction() {
        let share = |text| per_cent_as_fraction(text).map(|fraction| real(&fraction));
        assert_eq!(share("0.7%"), Some(Ok(0.007)));
        assert_eq!(share("1/3 %"), Some(Ok(1.0 / 300.0)));
        assert_eq!(share("0.7"), None);
    }

    #[test]
    fn whole_numbers_keep_every_digit() {
        assert_eq!(whole("18446744073709551615"), Ok(u64::MAX));
        assert_eq!(whole("2.5e6"), Ok(2_500_000));
        for text in ["2.5", "-1", "18446744073709551616"] {
            assert_eq!(whole(text), Err(NumberError::NotWhole(0, u64::MAX)));
        }
    }
}
