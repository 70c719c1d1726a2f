//! The sums of one reward, with all that has been worked out about them.
//!
//! An answer never depends on what was asked before, so results repeat on any number of threads.

use std::f64::consts::PI;
use std::panic::AssertUnwindSafe;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use super::measure::{Maker, Shared, kept};
use super::plan::{Formulas, Node};
use super::table::{Reading, Tables};
use crate::runtime::lanes::Lanes;
use crate::runtime::quadrature::Quadrature;

/// The finest tables of a sum that does not depend on time, and of one that does.
const MOST_RATES: [usize; 2] = [1 << 17, 1 << 14];
/// An average over time has nothing left by then.
const LATEST: f64 = 49.0;
const TIMES: usize = 16;
const WIDEST_SPAN: f64 = 64.0;
const MOST_HALVINGS: usize = 13;
/// Past this, the tables of sums that depend on time are forgotten, and made again when needed.
const MOST_BYTES: usize = 512 << 20;

/// A Chebyshev node of a span, with its weights in interpolation and in the two highest coefficients.
struct Moment {
    place: f64,
    weight: f64,
    highest: [f64; 2],
}

static NODES: LazyLock<[Moment; TIMES]> = LazyLock::new(|| {
    std::array::from_fn(|index| {
        let angle = PI * (index as f64 + 0.5) / TIMES as f64;
        Moment {
            place: 0.5 - 0.5 * angle.cos(),
            weight: angle.sin() * (-1_f64).powi(index as i32),
            highest: [1, 2]
                .map(|below| ((TIMES - below) as f64 * angle).cos() * 2.0 / TIMES as f64),
        }
    })
});

/// Which sum is asked about, and how.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Lookup {
    pub node: usize,
    pub mark: usize,
    pub wait: Wait,
}

/// What becomes of the time that a sum is looked up at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Wait {
    Given,
    /// It is averaged over the wait for the next block, in which late times count for little.
    Next,
    /// It is averaged over in some other way.
    Any,
}

/// Clones share their tables.
#[derive(Clone)]
pub struct Sums(Arc<AssertUnwindSafe<Store>>);

struct Store {
    plan: Vec<Node>,
    shared: Shared,
    /// By node and mark.
    spans: Mutex<FxHashMap<(usize, usize), Arc<Span>>>,
    /// By node, mark and the bits of a time.
    single: Mutex<FxHashMap<(usize, usize, u64), Arc<Tables>>>,
    breaks: Mutex<FxHashMap<usize, Arc<[f64]>>>,
    bytes: AtomicUsize,
}

/// A range of √t, in which amounts that spread like √t are smooth.
#[derive(Default)]
struct Span {
    tables: OnceLock<Vec<Tables>>,
    halves: OnceLock<Box<[Span; 2]>>,
    /// An integral mostly asks for one amount at many times.
    latest: Mutex<Option<Profile>>,
}

/// What lies below one amount, throughout a span.
struct Profile {
    x: f64,
    tolerance: f64,
    /// At the span's nodes, and their error; none if it is not smooth enough.
    readings: Option<([Reading; TIMES], f64)>,
}

impl Sums {
    pub fn new(plan: Vec<Node>) -> Self {
        let (shared, spans, single, breaks, bytes) = Default::default();
        Self(Arc::new(AssertUnwindSafe(Store { plan, shared, spans, single, breaks, bytes })))
    }

    /// Pr[S(t) ≤ x], and the mean of the mark where that holds.
    pub(crate) fn below<V: Lanes>(
        &self,
        formulas: Formulas<'_>,
        quadrature: &mut Quadrature,
        lookup: Lookup,
        [t, x]: [V; 2],
    ) -> [V; 2] {
        let tolerance = (4.0 * quadrature.tolerance).min(1e-7);
        let Reading { chance, marked, error } =
            self.0.read(formulas, lookup, t.first(), x.first(), tolerance);
        let error = quadrature.feel(error, chance);
        // Far out, what a mark can lose is bounded by its mean there.
        let size = x.first().abs().min(1e3 * marked.abs() / chance.abs().max(error));
        [x.measured(chance).uncertain(error), x.measured(marked).uncertain(error * size)]
    }

    /// The sum's floor and its atoms, in rising order.
    pub(crate) fn breaks(&self, formulas: Formulas<'_>, node: usize) -> Arc<[f64]> {
        let store: &Store = &self.0;
        kept(&store.breaks, node, || {
            let times = if store.plan[node].varies { 40 } else { 1 };
            let mut found = Vec::new();
            for (step, t) in (0..times).map(|step| (step, 2e-3 * 1.27_f64.powi(step))) {
                let measure = store.maker(formulas).measure(node, 0, t);
                let weighty = measure
                    .all_atoms()
                    .0
                    .into_iter()
                    .filter(|atom| atom.chance * (-t).exp() > 1e-13);
                found.extend(
                    weighty.map(|atom| atom.at).chain((step == 0).then_some(measure.floor)),
                );
            }
            found.sort_by(f64::total_cmp);
            found.dedup_by(|later, kept| *later - *kept <= 1e-14 * kept.abs());
            found.into()
        })
    }
}

