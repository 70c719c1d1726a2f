//! A CDF as atoms and Chebyshev pieces, found by looking at its values alone.
//!
//! A CDF only rises, so nothing can hide between two points at which it is known.

use std::f64::consts::PI;
use std::sync::LazyLock;

use super::atoms::{Atom, Atoms};
use super::grid::{Complex, DAMPING, Grid, Shares, Spreader, Transform};
use crate::runtime::quadrature::gauss_legendre;

const DEGREE: usize = 16;
/// Past this many pieces the CDF is taken to be noisy, and the tolerance grows.
const PATIENCE: usize = 400;
/// The narrowest piece at the floor, as a share of the whole range.
const FINEST: f64 = 1e-55;

/// A chance in the real part, and a mark's mean in the imaginary part.
type Pair = Complex;

static COSINES: LazyLock<[[f64; DEGREE + 1]; DEGREE + 1]> = LazyLock::new(|| {
    std::array::from_fn(|order| {
        std::array::from_fn(|node| (PI * (order * node) as f64 / DEGREE as f64).cos())
    })
});

struct Piece {
    start: f64,
    end: f64,
    /// Of what lies below a point, without the atoms.
    coefficients: [Pair; DEGREE + 1],
}

impl Piece {
    /// By Clenshaw's recurrence, at a share of the way along.
    #[inline]
    fn at(&self, along: f64) -> Pair {
        let twice = 2.0 - 4.0 * along;
        let (last, earlier) = self.coefficients[1..]
            .iter()
            .rev()
            .fold((Pair::ZERO, Pair::ZERO), |(last, earlier), term| {
                (term - earlier + last * twice, last)
            });
        self.coefficients[0] - earlier + last * (0.5 * twice)
    }

    /// The slope of the chance in the share of the way.
    fn slope(&self, along: f64) -> f64 {
        let angle = (1.0 - 2.0 * along).acos();
        let terms = self
            .coefficients
            .iter()
            .zip(0..)
            .map(|(term, order)| term.re * f64::from(order) * (f64::from(order) * angle).sin());
        -2.0 * terms.sum::<f64>() / angle.sin()
    }
}

pub(super) struct Curve {
    pub atoms: Atoms,
    pieces: Vec<Piece>,
    /// All but a negligible chance lies between these.
    pub floor: f64,
    pub top: f64,
    /// What the pieces add up to.
    whole: Pair,
    pub error: f64,
}

struct Fitter<'a> {
    chance: &'a dyn Fn(f64) -> f64,
    marked: &'a dyn Fn(f64) -> f64,
    tolerance: f64,
    /// What the atoms so far add up to.
    passed: Pair,
    curve: Curve,
}

impl Curve {
    pub fn fit(chance: &dyn Fn(f64) -> f64, marked: &dyn Fn(f64) -> f64, tolerance: f64) -> Self {
        let first_above = |level: f64| {
            let outward = |sign: f64| (0..200).map(move |step| sign * (32_f64.powi(step) - 1.0));
            let low = outward(-1.0).find(|&x| chance(x) <= level).unwrap_or(-1e300);
            let high = outward(1.0).find(|&x| chance(x) > level).unwrap_or(1e300);
            bisected(low, high, |x| chance(x) > level)
        };
        let (floor, top) = (first_above(0.01 * tolerance), first_above(1.0 - 0.1 * tolerance));
        let curve = Self {
            atoms: Atoms::default(),
            pieces: Vec::new(),
            floor,
            top,
            whole: Pair::ZERO,
            error: 0.0,
        };
        let mut fitter = Fitter { chance, marked, tolerance, passed: Pair::ZERO, curve };
        fitter.jump(floor);
        if floor < top {
            fitter.cover(floor, top);
            fitter.jump(top);
        }
        Self {
            whole: fitter.curve.pieces.last().map_or(Pair::ZERO, |piece| piece.at(1.0)),
            ..fitter.curve
        }
    }

