//! Numbers as people read them. The CSV keeps full precision and does not come through here.

use crate::wording::{rounded, sure_digits, sure_place};

/// `value` to `digits` significant digits, without trailing zeros.
pub(super) fn short(value: f64, digits: usize) -> String {
    if value.is_infinite() {
        return if value > 0.0 { "∞" } else { "−∞" }.to_owned();
    }
    if value == 0.0 {
        return "0".to_owned();
    }
    let rounded = rounded(value, digits);
    let text = if (1e-4..1e6).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    };
    with_minus_signs(&text)
}

/// As [`short`], with no digit that `error` puts in doubt. A NaN stands for no known error.
pub(super) fn within(value: f64, error: f64, digits: usize) -> String {
    let error = error.max(0.0);
    short(if value.abs() <= error { 0.0 } else { value }, sure_digits(value, error, digits))
}

/// A share as a percentage, to `digits` significant digits.
pub(super) fn percent(share: f64, digits: usize) -> String {
    format!("{}%", short(100.0 * share, digits))
}

/// A share to four places, so that a column lines up, unless it is too small or too unsure.
pub(super) fn four_places(share: f64, error: f64) -> String {
    match share {
        0.001.. if sure_place(error) <= -4 => format!("{share:.4}"),
        0.001.. => within(share, error, 4),
        _ => within(share, error, 2),
    }
}

pub(super) fn with_minus_signs(number: &str) -> String {
    number.replace('-', "−")
}

/// `mantissa × 10^exponent`, rounded once, so that 3 × 10⁻¹ is the same number as 0.3.
pub(super) fn decimal(mantissa: i64, exponent: i32) -> f64 {
    format!("{mantissa}e{exponent}").parse().unwrap_or(f64::NAN)
}

#[cfg(test)]
mod tests {
    use super::short;

    #[test]
    fn rounds_to_significant_digits() {
        for (value, text) in [
            (0.197603, "0.198"),
            (-0.0, "0"),
            (-2.5, "−2.5"),
            (999.96, "1000"),
            (312_500_001.0, "3.13e8"),
            (1.234e-7, "1.23e−7"),
            (f64::INFINITY, "∞"),
        ] {
            assert_eq!(short(value, 3), text);
        }
    }
}
