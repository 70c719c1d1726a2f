//! One panel of an integral: a 20-point Gauss–Legendre rule, and an estimate of its error.

use std::sync::LazyLock;

use crate::runtime::{FUSED, Lanes};

/// The values of the functions that are integrated together.
pub(crate) type Row = [f64; FUSED];

const POINTS: usize = 20;
/// The rule's nodes, and a probe at each end.
pub(crate) const PANEL_POINTS: usize = POINTS + 2;

/// The positive nodes and their weights. A test holds them to the `gauss-quad` crate's; calling
/// that would allocate, and add `nalgebra` to every user's build.
const HALF_RULE: [(f64, f64); POINTS / 2] = [
    (0.076_526_521_133_497_34, 0.152_753_387_130_725_84),
    (0.227_785_851_141_645_07, 0.149_172_986_472_603_74),
    (0.373_706_088_715_419_55, 0.142_096_109_318_382_04),
    (0.510_867_001_950_827_1, 0.131_688_638_449_176_64),
    (0.636_053_680_726_515, 0.118_194_531_961_518_41),
    (0.746_331_906_460_150_8, 0.101_930_119_817_240_44),
    (0.839_116_971_822_218_8, 0.083_276_741_576_704_75),
    (0.912_234_428_251_326, 0.062_672_048_334_109_07),
    (0.963_971_927_277_913_8, 0.040_601_429_800_386_94),
    (0.993_128_599_185_094_9, 0.017_614_007_139_152_118),
];

/// How far inside each end of a panel the integrand is probed for a boundary layer.
const PROBE: f64 = 1e-10;
/// The same place at the start of a bunched panel, where x = u².
const BUNCHED_PROBE: f64 = 1e-5;
/// A probe may miss the polynomial by this many times its last coefficients without a layer.
const PROBE_SLACK: f64 = 30.0;
/// Last coefficients below one part in this many of the integral are taken to be converging.
const CONVERGING: f64 = 1e4;
/// An error estimate within this many times the integrand's rounding may be that rounding.
const NOISE_GAIN: f64 = 8.0;
/// The narrowest panels that are split, relative to their start. Bunched nodes collide sooner.
const FINEST: f64 = 1e-13;
const FINEST_BUNCHED: f64 = 1e-9;
/// The narrowest at 0, where a singularity would otherwise be followed until it overflows.
const LEAST_WIDTH: f64 = 1e-100;

/// A node of the rule on [0, 1], and the weights of its value in several linear functionals.
struct Node {
    position: f64,
    weight: f64,
    /// In the two highest Legendre coefficients of the interpolating polynomial.
    highest: [f64; 2],
    /// In that polynomial's values at the probes.
    at_start: f64,
    at_bunched_start: f64,
    at_end: f64,
}

/// The Legendre polynomials Pₙ₋₁(x) and Pₙ(x), by Bonnet's recurrence.
fn legendre(degree: usize, x: f64) -> (f64, f64) {
    (0..degree).map(|n| n as f64).fold((0.0, 1.0), |(lower, value), n| {
        (value, ((2.0 * n + 1.0) * x * value - n * lower) / (n + 1.0))
    })
}

/// The nodes and weights of a short rule on [0, 1], by Newton's method.
pub(crate) fn gauss_legendre<const N: usize>() -> [(f64, f64); N] {
    let order = N as f64;
    let value_and_slope = |x: f64| {
        let (lower, value) = legendre(N, x);
        (value, order * (lower - x * value) / (1.0 - x * x))
    };
    std::array::from_fn(|index| {
        let mut x = -(std::f64::consts::PI * (index as f64 + 0.75) / (order + 0.5)).cos();
        let (mut value, mut slope) = value_and_slope(x);
        for _ in 0..6 {
            x -= value / slope;
            (value, slope) = value_and_slope(x);
        }
        (0.5 + 0.5 * x, ((1.0 - x * x) * slope.powi(2)).recip())
    })
}

static NODES: LazyLock<[Node; POINTS]> = LazyLock::new(|| {
    let mirrored = HALF_RULE.map(|(x, weight)| (-x, weight));
    let rule: [(f64, f64); POINTS] =
        std::array::from_fn(|index| match index.checked_sub(POINTS / 2) {
            Some(upper) => HALF_RULE[upper],
            None => mirrored[POINTS / 2 - 1 - index],
        });
    rule.map(|(x, weight)| {
        let lagrange = |probe: f64| {
            let others = rule.iter().filter(|&&(other, _)| other != x);
            others.map(|(other, _)| (2.0 * probe - 1.0 - other) / (x - other)).product()
        };
        let (second_last, last) = legendre(POINTS - 1, x);
        let in_coefficient = |degree: usize, value: f64| (degree as f64 + 0.5) * weight * value;
        Node {
            position: (1.0 + x) / 2.0,
            weight: weight / 2.0,
            highest: [in_coefficient(POINTS - 2, second_last), in_coefficient(POINTS - 1, last)],
            at_start: lagrange(PROBE),
            at_bunched_start: lagrange(BUNCHED_PROBE),
            at_end: lagrange(1.0 - PROBE),
        }
    })
});

#[derive(Clone, Copy, Default)]
pub(super) struct Estimate {
    pub value: Row,
    pub error: Row,
    /// The error that the integrand brings along, which splitting cannot reduce.
    pub inner_error: Row,
    /// The integral of the integrand's rounding error, where it knows that.
    pub noise: Row,
    /// The integral of the absolute value.
    pub size: Row,
}

impl Estimate {
    pub fn add(&mut self, other: &Self) {
        for index in 0..FUSED {
            self.value[index] += other.value[index];
            self.error[index] += other.error[index];
            self.inner_error[index] += other.inner_error[index];
            self.noise[index] += other.noise[index];
            self.size[index] += other.size[index];
        }
    }

