//! Number literals as exact rationals.

use num_bigint::BigInt;
use num_rational::BigRational;

use crate::compiler::algebra::Rational;
use crate::diagnostics::{Fault, Limit, Span};

/// Reads a literal that the grammar has accepted.
pub(crate) fn literal(text: &str, span: Span) -> Result<Rational, Fault> {
    let text = text.replace('_', "");
    if text.len() as u64 > Limit::NUMBER_BITS / 4 {
        return Err(Fault::too_large(Limit::NumberSize, span));
    }
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((&text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits: BigInt =
        format!("{whole}{fraction}").parse().expect("the grammar allows only digits");
    if digits == BigInt::ZERO {
        return Ok(Rational::ZERO);
    }
    // Checked as a float first, so that 1e999999999 is never built.
    let in_range = text.parse::<f64>().is_ok_and(f64::is_normal);
    let exponent = exponent
        .parse::<i32>()
        .ok()
        .filter(|_| in_range)
        .ok_or_else(|| Fault::out_of_range(span))?;
    let scale = BigRational::from_integer(10.into()).pow(exponent - fraction.len() as i32);
    Ok((scale * digits).into())
}
