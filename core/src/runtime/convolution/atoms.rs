//! Point masses. They are convolved exactly, apart from the rest, so that ties with a cutoff survive.

use rustfft::FftDirection;

use super::grid::{Complex, Grid, LEAST_UNIT, Transform, deficit, fft, separated};
use crate::runtime::sorting::sort_by_float;

/// Lighter atoms are dropped.
pub(super) const NEGLIGIBLE: f64 = 1e-17;
/// A relative difference this small is taken for accumulated rounding.
pub(super) const ROUNDING: f64 = 1e-14;
/// Atoms this close, relatively, are one amount that was summed in different orders.
const SAME_AMOUNT: f64 = 2e-15;
/// Up to this many pairs, a direct convolution is cheap enough not to look for a lattice.
const FEW_PAIRS: usize = 512;
/// Of more sums than this that share no lattice, only the heaviest are listed. The others then
/// count as continuous, and show in a table's error.
const MOST_PAIRS: usize = 1 << 19;
pub(super) const MOST_ATOMS: f64 = MOST_PAIRS as f64;
/// Past this many periods, damping leaves e⁻⁴² of an atom, which is lost in rounding.
const FARTHEST_PERIODS: f64 = 1.5;

#[derive(Clone, Copy)]
pub(super) struct Atom {
    pub at: f64,
    pub chance: f64,
    /// The chance times the mean mark.
    pub marked: f64,
}

impl Atom {
    pub fn weighted(self, weight: f64) -> Self {
        Self { chance: self.chance * weight, marked: self.marked * weight, ..self }
    }
}

/// In rising order. Their chances need not add up to 1.
#[derive(Clone, Default)]
pub(super) struct Atoms(pub Vec<Atom>);

impl std::ops::Deref for Atoms {
    type Target = [Atom];

    fn deref(&self) -> &[Atom] {
        &self.0
    }
}

impl Atoms {
    /// Sorts atoms, merges those at one amount, and drops the negligible.
    pub fn merged(mut atoms: Vec<Atom>) -> Self {
        atoms.retain(|atom| atom.chance > NEGLIGIBLE);
        atoms.sort_by(|a, b| a.at.total_cmp(&b.at));
        atoms.dedup_by(|later, kept| {
            let same = later.at - kept.at <= SAME_AMOUNT * kept.at.abs();
            if same {
                kept.chance += later.chance;
                kept.marked += later.marked;
            }
            same
        });
        atoms.shrink_to_fit();
        Self(atoms)
    }

    pub fn zero(chance: f64) -> Self {
        Self::merged(vec![Atom { at: 0.0, chance, marked: 0.0 }])
    }

    pub fn chance(&self) -> f64 {
        self.iter().map(|atom| atom.chance).sum()
    }

    pub fn ends(&self) -> Option<(f64, f64)> {
        Some((self.first()?.at, self.last()?.at))
    }

    pub fn gaps(&self) -> impl Iterator<Item = f64> {
        self.iter().zip(self.iter().skip(1)).map(|(lower, upper)| upper.at - lower.at)
    }

    /// The convolution: the atoms of the sum of two independent amounts.
    pub fn plus(&self, other: &Self) -> Self {
        if let [Atom { at: 0.0, chance: 1.0, marked: 0.0 }] = other[..] {
            return self.clone();
        }
        let pairs = self.len() * other.len();
        if pairs > FEW_PAIRS
            && self.len().min(other.len()) > 1
            && let Some(sum) = self.plus_on_lattice(other, pairs)
        {
            return sum;
        }
        let kept = (MOST_PAIRS as f64 / pairs as f64).sqrt();
        let (own, others) = (self.heaviest(kept), other.heaviest(kept));
        let sum = |a: &Atom, b: &Atom| Atom {
            at: a.at + b.at,
            chance: a.chance * b.chance,
            marked: a.marked * b.chance + a.chance * b.marked,
        };
        Self::merged(own.iter().flat_map(|a| others.iter().map(|b| sum(a, b))).collect())
    }

    /// The convolution of a whole number of copies, by repeated squaring.
    pub fn folded(&self, copies: f64) -> Self {
        if copies < 1.0 {
            return Self::zero(1.0);
        }
        let half = self.folded((copies / 2.0).floor());
        let even = half.plus(&half);
        if copies % 2.0 == 0.0 { even } else { even.plus(self) }
    }

