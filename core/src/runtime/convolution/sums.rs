//! The sums of one reward, and a cache of their tables.
//!
//! An answer never depends on what was asked before, so results repeat on any number of threads.

use std::panic::AssertUnwindSafe;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::atoms::ROUNDING;
use super::grid::level_of;
use super::measure::{Maker, Measure, Shared, kept};
use super::plan::{Formulas, Node};
use super::span::{MOST_VARYING_RATES, Span};
use super::table::{LEAST_ERROR, Reading, TabulatedCdf};
use crate::runtime::incomplete::poisson_mass;
use crate::runtime::lanes::Lanes;
use crate::runtime::precise::{Careful, Precision};
use crate::runtime::quadrature::{Cuts, Quadrature, Support};
use crate::runtime::sorting::sort_floats;

/// The finest table of a sum that does not depend on time.
const MOST_RATES: usize = 1 << 17;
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
/// A longer mean wait, or a later time, is taken to be this.
const LONGEST: f64 = 1e30;
/// A wait counts as that for the next block up to this many stages, which its derivatives need.
const MOST_NEXT_STAGES: f64 = 3.0;
/// Past this, the tables of sums that depend on time are forgotten, and made again when needed.
const MOST_BYTES: usize = 512 << 20;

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
    /// It is the mean of each stage of an Erlang wait, over which the lookup itself averages. The
    /// stages and a drift that adds to the sum follow the time and the amount.
    Erlang,
}

/// Tables that differ only in their time, or in their mean wait.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Family {
    node: usize,
    mark: usize,
    /// The bits of the stages and of the drift.
    erlang: Option<[u64; 2]>,
}

/// Clones share their tables.
#[derive(Clone)]
pub struct Sums(Arc<AssertUnwindSafe<Store>>);

#[derive(Default)]
struct Store {
    plan: Vec<Node>,
    shared: Shared,
    /// By the octave of √t.
    spans: Mutex<FxHashMap<(Family, i32), Arc<Span>>>,
    /// By the bits of a time.
    single: Mutex<FxHashMap<(Family, u64), Arc<TabulatedCdf>>>,
    /// Whether the law after the wait has a transform that inverts well.
    stoppable: Mutex<FxHashMap<Family, bool>>,
    breaks: Mutex<FxHashMap<usize, Arc<[f64]>>>,
    bytes: AtomicUsize,
}

impl Sums {
    pub fn new(plan: Vec<Node>) -> Self {
        Self(Arc::new(AssertUnwindSafe(Store { plan, ..Store::default() })))
    }

    /// Pr[S(t) ≤ x], and the mean of the mark where that holds, each with its error.
    pub(crate) fn below(
        &self,
        formulas: Formulas<'_>,
        quadrature: &Quadrature,
        lookup @ Lookup { node, mark, wait }: Lookup,
        place @ [t, x, ..]: [f64; 4],
    ) -> [(f64, f64); 2] {
        let tolerance = (4.0 * quadrature.tolerance).min(LOOSEST_TOLERANCE);
        let Reading { chance, marked, error } = match wait {
            _ if t.is_nan() => Reading { chance: t, marked: t, error: t },
            Wait::Erlang => self.after_wait(formulas, lookup, place, tolerance),
            _ => {
                self.0.read(formulas, Family { node, mark, erlang: None }, wait, [t, x], tolerance)
            }
        };
        let size = x.abs().min(MARK_RANGE * marked.abs() / chance.abs().max(error));
        [(chance, error), (marked, error.max(LEAST_ERROR * chance) * size)]
    }

    /// Averages over an Erlang wait: by the transform where it serves, and else by quadrature.
    fn after_wait(
        &self,
        formulas: Formulas<'_>,
        Lookup { node, mark, .. }: Lookup,
        [interval, x, stages, drift]: [f64; 4],
        tolerance: f64,
    ) -> Reading {
        let store: &Store = &self.0;
        let family = Family { node, mark, erlang: Some([stages, drift].map(f64::to_bits)) };
        let is_stoppable = || store.measure(formulas, family, 1.0).is_some();
        if kept(&store.stoppable, family, is_stoppable) {
            return store.read(formulas, family, Wait::Erlang, [interval, x], tolerance);
        }
        let family = Family { erlang: None, ..family };
        let is_next = interval <= 1.0 && stages <= MOST_NEXT_STAGES;
        let wait = if is_next { Wait::Next } else { Wait::Any };
        // The variable is the wait in units of its mean stage.
        let mut cuts = Cuts::new(Support::HalfLine, stages.max(1.0));
        if drift != 0.0 {
            cuts.at_levels(0.0, &self.breaks(formulas, node), |wait| x - drift * interval * wait);
        }
        let (like, mut quadrature) = (Careful::zero(Precision::Float), Quadrature::COUNTED);
        quadrature.tolerance = tolerance;
        let [chance, marked] = quadrature.integral(like, &mut cuts, false, |waited, _| {
            let (t, density) =
                (interval * waited.first(), poisson_mass(stages - 1.0, waited.first()));
            let read = store.read(formulas, family, wait, [t, x - drift * t], tolerance);
            let size = read.marked.abs() / read.chance.abs().max(read.error).max(f64::MIN_POSITIVE);
            [(read.chance, read.error), (read.marked, read.error * size)]
                .map(|(value, error)| like.measured(density * value).uncertain(density * error))
        });
        Reading { chance: chance.first(), marked: marked.first(), error: chance.error() }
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
            single.retain(|(family, _), _| !self.plan[family.node].varies);
        }
        tables
    }

    fn measure(&self, formulas: Formulas<'_>, family: Family, t: f64) -> Option<Arc<Measure>> {
        let (maker, Family { node, mark, erlang }) = (self.maker(formulas), family);
        match erlang.map(|bits| bits.map(f64::from_bits)) {
            Some([stages, drift]) => maker.stopped(node, mark, [stages, t, drift]).map(Arc::new),
            None => Some(maker.measure(node, mark, t)),
        }
    }

    fn read(
        &self,
        formulas: Formulas<'_>,
        family: Family,
        wait: Wait,
        [t, x]: [f64; 2],
        tolerance: f64,
    ) -> Reading {
        let varies = self.plan[family.node].varies;
        let tables_at = |t: f64| {
            let measure = self.measure(formulas, family, t).expect("it is stoppable at any time");
            self.counted(TabulatedCdf::new(measure))
        };
        let is_next = varies && wait == Wait::Next;
        let t = t.min(if is_next { LATEST } else { LONGEST });
        let tolerance_at = |t: f64| match is_next {
            true => (tolerance * (0.5 * t.exp()).max(1.0)).min(LOOSEST_LATE_TOLERANCE),
            false => tolerance,
        };
        if varies && wait != Wait::Given && (t > 0.0 || wait != Wait::Erlang) {
            // A law at a time is smooth down to t = 0, and one after a wait is not.
            let lowest = if wait == Wait::Erlang { i32::MIN } else { 0 };
            let level = level_of(t.sqrt().next_down()).max(lowest);
            let end = libm::ldexp(1.0, level);
            let ends = [if level == lowest { 0.0 } else { 0.5 * end }, end];
            let span = kept(&self.spans, (family, level), Arc::default);
            if let Some(reading) = span.read(ends, &tables_at, &tolerance_at, t.sqrt(), x) {
                return reading;
            }
        }
        let (t, most_rates) = if varies { (t, MOST_VARYING_RATES) } else { (1.0, MOST_RATES) };
        let tables = kept(&self.single, (family, t.to_bits()), || Arc::new(tables_at(t)));
        tables.read(x, tolerance_at(t), most_rates)
    }
}
