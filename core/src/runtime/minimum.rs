//! The least value of a function of one variable, for checks and for finding its zeros.

use super::Lanes;
use super::root::Point;

/// The far end of a grid on an endless range, and the first point after 0.
const FARTHEST: f64 = 1e12;
const NEAREST: f64 = 1e-12;
/// The shorter part of the golden section, (3 − √5)/2.
pub(crate) const GOLDEN_SECTION: f64 = 0.381_966_011_250_105;

/// The infimum of `function` from `low` to `high`, over whole numbers only if `whole`.
///
/// It looks at a few hundred points, spread evenly and over all scales, and into each dip that
/// they show. A dip that falls between two points without showing at either is missed.
pub fn least<V: Lanes>(low: V, high: V, whole: bool, mut function: impl FnMut(V) -> V) -> V {
    let mut lowest = low.measured(f64::INFINITY);
    let endless = explore(low.first(), high.first(), &mut |x| {
        let value = function(low.measured(if whole { x.round() } else { x }));
        // Far out, a value can be all rounding error.
        if value.first() + value.spread() < lowest.first() + lowest.spread() {
            lowest = value;
        }
        value.first()
    });
    if endless { low.measured(f64::NEG_INFINITY) } else { lowest }
}

/// Calls `at` on a grid and down each dip. Returns whether it seems to fall without bound.
fn explore(start: f64, end: f64, at: &mut dyn FnMut(f64) -> f64) -> bool {
    /// A relative fall this small may be rounding.
    const LEAST_FALL: f64 = 1e-9;
    /// A fall that keeps this much of its size over two more decades diverges, as a logarithm does.
    const SUSTAINED: f64 = 0.99;
    let mut endless = false;
    for &side in sides(start) {
        let reach = if side > 0.0 { end } else { -start };
        let mut latest = [(f64::NAN, f64::NAN); 3];
        for x in grid(start.max(0.0), reach.min(FARTHEST), 6) {
            latest = [latest[1], latest[2], (side * x, at(side * x))];
            let [(_, before), (_, middle), (_, after)] = latest;
            if middle < before && middle < after {
                dip(latest, at);
            }
        }
        let [near, middle, far] = [1e-4, 1e-2, 1.0]
            .map(|fraction| if reach > FARTHEST { at(side * fraction * FARTHEST) } else { 0.0 });
        endless |=
            far < middle - LEAST_FALL * middle.abs() && middle - far >= SUSTAINED * (near - middle);
    }
    endless
}

/// The signs that a range from `low` up takes.
pub(super) fn sides(low: f64) -> &'static [f64] {
    if low < 0.0 { &[1.0, -1.0] } else { &[1.0] }
}

/// A geometric grid from `low` to `high`, with 4·`density` points a decade between 0.01 and 100, and
/// a sixteenth as many elsewhere.
pub(super) fn grid(low: f64, high: f64, density: i32) -> impl Iterator<Item = f64> {
    let [wide, dense] = [4.0, 0.25].map(|decades| 10_f64.powf(decades / f64::from(density)));
    let next = move |x: &f64| match *x {
        x if x >= high || !high.is_finite() => None,
        x if x < NEAREST => Some(NEAREST),
        x if (0.01..100.0).contains(&x) => Some(x * dense),
        x if x < 0.01 => Some((x * wide).min(0.01)),
        x => Some(x * wide),
    };
    std::iter::successors(Some(low), move |x| next(x).map(|x| x.min(high)))
}

/// Golden-section search for a minimum, from three points of which the middle is lowest.
pub(crate) fn dip(bracket: [Point; 3], function: &mut dyn FnMut(f64) -> f64) -> Point {
    /// These leave 4·10⁻¹⁴ of the bracket.
    const STEPS: usize = 64;
    let [(mut near, _), (mut best, mut lowest), (mut far, _)] = bracket;
    for _ in 0..STEPS {
        if (far - best).abs() < (near - best).abs() {
            (near, far) = (far, near);
        }
        let x = best + GOLDEN_SECTION * (far - best);
        let value = function(x);
        if value < lowest {
            (near, best, lowest) = (best, x, value);
        } else {
            far = x;
        }
    }
    (best, lowest)
}
