//! A node of the plan at one time, with one mark.

use std::cmp::Ordering;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use super::atoms::{Atom, Atoms};
use super::count::Count;
use super::curve::Curve;
use super::grid::{FIRST_RATES, Grid, Transform, level_of};
use super::stopped::Stopped;
use crate::runtime::sorting::sort_by_float;

/// A sum with more atoms than this keeps them factored, as `atoms` and `shifts`.
const MOST_LISTED_SUMS: usize = 1 << 11;
/// A lower tail is cut off where its chance is e to minus this.
const RAREST: f64 = 40.0;
/// Longer transforms are made again rather than kept.
const MOST_KEPT_RATES: usize = 1 << 14;
/// Up to this many atoms are transformed one by one.
const FEW_ATOMS: usize = 16;
/// A list of atoms is whole if it misses less than this chance, which is below a table's error.
const ALL_LISTED: f64 = 5e-13;
/// Its one rate is all but 0, so that a transform there is a total chance.
const UNDAMPED: Grid = Grid { level: 1000, rates: 1 };

type OfPart<'a> = &'a dyn Fn(&Measure, Grid) -> Arc<[Transform]>;

pub(super) struct Measure {
    /// All but a negligible chance lies between these.
    pub floor: f64,
    pub top: f64,
    /// How far above the floor nothing lies yet.
    pub vacant: f64,
    /// Its listed atoms are the convolution of these with `shifts`, which could be far longer.
    pub atoms: Atoms,
    pub shifts: Atoms,
    /// The error of its CDF, from fitting.
    pub error: f64,
    pub shape: Shape,
    /// As an amount, the level at which it could first be in phase with itself again.
    pub past_main_lobe: OnceLock<i32>,
    /// A cache of its transforms, if it does not depend on time.
    pub kept: Option<Mutex<FxHashMap<Grid, Arc<[Transform]>>>>,
}

pub(super) enum Shape {
    Atomic,
    Fitted(Curve),
    Compound(Count, Arc<Measure>),
    /// Each part, and whether its mark counts.
    Sum(Vec<(Arc<Measure>, bool)>),
    /// One of these, by its weight.
    Mixture(Vec<(f64, Arc<Measure>, bool)>),
    /// With the amount of each arrival, a mixture.
    Stopped(Stopped, Arc<Measure>),
}

/// Memoises `make`. The lock is not held meanwhile, as making may need it.
pub(super) fn kept<Key: std::hash::Hash + Eq, Value: Clone>(
    store: &Mutex<FxHashMap<Key, Value>>,
    key: Key,
    make: impl FnOnce() -> Value,
) -> Value {
    let lock = || store.lock().unwrap_or_else(PoisonError::into_inner);
    let known = lock().get(&key).cloned();
    known.unwrap_or_else(|| {
        let made = make();
        lock().entry(key).or_insert(made).clone()
    })
}

impl Measure {
    pub fn new(floor: f64, top: f64, atoms: Atoms, shape: Shape) -> Self {
        let (shifts, past_main_lobe) = (Atoms::zero(1.0), OnceLock::new());
        Self {
            floor,
            top,
            vacant: 0.0,
            atoms,
            shifts,
            error: 0.0,
            shape,
            past_main_lobe,
            kept: None,
        }
    }

    pub fn all_atoms(&self) -> Atoms {
        self.atoms.plus(&self.shifts)
    }

    /// The total chance of the listed atoms.
    pub fn listed(&self) -> f64 {
        self.atoms.chance() * self.shifts.chance()
    }

    pub fn atomic(atoms: Atoms) -> Self {
        let ((floor, top), missing) =
            (atoms.ends().unwrap_or_default(), (1.0 - atoms.chance()).abs());
        Self { error: missing, ..Self::new(floor, top, atoms, Shape::Atomic) }
    }

