//! Brent's search for a maximum, one step at a time, so that many can share each batch.

use crate::runtime::root::Point;

const SECTION: f64 = 0.381_966_011_250_105;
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
    pub fn between([low, best, high]: [Point; 3]) -> Self {
        let (second, third) = if low.1 >= high.1 { (low, high) } else { (high, low) };
        let width = if low.0 == high.0 { 0.0 } else { high.0 - low.0 };
        let tolerance = (NARROWING * width).max(4.0 * f64::EPSILON * best.0.abs());
        Self {
            low: low.0,
            high: high.0,
            tolerance,
            best,
            second,
            third,
            step: width,
            earlier_step: width,
        }
    }

    /// From two points, of which the first is higher. Unless the function rises from it, that is all.
    pub fn from_end(best: Point, other: Point) -> Self {
        Self::between(if best.0 < other.0 { [best, best, other] } else { [other, best, best] })
    }

    /// Starts again from a more accurate value at the best point.
    pub fn restart(&mut self, value: f64) {
        self.best.1 = value;
        (self.second, self.third) = (self.best, self.best);
    }

    fn is_at_end(&self) -> bool {
        self.best.0 == self.low || self.best.0 == self.high
    }

    /// Where to look next, or `None` once the peak is found.
    pub fn propose(&mut self) -> Option<f64> {
        let (x, tolerance) = (self.best.0, self.tolerance);
        let larger_side = if x - self.low > self.high - x { self.low - x } else { self.high - x };
        if self.low == self.high || larger_side.abs() <= 2.0 * tolerance {
            return None;
        }
        if self.is_at_end() {
            return Some(x + FIRST_STEP_FROM_END * larger_side);
        }
        let r = (x - self.second.0) * (self.best.1 - self.third.1);
        let q = (x - self.third.0) * (self.best.1 - self.second.1);
        let to_vertex = ((x - self.third.0) * q - (x - self.second.0) * r) / (2.0 * (r - q));
        let shrinking =
            self.earlier_step.abs() > tolerance && to_vertex.abs() < 0.5 * self.earlier_step.abs();
        (self.earlier_step, self.step) = match x + to_vertex {
            vertex
                if shrinking
                    && vertex > self.low + 2.0 * tolerance
                    && vertex < self.high - 2.0 * tolerance =>
            {
                (self.step, to_vertex)
            }
            vertex if shrinking && vertex > self.low && vertex < self.high => {
                (self.step, tolerance.copysign(larger_side))
            }
            _ => (larger_side, SECTION * larger_side),
        };
        Some(x + self.step.abs().max(tolerance).copysign(self.step))
    }

    pub fn observe(&mut self, point: Point) {
        let beyond = point.0 > self.best.0;
        if point.1 > self.best.1 {
            *if beyond { &mut self.low } else { &mut self.high } = self.best.0;
            (self.third, self.second, self.best) = (self.second, self.best, point);
        } else if self.is_at_end() {
            (self.low, self.high) = (self.best.0, self.best.0);
        } else {
            *if beyond { &mut self.high } else { &mut self.low } = point.0;
            if point.1 >= self.second.1 || self.second.0 == self.best.0 {
                (self.third, self.second) = (self.second, point);
            } else if point.1 >= self.third.1
                || self.third.0 == self.best.0
                || self.third.0 == self.second.0
            {
                self.third = point;
            }
        }
    }
}