    /// Adds the pieces' part of the transform of the amount less its floor. By parts, that is the
    /// rate times the transform of what lies above each point.
    pub fn add_transform(&self, grid: Grid, transforms: &mut [Transform]) {
        static WITHIN_CELL: LazyLock<[(f64, f64, Shares); 4]> = LazyLock::new(|| {
            gauss_legendre::<4>().map(|(at, weight)| (at, weight, Spreader::shares(at)))
        });
        static WITHIN_PIECE: LazyLock<[(f64, f64); 8]> = LazyLock::new(gauss_legendre);
        if self.pieces.is_empty() {
            return;
        }
        let cells = 2 * grid.rates;
        let width = grid.period() / cells as f64;
        let unit =
            self.pieces.iter().map(|piece| piece.coefficients[0].im.abs()).fold(1e-300, f64::max);
        let mut spreader = Spreader::new(cells);
        for piece in &self.pieces {
            // In cells from the floor. What lies past half the period cannot reach the amounts served.
            let (start, length) =
                ((piece.start - self.floor) / width, (piece.end - piece.start) / width);
            let end = (start + length).min(grid.rates as f64);
            let mut add = |cell: usize, fraction: f64, weight: f64, shares: &Shares| {
                let place = cell as f64 + fraction;
                let above = self.whole - piece.at(((place - start) / length).clamp(0.0, 1.0));
                let damped = weight * (-DAMPING * place / cells as f64).exp();
                spreader.add(cell, shares, Pair::new(above.re, above.im / unit) * damped);
            };
            for cell in (start as usize..grid.rates).take_while(|&cell| (cell as f64) < end) {
                let (from, to) = ((start - cell as f64).max(0.0), (end - cell as f64).min(1.0));
                if to - from == 1.0 && length >= 8.0 {
                    WITHIN_CELL
                        .iter()
                        .for_each(|(at, weight, shares)| add(cell, *at, *weight, shares));
                } else {
                    for (at, weight) in *WITHIN_PIECE {
                        let fraction = from + at * (to - from);
                        add(cell, fraction, weight * (to - from), &Spreader::shares(fraction));
                    }
                }
            }
        }
        for (index, (transform, (above, marked))) in
            transforms.iter_mut().zip(spreader.sums()).enumerate()
        {
            let factor = grid.rate(index) * width;
            transform.deficit += factor * above;
            transform.marked += self.whole.im - factor * marked * unit;
        }
    }

    /// Amounts with weights that average any function which is smooth over each `reach`.
    pub fn quadrature(&self, reach: impl Fn(f64) -> f64) -> Vec<(f64, f64)> {
        static RULE: LazyLock<[(f64, f64); 12]> = LazyLock::new(gauss_legendre);
        let mut nodes: Vec<_> = self.atoms.0.iter().map(|atom| (atom.at, atom.chance)).collect();
        for piece in &self.pieces {
            let (length, mut from) = (piece.end - piece.start, 0.0);
            while from < 1.0 {
                let share = (reach(piece.start + from * length) / length)
                    .clamp(1.0 / 256.0, 1.0)
                    .min(1.0 - from);
                let node = |&(at, weight): &(f64, f64)| {
                    (
                        piece.start + (from + at * share) * length,
                        weight * share * piece.slope(from + at * share),
                    )
                };
                nodes.extend(RULE.iter().map(node));
                from += share;
            }
        }
        nodes
    }
}