impl Store {
    fn maker<'a>(&'a self, formulas: Formulas<'a>) -> Maker<'a> {
        Maker { plan: &self.plan, formulas, shared: &self.shared }
    }

    fn counted(&self, tables: Tables) -> Tables {
        if self.bytes.fetch_add(tables.bytes(), Ordering::Relaxed) > MOST_BYTES {
            self.bytes.store(0, Ordering::Relaxed);
            self.spans.lock().unwrap_or_else(PoisonError::into_inner).clear();
            let mut single = self.single.lock().unwrap_or_else(PoisonError::into_inner);
            single.retain(|key, _| !self.plan[key.0].varies);
        }
        tables
    }

    fn read(
        &self,
        formulas: Formulas<'_>,
        Lookup { node, mark, wait }: Lookup,
        t: f64,
        x: f64,
        tolerance: f64,
    ) -> Reading {
        let varies = self.plan[node].varies;
        let tables_at =
            |t: f64| self.counted(Tables::new(self.maker(formulas).measure(node, mark, t)));
        let is_next = varies && wait == Wait::Next;
        let t = if is_next { t.min(LATEST) } else { t };
        let tolerance_at = |t: f64| {
            if is_next { (tolerance * (0.5 * t.exp()).max(1.0)).min(1e-2) } else { tolerance }
        };
        if varies && wait != Wait::Given && t.sqrt() < WIDEST_SPAN {
            let whole = kept(&self.spans, (node, mark), Arc::default);
            if let Some(reading) = whole.read(&tables_at, &tolerance_at, t.sqrt(), x) {
                return reading;
            }
        }
        let t = if varies { t } else { 1.0 };
        let tables = kept(&self.single, (node, mark, t.to_bits()), || Arc::new(tables_at(t)));
        tables.read(x, tolerance_at(t), MOST_RATES[usize::from(varies)])
    }
}

impl Span {
    /// Interpolates in the widest span in which this amount's chance is smooth, if there is one.
    fn read(
        &self,
        tables_at: &dyn Fn(f64) -> Tables,
        tolerance_at: &dyn Fn(f64) -> f64,
        root: f64,
        x: f64,
    ) -> Option<Reading> {
        let (mut span, mut start, mut width) = (self, 0.0, WIDEST_SPAN);
        for _ in 0..MOST_HALVINGS {
            width /= 2.0;
            let later = root > start + width;
            start += width * f64::from(later);
            span = &span.halves.get_or_init(Box::default)[usize::from(later)];
            if width > start.max(1.0) {
                continue;
            }
            let tables = span.tables.get_or_init(|| {
                NODES.iter().map(|node| tables_at((start + node.place * width).powi(2))).collect()
            });
            let tolerance = tolerance_at(start * start);
            let mut latest = span.latest.lock().unwrap_or_else(PoisonError::into_inner);
            latest.take_if(|known| (known.x, known.tolerance) != (x, tolerance));
            if let Some((readings, error)) =
                &latest.get_or_insert_with(|| Profile::new(tables, x, tolerance)).readings
            {
                return Some(Reading {
                    error: *error,
                    ..interpolated(readings, (root - start) / width)
                });
            }
        }
        None
    }
}

impl Profile {
    fn new(tables: &[Tables], x: f64, tolerance: f64) -> Self {
        let readings: [Reading; TIMES] =
            std::array::from_fn(|index| tables[index].read(x, tolerance, MOST_RATES[1]));
        let coefficient = |order: usize| {
            readings
                .iter()
                .zip(&*NODES)
                .map(|(reading, node)| node.highest[order] * reading.chance)
                .sum::<f64>()
        };
        let unresolved = coefficient(0).abs() + coefficient(1).abs();
        let error = readings.iter().map(|reading| reading.error).fold(0.0, f64::max);
        Self {
            x,
            tolerance,
            readings: (unresolved <= tolerance + error).then_some((readings, error + unresolved)),
        }
    }
}

/// By the barycentric formula.
fn interpolated(readings: &[Reading; TIMES], place: f64) -> Reading {
    let (mut chance, mut marked, mut weights) = (0.0, 0.0, 0.0);
    for (reading, node) in readings.iter().zip(&*NODES) {
        let weight =
            node.weight / Some(place - node.place).filter(|&gap| gap != 0.0).unwrap_or(1e-100);
        (chance, marked, weights) =
            (chance + weight * reading.chance, marked + weight * reading.marked, weights + weight);
    }
    Reading { chance: chance / weights, marked: marked / weights, error: 0.0 }
}
