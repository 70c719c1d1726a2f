//! The amounts that have a chance of their own. Kept apart and exact, they keep their ties.

use rustfft::FftDirection;

use super::grid::{Complex, Grid, Transform, deficit, fft, separated};

/// Lighter atoms are dropped.
pub(super) const NEGLIGIBLE: f64 = 1e-17;
/// Of more sums than this that share no lattice, only the heaviest are listed. The others then
/// count as continuous, and show in a table's error.
const MOST_PAIRS: usize = 1 << 19;
pub(super) const MOST_ATOMS: f64 = (1 << 19) as f64;

#[derive(Clone, Copy)]
pub(super) struct Atom {
    pub at: f64,
    pub chance: f64,
    /// The chance times the mean mark.
    pub marked: f64,
}

/// In rising order. Their chances need not add up to 1.
#[derive(Clone, Default)]
pub(super) struct Atoms(pub Vec<Atom>);

impl FromIterator<Atom> for Atoms {
    fn from_iter<All: IntoIterator<Item = Atom>>(all: All) -> Self {
        let mut atoms: Vec<_> = all.into_iter().filter(|atom| atom.chance > NEGLIGIBLE).collect();
        atoms.sort_by(|a, b| a.at.total_cmp(&b.at));
        atoms.dedup_by(|later, kept| {
            let same = later.at - kept.at <= 2e-15 * kept.at.abs();
            if same {
                (kept.chance, kept.marked) =
                    (kept.chance + later.chance, kept.marked + later.marked);
            }
            same
        });
        Self(atoms)
    }
}

impl Atoms {
    pub fn zero(chance: f64) -> Self {
        Self::from_iter([Atom { at: 0.0, chance, marked: 0.0 }])
    }

    pub fn chance(&self) -> f64 {
        self.0.iter().map(|atom| atom.chance).sum()
    }

    pub fn ends(&self) -> Option<(f64, f64)> {
        Some((self.0.first()?.at, self.0.last()?.at))
    }

    /// The atoms of the sum of two independent amounts.
    pub fn plus(&self, other: &Self) -> Self {
        if let [Atom { at: 0.0, chance: 1.0, marked: 0.0 }] = other.0[..] {
            return self.clone();
        }
        let pairs = self.0.len() * other.0.len();
        if let Some(sum) = (pairs > 512 && self.0.len().min(other.0.len()) > 1)
            .then(|| self.plus_on_lattice(other, pairs))
            .flatten()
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
        own.iter().flat_map(|a| others.iter().map(|b| sum(a, b))).collect()
    }

    fn heaviest(&self, share: f64) -> Vec<Atom> {
        let mut atoms = self.0.clone();
        if share < 1.0 {
            atoms.sort_by(|a, b| b.chance.total_cmp(&a.chance));
            atoms.truncate((share * atoms.len() as f64).ceil() as usize);
        }
        atoms
    }

    /// By FFT, if all lie whole steps apart and that is less work than the pairs.
    fn plus_on_lattice(&self, other: &Self, pairs: usize) -> Option<Self> {
        let ((first, last), (other_first, other_last)) = (self.ends()?, other.ends()?);
        let span = (last - first) + (other_last - other_first);
        let gaps = [self, other]
            .into_iter()
            .flat_map(|atoms| atoms.0.windows(2))
            .map(|pair| pair[1].at - pair[0].at);
        let rough = gaps.fold(0.0, |step, gap| common_step(gap, step, 0.01 * span / MOST_ATOMS));
        let steps =
            Some((span / rough).round()).filter(|&steps| steps < MOST_ATOMS.min(pairs as f64))?;
        let (step, length) = (span / steps, (steps as usize + 1).next_power_of_two());
        // Marks ride in the imaginary parts, at the size of the chances.
        let unit = [self, other]
            .iter()
            .flat_map(|atoms| &atoms.0)
            .map(|atom| atom.marked.abs())
            .sum::<f64>()
            .max(1e-300);
        let spectrum = |atoms: &Self| {
            let mut values = vec![Complex::ZERO; length];
            for atom in &atoms.0 {
                let offset = atom.at - atoms.0[0].at;
                let index = (offset / step).round();
                ((index * step - offset).abs() <= 1e-14 * (span + atom.at.abs())).then_some(())?;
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
        let noise = 8.0 * f64::EPSILON * sums.iter().map(|sum| sum.re).fold(0.0, f64::max);
        let atom = |(index, sum): (usize, &Complex)| Atom {
            at: first + other_first + index as f64 * step,
            chance: sum.re,
            marked: sum.im * unit,
        };
        Some(sums.iter().enumerate().map(atom).filter(|atom| atom.chance > noise).collect())
    }

    /// Adds their exact part of a transform, where `floor` is taken off each.
    pub fn add_transform(&self, floor: f64, grid: Grid, transforms: &mut [Transform]) {
        let (near, far) =
            self.0.split_at(self.0.partition_point(|atom| atom.at - floor < 1.5 * grid.period()));
        let beyond: f64 = far.iter().map(|atom| atom.chance).sum();
        // Each atom's deficit, and what one more turn takes from the rest.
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

/// Euclid's algorithm, for floats.
fn common_step(a: f64, b: f64, least: f64) -> f64 {
    if b <= least { a } else { common_step(b, (a - (a / b).round() * b).abs(), least) }
}
