//! A table with a column for each value of the regime and a row for each cutoff. It holds the hide
//! chance h and the hidden value W (docs/regimes.md), interpolated in the block rate.
//!
//! They are Laplace transforms, analytic for every rate with a positive real part, so a few nodes
//! cover all rates from 1 to 2. One table then serves every α and γ. It only steers the search:
//! what is reported is evaluated exactly.

use std::cell::RefCell;
use std::f64::consts::{PI, SQRT_2};

use rustc_hash::FxHashMap;

use crate::runtime::State;
use crate::strategy::cutoff::engine::Engine;
use crate::strategy::cutoff::limit::{Limit, lowest_value};
use crate::strategy::cutoff::parts::Reading;
use crate::strategy::cutoff::scan::{LEAST_JUMP, Place, Scan, just_below};
use crate::strategy::{Attacker, Error, Flaw, Watch};

/// Each interpolation node divides the error by about this.
const CONVERGENCE: f64 = 11.0;
const MOST_NODES: usize = 8;
/// Fewer where integrals nest, as each node then costs much.
const FEWEST_NODES: usize = 6;
/// A step between two rows is cut into this many.
const PIECES: usize = 4;
/// The finest relative step in h between rows. A peak's gain is then off by about its square.
const FINEST: f64 = 3e-7;
const FINEST_NUMERIC: f64 = 1e-5;
/// Below this hide chance, the finest step no longer shrinks with h.
const SMALL_CHANCE: f64 = 1e-3;
/// Below this one a formula may have cancelled to noise, so W/h is checked, with a relative slack.
const SUSPECT_CHANCE: f64 = 1e-7;
const SLACK: f64 = 1e-10;

/// The divided differences of h, W, h′ and W′, where W is the objective's.
type Series = [[f64; 4]; MOST_NODES];
/// Newton's basis polynomials at one rate.
pub(super) type Basis = [f64; MOST_NODES];

#[derive(Clone, Copy)]
pub(super) struct Row {
    pub cutoff: f64,
    /// The highest cutoff that is known to hide the same.
    reach: f64,
    /// Whether no cutoff hides more than this row and less than the next.
    pub jumps: bool,
    series: Series,
}

impl Row {
    /// h, W, h′ and W′.
    #[inline]
    pub fn at(&self, basis: &Basis) -> [f64; 4] {
        let add = |sum: [f64; 4], (terms, factor): (&[f64; 4], &f64)| {
            std::array::from_fn(|index| sum[index] + factor * terms[index])
        };
        self.series.iter().zip(basis).fold([0.0; 4], add)
    }

    /// On an honest chain, whose rate is the first node.
    pub fn hide_chance(&self) -> f64 {
        let [[chance, ..], ..] = self.series;
        chance
    }
}

/// One value of the regime.
pub(super) struct Column<'a> {
    pub state: State<&'a dyn Engine>,
    pub limit: Option<Limit>,
    /// How large the objective's part of a block can be on average.
    stake: f64,
    floor: f64,
    knots: Vec<f64>,
    scale: f64,
}

impl Column<'_> {
    /// The value's share of the time.
    pub fn share(&self) -> f64 {
        self.state.share.value()
    }
}

pub(super) struct CutoffTable<'a> {
    pub engine: &'a dyn Engine,
    /// The objective; none for the total.
    pub sources: &'a [usize],
    pub columns: Vec<Column<'a>>,
    /// For each column, from hiding nothing to hiding everything.
    pub rows: Vec<Vec<Row>>,
    /// The step in h, relative to h, below which none is cut.
    finest: f64,
    /// The rates of the nodes, from 1 up.
    rates: Vec<f64>,
    /// By column and cutoff. Searches at nearby shares refine the same steps.
    known: RefCell<FxHashMap<(usize, u64), Series>>,
}

/// The Möbius map of the right half-plane to the unit disc that takes 1 and 2 to opposite points.
fn position(rate: f64) -> f64 {
    (rate - SQRT_2) / (rate + SQRT_2)
}

impl<'a> CutoffTable<'a> {
    pub fn new(
        engine: &'a dyn Engine,
        sources: &'a [usize],
        watch: Watch<'_>,
    ) -> Result<Self, Error> {
        let traits = engine.traits();
        let nodes = if traits.nested_loops > 1 { FEWEST_NODES } else { MOST_NODES };
        // Chebyshev points with both ends, as a gain is smallest where the rate is nearly 1.
        let rates = (1..nodes).map(|node| {
            let at = position(1.0) * (PI * node as f64 / (nodes - 1) as f64).cos();
            SQRT_2 * (1.0 + at) / (1.0 - at)
        });
        let mut table = Self {
            engine,
            sources,
            columns: Vec::new(),
            rows: Vec::new(),
            finest: if traits.numeric { FINEST_NUMERIC } else { FINEST },
            rates: [1.0].into_iter().chain(rates).collect(),
            known: RefCell::default(),
        };
        let states = engine.states();
        for (column, &state) in states.iter().enumerate() {
            let [from, to] = [column, column + 1].map(|done| done as f64 / states.len() as f64);
            table.add(state, watch.part(from, to))?;
        }
        Ok(table)
    }

