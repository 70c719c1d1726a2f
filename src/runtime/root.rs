//! A zero between two points.

/// A point, and a function's value there.
pub(crate) type Point = (f64, f64);

/// Narrows a bracket until `narrow_enough` accepts its ends. The function is at most 0 at the first
/// end and above 0 at the second, and stays so; it may jump, or be infinite.
///
/// This is the Illinois form of false position, with a bisection whenever it stalls.
pub(crate) fn narrow(
    mut ends: [Point; 2],
    mut function: impl FnMut(f64) -> f64,
    narrow_enough: impl Fn(f64, f64) -> bool,
) -> [f64; 2] {
    const MOST_STEPS: usize = 400;
    let (mut last_moved, mut earlier_width) = (None, f64::INFINITY);
    for step in 0..MOST_STEPS {
        let [(a, at_a), (b, at_b)] = ends;
        let (middle, width) = (a + (b - a) / 2.0, (b - a).abs());
        if narrow_enough(a, b) || middle == a || middle == b {
            break;
        }
        let stalled = step % 3 == 2 && width > std::mem::replace(&mut earlier_width, width) / 2.0;
        // Kept off the ends, so that a secant that has converged still closes the bracket.
        let fraction = (at_a / (at_a - at_b)).clamp(1e-6, 1.0 - 1e-6);
        let secant = a + (b - a) * fraction;
        let next = if stalled || !fraction.is_finite() || secant == a || secant == b {
            middle
        } else {
            secant
        };
        let value = function(next);
        let side = usize::from(value > 0.0);
        ends[side] = (next, value);
        if last_moved.replace(side) == Some(side) {
            ends[1 - side].1 /= 2.0;
        }
    }
    [ends[0].0, ends[1].0]
}
