//! Brent's method for a maximum, one step at a time, so that many searches can share each batch.

use crate::runtime::minimum::GOLDEN_SECTION;
use crate::runtime::root::Point;

/// The final bracket as a share of the first. The gain is flat at a peak, so its error is the square.
const NARROWING: f64 = 2e-6;
/// How far from an end its slope is tried, as a share of the bracket.
const FIRST_STEP_FROM_END: f64 = 1e-4;

#[derive(Clone, Copy)]
pub(super) struct Peak {
    low: f64,
    high: f64,
    tolerance: f64,
    /// The three highest points so far, highest first.
    pub best: Point,
    second: Point,
    third: Point,
    step: f64,
    earlier_step: f64,
}

impl Peak {
    /// From three points in order, of which the middle is highest.
    pub fn between([left, best, right]: [Point; 3]) -> Self {
        let [(low, at_low), (x, _), (high, at_high)] = [left, best, right];
        let (second, third) = if at_low >= at_high { (left, right) } else { (right, left) };
        let width = if low == high { 0.0 } else { high - low };
        let tolerance = (NARROWING * width).max(4.0 * f64::EPSILON * x.abs());
        Self { low, high, tolerance, best, second, third, step: width, earlier_step: width }
    }

    /// From two points, of which the first is higher. Unless the function rises from it, that is all.
    pub fn from_end(best @ (x, _): Point, other @ (other_x, _): Point) -> Self {
        Self::between(if x < other_x { [best, best, other] } else { [other, best, best] })
    }

    /// Where the highest point so far lies.
    pub fn place(&self) -> f64 {
        let (x, _) = self.best;
        x
    }

    /// Starts again from a more accurate value at the best point.
    pub fn restart(&mut self, value: f64) {
        self.best = (self.place(), value);
        (self.second, self.third) = (self.best, self.best);
    }

    fn is_at_end(&self) -> bool {
        self.place() == self.low || self.place() == self.high
    }

    /// Where to look next, or `None` once the peak is found.
    pub fn propose(&mut self) -> Option<f64> {
        let Self { low, high, tolerance, .. } = *self;
        let [(x, at_x), (w, at_w), (v, at_v)] = [self.best, self.second, self.third];
        let larger_side = if x - low > high - x { low - x } else { high - x };
        if low == high || larger_side.abs() <= 2.0 * tolerance {
            return None;
        }
        if self.is_at_end() {
            return Some(x + FIRST_STEP_FROM_END * larger_side);
        }
        // The vertex of the parabola through the three best points, in Brent's notation.
        let (r, q) = ((x - w) * (at_x - at_v), (x - v) * (at_x - at_w));
        let to_vertex = ((x - v) * q - (x - w) * r) / (2.0 * (r - q));
        let shrinking =
            self.earlier_step.abs() > tolerance && to_vertex.abs() < 0.5 * self.earlier_step.abs();
        let vertex = x + to_vertex;
        let is_inside = |margin: f64| shrinking && low + margin < vertex && vertex < high - margin;
        (self.earlier_step, self.step) = if is_inside(2.0 * tolerance) {
            (self.step, to_vertex)
        } else if is_inside(0.0) {
            (self.step, tolerance.copysign(larger_side))
        } else {
            (larger_side, GOLDEN_SECTION * larger_side)
        };
        Some(x + self.step.abs().max(tolerance).copysign(self.step))
    }

    /// Takes in the value at the place that was proposed.
    pub fn observe(&mut self, point @ (u, at_u): Point) {
        let [(x, at_x), (w, at_w), (v, at_v)] = [self.best, self.second, self.third];
        if at_u > at_x {
            *if u > x { &mut self.low } else { &mut self.high } = x;
            (self.third, self.second, self.best) = (self.second, self.best, point);
        } else if self.is_at_end() {
            (self.low, self.high) = (x, x);
        } else {
            *if u > x { &mut self.high } else { &mut self.low } = u;
            if at_u >= at_w || w == x {
                (self.third, self.second) = (self.second, point);
            } else if at_u >= at_v || v == x || v == w {
                self.third = point;
            }
        }
    }
}