    /// Adds a column, with rows where a static search would look.
    fn add(&mut self, state: State<&'a dyn Engine>, watch: Watch<'_>) -> Result<(), Error> {
        let bystander = Attacker { alpha: 0.0, gamma: 0.0 };
        let scan = Scan::new(state.reward, self.sources, bystander, false, watch.part(0.0, 0.2))?;
        let (limit, Scan { floor, knots, scale, samples, .. }) = (lowest_value(&scan), scan);
        self.columns.push(Column { state, limit, stake: 0.0, floor, knots, scale });
        let mut rows: Vec<Row> = Vec::new();
        for (done, sample) in samples.iter().enumerate() {
            watch.report(0.2 + 0.8 * done as f64 / samples.len() as f64)?;
            let jumps = sample.place == Place::BelowKnot || done == 0 || done + 2 >= samples.len();
            let row = self.row(self.rows.len(), sample.outcome.cutoff, jumps);
            if !row.series.as_flattened().iter().all(|term| term.is_finite()) {
                let [[chance, ..], ..] = row.series;
                return Err(match state.reward.traits().nested_loops {
                    0 => Error::NotFinite(0.0),
                    _ if chance.is_nan() => Error::Unsound(0.0, Flaw::Chance),
                    _ => Error::Unresolved(0.0),
                });
            }
            match rows.last_mut() {
                Some(last) if last.series == row.series => {
                    (last.reach, last.jumps) = (row.reach, jumps)
                }
                _ => rows.push(row),
            }
        }
        let values = rows.iter().map(|&Row { series: [[_, value, ..], ..], .. }| value.abs());
        self.columns[self.rows.len()].stake = values.fold(0.0, f64::max);
        self.rows.push(rows);
        Ok(())
    }

    pub fn basis(&self, rate: f64) -> Basis {
        let (mut basis, mut product, at) = ([0.0; MOST_NODES], 1.0, position(rate));
        for (place, &node) in basis.iter_mut().zip(&self.rates) {
            (*place, product) = (product, product * (at - position(node)));
        }
        basis
    }

    /// The size of the terms of a gain: what the blocks that a miner hides can be worth.
    pub fn stake(&self, attacker: Attacker, hide_chance: f64) -> f64 {
        let each = self.columns.iter().map(|column| column.stake * hide_chance.min(column.share()));
        let most = self.columns.iter().map(|column| column.stake * hide_chance).fold(0.0, f64::max);
        attacker.alpha * most.min(each.sum())
    }

    /// By how much of the stake the polynomials can make a search fall short.
    /// A peak is flat, so that is about the square of their error.
    pub fn shortfall(&self) -> f64 {
        (10.0 * self.finest.powi(2)).max(1e4 * CONVERGENCE.powi(-2 * self.rates.len() as i32))
    }

    fn row(&self, column: usize, cutoff: f64, jumps: bool) -> Row {
        let mut known = self.known.borrow_mut();
        let series = known.entry((column, cutoff.to_bits()));
        let series = *series.or_insert_with(|| self.series(&self.columns[column], cutoff));
        Row { cutoff, reach: cutoff, jumps, series }
    }

    fn series(&self, column: &Column<'_>, cutoff: f64) -> Series {
        let (reward, redraw_rate) = (column.state.reward, self.engine.redraw_rate(0.0));
        let mut series = Series::default();
        for (terms, &rate) in series.iter_mut().zip(&self.rates) {
            let both = [rate, rate + redraw_rate]
                .map(|rate| f64::hiding(reward, self.sources, cutoff, rate));
            terms.copy_from_slice(both.as_flattened());
        }
        let [[honest_chance, ..], ..] = series;
        if honest_chance < SUSPECT_CHANCE {
            let ([chance, value], slack) =
                (f64::hiding(reward, &[], cutoff, 1.0), SLACK * cutoff.abs());
            if !(column.floor - slack..=cutoff + slack).contains(&(value / chance)) {
                return Series::default();
            }
        }
        // Newton's divided differences, in place.
        for order in 1..self.rates.len() {
            for node in (order..self.rates.len()).rev() {
                let width = position(self.rates[node]) - position(self.rates[node - order]);
                series[node] = std::array::from_fn(|term| {
                    (series[node][term] - series[node - 1][term]) / width
                });
            }
        }
        series
    }

    /// New rows between two neighbours: at knots if there are any, and none if the step is fine.
    pub fn between(&self, column: usize, low: &Row, high: &Row) -> Vec<Row> {
        let Column { knots, scale, .. } = &self.columns[column];
        let (width, step) = (high.cutoff - low.reach, high.hide_chance() - low.hide_chance());
        if low.jumps || low.reach >= just_below(high.cutoff, *scale) {
            return Vec::new();
        }
        let later = &knots[knots.partition_point(|&knot| knot <= low.reach)..];
        let knots = &later[..later.partition_point(|&knot| knot < high.cutoff)];
        let mut rows = Vec::new();
        if knots.is_empty() && step > self.finest * high.hide_chance().max(SMALL_CHANCE) {
            let cutoffs = (1..PIECES).map(|piece| low.reach + width * piece as f64 / PIECES as f64);
            rows.extend(cutoffs.map(|cutoff| self.row(column, cutoff, false)));
        }
        let count = knots.len().min(PIECES);
        for knot in (0..count).map(|rank| knots[(2 * rank + 1) * knots.len() / (2 * count)]) {
            let [below, at] = [(just_below(knot, *scale), true), (knot, false)]
                .map(|(cutoff, jumps)| self.row(column, cutoff, jumps));
            let jump = at.hide_chance() - below.hide_chance();
            if jump > LEAST_JUMP * at.hide_chance() && below.cutoff > low.reach {
                rows.push(below);
            }
            rows.push(at);
        }
        rows
    }
}
