//! One panel of an integral: a 20-point Gauss–Legendre rule, and an estimate of its error.

use std::sync::LazyLock;

use crate::runtime::FUSED;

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

/// How far inside each end the integrand is probed, for a plain and for a bunched panel.
const PROBES: [f64; 2] = [1e-10, 1e-5];

/// The rule on [0, 1], and weights that give other things from the same values.
struct Node {
    position: f64,
    weight: f64,
    /// The two highest Legendre coefficients of the polynomial through the values.
    highest: [f64; 2],
    /// That polynomial at each of [`PROBES`], and at 1 − `PROBES[0]`.
    at_probes: [f64; 3],
}

/// The Legendre polynomials of one degree less and of this degree.
fn legendre(degree: usize, x: f64) -> (f64, f64) {
    (0..degree).map(|n| n as f64).fold((0.0, 1.0), |(lower, value), n| {
        (value, ((2.0 * n + 1.0) * x * value - n * lower) / (n + 1.0))
    })
}

/// The nodes and weights of a short rule on [0, 1], by Newton's method.
pub(crate) fn gauss_legendre<const N: usize>() -> [(f64, f64); N] {
    let order = N as f64;
    let slope = |x: f64| order * (legendre(N, x).0 - x * legendre(N, x).1) / (1.0 - x * x);
    std::array::from_fn(|index| {
        let guess = -(std::f64::consts::PI * (index as f64 + 0.75) / (order + 0.5)).cos();
        let x = (0..6).fold(guess, |x, _| x - legendre(N, x).1 / slope(x));
        (0.5 + 0.5 * x, ((1.0 - x * x) * slope(x).powi(2)).recip())
    })
}

static NODES: LazyLock<[Node; POINTS]> = LazyLock::new(|| {
    let rule: [(f64, f64); POINTS] =
        std::array::from_fn(|index| match index.checked_sub(POINTS / 2) {
            Some(upper) => HALF_RULE[upper],
            None => (-HALF_RULE[POINTS / 2 - 1 - index].0, HALF_RULE[POINTS / 2 - 1 - index].1),
        });
    rule.map(|(x, weight)| {
        let lagrange = |probe: f64| {
            rule.iter()
                .filter(|other| other.0 != x)
                .map(|other| (2.0 * probe - 1.0 - other.0) / (x - other.0))
                .product()
        };
        Node {
            position: (1.0 + x) / 2.0,
            weight: weight / 2.0,
            highest: [POINTS - 2, POINTS - 1]
                .map(|degree| (degree as f64 + 0.5) * weight * legendre(degree, x).1),
            at_probes: [PROBES[0], PROBES[1], 1.0 - PROBES[0]].map(lagrange),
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
        let excess = self.error[index] - 8.0 * self.noise[index];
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

    /// Two panels that close in on the rough ends, or `None` if floats cannot tell them apart.
    pub fn split(self) -> Option<[Self; 2]> {
        let towards = |start, end, bunched| Self { start, end, rough: [bunched, false], bunched };
        let (finest, fraction) = if self.bunched { (1e-9, 0.25) } else { (1e-13, 0.5) };
        let middle = self.start + fraction * self.width();
        let divisible = self.width().abs() > (finest * self.start.abs()).max(1e-100);
        divisible.then(|| {
            [towards(self.start, middle, self.rough[0]), towards(self.end, middle, self.rough[1])]
        })
    }

    /// The nodes and then the probes, as shares of the panel before any bunching.
    fn positions(self) -> impl Iterator<Item = f64> {
        NODES
            .iter()
            .map(|node| node.position)
            .chain([PROBES[usize::from(self.bunched)], 1.0 - PROBES[0]])
    }

    /// Where the integrand is needed.
    pub fn points(self) -> [f64; PANEL_POINTS] {
        let mut points = [0.0; PANEL_POINTS];
        for (point, u) in points.iter_mut().zip(self.positions()) {
            *point = self.start + self.width() * if self.bunched { u * u } else { u };
        }
        points
    }

    fn stretch(self, position: f64) -> f64 {
        self.width().abs() * if self.bunched { 2.0 * position } else { 1.0 }
    }

    /// How much each point counts.
    pub fn weights(self) -> impl Iterator<Item = f64> {
        NODES.iter().map(move |node| node.weight * self.stretch(node.position)).chain([0.0; 2])
    }

    /// From the integrand's values at the points.
    pub fn estimate(self, rows: &mut [Row; PANEL_POINTS]) -> Estimate {
        for (row, u) in rows.iter_mut().zip(self.positions()) {
            let stretch = self.stretch(u);
            row.iter_mut().for_each(|value| *value *= stretch);
        }
        let start_probe = usize::from(self.bunched);
        let mut estimate = Estimate::default();
        let (mut highest, mut predicted) = ([[0.0; FUSED]; 2], [[0.0; FUSED]; 2]);
        for (point, node) in NODES.iter().enumerate() {
            for (index, &value) in rows[point].iter().enumerate() {
                estimate.value[index] += node.weight * value;
                estimate.size[index] += node.weight * value.abs();
                highest[0][index] += node.highest[0] * value;
                highest[1][index] += node.highest[1] * value;
                predicted[0][index] += node.at_probes[start_probe] * value;
                predicted[1][index] += node.at_probes[2] * value;
            }
        }
        let probed = &rows[POINTS..];
        for index in 0..FUSED {
            // The rule is exact to twice the polynomial's degree, so where the coefficients have
            // died away its error is a power of theirs. The form is QUADPACK's.
            let unresolved = highest[0][index].abs() + highest[1][index].abs();
            let interior = unresolved * (1e4 * unresolved / estimate.size[index]).sqrt().min(1.0);
            // A layer too thin for the outermost node to see shows at the probe beyond it.
            let unseen = |end: usize| {
                ((probed[end][index] - predicted[end][index]).abs() - 30.0 * unresolved)
                    .clamp(0.0, f64::MAX)
            };
            estimate.error[index] =
                interior + NODES[0].position * (unseen(0).max(0.0) + unseen(1).max(0.0));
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
