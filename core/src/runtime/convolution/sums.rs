//! The sums of one reward: a cache of their tables, and Chebyshev interpolation between times.
//!
//! An answer never depends on what was asked before, so results repeat on any number of threads.

use std::f64::consts::PI;
use std::panic::AssertUnwindSafe;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use super::atoms::ROUNDING;
use super::measure::{Maker, Shared, kept};
use super::plan::{Formulas, Node};
use super::table::{Reading, TabulatedCdf};
use crate::runtime::lanes::Lanes;
use crate::runtime::quadrature::Quadrature;
use crate::runtime::sorting::sort_floats;

/// The finest table of a sum that does not depend on time.
const MOST_RATES: usize = 1 << 17;
/// That of a sum that does, which needs tables at many times.
const MOST_VARYING_RATES: usize = 1 << 14;
/// However coarse the integral around it, a table is held to this error.
const LOOSEST_TOLERANCE: f64 = 1e-7;
/// The same at late times, whose weight e⁻ᵗ in an average over the wait makes up for it.
const LOOSEST_LATE_TOLERANCE: f64 = 1e-2;
/// Later times are read as this one, as e⁻⁴⁹ leaves nothing of them in that average.
const LATEST: f64 = 49.0;
/// Far out, a mark is taken to be at most this many times its mean below the amount.
const MARK_RANGE: f64 = 1e3;
/// Jumps are sought at 40 times in geometric progression, from 0.002 to 22 block intervals.
const BREAK_TIMES: i32 = 40;
/// An atom whose chance, weighted by e⁻ᵗ, is below this is not worth a cut in an integral.
const LEAST_BREAK: f64 = 1e-13;
/// The Chebyshev nodes of a span of √t. Spans are dyadic parts of the widest.
const TIMES: usize = 16;
const WIDEST_SPAN: f64 = 64.0;
const MOST_HALVINGS: usize = 13;
/// Past this, the tables of sums that depend on time are forgotten, and made again when needed.
const MOST_BYTES: usize = 512 << 20;

/// A Chebyshev node of a span, with its weights in barycentric interpolation and in the two highest
/// coefficients.
struct TimeNode {
    place: f64,
    weight: f64,
    highest: [f64; 2],
}