    pub fn compound(count: Count, amount: Arc<Self>) -> Self {
        let ((fewest, most), atoms) = (count.ends(), count.atoms_of_sum(&amount.all_atoms()));
        // Within a few negative amounts of the floor, their transform would be all rounding error.
        let vacant = -2.0 * amount.floor.min(0.0);
        let least = (fewest * amount.floor).min(most * amount.floor);
        let top = (fewest * amount.top).max(most * amount.top);
        let (least, vacant) = amount
            .bulk_of_many(count.least_mean(), top)
            .filter(|&(start, gap)| start - gap > least)
            .unwrap_or((least, vacant));
        let floor = least - vacant;
        Self {
            vacant,
            error: amount.error,
            ..Self::new(floor, top, atoms, Shape::Compound(count, amount))
        }
    }

    /// Where the sum of a Poisson number of these amounts starts, by Chernoff's bound, and two of
    /// its deviations. From there a table resolves its narrow peak with few rates.
    fn bulk_of_many(&self, mean_count: f64, top: f64) -> Option<(f64, f64)> {
        if mean_count < 2.0 * RAREST || self.floor < 0.0 || self.kept.is_none() {
            return None;
        }
        let bound = |level| {
            let grid = Grid { level, rates: FIRST_RATES };
            let (rate, own) = (grid.rate(0), self.transforms(grid)[0]);
            ((mean_count * own.shifted(rate * self.floor).deficit.re - RAREST) / rate.re, rate.re)
        };
        let mut best = bound(level_of(top));
        for next in (-1000..level_of(top)).rev().map(bound) {
            if next.0.partial_cmp(&best.0).is_none_or(Ordering::is_le) {
                break;
            }
            best = next;
        }
        // The best rate is √(2·RAREST) over the deviation.
        let (start, deviations) = (best.0, 2.0 * (2.0 * RAREST).sqrt() / best.1);
        (start > 2.0 * deviations).then_some((start, deviations))
    }

    /// Its floor is at most 0.
    pub fn mixture(parts: Vec<(f64, Arc<Self>, bool)>) -> Self {
        let (mut atoms, [mut floor, mut top, mut error]) = (Vec::new(), [0.0_f64; 3]);
        for (weight, part, counts) in &parts {
            atoms.extend(part.all_atoms().iter().map(|&Atom { at, chance, marked }| Atom {
                at,
                chance: weight * chance,
                marked: weight * marked * f64::from(*counts),
            }));
            (floor, top) = (floor.min(part.floor), top.max(part.top));
            error += weight * part.error;
        }
        let mixture = Self::new(floor, top, Atoms::merged(atoms), Shape::Mixture(parts));
        Self { error, kept: Some(Mutex::default()), ..mixture }
    }

    pub fn sum(parts: Vec<(Arc<Self>, bool)>) -> Self {
        let total =
            |field: fn(&Self) -> f64| parts.iter().map(|(part, _)| field(part)).sum::<f64>();
        let marked = |(part, counts): &(Arc<Self>, bool)| {
            let atom = |&atom: &Atom| Atom { marked: atom.marked * f64::from(*counts), ..atom };
            Atoms(part.all_atoms().iter().map(atom).collect())
        };
        let mut each: Vec<_> = parts.iter().map(marked).collect();
        sort_by_float(&mut each, |atoms| atoms.len() as f64);
        let mut atoms = each.pop().unwrap_or_default();
        let mut shifts = each.iter().fold(Atoms::zero(1.0), |sum, atoms| sum.plus(atoms));
        if atoms.len() * shifts.len() <= MOST_LISTED_SUMS {
            (atoms, shifts) = (atoms.plus(&shifts), Atoms::zero(1.0));
        }
        let (floor, top) = (total(|part| part.floor), total(|part| part.top));
        let (vacant, error) = (total(|part| part.vacant), total(|part| part.error));
        Self { vacant, error, shifts, ..Self::new(floor, top, atoms, Shape::Sum(parts)) }
    }

