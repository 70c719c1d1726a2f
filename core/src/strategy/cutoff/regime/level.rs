//! The best rows at one hide chance.
//!
//! The hide chance h fixes the block rate. The gain is then a sum with a term for each value, and
//! the only tie between them is that their excesses ε add up to 0. If each value may blend two
//! rows, that is a fractional knapsack: take the steps of the upper hulls, steepest first.

use super::table::{Basis, CutoffTable, Row};
use crate::formulas::{InState, Shares, Spell};
use crate::runtime::root::narrow;
use crate::runtime::{Formula, Quadrature, Settled};
use crate::strategy::Attacker;
use crate::strategy::cutoff::parts::Reading;

/// Every block rate lies below this.
const GREATEST_RATE: f64 = 2.001;
const RATE_PRECISION: f64 = 1e-14;

/// A row's excess, and its term of the gain.
#[derive(Clone, Copy)]
pub(super) struct Term {
    pub excess: f64,
    pub gain: f64,
}

/// The best blend. Only one column needs two rows.
pub(super) struct Blend {
    pub gain: f64,
    /// A row of each column.
    pub picks: Vec<usize>,
    pub split: Option<Split>,
}

/// A column that goes part of the way from its pick to a later row.
#[derive(Clone, Copy)]
pub(super) struct Split {
    pub column: usize,
    pub to: usize,
    /// Where on that way it stops.
    pub stop: Term,
}

pub(super) struct Level {
    pub hide_chance: f64,
    basis: Basis,
    spell: Spell<f64>,
    /// Each column's share and outlook.
    columns: Vec<[f64; 2]>,
    /// The gain apart from W and Ω.
    base: f64,
    /// Its slopes in those two.
    by_value: f64,
    by_timing: f64,
}

fn block_rate(alpha: f64, hide_chance: f64) -> f64 {
    (1.0 - Shares::new(alpha).orphan_rate(hide_chance)).recip()
}

impl Level {
    pub fn new(
        table: &CutoffTable<'_>,
        Attacker { alpha, gamma }: Attacker,
        hide_chance: f64,
    ) -> Self {
        let (steady, sources, rate) = (table.engine, table.sources, block_rate(alpha, hide_chance));
        let (spell, interval) = table.engine.spell(alpha, rate);
        let settled = Settled { alpha, gamma, cutoff: 0.0, hide_chance, hidden_value: 0.0 };
        let shares = Shares::new(alpha);
        let by_timing = alpha / shares.divisor(hide_chance);
        let columns = table.columns.iter().map(|column| {
            [column.share(), f64::outlook(column.state.reward, sources, &spell, interval)]
        });
        Self {
            hide_chance,
            basis: table.basis(rate),
            spell,
            columns: columns.collect(),
            base: match sources {
                [] => steady.payoff_of(Quadrature::FINE, settled).gain,
                _ => f64::of_sources(steady, Formula::SourceGain, sources, settled.into()),
            },
            by_value: -by_timing * shares.forfeited(gamma, 1.0),
            by_timing,
        }
    }

    /// The level that a row of each column comes to, and their gain.
    pub fn of_rows(table: &CutoffTable<'_>, attacker: Attacker, rows: &[&Row]) -> (Self, f64) {
        let hide_chance = |rate: f64| {
            let (spell, basis) =
                (table.engine.spell::<f64>(attacker.alpha, rate).0, table.basis(rate));
            let (mut hidden, mut all) = (0.0, 0.0);
            for (column, row) in table.columns.iter().zip(rows) {
                let [chance, _, primed_chance, _] = row.at(&basis);
                let weight = spell.weight(column.share(), primed_chance);
                (hidden, all) = (hidden + weight * chance, all + weight);
            }
            f64::clamp(hidden / all, 0.0, 1.0)
        };
        let imbalance = |rate: f64| rate - block_rate(attacker.alpha, hide_chance(rate));
        let ends @ [(_, at_least), _] = [1.0, GREATEST_RATE].map(|rate| (rate, imbalance(rate)));
        let [rate, _] = match at_least < 0.0 {
            true => narrow(ends, imbalance, |low, high| high - low < RATE_PRECISION),
            false => [1.0; 2],
        };
        let level = Self::new(table, attacker, hide_chance(rate));
        let terms = rows.iter().enumerate().map(|(column, row)| level.term(column, row).gain);
        let gain = level.base + terms.sum::<f64>();
        (level, gain)
    }

    #[inline]
    pub fn term(&self, column: usize, row: &Row) -> Term {
        let [hide_chance, value, primed_chance, primed_value] = row.at(&self.basis);
        let [share, outlook] = self.columns[column];
        let weight = self.spell.weight(share, primed_chance);
        let hidden_values = [value, primed_value];
        let state = InState { index: column, share, weight, hide_chance, hidden_values, outlook };
        let excess = state.excess(self.hide_chance);
        let [value, timing] = self.spell.terms(&state, excess);
        Term { excess, gain: self.by_value * value + self.by_timing * timing }
    }

    /// Over some neighbouring rows of each column. Picks count from the first of those.
    pub fn best_blend(&self, rows: &[&[Row]]) -> Blend {
        let (mut gain, mut missing) = (self.base, 0.0);
        let (mut picks, mut steps, mut hull) = (Vec::new(), Vec::new(), Vec::new());
        for (column, rows) in rows.iter().enumerate() {
            upper_hull(rows.iter().map(|row| self.term(column, row)), &mut hull);
            let (first_row, first) = hull[0];
            picks.push(first_row);
            (gain, missing) = (gain + first.gain, missing - first.excess);
            let mut slope = f64::INFINITY;
            for pair in hull.windows(2) {
                let [(_, from), (row, to)] = [pair[0], pair[1]];
                // Rounding must not reorder the steps of one column.
                slope = slope.min((to.gain - from.gain) / (to.excess - from.excess));
                steps.push((slope, column, row, [from, to]));
            }
        }
        steps.sort_by(|(a, ..), (b, ..)| b.total_cmp(a));
        for (_, column, row, [from, to]) in steps {
            let (width, rise) = (to.excess - from.excess, to.gain - from.gain);
            if missing <= 0.0 {
                break;
            }
            if missing < width {
                let more = rise * (missing / width);
                let stop = Term { excess: from.excess + missing, gain: from.gain + more };
                return Blend {
                    gain: gain + more,
                    picks,
                    split: Some(Split { column, to: row, stop }),
                };
            }
            (picks[column], gain, missing) = (row, gain + rise, missing - width);
        }
        Blend { gain, picks, split: None }
    }
}

/// The upper convex hull by the monotone chain, with positions, of terms whose excess rises but for rounding.
fn upper_hull(terms: impl Iterator<Item = Term>, hull: &mut Vec<(usize, Term)>) {
    hull.clear();
    for (row, term) in terms.enumerate() {
        if hull.last().is_some_and(|(_, last)| term.excess <= last.excess) {
            continue;
        }
        while let [.., (_, a), (_, b)] = hull[..]
            && (b.gain - a.gain) / (b.excess - a.excess)
                <= (term.gain - b.gain) / (term.excess - b.excess)
        {
            hull.pop();
        }
        hull.push((row, term));
    }
}
