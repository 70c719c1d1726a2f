//! Ever finer grids, and what the results on them say about the limit.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::ages::Reach;
use super::law::Law;
use super::stakes::{Grid, Spacing, lattice_stakes, lattice_step};
use super::table::{Table, VAST};
use crate::runtime::ENDLESS;
use crate::strategy::error::Error;

/// The finest level, and the most of each kind of work on one grid. They keep a search within
/// about 200 MiB.
const MOST_LEVELS: u32 = 14;
const MOST_SUMS: usize = 1_500_000;
const MOST_STATES: usize = 3_000_000;
const MOST_MOVES: usize = 150_000_000;

/// A table, and the spacing of stakes that suits it once that is needed.
type Tabulated = (Arc<Table>, Arc<OnceLock<Spacing>>);

/// The grids of one reward. Its tables are made once, and serve every miner.
pub(super) struct Levels<'a> {
    pub law: Law<'a>,
    /// The table of a reward with few values, and the amount that they are all multiples of.
    exact: Option<Tabulated>,
    lattice: Option<f64>,
    /// For each reach, the tables from level 0 up.
    tables: Mutex<Vec<(Reach, Vec<Tabulated>)>>,
}

fn tabulated(table: Table) -> Tabulated {
    (Arc::new(table), Arc::default())
}

impl<'a> Levels<'a> {
    pub fn new(law: Law<'a>) -> Self {
        let exact = (law.ignores_time && law.unit > 0.0).then(|| Table::exact(&law)).flatten();
        let lattice = exact.as_ref().and_then(lattice_step);
        Self { law, exact: exact.map(tabulated), lattice, tables: Mutex::default() }
    }

    pub fn is_lattice(&self) -> bool {
        self.lattice.is_some()
    }

    /// What a search on this level may leave out of the revenue, as a share of it.
    pub fn neglect(&self, level: u32, tolerance: f64) -> f64 {
        match self.lattice {
            Some(_) => (tolerance / 32.0).max(1e-14),
            None => (5e-5 / 4_f64.powi(level as i32)).max(1e-13),
        }
    }

    /// The share of the revenue that the changes between levels need not show: what is neglected,
    /// and where a boundary happens to fall between two worths.
    pub fn unseen(&self, level: u32, tolerance: f64) -> f64 {
        self.neglect(level, tolerance) * if self.exact.is_some() { 1.0 } else { 8.0 }
    }

    fn table(&self, reach: Reach, level: u32) -> Option<Tabulated> {
        if self.exact.is_some() {
            return self.exact.clone();
        }
        let mut all = self.tables.lock().unwrap_or_else(PoisonError::into_inner);
        let index = all.iter().position(|(made_for, _)| *made_for == reach).unwrap_or_else(|| {
            // A reward that grows very fast needs other tables at every α.
            all.truncate(3);
            all.push((reach, Vec::new()));
            all.len() - 1
        });
        let tables = &mut all[index].1;
        for next in tables.len() as u32..=level {
            let coarser = tables.last().map(|(table, _)| &**table);
            tables.push(tabulated(Table::new(&self.law, reach, next, coarser)?));
        }
        Some(tables[level as usize].clone())
    }

    pub fn grid(&self, alpha: f64, reach: Reach, level: u32) -> Result<Grid, Error> {
        if self.law.unit * VAST >= ENDLESS {
            return Err(Error::NotFinite(alpha));
        }
        let (table, spacing) = self.table(reach, level).ok_or(Error::Unresolved(alpha))?;
        let stakes = match self.lattice {
            Some(step) => lattice_stakes(&table, step, alpha, level),
            None => spacing.get_or_init(|| Spacing::new(&table)).stakes(&table, alpha, level),
        };
        Ok(Grid::new(table, stakes))
    }

    /// Whether the level after this grid's is within the limits. `states` is how many pairs of
    /// stake and depth were solved on this one.
    pub fn can_refine(&self, grid: &Grid, level: u32, states: usize) -> bool {
        let table = &grid.table;
        let sums = 2 * grid.stakes.len() * table.worths.len() * if table.exact { 1 } else { 2 };
        let within = sums <= MOST_SUMS
            && 2 * states <= MOST_STATES
            && 2 * sums * table.ages.len() <= MOST_MOVES;
        level < 2 + u32::from(table.exact && !self.is_lattice()) || within && level < MOST_LEVELS
    }

    /// For a result of about the size `scale`.
    pub fn sequence(&self, scale: f64) -> Sequence {
        let convergence = match (self.lattice, &self.exact) {
            (Some(_), _) => Convergence::Fast,
            (None, Some(_)) => Convergence::Erratic,
            (None, None) => Convergence::Quadratic,
        };
        Sequence { values: Vec::new(), scale, convergence }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Convergence {
    /// On a lattice, where each level takes in races twice as long.
    Fast,
    /// With the square of the cells' width.
    Quadratic,
    /// With atoms off any lattice, which nothing smooths.
    Erratic,
}

/// One result, level by level.
#[derive(Clone)]
pub(super) struct Sequence {
    pub values: Vec<f64>,
    scale: f64,
    convergence: Convergence,
}

impl Sequence {
    /// If each change is a quarter of the last, a third of the last is still to come.
    pub fn limit(&self) -> f64 {
        match self.values[..] {
            [.., before, last] if self.convergence == Convergence::Quadratic => {
                last + (last - before) / 3.0
            }
            [.., last] => last,
            [] => f64::NAN,
        }
    }

    /// Kinks make the changes irregular, so one small change is not trusted by itself. The more
    /// closely and the longer each change is a quarter of the last, the more the limit is trusted.
    pub fn error(&self) -> f64 {
        let changes: Vec<f64> = self.values.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let surprise = |before: f64, last: f64| (4.0 * last - before).abs() / 3.0;
        let cautious = |before: f64, last: f64| (last.abs() / 2.0).max(before.abs() / 8.0);
        match (self.convergence, &changes[..]) {
            (Convergence::Fast, &[.., before, last]) => last.abs().max(before.abs() / 64.0),
            (Convergence::Erratic, &[.., first, before, last]) => {
                2.0 * last.abs().max(before.abs() / 2.0).max(first.abs() / 8.0)
            }
            (Convergence::Quadratic, &[.., first, before, last]) => {
                let regular =
                    surprise(before, last) + surprise(first, before) / 4.0 + last.abs() / 16.0;
                cautious(before, last).min(regular)
            }
            (Convergence::Quadratic, &[before, last]) => {
                cautious(before, last).min(surprise(before, last) + last.abs() / 4.0)
            }
            // Two grids serve only a loose tolerance.
            (Convergence::Quadratic, &[only]) => only.abs() + 2e-4 * self.scale,
            _ => f64::INFINITY,
        }
    }
}
