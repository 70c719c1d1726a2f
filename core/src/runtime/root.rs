//! Bracketed root finding.

/// A point, and a function's value there.
pub(crate) type Point = (f64, f64);

/// Narrows a bracket until `narrow_enough` accepts its ends. The function is at most 0 at the first
/// end and above 0 at the second, and stays so; it may jump, or be infinite.
///
/// This is the Illinois form of false position, with a bisection whenever it stalls.
pub(crate) fn narrow(
    ends: [Point; 2],
    mut function: impl FnMut(f64) -> f64,
    narrow_enough: impl Fn(f64, f64) -> bool,
) -> [f64; 2] {
    illinois(ends, &mut function, &narrow_enough)
}

/// Not generic, so that it is compiled once.
fn illinois(
    mut ends: [Point; 2],
    function: &mut dyn FnMut(f64) -> f64,
    narrow_enough: &dyn Fn(f64, f64) -> bool,
) -> [f64; 2] {
    const MOST_STEPS: usize = 400;
    /// The share of the bracket kept clear at each end, so that a converged secant still closes it.
    const CLEARANCE: f64 = 1e-6;
    let (mut last_moved, mut earlier_width) = (None, f64::INFINITY);
    for step in 0..MOST_STEPS {
        let [(a, at_a), (b, at_b)] = ends;
        let (middle, width) = (a + (b - a) / 2.0, (b - a).abs());
        if narrow_enough(a, b) || middle == a || middle == b {
            break;
        }
        let stalled = step % 3 == 2 && width > std::mem::replace(&mut earlier_width, width) / 2.0;
        let fraction = (at_a / (at_a - at_b)).clamp(CLEARANCE, 1.0 - CLEARANCE);
        let secant = a + (b - a) * fraction;
        let bisects = stalled || !fraction.is_finite() || secant == a || secant == b;
        let next = if bisects { middle } else { secant };
        let value = function(next);
        let side = usize::from(value > 0.0);
        ends[side] = (next, value);
        if last_moved.replace(side) == Some(side) {
            let (_, at_retained) = &mut ends[1 - side];
            *at_retained /= 2.0;
        }
    }
    ends.map(|(x, _)| x)
}
