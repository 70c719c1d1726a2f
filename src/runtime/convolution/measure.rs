//! A node of the plan at one time, with one mark.

use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::atoms::{Atom, Atoms};
use super::count::Count;
use super::curve::Curve;
use super::grid::{Grid, Transform};
use super::plan::{Formulas, Node, NodeKind, Role};

/// How closely a CDF is fitted: one in closed form, and one with integrals.
const TOLERANCES: [f64; 2] = [2e-14, 1e-10];
/// Longer transforms are made again rather than kept.
const MOST_KEPT_RATES: usize = 1 << 12;
const MOST_LISTED_SUMS: usize = 1 << 11;

pub(super) struct Measure {
    /// All but a negligible chance lies between these.
    pub floor: f64,
    pub top: f64,
    /// How far above the floor nothing lies yet.
    pub vacant: f64,
    /// Some or all of its atoms are the sums of one of these and one of `shifts`. Listing those
    /// could take much more room.
    pub atoms: Atoms,
    pub shifts: Atoms,
    /// Of its CDF, from fitting.
    pub error: f64,
    pub shape: Shape,
    /// The transforms of one that many sums share.
    kept: Option<Mutex<FxHashMap<Grid, Arc<[Transform]>>>>,
}

pub(super) enum Shape {
    Atomic,
    Fitted(Curve),
    Compound(Count, Arc<Measure>),
    /// Each part, and whether its mark counts.
    Sum(Vec<(Arc<Measure>, bool)>),
}

/// The measures that do not depend on time, by node and mark.
pub(super) type Shared = Mutex<FxHashMap<(usize, usize), Arc<Measure>>>;

/// The value for a key, made if need be. The lock is not held meanwhile, as making may need it.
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

/// Makes measures.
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
                let (floor, top, error) = (curve.floor, curve.top, curve.error);
                Measure {
                    error,
                    ..Measure::new(floor, top, curve.atoms.clone(), Shape::Fitted(curve))
                }
            }
            NodeKind::Poisson | NodeKind::Binomial => Measure::atomic(self.count(node, t).listed()),
            NodeKind::Mapped => {
                let mapped = |Atom { at, chance, .. }| Atom {
                    at: formula(Role::Mark(0), at),
                    chance,
                    marked: chance * formula(Role::Mark(mark), at),
                };
                Measure::atomic(
                    self.count(parts[0], t).listed().0.into_iter().map(mapped).collect(),
                )
            }
            NodeKind::Compound => {
                Measure::compound(self.count(parts[0], t), self.measure(parts[1], mark, t))
            }
            NodeKind::Sum => {
                let part = |&part: &usize| {
                    let counts = self.plan[part].marks.contains(&mark);
                    (self.measure(part, if counts { mark } else { 0 }, t), counts)
                };
                Measure::sum(parts.iter().map(part).collect())
            }
        }
    }

    fn curve(self, node: usize, mark: Option<usize>, t: f64) -> Curve {
        let marked = |x| mark.map_or(0.0, |mark| (self.formulas)(node, Role::Mark(mark), t, x));
        Curve::fit(
            &|x| (self.formulas)(node, Role::Chance, t, x),
            &marked,
            TOLERANCES[usize::from(self.plan[node].numeric)],
        )
    }

    fn count(self, node: usize, t: f64) -> Count {
        let formula = |role| (self.formulas)(node, role, t, 0.0);
        match self.plan[node].kind {
            NodeKind::Poisson => Count::poisson(&self.curve(self.plan[node].parts[0], None, t)),
            NodeKind::Binomial => Count::binomial(formula(Role::Trials), formula(Role::Chance)),
            _ => Count::Listed(
                self.measure(node, 0, t)
                    .all_atoms()
                    .0
                    .iter()
                    .map(|&atom| Atom { at: atom.at.round(), ..atom })
                    .collect(),
            ),
        }
    }
}

impl Measure {
    fn new(floor: f64, top: f64, atoms: Atoms, shape: Shape) -> Self {
        Self {
            floor,
            top,
            vacant: 0.0,
            atoms,
            shifts: Atoms::zero(1.0),
            error: 0.0,
            shape,
            kept: None,
        }
    }

    pub fn all_atoms(&self) -> Atoms {
        self.atoms.plus(&self.shifts)
    }

    /// The chance that the atoms have in all.
    pub fn listed(&self) -> f64 {
        self.atoms.chance() * self.shifts.chance()
    }

    /// The atoms' part of its transform.
    pub fn listed_transforms(&self, grid: Grid) -> Vec<Transform> {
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
        let floor = (fewest * amount.floor).min(most * amount.floor) - vacant;
        let top = (fewest * amount.top).max(most * amount.top);
        Self {
            vacant,
            error: amount.error,
            ..Self::new(floor, top, atoms, Shape::Compound(count, amount))
        }
    }

    fn sum(parts: Vec<(Arc<Self>, bool)>) -> Self {
        let total = |field: fn(&Self) -> f64| parts.iter().map(|part| field(&part.0)).sum::<f64>();
        let marked = |(part, counts): &(Arc<Self>, bool)| {
            let atom = |atom: Atom| Atom { marked: atom.marked * f64::from(*counts), ..atom };
            Atoms(part.all_atoms().0.into_iter().map(atom).collect())
        };
        let mut each: Vec<_> = parts.iter().map(marked).collect();
        each.sort_by_key(|atoms| atoms.0.len());
        let mut atoms = each.pop().unwrap_or_default();
        let mut shifts = each.iter().fold(Atoms::zero(1.0), |sum, atoms| sum.plus(atoms));
        if atoms.0.len() * shifts.0.len() <= MOST_LISTED_SUMS {
            (atoms, shifts) = (atoms.plus(&shifts), Atoms::zero(1.0));
        }
        let [floor, top, vacant, error] = [
            total(|part| part.floor),
            total(|part| part.top),
            total(|part| part.vacant),
            total(|part| part.error),
        ];
        Self { vacant, error, shifts, ..Self::new(floor, top, atoms, Shape::Sum(parts)) }
    }

    pub fn transforms(&self, grid: Grid) -> Arc<[Transform]> {
        match &self.kept {
            Some(store)
                if grid.rates <= MOST_KEPT_RATES && !matches!(self.shape, Shape::Sum(_)) =>
            {
                kept(store, grid, || self.transformed(grid))
            }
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
                for (index, (sum, &one)) in
                    all.iter_mut().zip(&*amount.transforms(grid)).enumerate()
                {
                    *sum = count.transform_of_sum(
                        one,
                        grid.rate(index) * amount.floor,
                        grid.rate(index) * self.floor,
                    );
                }
            }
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
