//! A CDF as atoms and an adaptive piecewise Chebyshev interpolant, found from its values alone.
//!
//! A CDF only rises, so nothing can hide between two points at which it is known.

use std::f64::consts::PI;
use std::sync::LazyLock;

use super::atoms::{Atom, Atoms};
use super::grid::{Complex, DAMPING, Grid, LEAST_UNIT, Shares, Spreader, Transform};
use crate::runtime::quadrature::gauss_legendre;

const DEGREE: usize = 16;
/// Past this many pieces the CDF is taken to be noisy, and the tolerance doubles every so many more.
const PATIENCE: usize = 400;
const PIECES_PER_DOUBLING: f64 = 32.0;
/// The narrowest piece at the floor, as a share of the whole range.
const FINEST: f64 = 1e-55;
/// Stands in for an end of the range that is not found.
const FARTHEST: f64 = 1e300;
/// An atom this near to 0 is at 0: a formula that divides by a tiny number jumps just beside it.
const NEARLY_ZERO: f64 = 1e-290;
/// The most of a piece's rise that may be put down to rounding, so that a jump is not.
const MOST_NOISE: f64 = 1e-3;
/// A piece of at least this many cells is smooth enough for the short rule in each.
const LONG_PIECE: f64 = 8.0;
/// Caps the panels of a quadrature over one piece.
const MOST_PANELS: f64 = 256.0;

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
    /// The Chebyshev coefficients of what lies below a point, without the atoms.
    coefficients: [Pair; DEGREE + 1],
}

impl Piece {
    /// By Clenshaw's recurrence, at a share of the way along.
    #[inline]
    fn at(&self, along: f64) -> Pair {
        let twice = 2.0 - 4.0 * along;
        let step =
            |(last, earlier): (Pair, Pair), term: &Pair| (term - earlier + last * twice, last);
        let (last, earlier) = self.coefficients[1..].iter().rfold((Pair::ZERO, Pair::ZERO), step);
        self.coefficients[0] - earlier + last * (0.5 * twice)
    }

    /// The derivative of the chance with respect to `along`.
    fn slope(&self, along: f64) -> f64 {
        let angle = (1.0 - 2.0 * along).acos();
        let orders = self.coefficients.iter().zip((0..).map(|order: i32| f64::from(order)));
        let terms = orders.map(|(term, order)| term.re * order * (order * angle).sin());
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
    /// The size of a typical mark. A formula's rounding need not shrink with the mark near the floor.
    typical_mark: f64,
    /// What the atoms so far add up to.
    passed: Pair,
    curve: Curve,
}

impl Curve {
    pub fn fit(chance: &dyn Fn(f64) -> f64, marked: &dyn Fn(f64) -> f64, tolerance: f64) -> Self {
        // A quantile, bracketed by geometric steps and then bisected.
        let first_above = |level: f64| {
            let outward = |sign: f64| (0..200).map(move |step| sign * (32_f64.powi(step) - 1.0));
            let low = outward(-1.0).find(|&x| chance(x) <= level).unwrap_or(-FARTHEST);
            let high = outward(1.0).find(|&x| chance(x) > level).unwrap_or(FARTHEST);
            bisected(low, high, |x| chance(x) > level)
        };
        // The tails that are cut off stay well within the tolerance.
        let (floor, top) = (first_above(0.01 * tolerance), first_above(1.0 - 0.1 * tolerance));
        let (atoms, pieces) = Default::default();
        let curve = Self { atoms, pieces, floor, top, whole: Pair::ZERO, error: 0.0 };
        let typical_mark = match floor < top {
            true => marked(first_above(chance(floor).midpoint(1.0)).min(top)).abs(),
            false => 0.0,
        };
        let mut fitter =
            Fitter { chance, marked, tolerance, typical_mark, passed: Pair::ZERO, curve };
        fitter.jump(floor);
        if floor < top {
            fitter.cover(floor, top);
            fitter.jump(top);
        }
        let whole = fitter.curve.pieces.last().map_or(Pair::ZERO, |piece| piece.at(1.0));
        Self { whole, ..fitter.curve }
    }

