//! Where an integral's range is split before any adaptation.

use super::rule::Panel;
use crate::runtime::Lanes;
use crate::runtime::minimum::{dip, grid};
use crate::runtime::root::{Point, narrow};

/// Further cuts are dropped; adaptation then has to find them.
const MOST_CUTS: usize = 96;
const MOST_DOUBTS: usize = 12;
const MOST_JUMPS: usize = 20_000;

/// The range of a basic variable.
#[derive(Clone, Copy, Debug)]
pub enum Support {
    /// From 0, with a density that falls exponentially.
    HalfLine,
    Unit,
    /// With a normal density.
    Line,
}

impl Support {
    /// Edges that suit the density, out to where it is 1e-300, and the size beyond which it is 1e-8.
    fn edges(self) -> (&'static [f64], f64) {
        match self {
            Self::HalfLine => (&[0.0, 6.0, 18.0, 42.0, 150.0, 690.0], 18.0),
            Self::Unit => (&[0.0, 1.0], f64::INFINITY),
            Self::Line => (&[-37.0, -9.0, -5.0, -2.0, 2.0, 5.0, 9.0, 37.0], 5.0),
        }
    }
}

/// A stretch between neighbouring edges.
#[derive(Clone, Copy)]
pub(super) struct Segment {
    pub panel: Panel,
    /// Far out in a tail, with no cut at either end.
    pub remote: bool,
    /// Its outer end, if the range goes on beyond that.
    pub horizon: Option<f64>,
}

pub struct Cuts {
    support: Support,
    scale: f64,
    /// Each with whether the integrand may be rough there.
    points: [(f64, bool); MOST_CUTS],
    count: usize,
    /// Where a table jumps. If there are any, all the points end up here.
    jumps: Vec<(f64, bool)>,
    /// Cuts that rounding may have moved, each with how far.
    doubts: [(f64, f64); MOST_DOUBTS],
}

impl Cuts {
    pub fn new<V: Lanes>(support: Support, scale: V) -> Self {
        let (edges, _) = support.edges();
        let mut points = [(0.0, false); MOST_CUTS];
        for (point, &edge) in points.iter_mut().zip(edges) {
            *point = (edge * scale.first(), edge == 0.0 || matches!(support, Support::Unit));
        }
        Self {
            support,
            scale: scale.first(),
            points,
            count: edges.len(),
            jumps: Vec::new(),
            doubts: Default::default(),
        }
    }

    fn range(&self) -> (f64, f64) {
        let (edges, _) = self.support.edges();
        (edges[0] * self.scale, edges[edges.len() - 1] * self.scale)
    }

    /// Cuts at a point. One that is outside the range, or NaN, is ignored.
    pub fn at<V: Lanes>(&mut self, point: V) {
        self.at_about(point.first(), point.spread());
    }

    fn at_about(&mut self, point: f64, error: f64) {
        let (low, high) = self.range();
        if low < point && point < high && self.count < MOST_CUTS {
            self.points[self.count] = (point, true);
            self.count += 1;
            if error > 1e-18 * point.abs() {
                let least = self.doubts.iter_mut().min_by(|a, b| a.1.total_cmp(&b.1));
                least
                    .filter(|least| least.1 < error)
                    .into_iter()
                    .for_each(|least| *least = (point, error));
            }
        }
    }

    /// Each cut that rounding may have moved, and how far. A test leaves some more room for a tie.
    pub(super) fn doubts(&self) -> impl Iterator<Item = (f64, f64)> {
        let doubts = self.doubts.into_iter().filter(|doubt| doubt.1 > 0.0 && doubt.1.is_finite());
        doubts.map(|(point, error)| (point, 16.0 * error))
    }