    /// The listed atoms' part of the transform.
    pub fn listed_transforms(&self, grid: Grid) -> Vec<Transform> {
        if self.atoms.len() + self.shifts.len() > FEW_ATOMS
            && let Some(all) = self.by_parts(grid)
        {
            return all;
        }
        let [mut own, mut shifts] = [(); 2].map(|()| vec![Transform::default(); grid.rates]);
        let (Some((least_shift, _)), Some(_)) = (self.shifts.ends(), self.atoms.ends()) else {
            return own;
        };
        self.atoms.add_transform(self.floor - least_shift, grid, &mut own);
        self.shifts.add_transform(least_shift, grid, &mut shifts);
        let (own_chance, shifts_chance) = (self.atoms.chance(), self.shifts.chance());
        for (own, shifts) in own.iter_mut().zip(shifts) {
            let (kept, shifts_kept) = (own_chance - own.deficit, shifts_chance - shifts.deficit);
            own.marked = own.marked * shifts_kept + kept * shifts.marked;
            own.deficit = own.deficit * shifts_chance + kept * shifts.deficit;
        }
        own
    }

    /// The atoms of a whole come from those of its parts, at a cost that does not grow with their
    /// number. `None` unless they are all listed.
    fn by_parts(&self, grid: Grid) -> Option<Vec<Transform>> {
        let with_unlisted = |all: &[Transform], unlisted: f64| {
            Vec::from_iter(
                all.iter().map(|one| Transform { deficit: one.deficit + unlisted, ..*one }),
            )
        };
        let of_part = |part: &Self, grid| {
            with_unlisted(&part.listed_transforms(grid), 1.0 - part.listed()).into()
        };
        let unlisted = 1.0 - self.listed();
        match self.shape {
            Shape::Atomic => Some(self.transforms(grid).to_vec()),
            Shape::Fitted(_) => None,
            _ => {
                let missed = self.transformed(UNDAMPED, &of_part)[0].deficit.re - unlisted;
                (missed.abs() < ALL_LISTED)
                    .then(|| with_unlisted(&self.transformed(grid, &of_part), -unlisted))
            }
        }
    }

    pub fn transforms(&self, grid: Grid) -> Arc<[Transform]> {
        let is_worth_keeping =
            grid.rates <= MOST_KEPT_RATES && !matches!(self.shape, Shape::Sum(_));
        match &self.kept {
            Some(store) if is_worth_keeping => {
                kept(store, grid, || self.transformed(grid, &Self::transforms))
            }
            _ => self.transformed(grid, &Self::transforms),
        }
    }

    /// From `of_part`, which gives the transforms of its parts, or of their atoms alone.
    fn transformed(&self, grid: Grid, of_part: OfPart<'_>) -> Arc<[Transform]> {
        let mut all = vec![Transform::default(); grid.rates];
        match &self.shape {
            Shape::Atomic => self.atoms.add_transform(self.floor, grid, &mut all),
            Shape::Fitted(curve) => {
                self.atoms.add_transform(self.floor, grid, &mut all);
                curve.add_transform(grid, &mut all);
            }
            Shape::Compound(count, amount) => {
                for (index, &one) in of_part(amount, grid).iter().enumerate() {
                    let rate = grid.rate(index);
                    all[index] =
                        count.transform_of_sum(one, rate * amount.floor, rate * self.floor);
                }
            }
            Shape::Mixture(parts) => {
                for (weight, part, counts) in parts {
                    for (index, own) in of_part(part, grid).iter().enumerate() {
                        let (sum, own) = (
                            &mut all[index],
                            own.shifted(grid.rate(index) * (part.floor - self.floor)),
                        );
                        sum.deficit += weight * own.deficit;
                        sum.marked += weight * f64::from(*counts) * own.marked;
                    }
                }
            }
            Shape::Stopped(stopped, amount) => {
                for (index, &one) in of_part(amount, grid).iter().enumerate() {
                    all[index] = stopped.transform(one, grid.rate(index));
                }
            }
            // Transforms multiply, and marks follow by the product rule.
            Shape::Sum(parts) => {
                for (part, counts) in parts {
                    for (sum, part) in all.iter_mut().zip(&*of_part(part, grid)) {
                        let (before, own) = (1.0 - sum.deficit, 1.0 - part.deficit);
                        sum.marked = sum.marked * own + before * part.marked * f64::from(*counts);
                        sum.deficit += before * part.deficit;
                    }
                }
            }
        }
        all.into()
    }
}