    /// The part of the error that smaller panels could remove.
    pub fn above_noise(&self, index: usize) -> f64 {
        let excess = self.error[index] - NOISE_GAIN * self.noise[index];
        if excess < 0.0 { 0.0 } else { excess }
    }
}

/// An interval, which may run in either direction.
#[derive(Clone, Copy)]
pub(super) struct Panel {
    pub start: f64,
    end: f64,
    /// Whether the integrand may be singular at the start, and at the end.
    rough: [bool; 2],
    /// Whether the nodes bunch at the start, as x = u², which makes √x smooth.
    bunched: bool,
}

impl Panel {
    pub fn new(start: f64, end: f64, rough: [bool; 2]) -> Self {
        Self { start, end, rough, bunched: false }
    }

    pub fn width(self) -> f64 {
        self.end - self.start
    }

    /// Each end at which the integrand may be singular, with the signed way to the other.
    pub fn rough_ends(self) -> impl Iterator<Item = (f64, f64)> {
        let ends = [(self.start, self.width()), (self.end, -self.width())];
        ends.into_iter().zip(self.rough).filter_map(|(end, is_rough)| is_rough.then_some(end))
    }

    /// Two panels that close in on the rough ends, or `None` if floats cannot tell them apart.
    pub fn split(self) -> Option<[Self; 2]> {
        let towards = |start, end, bunched| Self { start, end, rough: [bunched, false], bunched };
        let (finest, fraction) = if self.bunched { (FINEST_BUNCHED, 0.25) } else { (FINEST, 0.5) };
        let middle = self.start + fraction * self.width();
        let divisible = self.width().abs() > (finest * self.start.abs()).max(LEAST_WIDTH);
        let Self { start, end, rough: [rough_start, rough_end], .. } = self;
        divisible.then(|| [towards(start, middle, rough_start), towards(end, middle, rough_end)])
    }

    /// The nodes and then the probes, as shares of the panel before any bunching.
    fn positions(self) -> impl Iterator<Item = f64> {
        let first_probe = if self.bunched { BUNCHED_PROBE } else { PROBE };
        NODES.iter().map(|node| node.position).chain([first_probe, 1.0 - PROBE])
    }

    /// Where the integrand is needed. None is rounded onto an end, which may be a pole.
    pub fn points(self) -> [f64; PANEL_POINTS] {
        let mut points = [0.0; PANEL_POINTS];
        let (low, high) =
            (self.start.min(self.end).next_up(), self.start.max(self.end).next_down());
        for (point, u) in points.iter_mut().zip(self.positions()) {
            let x = self.start + self.width() * if self.bunched { u * u } else { u };
            *point = x.lesser(high).greater(low);
        }
        points
    }

    /// The Jacobian dx/du.
    fn jacobian(self, position: f64) -> f64 {
        self.width().abs() * if self.bunched { 2.0 * position } else { 1.0 }
    }

    /// The weight of each point; the probes have none.
    pub fn weights(self) -> impl Iterator<Item = f64> {
        NODES.iter().map(move |node| node.weight * self.jacobian(node.position)).chain([0.0; 2])
    }

    /// From the integrand's values at the points.
    pub fn estimate(self, rows: &mut [Row; PANEL_POINTS]) -> Estimate {
        for (row, u) in rows.iter_mut().zip(self.positions()) {
            let jacobian = self.jacobian(u);
            row.iter_mut().for_each(|value| *value *= jacobian);
        }
        let mut estimate = Estimate::default();
        let [mut second_last, mut last, mut at_start, mut at_end] = [[0.0; FUSED]; 4];
        for (row, node) in rows.iter().zip(&*NODES) {
            let [in_second_last, in_last] = node.highest;
            let in_start = if self.bunched { node.at_bunched_start } else { node.at_start };
            for (index, &value) in row.iter().enumerate() {
                estimate.value[index] += node.weight * value;
                estimate.size[index] += node.weight * value.abs();
                second_last[index] += in_second_last * value;
                last[index] += in_last * value;
                at_start[index] += in_start * value;
                at_end[index] += node.at_end * value;
            }
        }
        let [.., start_probe, end_probe] = &*rows;
        for index in 0..FUSED {
            // The rule is exact to twice the polynomial's degree, so where the coefficients have
            // decayed its error is a power of theirs. The 3/2 power is QUADPACK's.
            let unresolved = second_last[index].abs() + last[index].abs();
            let converged = (CONVERGING * unresolved / estimate.size[index]).sqrt().min(1.0);
            // A layer too thin for the outermost node to see shows at the probe beyond it.
            let unseen = |probed: &Row, predicted: &Row| {
                let miss = (probed[index] - predicted[index]).abs() - PROBE_SLACK * unresolved;
                if miss > 0.0 { miss.min(f64::MAX) } else { 0.0 }
            };
            let layers = unseen(start_probe, &at_start) + unseen(end_probe, &at_end);
            estimate.error[index] = unresolved * converged + NODES[0].position * layers;
        }
        estimate
    }
}

#[cfg(test)]
mod tests {
    use super::{NODES, POINTS};

    #[test]
    fn the_rule_is_gauss_legendre() {
        let mut expected = gauss_quad::GaussLegendre::new(POINTS.try_into().unwrap())
            .as_node_weight_pairs()
            .to_vec();
        expected.sort_by(|a, b| a.0.total_cmp(&b.0));
        assert_eq!(expected.len(), NODES.len());
        for (node, (x, weight)) in NODES.iter().zip(expected) {
            assert!(
                (2.0 * node.position - 1.0 - x).abs() < 1e-15
                    && (2.0 * node.weight - weight).abs() < 1e-15
            );
        }
    }
}