static NODES: LazyLock<[TimeNode; TIMES]> = LazyLock::new(|| {
    std::array::from_fn(|index| {
        let angle = PI * (index as f64 + 0.5) / TIMES as f64;
        let in_coefficient = |order: usize| (order as f64 * angle).cos() * 2.0 / TIMES as f64;
        TimeNode {
            place: 0.5 - 0.5 * angle.cos(),
            weight: angle.sin() * (-1_f64).powi(index as i32),
            highest: [TIMES - 1, TIMES - 2].map(in_coefficient),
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
    single: Mutex<FxHashMap<(usize, usize, u64), Arc<TabulatedCdf>>>,
    breaks: Mutex<FxHashMap<usize, Arc<[f64]>>>,
    bytes: AtomicUsize,
}

/// A range of √t, in which amounts that spread like √t are smooth.
#[derive(Default)]
struct Span {
    tables: OnceLock<Vec<TabulatedCdf>>,
    halves: OnceLock<Box<[Span; 2]>>,
    /// An integral mostly asks for one amount at many times.
    latest: Mutex<Option<Profile>>,
}

/// What lies below one amount, throughout a span.
struct Profile {
    x: f64,
    tolerance: f64,
    /// The readings at the span's nodes, and their error; none if they do not interpolate well.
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
        let tolerance = (4.0 * quadrature.tolerance).min(LOOSEST_TOLERANCE);
        let Reading { chance, marked, error } =
            self.0.read(formulas, lookup, t.first(), x.first(), tolerance);
        let size = x.first().abs().min(MARK_RANGE * marked.abs() / chance.abs().max(error));
        quadrature.tabled(x, [(chance, error), (marked, error * size)])
    }

    /// The sum's floor and its atoms, in rising order.
    pub(crate) fn breaks(&self, formulas: Formulas<'_>, node: usize) -> Arc<[f64]> {
        let store: &Store = &self.0;
        kept(&store.breaks, node, || {
            let times = if store.plan[node].varies { BREAK_TIMES } else { 1 };
            let mut found = Vec::new();
            for (step, t) in (0..times).map(|step| (step, 2e-3 * 1.27_f64.powi(step))) {
                let measure = store.maker(formulas).measure(node, 0, t);
                let atoms = measure.all_atoms();
                let weighty = atoms.iter().filter(|atom| atom.chance * (-t).exp() > LEAST_BREAK);
                found.extend(weighty.map(|atom| atom.at));
                found.extend((step == 0).then_some(measure.floor));
            }
            sort_floats(&mut found);
            found.dedup_by(|later, kept| *later - *kept <= ROUNDING * kept.abs());
            found.into()
        })
    }
}

impl Store {
    fn maker<'a>(&'a self, formulas: Formulas<'a>) -> Maker<'a> {
        Maker { plan: &self.plan, formulas, shared: &self.shared }
    }

    /// Charges a new CDF to the cache, and evicts all that depend on time if it is full.
    fn counted(&self, tables: TabulatedCdf) -> TabulatedCdf {
        if self.bytes.fetch_add(tables.bytes(), Ordering::Relaxed) > MOST_BYTES {
            self.bytes.store(0, Ordering::Relaxed);
            self.spans.lock().unwrap_or_else(PoisonError::into_inner).clear();
            let mut single = self.single.lock().unwrap_or_else(PoisonError::into_inner);
            single.retain(|&(node, ..), _| !self.plan[node].varies);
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
            |t: f64| self.counted(TabulatedCdf::new(self.maker(formulas).measure(node, mark, t)));
        let is_next = varies && wait == Wait::Next;
        let t = if is_next { t.min(LATEST) } else { t };
        let tolerance_at = |t: f64| match is_next {
            true => (tolerance * (0.5 * t.exp()).max(1.0)).min(LOOSEST_LATE_TOLERANCE),
            false => tolerance,
        };
        if varies && wait != Wait::Given && t.sqrt() < WIDEST_SPAN {
            let whole = kept(&self.spans, (node, mark), Arc::default);
            if let Some(reading) = whole.read(&tables_at, &tolerance_at, t.sqrt(), x) {
                return reading;
            }
        }
        let (t, most_rates) = if varies { (t, MOST_VARYING_RATES) } else { (1.0, MOST_RATES) };
        let tables = kept(&self.single, (node, mark, t.to_bits()), || Arc::new(tables_at(t)));
        tables.read(x, tolerance_at(t), most_rates)
    }
}

impl Span {
    /// Interpolates in the widest span in which this amount's chance is smooth, if there is one.
    fn read(
        &self,
        tables_at: &dyn Fn(f64) -> TabulatedCdf,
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
            let profile = latest.get_or_insert_with(|| Profile::new(tables, x, tolerance));
            if let Some((ref readings, error)) = profile.readings {
                return Some(Reading { error, ..interpolated(readings, (root - start) / width) });
            }
        }
        None
    }
}

impl Profile {
    fn new(tables: &[TabulatedCdf], x: f64, tolerance: f64) -> Self {
        let readings: [Reading; TIMES] =
            std::array::from_fn(|index| tables[index].read(x, tolerance, MOST_VARYING_RATES));
        let coefficient = |order: usize| {
            let nodes = readings.iter().zip(&*NODES);
            nodes.map(|(reading, node)| node.highest[order] * reading.chance).sum::<f64>()
        };
        let unresolved = coefficient(0).abs() + coefficient(1).abs();
        let error = readings.iter().map(|reading| reading.error).fold(0.0, f64::max);
        let is_smooth = unresolved <= tolerance + error;
        Self { x, tolerance, readings: is_smooth.then_some((readings, error + unresolved)) }
    }
}

/// By the barycentric formula.
fn interpolated(readings: &[Reading; TIMES], place: f64) -> Reading {
    /// Stands in for a distance of 0, so that the node's own reading outweighs the others.
    const ON_NODE: f64 = 1e-100;
    let (mut chance, mut marked, mut weights) = (0.0, 0.0, 0.0);
    for (reading, node) in readings.iter().zip(&*NODES) {
        let gap = place - node.place;
        let weight = node.weight / if gap == 0.0 { ON_NODE } else { gap };
        (chance, marked, weights) =
            (chance + weight * reading.chance, marked + weight * reading.marked, weights + weight);
    }
    Reading { chance: chance / weights, marked: marked / weights, error: 0.0 }
}
