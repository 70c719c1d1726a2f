//! Arithmetic on amounts in the order of their heights. NaN is a missing one.

use crate::fit::blocks::row::is_close;
use crate::fit::cells::mean;

/// A subsidy stays put from most blocks to the next. A series that does not is something else.
pub const LEAST_STEADY_SHARE: f64 = 0.8;
/// Monero's falls by two millionths a block.
const MAX_SMOOTH_FALL: f64 = 1e-3;

/// To twelve decimals, which drops what the subtraction's rounding leaves.
pub fn difference(total: f64, part: f64) -> f64 {
    let scale = 1e12 / 10f64.powf(total.max(1.0).log10().floor());
    ((total - part) * scale).round() / scale + 0.0
}

/// The same, but never below 0.
pub fn surplus(total: f64, part: f64) -> f64 {
    difference(total, part).clamp(0.0, f64::INFINITY)
}

/// The share of values that equal the one before, or continue a smooth fall.
pub fn steady_share(series: impl Iterator<Item = f64> + Clone) -> f64 {
    steady_share_within(series, 0.0)
}

/// The same for values that were rounded, and so may step by `slack` either way.
pub fn steady_share_within(series: impl Iterator<Item = f64> + Clone, slack: f64) -> f64 {
    let known = series.filter(|value| !value.is_nan());
    share(known.clone().zip(known.skip(1)).map(|(a, b)| {
        a >= 0.0 && (is_close(a, b) || (-slack..MAX_SMOOTH_FALL * a + slack).contains(&(a - b)))
    }))
}

/// Of the cases that hold, or 0 of none.
pub fn share(cases: impl Iterator<Item = bool>) -> f64 {
    mean(cases.map(f64::from)).max(0.0)
}

/// The values that these shares of a series lie below, or NaN of none.
pub fn quantiles<const N: usize>(series: impl Iterator<Item = f64>, levels: [f64; N]) -> [f64; N] {
    let mut values: Vec<f64> = series.filter(|value| !value.is_nan()).collect();
    levels.map(|level| match (level * values.len() as f64) as usize {
        _ if values.is_empty() => f64::NAN,
        rank => *values.select_nth_unstable_by(rank, f64::total_cmp).1,
    })
}

/// The last decimal place that a series was rounded to, or 0 if it has eight or more. One that
/// hardly varies, like a subsidy, only seems rounded.
pub fn resolution(series: impl Iterator<Item = f64> + Clone) -> f64 {
    let is_rounded_to = |step: &f64| {
        let mut known = series.clone().filter(|value| !value.is_nan());
        known.all(|value| (value / step - (value / step).round()).abs() < 1e-4)
    };
    let step = (2..8).map(|decimals| 10f64.powi(-decimals)).find(is_rounded_to);
    step.filter(|&step| step < 1e-4 || steady_share(series.clone()) < LEAST_STEADY_SHARE)
        .unwrap_or(0.0)
}
