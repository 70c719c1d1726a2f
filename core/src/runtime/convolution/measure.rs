//! A node of the plan at one time, with one mark.

use std::cmp::Ordering;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use super::atoms::{Atom, Atoms};
use super::count::Count;
use super::curve::Curve;
use super::grid::{Complex, FIRST_RATES, Grid, Transform, level_of};
use super::plan::{Formulas, Node, NodeKind, Role};
use super::stopped::Stopped;
use crate::runtime::sorting::sort_by_float;

/// How closely a CDF in closed form is fitted: just above its rounding.
const CLOSED_TOLERANCE: f64 = 2e-14;
/// Likewise for a CDF with integrals: just above their error.
const NUMERIC_TOLERANCE: f64 = 1e-10;
/// Longer transforms are made again rather than kept.
const MOST_KEPT_RATES: usize = 1 << 14;
/// A sum with more atoms than this keeps them factored, as `atoms` and `shifts`.
const MOST_LISTED_SUMS: usize = 1 << 11;
/// A lower tail is cut off where its chance is e to minus this.
const RAREST: f64 = 40.0;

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
    kept: Option<Mutex<FxHashMap<Grid, Arc<[Transform]>>>>,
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

/// By node and mark: the measures that do not depend on time, and the amounts of streams.
pub(super) type Shared = Mutex<FxHashMap<(usize, usize), Arc<Measure>>>;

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

/// Builds the measures of a plan's nodes.
#[derive(Clone, Copy)]
pub(super) struct Maker<'a> {
    pub plan: &'a [Node],
    pub formulas: Formulas<'a>,
    pub shared: &'a Shared,
}

impl Maker<'_> {
    pub fn measure(self, node: usize, mark: usize, t: f64) -> Arc<Measure> {
        match self.plan[node].varies {
            true => Arc::new(self.made(node, mark, t)),
            false => kept(self.shared, (node, mark), || {
                Arc::new(Measure { kept: Some(Mutex::default()), ..self.made(node, mark, t) })
            }),
        }
    }

    fn made(self, node: usize, mark: usize, t: f64) -> Measure {
        let formula = |role, x| (self.formulas)(node, role, t, x);
        let Node { kind, parts, .. } = &self.plan[node];
        match kind {
            NodeKind::Drawn => {
                let curve = self.curve(node, Some(mark), t);
                let Curve { floor, top, error, ref atoms, .. } = curve;
                Measure { error, ..Measure::new(floor, top, atoms.clone(), Shape::Fitted(curve)) }
            }
            NodeKind::Poisson | NodeKind::Arrivals | NodeKind::Binomial => {
                Measure::atomic(self.count(node, t).listed())
            }
            NodeKind::Mapped => {
                let mapped = |&Atom { at, chance, .. }: &Atom| Atom {
                    at: formula(Role::Mark(0), at),
                    chance,
                    marked: chance * formula(Role::Mark(mark), at),
                };
                let counts = self.count(parts[0], t).listed();
                Measure::atomic(Atoms::merged(counts.iter().map(mapped).collect()))
            }
            NodeKind::Compound => {
                let (count, amount) = (parts[0], parts[1]);
                Measure::compound(self.count(count, t), self.measure(amount, mark, t))
            }
            NodeKind::Sum => {
                Measure::sum(parts.iter().map(|&part| self.part(part, mark, t)).collect())
            }
        }
    }

    /// A part of a sum, and whether it adds to the mark.
    fn part(self, node: usize, mark: usize, t: f64) -> (Arc<Measure>, bool) {
        let counts = self.plan[node].marks.contains(&mark);
        (self.measure(node, if counts { mark } else { 0 }, t), counts)
    }

    /// A sum of streams and of parts that ignore time, with a drift, after an Erlang wait. It is
    /// `None` if the streams can fall, or if their atoms are too many.
    pub fn stopped(
        self,
        node: usize,
        mark: usize,
        [stages, interval, drift]: [f64; 3],
    ) -> Option<Measure> {
        let Node { kind, parts, .. } = &self.plan[node];
        let parts = if *kind == NodeKind::Sum { &parts[..] } else { &[node] };
        let (streams, steady): (Vec<usize>, Vec<_>) =
            parts.iter().partition(|&&part| self.plan[part].varies);
        let rate_of = |&it: &usize| (self.formulas)(self.plan[it].parts[0], Role::Chance, 1.0, 0.0);
        let rate: f64 = streams.iter().map(rate_of).sum();
        // Merged, Poisson streams are one, whose amount is from each in proportion to its rate.
        let amount = kept(self.shared, (node, mark), || {
            let weighted = |stream: &usize| {
                let (amount, counts) = self.part(self.plan[*stream].parts[1], mark, 1.0);
                (rate_of(stream) / rate.max(f64::MIN_POSITIVE), amount, counts)
            };
            Arc::new(Measure::mixture(streams.iter().map(weighted).collect()))
        });
        let mut parts: Vec<_> = steady.into_iter().map(|it| self.part(it, mark, 1.0)).collect();
        let stopped = Stopped { stages, arrivals: rate * interval, drift: drift * interval };
        let atoms = match drift {
            _ if drift < 0.0 || amount.floor < 0.0 => return None,
            0.0 => stopped.atoms(&amount.atoms)?,
            _ => Atoms::default(),
        };
        let top = stopped.top(amount.top);
        let error = amount.error;
        let streams =
            Measure { error, ..Measure::new(0.0, top, atoms, Shape::Stopped(stopped, amount)) };
        if parts.is_empty() {
            return Some(streams);
        }
        parts.push((Arc::new(streams), true));
        Some(Measure::sum(parts))
    }

    fn curve(self, node: usize, mark: Option<usize>, t: f64) -> Curve {
        let marked = |x| mark.map_or(0.0, |mark| (self.formulas)(node, Role::Mark(mark), t, x));
        let tolerance = if self.plan[node].numeric { NUMERIC_TOLERANCE } else { CLOSED_TOLERANCE };
        Curve::fit(&|x| (self.formulas)(node, Role::Chance, t, x), &marked, tolerance)
    }

    fn count(self, node: usize, t: f64) -> Count {
        let formula = |role| (self.formulas)(node, role, t, 0.0);
        match self.plan[node].kind {
            NodeKind::Poisson => Count::poisson(&self.curve(self.plan[node].parts[0], None, t)),
            NodeKind::Arrivals => Count::Poisson(vec![(t * formula(Role::Chance), 1.0)]),
            NodeKind::Binomial => Count::binomial(formula(Role::Trials), formula(Role::Chance)),
            _ => {
                let whole = |&atom: &Atom| Atom { at: atom.at.round(), ..atom };
                let atoms = self.measure(node, 0, t).all_atoms();
                Count::Listed(Atoms::merged(atoms.iter().map(whole).collect()))
            }
        }
    }
}

