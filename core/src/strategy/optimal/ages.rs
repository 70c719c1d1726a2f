//! The grid of ages, and the wait for the next block on it.
//!
//! A function of age is linear between nodes and constant past the last. The wait is integrated
//! exactly, cell by cell, which takes one backward recursion since it is exponential.

use super::law::Law;
use super::tally::{Quad, TIE, Tally};

/// How far the ages reach, and how much the late ones matter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Reach {
    /// No policy spends more than about e^(−decay·s) of its time at ages above s.
    pub decay: f64,
    /// Whether any age matters however rare it is, as at margin 0.
    pub endless: bool,
}

pub(super) const LONGEST_HORIZON: f64 = 600.0;
const COMMON_DECAY: f64 = 0.5;

impl Reach {
    /// A race that lasts j honest blocks is won with a chance that falls as (α/(1−α))ʲ, which
    /// leaves a decay of 1 − α at least. One decay serves every α unless the reward outgrows it.
    pub fn new(law: &Law<'_>, alpha: f64) -> Self {
        let common = Self { decay: COMMON_DECAY, endless: false };
        if law.ignores_time || common.horizon(law, 1e-7) < 100.0 {
            return common;
        }
        Self { decay: 1.0 - alpha, endless: false }
    }

    /// Whether the reward grows too fast for the decay that serves every α.
    pub fn is_outgrown(self) -> bool {
        self.decay > COMMON_DECAY
    }

    /// The age past which less than `neglect` of the revenue is earned.
    fn horizon(self, law: &Law<'_>, neglect: f64) -> f64 {
        let ages = std::iter::successors(Some(8.0), |age| Some(age * 1.125));
        let (mut horizon, mut quiet) = (8.0, 0);
        for age in ages.take_while(|&age| age < LONGEST_HORIZON) {
            let mean = law.mean_at(age);
            if !mean.is_finite() || quiet == 8 {
                break;
            }
            quiet += 1;
            if (1.0 + mean) * (-self.decay * age).exp() > neglect {
                (horizon, quiet) = (age, 0);
            }
        }
        horizon
    }

    /// How much an error at this age counts.
    pub fn importance(self, age: f64) -> f64 {
        (-self.decay * age).exp().max(if self.endless { 0.01 } else { 0.0 })
    }

    /// The nodes, from 0 up. Each level halves every cell of the one before.
    pub fn ages(self, law: &Law<'_>, level: u32, neglect: f64) -> Vec<f64> {
        if law.ignores_time {
            return vec![0.0];
        }
        let (horizon, mut edges) = (self.horizon(law, neglect), vec![0.0]);
        let mut age = 0.0;
        while age < horizon {
            let next = age + (0.5 * (age / 4.5).exp()).min(4.0);
            self.split(law, [age, next], &mut edges);
            age = next;
        }
        if self.endless {
            let far = std::iter::successors(Some(4.0 * age), |age| Some(4.0 * age));
            let moves = |age: &f64| (law.mean_at(*age) - law.mean_at(age / 4.0)).abs() > 1e-9;
            let mut far: Vec<f64> = far
                .take_while(|&age| age < 1e12 && law.slice(2.0 * age, &[1.0]).is_some())
                .collect();
            far.truncate(far.iter().rposition(moves).map_or(0, |last| last + 1));
            edges.extend(far);
        }
        let parts = 1_u32 << level;
        let halved = edges.windows(2).flat_map(|cell| {
            (0..parts)
                .map(|part| cell[0] + (cell[1] - cell[0]) * f64::from(part) / f64::from(parts))
        });
        halved.chain(edges.last().copied()).collect()
    }

    /// Adds a cell's upper edge, and more edges within it where the mean is steep or bends.
    fn split(self, law: &Law<'_>, [start, end]: [f64; 2], edges: &mut Vec<f64>) {
        let width = end - start;
        let [a, b, c] = [1e-3, 0.5, 1.0].map(|part| law.mean_at(start + part * width));
        let weight = (-self.decay * start).exp();
        let steep = ((b - a).abs() + (c - b).abs()) * width.min(0.5) * weight > 0.4;
        let bent = (a - 2.0 * b + c).abs() * weight > 0.008;
        if steep && width > 0.01 || bent && width > 0.07 {
            self.split(law, [start, start + width / 2.0], edges);
            self.split(law, [start + width / 2.0, end], edges);
        } else {
            edges.push(end);
        }
    }
}

