//! The sums of one reward, and a cache of their tables.
//!
//! An answer never depends on what was asked before, so results repeat on any number of threads.

use std::panic::AssertUnwindSafe;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::atoms::ROUNDING;
use super::grid::level_of;
use super::maker::{Maker, Shared};
use super::measure::{Measure, kept};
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
/// Later times, in mean waits, are read as this one, as e⁻⁴⁹ leaves nothing of them in that average.
const LATEST: f64 = 49.0;
/// Jumps are sought at 40 times in geometric progression, from 0.002 to 22 block intervals.
const BREAK_TIMES: i32 = 40;
/// An atom whose chance, weighted by e⁻ᵗ, is below this is not worth a cut in an integral.
const LEAST_BREAK: f64 = 1e-13;
/// A mean wait is taken to lie between these, and a time to be no later.
const SHORTEST: f64 = 1e-30;
const LONGEST: f64 = 1e30;
/// A wait of up to this many stages is about as long as one.
const FEW_STAGES: f64 = 4.0;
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
    /// By the octave of the mean wait: the amount from which a stopped stream's table serves.
    served: Mutex<FxHashMap<(Family, i32), f64>>,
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
        let family = Family { node, mark, erlang: None };
        let read @ Reading { chance, marked, error } = match wait {
            _ if t.is_nan() => Reading { chance: t, marked: t, error: t },
            Wait::Given => self.0.read_singly(formulas, family, [t, x], tolerance),
            Wait::Next => self.0.read(formulas, family, Some(1.0), [t, x], tolerance),
            Wait::Any => self.0.read(formulas, family, None, [t, x], tolerance),
            Wait::Erlang => self.after_wait(formulas, lookup, place, tolerance),
        };
        [(chance, error), (marked, error.max(LEAST_ERROR * chance) * read.mark_size(x))]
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
        let interval = interval.clamp(SHORTEST, LONGEST);
        // The longest mean wait of the span that this one is in.
        let level = 2 * span_of(interval);
        let served = || store.served_from(formulas, family, libm::ldexp(1.0, level));
        if x >= kept(&store.served, (family, level), served) {
            return store.read(formulas, family, None, [interval, x], tolerance);
        }
        let family = Family { erlang: None, ..family };
        // A power of two, so that waits of about the same length share their nodes.
        let scale =
            libm::ldexp(1.0, level_of((interval * (stages / FEW_STAGES).ceil()).next_down()));
        let mut cuts = Cuts::new(Support::HalfLine, scale);
        if drift != 0.0 {
            cuts.at_levels(0.0, &self.breaks(formulas, node), |t| x - drift * t);
        }
        let (like, mut quadrature) = (Careful::zero(Precision::Float), Quadrature::COUNTED);
        quadrature.tolerance = tolerance;
        let [chance, marked] = quadrature.integral(like, &mut cuts, false, |t, _| {
            let (t, density) =
                (t.first(), poisson_mass(stages - 1.0, t.first() / interval) / interval);
            let read = store.read(formulas, family, Some(scale), [t, x - drift * t], tolerance);
            [(read.chance, read.error), (read.marked, read.error * read.mark_size(x))]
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

    /// A drift turns the atoms of stopped streams into kinks, which a table resolves slowly. So it
    /// serves from well past the last of them.
    fn served_from(&self, formulas: Formulas<'_>, family: Family, interval: f64) -> f64 {
        let still = Family { erlang: family.erlang.map(|[stages, _]| [stages, 0]), ..family };
        match [family, still].map(|family| self.measure(formulas, family, interval)) {
            [Some(_), Some(measure)] => match measure.all_atoms().ends() {
                Some((_, last)) if family != still && last > measure.floor => {
                    2.0 * last - measure.floor
                }
                _ => f64::NEG_INFINITY,
            },
            _ => f64::INFINITY,
        }
    }

    fn tables_at(&self, formulas: Formulas<'_>, family: Family, t: f64) -> TabulatedCdf {
        let measure = self.measure(formulas, family, t).expect("a longer wait has a measure");
        self.counted(TabulatedCdf::new(measure))
    }

    /// From tables for just this time.
    fn read_singly(
        &self,
        formulas: Formulas<'_>,
        family: Family,
        [t, x]: [f64; 2],
        tolerance: f64,
    ) -> Reading {
        let varies = self.plan[family.node].varies;
        let (t, most_rates) = if varies { (t, MOST_VARYING_RATES) } else { (1.0, MOST_RATES) };
        let make = || Arc::new(self.tables_at(formulas, family, t));
        kept(&self.single, (family, t.to_bits()), make).read(x, tolerance, most_rates)
    }

    /// Interpolated in time where that is as good. `mean_wait` bounds that of a wait which the
    /// reading is averaged over, in which late times count for little.
    fn read(
        &self,
        formulas: Formulas<'_>,
        family: Family,
        mean_wait: Option<f64>,
        [t, x]: [f64; 2],
        tolerance: f64,
    ) -> Reading {
        if !self.plan[family.node].varies {
            return self.read_singly(formulas, family, [t, x], tolerance);
        }
        let t = t.min(mean_wait.map_or(LONGEST, |mean| LATEST * mean));
        let tolerance_at = |t: f64| match mean_wait {
            Some(mean) => {
                (tolerance * (0.5 * (t / mean).exp()).max(1.0)).min(LOOSEST_LATE_TOLERANCE)
            }
            None => tolerance,
        };
        // A law at a time is smooth down to t = 0, and one after a wait is not.
        let lowest = if family.erlang.is_some() { i32::MIN } else { 0 };
        let level = span_of(t).max(lowest);
        let end = libm::ldexp(1.0, level);
        let ends = [if level == lowest { 0.0 } else { 0.5 * end }, end];
        let span = kept(&self.spans, (family, level), Arc::default);
        span.read(ends, &|t| self.tables_at(formulas, family, t), &tolerance_at, t.sqrt(), x)
            .unwrap_or_else(|| self.read_singly(formulas, family, [t, x], tolerance_at(t)))
    }
}

/// The least n for which √t ≤ 2ⁿ.
fn span_of(t: f64) -> i32 {
    level_of(t.sqrt().next_down())
}
