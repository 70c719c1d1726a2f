//! Tells an integral that is infinite from one that merely could not be computed.
//!
//! The mass within one e-fold of the distance d from a point is about d·|f|. An integral is infinite
//! if that does not fall as d goes to 0, or to ∞.

use super::cuts::Segment;

/// A relative change in mass that still counts as level. The rest of a formula explains as much.
const LEVEL: f64 = 1e-2;
/// A point is approached to this share of its position, which floats still place to five digits.
const NEAREST: f64 = 1.0 / (1_u64 << 36) as f64;
/// The ratio of two distances from a point, and how many are tried.
const STRIDE: f64 = 64.0;
const STRIDES: usize = 4;
/// How often a horizon is halved to get back to where the integrand does not overflow.
const HALVINGS: usize = 14;

/// Whether the integrand plainly has no integral over a range, given from its densest segment out.
pub(super) fn is_plain(segments: &[Segment], at: &mut dyn FnMut(f64) -> f64) -> bool {
    // A closed form within the integrand is itself infinite.
    if segments
        .first()
        .is_some_and(|first| at(first.panel.start + first.panel.width() / 2.0).is_infinite())
    {
        return true;
    }
    segments.iter().any(|&Segment { panel, horizon, .. }| {
        let outgrows = horizon.is_some_and(|horizon| {
            let places = std::iter::successors(Some(horizon), |x| Some(x / 2.0)).take(HALVINGS);
            keeps_its_mass(&mut places.map(|x| x * at(x)))
        });
        outgrows || panel.rough_ends().any(|(end, inward)| has_pole(end, inward, at))
    })
}

/// `inward` is the signed width of the segment that ends there.
fn has_pole(end: f64, inward: f64, at: &mut dyn FnMut(f64) -> f64) -> bool {
    let nearest = (NEAREST * if end == 0.0 { inward } else { end }).copysign(inward);
    // That closed form turns infinite at a cut.
    if end != 0.0 && at(end + nearest).is_infinite() && at(end - nearest).is_normal() {
        return true;
    }
    let distances = std::iter::successors(Some(nearest), |d| Some(d * STRIDE)).take(STRIDES);
    keeps_its_mass(&mut distances.map(|d| d * at(end + d)))
}

/// From the masses in a geometric sequence of places, the extreme one first. A rise that slows down
/// may still turn, as that of x·e^(−x/1000) does.
fn keeps_its_mass(masses: &mut dyn Iterator<Item = f64>) -> bool {
    let mut finite = masses.map(f64::abs).skip_while(|mass| !mass.is_finite());
    let [last, middle, first] = [(); 3].map(|()| finite.next().unwrap_or(f64::NAN));
    last / middle >= (1.0 - LEVEL) * (middle / first).max(1.0)
}