impl Fitter<'_> {
    fn at(&self, x: f64) -> Pair {
        Pair::new((self.chance)(x), (self.marked)(x)) - self.passed
    }

    /// Records the atom at a point, if there is one. No piece may reach past it yet.
    fn jump(&mut self, at: f64) {
        let rise = self.at(at) - self.at(at.next_down());
        if rise.re > self.tolerance {
            self.passed += rise;
            // A formula that divides by a tiny number would not jump at 0 itself.
            let at = if at.abs() < 1e-290 { 0.0 } else { at };
            self.curve.atoms.0.push(Atom { at, chance: rise.re, marked: rise.im });
        }
    }

    /// From `start` to just below `end`.
    fn cover(&mut self, start: f64, end: f64) {
        let places = COSINES[1]
            .map(|cosine| (start + 0.5 * (1.0 - cosine) * (end - start)).min(end.next_down()));
        let values = places.map(|x| self.at(x));
        let coefficients: [Pair; DEGREE + 1] = std::array::from_fn(|order| {
            let halved = |index: usize| if index.is_multiple_of(DEGREE) { 0.5 } else { 1.0 };
            let terms =
                (0..=DEGREE).map(|node| values[node] * (halved(node) * COSINES[order][node]));
            terms.sum::<Pair>() * (2.0 * halved(order) / DEGREE as f64)
        });
        let (size, rise) = (start.abs().max(end.abs()), values[DEGREE].re - values[0].re);
        let tail = coefficients[DEGREE - 2..]
            .iter()
            .map(|term| {
                term.re
                    .abs()
                    .max(term.im.abs() / (size + values[DEGREE].im.abs() + self.passed.im.abs()))
            })
            .fold(0.0, f64::max);
        let impatience = 2_f64.powf(
            self.curve.pieces.len().saturating_sub(PATIENCE + 2 * self.curve.atoms.0.len()) as f64
                / 32.0,
        );
        // A steep CDF is as uncertain as its argument.
        let noise = 4.0 * f64::EPSILON * size * rise / (end - start);
        let steepest = (0..DEGREE)
            .max_by(|&a, &b| {
                (values[a + 1].re - values[a].re).total_cmp(&(values[b + 1].re - values[b].re))
            })
            .unwrap_or(0);
        // No table looks this close to the floor, so only the piece's whole chance matters.
        if end - self.curve.floor < FINEST * (self.curve.top - self.curve.floor) {
            let mut line = [Pair::ZERO; DEGREE + 1];
            line[..2].copy_from_slice(
                &[values[0] + values[DEGREE], values[0] - values[DEGREE]].map(|sum| 0.5 * sum),
            );
            return self.curve.pieces.push(Piece { start, end, coefficients: line });
        }
        let rough =
            tail > self.tolerance * impatience + noise.min(1e-3 * rise) && rise > self.tolerance;
        if let Some(atom) =
            rough.then(|| self.atom_between(places[steepest], places[steepest + 1])).flatten()
        {
            self.cover(start, atom);
            self.jump(atom);
            return self.cover(atom, end);
        }
        let (near, far) = (start - self.curve.floor, end - self.curve.floor);
        let middle = match far > 16.0 * near {
            true => self.curve.floor + far / 8.0,
            false => start + 0.5 * (end - start),
        };
        if rough && start < middle && middle < end {
            self.cover(start, middle);
            self.jump(middle);
            return self.cover(middle, end);
        }
        self.curve.error = self.curve.error.max((tail - noise).min(rise));
        self.curve.pieces.push(Piece { start, end, coefficients });
    }

    /// Follows the heavier half for as long as it keeps most of its weight.
    fn atom_between(&self, mut low: f64, mut high: f64) -> Option<f64> {
        let (mut below, mut above) = ((self.chance)(low), (self.chance)(high));
        let least = (0.25 * (above - below)).max(self.tolerance);
        while low.next_up() < high && above - below > least {
            let middle = halfway(low, high);
            let there = (self.chance)(middle);
            if there - below > above - there {
                (high, above) = (middle, there)
            } else {
                (low, below) = (middle, there)
            }
        }
        (above - below > least).then_some(high)
    }
}

/// The float with as many floats below it as above, between two others.
fn halfway(low: f64, high: f64) -> f64 {
    let rank = |x: f64| x.abs().to_bits().cast_signed() * if x < 0.0 { -1 } else { 1 };
    let middle = rank(low).midpoint(rank(high));
    f64::from_bits(middle.unsigned_abs()).copysign(middle as f64)
}

/// The first float that passes a test which `low` fails and `high` passes.
fn bisected(mut low: f64, mut high: f64, passes: impl Fn(f64) -> bool) -> f64 {
    while low.next_up() < high {
        let middle = halfway(low, high);
        *if passes(middle) { &mut high } else { &mut low } = middle;
    }
    high
}