/// Where a wait that has lasted to the start of a cell ends.
#[derive(Clone, Copy)]
pub(super) struct Cell {
    /// The cell's width in mean intervals.
    span: Quad,
    /// The chance that it ends within the cell, shared between the cell's two ends.
    pub ends: [Quad; 2],
    /// The chance that it outlasts the cell.
    pub beyond: Quad,
}

impl Cell {
    /// The part of `ends` from the cell's first `part`.
    fn ends_within(span: Quad, part: f64) -> [Quad; 2] {
        let within = (span * -part).exp_m1() * -1.0;
        let late = within * span.recip() - (Quad::ONE - within) * part;
        [within - late, late]
    }

    /// The part of `ends` where a function with these values at the two ends is positive.
    /// Cutting a cell where the sign changes keeps the policy continuous in the prices.
    #[inline(always)]
    pub fn ends_where_positive(&self, early: f64, late: f64) -> [Quad; 2] {
        match (early > TIE, late > TIE) {
            (true, true) => self.ends,
            (false, false) => [Quad::ZERO; 2],
            _ => self.cut(early, late),
        }
    }

    #[cold]
    fn cut(&self, early: f64, late: f64) -> [Quad; 2] {
        let first = Self::ends_within(self.span, (early - TIE) / (early - late));
        if early > TIE { first } else { [self.ends[0] - first[0], self.ends[1] - first[1]] }
    }
}

/// The wait for the next block, with one cell for each age. The last cell has no end.
#[derive(Default)]
pub(super) struct Clock {
    pub cells: Vec<Cell>,
}

impl Clock {
    pub fn new(ages: &[f64], intervals: Quad) -> Self {
        let bounded = ages.windows(2).map(|cell| {
            let span = intervals.recip() * (cell[1] - cell[0]);
            Cell {
                span,
                ends: Cell::ends_within(span, 1.0),
                beyond: span.map(|span| (-span).exp()),
            }
        });
        let last = Cell { span: Quad::ONE, ends: [Quad::ONE, Quad::ZERO], beyond: Quad::ZERO };
        Self { cells: bounded.chain([last]).collect() }
    }

    /// Turns what each cell yields to a wait that reaches it into what a wait from each age yields.
    #[inline(always)]
    pub fn accumulate<T: Tally>(&self, yields: &mut [T]) {
        let mut later = T::ZERO;
        for (cell, own) in self.cells.iter().zip(yields).rev() {
            later = *own + later.weighted(cell.beyond);
            *own = later;
        }
    }

    /// Replaces f(s) by E f(s + wait)⁺.
    #[inline(always)]
    pub fn expect_positive<T: Tally>(&self, values: &mut [T]) {
        let (mut later, mut late) = (T::ZERO, values[values.len() - 1]);
        for (cell, own) in self.cells.iter().zip(values).rev() {
            let ends = cell.ends_where_positive(own.value(), late.value());
            later = own.weighted(ends[0]) + late.weighted(ends[1]) + later.weighted(cell.beyond);
            late = std::mem::replace(own, later);
        }
    }

    /// From chances of the ages now, and with a further wait after each with the chance `again`:
    /// how often a wait reaches each cell, and how often one ends at each age.
    pub fn advance(&self, now: &[Quad], again: f64) -> [Vec<Quad>; 2] {
        let (mut passing, mut late) = (Quad::ZERO, Quad::ZERO);
        let (reached, ended) = (self.cells.iter().zip(now))
            .map(|(cell, &starting)| {
                let reached =
                    (passing + starting + late * again) * (cell.ends[0] * again).repeated();
                let ended = late + reached * cell.ends[0];
                (passing, late) = (reached * cell.beyond, reached * cell.ends[1]);
                (reached, ended)
            })
            .unzip();
        [reached, ended]
    }
}