    /// Cuts wherever a function changes sign, also twice between two points of the grid.
    pub fn at_zeros<V: Lanes>(&mut self, like: V, mut switch: impl FnMut(V) -> V) {
        let mut at = |x: f64| switch(like.measured(x)).first();
        let ((low, high), known) = (self.range(), self.count);
        for side in [1.0, -1.0].into_iter().take(if low < 0.0 { 2 } else { 1 }) {
            let (mut before, mut last): (Point, Point) = ((0.0, f64::NAN), (0.0, f64::NAN));
            for x in grid(0.0, high, 2) {
                let point = (side * x, at(side * x));
                self.at_crossing([last, point], &mut at);
                let sign = last.1.signum();
                let [a, b, c] = [before, last, point].map(|(x, value)| (x, sign * value));
                // Only a dip that is steep for its height can reach zero.
                if b.1 < a.1 && b.1 < c.1 && b.1 < 4.0 * (a.1.max(c.1) - b.1) {
                    let (x, value) = dip([a, b, c], &mut |x| sign * at(x));
                    self.at_crossing([before, (x, sign * value)], &mut at);
                    self.at_crossing([(x, sign * value), point], &mut at);
                }
                (before, last) = (last, point);
            }
        }
        // A zero is as uncertain as the function is there, over its slope.
        let found = if V::TRACKED { std::mem::replace(&mut self.count, known) } else { known };
        for index in known..found {
            let (zero, step) = (self.points[index].0, 1e-3 * self.points[index].0);
            let [before, after] = [zero - step, zero + step].map(|x| switch(like.measured(x)));
            let error = before.spread().max(after.spread());
            let rise = (after.first() - before.first()).abs().max(error);
            self.at_about(zero, 2.0 * step.abs() * error / rise);
        }
    }

    /// Cuts wherever a function passes one of some rising levels.
    pub(crate) fn at_levels<V: Lanes>(
        &mut self,
        like: V,
        levels: &[f64],
        mut function: impl FnMut(V) -> V,
    ) {
        let mut at = |x: f64| function(like.measured(x)).first();
        let (low, high) = self.range();
        let passed = |point: Point| levels.partition_point(|&level| level <= point.1);
        for side in [1.0, -1.0].into_iter().take(if low < 0.0 { 2 } else { 1 }) {
            let mut last = (0.0, at(0.0));
            for x in grid(0.0, high, 2).skip(1) {
                let point = (side * x, at(side * x));
                let [under, over] = if last.1 < point.1 { [last, point] } else { [point, last] };
                let crossed = levels.get(passed(under)..passed(over)).filter(|_| !under.1.is_nan());
                for &level in crossed.unwrap_or_default().iter().take(MOST_JUMPS - self.jumps.len())
                {
                    let ends = [over, under].map(|(x, value)| (x, level - value));
                    let close = |a: f64, b: f64| (a - b).abs() <= 1e-14 * a.abs();
                    self.jumps.push((narrow(ends, |x| level - at(x), close)[0], true));
                }
                last = point;
            }
        }
    }

    pub(super) fn of_tables(&self) -> usize {
        self.jumps.len()
    }

    fn at_crossing(&mut self, [a, b]: [Point; 2], switch: &mut impl FnMut(f64) -> f64) {
        let ends = if a.1 <= 0.0 { [a, b] } else { [b, a] };
        if ends[0] == (0.0, 0.0) {
            self.at(0.0);
        } else if ends[0].1 <= 0.0 && ends[1].1 > 0.0 {
            self.at(narrow(ends, switch, |a, b| (a - b).abs() <= 4e-16 * a.abs())[0]);
        }
    }

    /// From the densest outward, each starting at its denser end.
    pub(super) fn segments(&mut self) -> impl Iterator<Item = Segment> {
        let (tail, (low, high)) = (self.support.edges().1 * self.scale, self.range());
        let endless = tail.is_finite();
        let mut points = &mut self.points[..self.count];
        if !self.jumps.is_empty() {
            self.jumps.extend_from_slice(points);
            points = &mut self.jumps;
        }
        points.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        for index in (1..points.len()).rev() {
            // Points that differ only by rounding are one.
            let (earlier, later) = (points[index - 1], points[index]);
            if later.0 - earlier.0 <= 1e-14 * later.0.abs() {
                points[index - 1] = (later.0, earlier.1 || later.1);
                points[index].1 |= earlier.1;
            }
        }
        let points = &*points;
        let centre = points.partition_point(|point| point.0 <= 0.0).max(1) - 1;
        let rising = points[centre..].windows(2).map(|pair| (pair[0], pair[1]));
        let falling = points[..=centre].windows(2).rev().map(|pair| (pair[1], pair[0]));
        rising.chain(falling).filter(|(from, to)| from.0 != to.0).map(move |(from, to)| Segment {
            panel: Panel::new(from.0, to.0, [from.1, to.1]),
            remote: from.0.abs() >= tail && !from.1 && !to.1,
            horizon: (endless && (to.0 == low || to.0 == high)).then_some(to.0),
        })
    }
}