impl Measure {
    fn new(floor: f64, top: f64, atoms: Atoms, shape: Shape) -> Self {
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

    /// The listed atoms' part of the transform.
    pub fn listed_transforms(&self, grid: Grid) -> Vec<Transform> {
        // The atoms of stopped streams are those of the amount's atoms, stopped alike.
        if let Shape::Stopped(stopped, amount) = &self.shape
            && self.atoms.len() > 1
        {
            let (unlisted, own_unlisted) = (1.0 - amount.listed(), 1.0 - self.listed());
            let mut all = amount.listed_transforms(grid);
            for one in &mut all {
                *one = stopped.transform(
                    Transform { deficit: one.deficit + unlisted, ..*one },
                    Complex::ZERO,
                );
                one.deficit -= own_unlisted;
            }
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

    fn atomic(atoms: Atoms) -> Self {
        let ((floor, top), missing) =
            (atoms.ends().unwrap_or_default(), (1.0 - atoms.chance()).abs());
        Self { error: missing, ..Self::new(floor, top, atoms, Shape::Atomic) }
    }

    fn compound(count: Count, amount: Arc<Self>) -> Self {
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

    /// The transforms of the amount less `floor`, rather than less its own.
    pub fn transforms_from(&self, floor: f64, grid: Grid) -> Vec<Transform> {
        let moved = |(index, one): (usize, &Transform)| {
            one.shifted(grid.rate(index) * (self.floor - floor))
        };
        self.transforms(grid).iter().enumerate().map(moved).collect()
    }

    /// Its floor is at most 0.
    fn mixture(parts: Vec<(f64, Arc<Self>, bool)>) -> Self {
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

    fn sum(parts: Vec<(Arc<Self>, bool)>) -> Self {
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

    pub fn transforms(&self, grid: Grid) -> Arc<[Transform]> {
        let is_worth_keeping =
            grid.rates <= MOST_KEPT_RATES && !matches!(self.shape, Shape::Sum(_));
        match &self.kept {
            Some(store) if is_worth_keeping => kept(store, grid, || self.transformed(grid)),
            _ => self.transformed(grid),
        }
    }

    fn transformed(&self, grid: Grid) -> Arc<[Transform]> {
        let mut all = vec![Transform::default(); grid.rates];
        match &self.shape {
            Shape::Atomic => self.atoms.add_transform(self.floor, grid, &mut all),
            Shape::Fitted(curve) => {
                self.atoms.add_transform(self.floor, grid, &mut all);
                curve.add_transform(grid, &mut all);
            }
            Shape::Compound(count, amount) => {
                for (index, &one) in amount.transforms(grid).iter().enumerate() {
                    let rate = grid.rate(index);
                    all[index] =
                        count.transform_of_sum(one, rate * amount.floor, rate * self.floor);
                }
            }
            Shape::Mixture(parts) => {
                for (weight, part, counts) in parts {
                    for (sum, own) in all.iter_mut().zip(part.transforms_from(self.floor, grid)) {
                        sum.deficit += weight * own.deficit;
                        sum.marked += weight * f64::from(*counts) * own.marked;
                    }
                }
            }
            Shape::Stopped(stopped, amount) => {
                for (index, &one) in amount.transforms(grid).iter().enumerate() {
                    all[index] = stopped.transform(one, grid.rate(index));
                }
            }
            // Transforms multiply, and marks follow by the product rule.
            Shape::Sum(parts) => {
                for (part, counts) in parts {
                    for (sum, part) in all.iter_mut().zip(&*part.transforms(grid)) {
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