    fn heaviest(&self, share: f64) -> Vec<Atom> {
        let mut atoms = self.to_vec();
        if share < 1.0 {
            sort_by_float(&mut atoms, |atom| -atom.chance);
            atoms.truncate((share * atoms.len() as f64).ceil() as usize);
        }
        atoms
    }

    /// The convolution by FFT, if all atoms lie on one lattice that has fewer points than `pairs`.
    fn plus_on_lattice(&self, other: &Self, pairs: usize) -> Option<Self> {
        let ((first, last), (other_first, other_last)) = (self.ends()?, other.ends()?);
        let span = (last - first) + (other_last - other_first);
        // A remainder far below the finest step that is allowed counts as none.
        let gaps = self.gaps().chain(other.gaps());
        let rough = gaps.fold(0.0, |step, gap| common_step(gap, step, 0.01 * span / MOST_ATOMS));
        let steps =
            Some((span / rough).round()).filter(|&steps| steps < MOST_ATOMS.min(pairs as f64))?;
        let (step, length) = (span / steps, (steps as usize + 1).next_power_of_two());
        // Marks are packed into the imaginary parts, scaled to the size of the chances.
        let marks = self.iter().chain(other.iter()).map(|atom| atom.marked.abs());
        let unit = marks.sum::<f64>().max(LEAST_UNIT);
        let spectrum = |atoms: &Self| {
            let mut values = vec![Complex::ZERO; length];
            for atom in atoms.iter() {
                let offset = atom.at - atoms[0].at;
                let index = (offset / step).round();
                ((index * step - offset).abs() <= ROUNDING * (span + atom.at.abs()))
                    .then_some(())?;
                values[index as usize] += Complex::new(atom.chance, atom.marked / unit);
            }
            fft(&mut values, FftDirection::Forward);
            Some(values)
        };
        let (own, others) = (spectrum(self)?, spectrum(other)?);
        let product = |index| {
            let ((a, a_marked), (b, b_marked)) =
                (separated(&own, index), separated(&others, index));
            (a * b + Complex::I * (a_marked * b + a * b_marked)) / length as f64
        };
        let mut sums: Vec<_> = (0..length).map(product).collect();
        fft(&mut sums, FftDirection::Inverse);
        // An FFT leaves a few roundings of its largest value in every place.
        let noise = 8.0 * f64::EPSILON * sums.iter().map(|sum| sum.re).fold(0.0, f64::max);
        let atom = |(index, sum): (usize, &Complex)| Atom {
            at: first + other_first + index as f64 * step,
            chance: sum.re,
            marked: if sum.im.abs() > noise { sum.im * unit } else { 0.0 },
        };
        let atoms = sums.iter().enumerate().map(atom).filter(|atom| atom.chance > noise);
        Some(Self::merged(atoms.collect()))
    }

    /// Adds the atoms' terms to the transform of the amount less `floor`.
    pub fn add_transform(&self, floor: f64, grid: Grid, transforms: &mut [Transform]) {
        let reach = FARTHEST_PERIODS * grid.period();
        let (near, far) = self.split_at(self.partition_point(|atom| atom.at - floor < reach));
        let beyond: f64 = far.iter().map(|atom| atom.chance).sum();
        // Each atom's deficit at the first rate, and that of the phase factor from rate to rate.
        let start = |atom: &Atom| {
            let offset = atom.at - floor;
            (deficit(grid.rate(0) * offset), deficit((grid.rate(1) - grid.rate(0)) * offset))
        };
        let mut turning: Vec<_> = near.iter().map(start).collect();
        for transform in transforms {
            transform.deficit += beyond;
            for (atom, (lost, turn)) in near.iter().zip(&mut turning) {
                let left = 1.0 - *lost;
                transform.deficit += *lost * atom.chance;
                transform.marked += left * atom.marked;
                *lost += left * *turn;
            }
        }
    }
}

/// The greatest common divisor by Euclid's algorithm, with remainders up to `least` taken for 0.
fn common_step(a: f64, b: f64, least: f64) -> f64 {
    if b <= least { a } else { common_step(b, (a - (a / b).round() * b).abs(), least) }
}
