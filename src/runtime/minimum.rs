//! The least value of a function of one variable, for checks and for finding its zeros.

use super::Lanes;
use super::root::Point;

/// The far end of a grid on an endless range.
const FARTHEST: f64 = 1e12;

/// The infimum of `function` from `low` to `high`, over whole numbers only if `whole`.
///
/// It looks at a few hundred points, spread evenly and over all scales, and into each dip that
/// they show. A dip that falls between two points without showing at either is missed.
pub fn least<V: Lanes>(low: V, high: V, whole: bool, mut function: impl FnMut(V) -> V) -> V {
    let (mut lowest, mut endless) = (low.measured(f64::INFINITY), false);
    let mut at = |x: f64| {
        let value = function(low.measured(if whole { x.round() } else { x }));
        // Far out, a value can be all rounding error.
        if value.first() + value.spread() < lowest.first() + lowest.spread() {
            lowest = value;
        }
        value.first()
    };
    let (start, end) = (low.first(), high.first());
    for side in [1.0, -1.0].into_iter().take(if start < 0.0 { 2 } else { 1 }) {
        let reach = if side > 0.0 { end } else { -start };
        let (mut before, mut last) = ((f64::NAN, f64::NAN), (f64::NAN, f64::NAN));
        for x in grid(start.max(0.0), reach.min(FARTHEST), 6) {
            let point = (side * x, at(side * x));
            if last.1 < before.1 && last.1 < point.1 {
                dip([before, last, point], &mut at);
            }
            (before, last) = (last, point);
        }
        let [near, middle, far] = [1e-4, 1e-2, 1.0]
            .map(|fraction| if reach > FARTHEST { at(side * fraction * FARTHEST) } else { 0.0 });
        endless |= far < middle - 1e-9 * middle.abs() && middle - far >= 0.99 * (near - middle);
    }
    if endless { low.measured(f64::NEG_INFINITY) } else { lowest }
}

/// Rising points from `low` to `high`: `per_decade` on every scale, and denser around 1.
pub(super) fn grid(low: f64, high: f64, per_decade: i32) -> impl Iterator<Item = f64> {
    let (wide, dense) =
        (10_f64.powf(4.0 / f64::from(per_decade)), 10_f64.powf(0.25 / f64::from(per_decade)));
    let next = move |x: &f64| match *x {
        x if x >= high || !high.is_finite() => None,
        x if x < 1e-12 => Some(1e-12),
        x if (0.01..100.0).contains(&x) => Some(x * dense),
        x if x < 0.01 => Some((x * wide).min(0.01)),
        x => Some(x * wide),
    };
    std::iter::successors(Some(low), move |x| next(x).map(|x| x.min(high)))
}

/// The bottom of a dip, by golden sections, from three points of which the middle is lowest.
pub(crate) fn dip(
    [(mut near, _), mut best, (mut far, _)]: [Point; 3],
    function: &mut impl FnMut(f64) -> f64,
) -> Point {
    const SECTION: f64 = 0.381_966_011_250_105;
    for _ in 0..64 {
        if (far - best.0).abs() < (near - best.0).abs() {
            (near, far) = (far, near);
        }
        let x = best.0 + SECTION * (far - best.0);
        let value = function(x);
        if value < best.1 {
            (near, best) = (best.0, (x, value));
        } else {
            far = x;
        }
    }
    best
}
