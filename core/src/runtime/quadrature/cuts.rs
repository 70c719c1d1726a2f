//! The breakpoints, or *cuts*, at which an integral's range is split before any adaptation.

use super::rule::Panel;
use crate::runtime::Lanes;
use crate::runtime::minimum::{dip, grid, sides};
use crate::runtime::root::{Point, narrow};

/// Further cuts are dropped; adaptation then has to find them.
const MOST_CUTS: usize = 96;
const MOST_DOUBTS: usize = 12;
const MOST_JUMPS: usize = 20_000;
/// The density of the grid on which zeros and jumps are bracketed.
const GRID_DENSITY: i32 = 2;
/// Cuts this close, relatively, differ only by rounding.
const SAME_CUT: f64 = 1e-14;
/// A zero is bracketed to about two floats.
const ZERO_PRECISION: f64 = 4e-16;
/// A relative error this far below a float's rounding cannot have moved a cut.
const LEAST_DOUBT: f64 = 1e-18;
/// A margin on a cut's error, as a comparison may take values within their errors for a tie.
const TIE_ROOM: f64 = 16.0;
/// The relative step of the central difference for the slope at a zero.
const SLOPE_STEP: f64 = 1e-3;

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
    /// Edges that suit the density, out to where it is 1e-300.
    fn edges(self) -> &'static [f64] {
        match self {
            Self::HalfLine => &[0.0, 6.0, 18.0, 42.0, 150.0, 690.0],
            Self::Unit => &[0.0, 1.0],
            Self::Line => &[-37.0, -9.0, -5.0, -2.0, 2.0, 5.0, 9.0, 37.0],
        }
    }

    /// The edge beyond which less than 1e-6 of the chance lies.
    fn tail(self) -> f64 {
        match self {
            Self::HalfLine => 18.0,
            Self::Unit => f64::INFINITY,
            Self::Line => 5.0,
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

#[derive(Clone, Copy, Default)]
struct Cut {
    at: f64,
    /// Whether the integrand may be singular there.
    rough: bool,
}

pub struct Cuts {
    support: Support,
    scale: f64,
    points: [Cut; MOST_CUTS],
    count: usize,
    /// Where a table jumps. If there are any, all the points end up here.
    jumps: Vec<Cut>,
    /// Cuts that rounding may have moved, each with how far.
    doubts: [(f64, f64); MOST_DOUBTS],
}

impl Cuts {
    pub fn new<V: Lanes>(support: Support, scale: V) -> Self {
        let (edges, scale, (jumps, doubts)) = (support.edges(), scale.first(), Default::default());
        let mut points = [Cut::default(); MOST_CUTS];
        for (point, &edge) in points.iter_mut().zip(edges) {
            *point =
                Cut { at: edge * scale, rough: edge == 0.0 || matches!(support, Support::Unit) };
        }
        Self { support, scale, points, count: edges.len(), jumps, doubts }
    }

    fn range(&self) -> (f64, f64) {
        let edges = self.support.edges();
        (edges[0] * self.scale, edges[edges.len() - 1] * self.scale)
    }

    /// Cuts at a point. One that is outside the range, or NaN, is ignored.
    pub fn at<V: Lanes>(&mut self, point: V) {
        self.at_about(point.first(), point.spread());
    }

    fn at_about(&mut self, point: f64, error: f64) {
        let (low, high) = self.range();
        if low < point && point < high && self.count < MOST_CUTS {
            self.points[self.count] = Cut { at: point, rough: true };
            self.count += 1;
            if error > LEAST_DOUBT * point.abs()
                && let Some((doubted, least)) =
                    self.doubts.iter_mut().min_by(|(_, a), (_, b)| a.total_cmp(b))
                && *least < error
            {
                (*doubted, *least) = (point, error);
            }
        }
    }

    /// Each cut that rounding may have moved, and how far.
    pub(super) fn doubts(&self) -> impl Iterator<Item = (f64, f64)> {
        let doubts = self.doubts.into_iter().filter(|&(_, error)| error > 0.0 && error.is_finite());
        doubts.map(|(point, error)| (point, TIE_ROOM * error))
    }

    /// Cuts wherever a function changes sign, also twice between two points of the grid.
    pub fn at_zeros<V: Lanes>(&mut self, like: V, mut switch: impl FnMut(V) -> V) {
        let known = self.count;
        self.at_sign_changes(&mut |x| switch(like.measured(x)).first());
        // A zero is as uncertain as the function is there, over its slope.
        let found = if V::TRACKED { std::mem::replace(&mut self.count, known) } else { known };
        for index in known..found {
            let (zero, step) = (self.points[index].at, SLOPE_STEP * self.points[index].at);
            let [before, after] = [zero - step, zero + step].map(|x| switch(like.measured(x)));
            let error = before.spread().max(after.spread());
            let rise = (after.first() - before.first()).abs().max(error);
            self.at_about(zero, 2.0 * step.abs() * error / rise);
        }
    }

    /// Not generic, so that it is not compiled again for each kernel.
    fn at_sign_changes(&mut self, at: &mut dyn FnMut(f64) -> f64) {
        let (low, high) = self.range();
        for &side in sides(low) {
            let (mut before, mut last): (Point, Point) = ((0.0, f64::NAN), (0.0, f64::NAN));
            for x in grid(0.0, high, GRID_DENSITY) {
                let (point, (_, at_last)) = ((side * x, at(side * x)), last);
                self.at_crossing([last, point], at);
                let sign = at_last.signum();
                let bracket = [before, last, point].map(|(x, value)| (x, sign * value));
                let [(_, a), (_, b), (_, c)] = bracket;
                // Only a dip that is steep for its height can reach zero.
                if b < a && b < c && b < 4.0 * (a.max(c) - b) {
                    let (x, value) = dip(bracket, &mut |x| sign * at(x));
                    self.at_crossing([before, (x, sign * value)], at);
                    self.at_crossing([(x, sign * value), point], at);
                }
                (before, last) = (last, point);
            }
        }
    }

    /// Cuts wherever a function passes one of some rising levels.
    pub(crate) fn at_levels<V: Lanes>(
        &mut self,
        like: V,
        levels: &[f64],
        mut function: impl FnMut(V) -> V,
    ) {
        self.at_level_crossings(levels, &mut |x| function(like.measured(x)).first());
    }

    fn at_level_crossings(&mut self, levels: &[f64], at: &mut dyn FnMut(f64) -> f64) {
        let (low, high) = self.range();
        let passed = |value: f64| levels.partition_point(|&level| level <= value);
        for &side in sides(low) {
            let mut last = (0.0, at(0.0));
            for x in grid(0.0, high, GRID_DENSITY).skip(1) {
                let (point @ (_, here), (_, before)) = ((side * x, at(side * x)), last);
                let ends @ [(_, over), (_, under)] =
                    if before < here { [point, last] } else { [last, point] };
                let crossed = levels.get(passed(under)..passed(over)).filter(|_| !under.is_nan());
                let room = MOST_JUMPS - self.jumps.len();
                for &level in crossed.unwrap_or_default().iter().take(room) {
                    let ends = ends.map(|(x, value)| (x, level - value));
                    let close = |a: f64, b: f64| (a - b).abs() <= SAME_CUT * a.abs();
                    let [jump, _] = narrow(ends, |x| level - at(x), close);
                    self.jumps.push(Cut { at: jump, rough: true });
                }
                last = point;
            }
        }
    }

    pub(super) fn jump_count(&self) -> usize {
        self.jumps.len()
    }

    /// Cuts at the zero between two points, if their signs differ.
    fn at_crossing(&mut self, [a @ (_, at_a), b]: [Point; 2], switch: &mut dyn FnMut(f64) -> f64) {
        let ends @ [(start, below), (_, above)] = if at_a <= 0.0 { [a, b] } else { [b, a] };
        if start == 0.0 && below == 0.0 {
            self.at(0.0);
        } else if below <= 0.0 && above > 0.0 {
            let [zero, _] = narrow(ends, switch, |a, b| (a - b).abs() <= ZERO_PRECISION * a.abs());
            self.at(zero);
        }
    }

    /// The segments from the densest outward, each starting at its denser end.
    pub(super) fn segments(&mut self) -> impl Iterator<Item = Segment> {
        let (tail, (low, high)) = (self.support.tail() * self.scale, self.range());
        let endless = tail.is_finite();
        let mut points = &mut self.points[..self.count];
        if !self.jumps.is_empty() {
            self.jumps.extend_from_slice(points);
            points = &mut self.jumps;
        }
        points.sort_unstable_by(|a, b| a.at.total_cmp(&b.at).then(a.rough.cmp(&b.rough)));
        for index in (1..points.len()).rev() {
            let (earlier, later) = (points[index - 1], points[index]);
            if later.at - earlier.at <= SAME_CUT * later.at.abs() {
                points[index - 1..=index]
                    .fill(Cut { rough: earlier.rough || later.rough, ..later });
            }
        }
        let points = &*points;
        let centre = points.partition_point(|point| point.at <= 0.0).max(1) - 1;
        let rising = points[centre..].windows(2).map(|pair| (pair[0], pair[1]));
        let falling = points[..=centre].windows(2).rev().map(|pair| (pair[1], pair[0]));
        rising.chain(falling).filter(|(from, to)| from.at != to.at).map(move |(from, to)| Segment {
            panel: Panel::new(from.at, to.at, [from.rough, to.rough]),
            remote: from.at.abs() >= tail && !from.rough && !to.rough,
            horizon: (endless && (to.at == low || to.at == high)).then_some(to.at),
        })
    }
}