    /// Adds the pieces' part of the transform of the amount less its floor. Integrated by parts,
    /// that is the rate times the transform of the survival function.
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
        let marks = self.pieces.iter().map(|piece| piece.coefficients[0].im.abs());
        let unit = marks.fold(LEAST_UNIT, f64::max);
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
                if to - from == 1.0 && length >= LONG_PIECE {
                    for (at, weight, shares) in &*WITHIN_CELL {
                        add(cell, *at, *weight, shares);
                    }
                } else {
                    for (at, weight) in *WITHIN_PIECE {
                        let fraction = from + at * (to - from);
                        add(cell, fraction, weight * (to - from), &Spreader::shares(fraction));
                    }
                }
            }
        }
        for (index, (above, marked)) in spreader.sums().enumerate() {
            let factor = grid.rate(index) * width;
            transforms[index].deficit += factor * above;
            transforms[index].marked += self.whole.im - factor * marked * unit;
        }
    }

    /// Nodes and weights for the mean of any function that is smooth over `reach` from each amount.
    pub fn quadrature(&self, reach: impl Fn(f64) -> f64) -> Vec<(f64, f64)> {
        static RULE: LazyLock<[(f64, f64); 12]> = LazyLock::new(gauss_legendre);
        let mut nodes: Vec<_> = self.atoms.iter().map(|atom| (atom.at, atom.chance)).collect();
        for piece in &self.pieces {
            let (length, mut from) = (piece.end - piece.start, 0.0);
            while from < 1.0 {
                let smooth = reach(piece.start + from * length) / length;
                let share = smooth.clamp(1.0 / MOST_PANELS, 1.0).min(1.0 - from);
                let node = |&(at, weight): &(f64, f64)| {
                    let along = from + at * share;
                    (piece.start + along * length, weight * share * piece.slope(along))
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
            let at = if at.abs() < NEARLY_ZERO { 0.0 } else { at };
            self.curve.atoms.0.push(Atom { at, chance: rise.re, marked: rise.im });
        }
    }

    /// Fits from `start` to just below `end`, splitting until the last coefficients are negligible.
    fn cover(&mut self, start: f64, end: f64) {
        let places = COSINES[1]
            .map(|cosine| (start + 0.5 * (1.0 - cosine) * (end - start)).min(end.next_down()));
        let values = places.map(|x| self.at(x));
        // The discrete cosine transform of the values at the Chebyshev–Lobatto points.
        let coefficients: [Pair; DEGREE + 1] = std::array::from_fn(|order| {
            let halved = |index: usize| if index.is_multiple_of(DEGREE) { 0.5 } else { 1.0 };
            let terms =
                (0..=DEGREE).map(|node| values[node] * (halved(node) * COSINES[order][node]));
            terms.sum::<Pair>() * (2.0 * halved(order) / DEGREE as f64)
        });
        let (size, rise) = (start.abs().max(end.abs()), values[DEGREE].re - values[0].re);
        let mark_size = size + self.typical_mark + values[DEGREE].im.abs() + self.passed.im.abs();
        let last_terms = coefficients[DEGREE - 2..].iter();
        let tail =
            last_terms.map(|term| term.re.abs().max(term.im.abs() / mark_size)).fold(0.0, f64::max);
        let Curve { floor, top, ref atoms, ref pieces, .. } = self.curve;
        let surplus = pieces.len().saturating_sub(PATIENCE + 2 * atoms.len());
        let impatience = 2_f64.powf(surplus as f64 / PIECES_PER_DOUBLING);
        // A steep CDF is as uncertain as its argument.
        let noise = 4.0 * f64::EPSILON * size * rise / (end - start);
        let step = |node: usize| values[node + 1].re - values[node].re;
        let steepest = (0..DEGREE).max_by(|&a, &b| step(a).total_cmp(&step(b))).unwrap_or(0);
        // No table looks this close to the floor, so only the piece's whole chance matters.
        if end - floor < FINEST * (top - floor) {
            let mut line = [Pair::ZERO; DEGREE + 1];
            line[0] = 0.5 * (values[0] + values[DEGREE]);
            line[1] = 0.5 * (values[0] - values[DEGREE]);
            return self.curve.pieces.push(Piece { start, end, coefficients: line });
        }
        let allowed = self.tolerance * impatience + noise.min(MOST_NOISE * rise);
        if tail > allowed && rise > self.tolerance {
            // The mesh is graded geometrically towards the floor, where a CDF is often singular.
            let (near, far) = (start - floor, end - floor);
            let middle =
                if far > 16.0 * near { floor + far / 8.0 } else { start + 0.5 * (end - start) };
            let atom = self.atom_between(places[steepest], places[steepest + 1]);
            if let Some(split) = atom.or((start < middle && middle < end).then_some(middle)) {
                self.cover(start, split);
                self.jump(split);
                return self.cover(split, end);
            }
        }
        self.curve.error = self.curve.error.max((tail - noise).min(rise));
        self.curve.pieces.push(Piece { start, end, coefficients });
    }

    /// Bisects towards a jump, following the heavier half while it holds a quarter of the rise.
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
