//! Which digits of a number to print. A digit's place is its power of ten.

/// Beyond the place of any float's first digit. It keeps sums of places from overflowing at 0 and ∞.
const FARTHEST_PLACE: i32 = 400;

/// The float nearest to `value` with so many significant digits.
pub fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

pub fn leading_place(value: f64) -> i32 {
    (value.abs().log10().floor() as i32).clamp(-FARTHEST_PLACE, FARTHEST_PLACE)
}

/// The place of the last sure digit. Rounded to it, a value is off by at most one there.
#[cfg(feature = "report")]
pub fn sure_place(error: f64) -> i32 {
    ((2.0 * error).log10().ceil() as i32).clamp(-FARTHEST_PLACE, FARTHEST_PLACE)
}

/// How many significant digits of `value` are sure, from 1 to `most`.
#[cfg(feature = "report")]
pub fn sure_digits(value: f64, error: f64, most: usize) -> usize {
    most.min((leading_place(value) - sure_place(error) + 1).max(1) as usize)
}

/// The shortest text that reads back as the same number.
#[cfg(feature = "report")]
pub fn exact(value: f64) -> String {
    if value == 0.0 || (1e-5..1e16).contains(&value.abs()) {
        format!("{}", value + 0.0)
    } else {
        format!("{value:e}")
    }
}
