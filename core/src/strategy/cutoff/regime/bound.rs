//! The best rows over all hide chances, by branch and bound.
//!
//! A *level* is one hide chance, and a *blend* is the relaxation in which a column may mix two rows.
//! The best blend at each level bounds what cutoffs can gain there. Usually a cutoff between two
//! rows attains it. Where the blend spans a jump or a *dent*, a stretch below the concave hull, that
//! column's rows are split in two, and each half is searched again.

use std::ops::Range;

use super::level::{Blend, Level, Split};
use super::table::{CutoffTable, Row};
use crate::runtime::root::Point;
use crate::runtime::sorting::{sort_by_float, sort_floats};
use crate::strategy::cutoff::peak::Peak;
use crate::strategy::{Attacker, Error, Watch};

/// Levels spread evenly over all hide chances.
const LEVELS: f64 = 24.0;
/// Below those, each level is this much lower than the last, down to the least that matters.
const THINNING: f64 = 5.0;
const LEAST_LEVEL: f64 = 1e-15;
/// The share of the stake that a split must promise: across a jump, and across a dent.
const WORTH_SPLITTING_JUMP: f64 = 1e-12;
const WORTH_SPLITTING_DENT: f64 = 1e-9;
const MOST_CLIMBS: usize = 3;
/// Many values that are all atoms make a subset-sum problem, whose last digits cost without end.
const MOST_BRANCHES: usize = 2000;

/// Cutoffs that are about as good as any near them.
#[derive(Clone)]
pub(super) struct Candidate {
    pub gain: f64,
    pub hide_chance: f64,
    /// The nearest row of each column.
    pub picks: Vec<usize>,
}

/// Some neighbouring rows of each column.
pub(super) type Window = Vec<Range<usize>>;

/// A window that is still to be searched, and an upper bound on its gain.
struct Branch {
    bound: f64,
    window: Window,
}

pub(super) struct Bound<'a> {
    table: &'a CutoffTable<'a>,
    attacker: Attacker,
    rows: &'a [Vec<Row>],
    /// The hide chance of a peak that is known, and may be too narrow for the levels.
    known: f64,
    candidates: Vec<Candidate>,
    best: f64,
}

/// What a search of a window found.
pub(super) struct Found {
    /// The best first.
    pub candidates: Vec<Candidate>,
    /// How much more the branches that were left could gain.
    pub unexplored: f64,
}

impl<'a> Bound<'a> {
    pub fn search(
        table: &'a CutoffTable<'a>,
        attacker: Attacker,
        (rows, window): (&'a [Vec<Row>], Window),
        known: f64,
        watch: Watch<'_>,
    ) -> Result<Found, Error> {
        let mut search =
            Self { table, attacker, rows, known, candidates: Vec::new(), best: f64::NEG_INFINITY };
        let mut pending = vec![Branch { bound: f64::INFINITY, window }];
        for _ in 0..MOST_BRANCHES {
            pending.retain(|branch| branch.bound > search.best);
            // Best first, and of equals the latest.
            let by_bound = |&a: &usize, &b: &usize| pending[a].bound.total_cmp(&pending[b].bound);
            let Some(next) = (0..pending.len()).max_by(by_bound) else { break };
            watch.report(0.5)?;
            let Branch { window, .. } = pending.remove(next);
            pending.extend(search.explore(&window).into_iter().flatten());
        }
        let unexplored =
            pending.iter().map(|branch| branch.bound - search.best).fold(0.0, f64::max);
        sort_by_float(&mut search.candidates, |candidate| -candidate.gain);
        Ok(Found { candidates: search.candidates, unexplored })
    }

    fn keep(&mut self, candidate: Candidate) {
        self.best = self.best.max(candidate.gain);
        self.candidates.extend(candidate.gain.is_finite().then_some(candidate));
    }

    /// Keeps these very rows, and returns their hide chance and gain.
    fn try_rows(&mut self, picks: Vec<usize>) -> (f64, f64) {
        let rows: Vec<_> = self.rows.iter().zip(&picks).map(|(rows, &pick)| &rows[pick]).collect();
        let (Level { hide_chance, .. }, gain) = Level::of_rows(self.table, self.attacker, &rows);
        self.keep(Candidate { gain, hide_chance, picks });
        (hide_chance, gain)
    }

    /// Keeps the window's peaks. Returns its halves if no cutoffs attain some peak's bound.
    fn explore(&mut self, window: &Window) -> Option<[Branch; 2]> {
        let low @ (least, _) = self.try_rows(window.iter().map(|rows| rows.start).collect());
        let high @ (most, _) = self.try_rows(window.iter().map(|rows| rows.end - 1).collect());
        if most <= least {
            return None;
        }
        let rows: Vec<_> =
            self.rows.iter().zip(window).map(|(all, own)| &all[own.clone()]).collect();
        let (table, attacker) = (self.table, self.attacker);
        let level_at = |hide_chance| Level::new(table, attacker, hide_chance);
        let point = |hide_chance| (hide_chance, level_at(hide_chance).best_blend(&rows).gain);
        let inner = self.levels(&rows, least, most).into_iter().map(point);
        let points: Vec<_> = [low].into_iter().chain(inner).chain([high]).collect();

        let mut halves: Option<[Branch; 2]> = None;
        for (index, &top) in points.iter().enumerate() {
            let bracket =
                [points[index.max(1) - 1], top, points[(index + 1).min(points.len() - 1)]];
            let [before, gain, after] = bracket.map(|(_, gain)| gain);
            if gain < before.max(after) || (index > 0 && gain == before) {
                continue;
            }
            let peak @ (hide_chance, _) = self.climb(bracket, point);
            if peak == low || peak == high {
                continue;
            }
            let level = level_at(hide_chance);
            let split = self.attain(window, &level, level.best_blend(&rows));
            let both = [halves, split].into_iter().flatten();
            halves = both.max_by(|[a, _], [b, _]| a.bound.total_cmp(&b.bound));
        }
        halves
    }

    /// The top between the outer two of three points. It is often a corner, next to which a rare
    /// value has all its choices, so the search starts again until the bracket is flat.
    fn climb(&self, mut bracket: [Point; 3], point: impl Fn(f64) -> Point) -> Point {
        for _ in 0..MOST_CLIMBS {
            let (mut peak, mut seen) = (Peak::between(bracket), bracket.to_vec());
            while let Some(hide_chance) = peak.propose() {
                seen.push(point(hide_chance));
                peak.observe(seen[seen.len() - 1]);
            }
            sort_by_float(&mut seen, |&(hide_chance, _)| hide_chance);
            let top @ (place, gain) = peak.best;
            let before @ (_, at_before) = *seen.iter().rfind(|&&(x, _)| x < place).unwrap_or(&top);
            let after @ (_, at_after) = *seen.iter().find(|&&(x, _)| x > place).unwrap_or(&top);
            bracket = [before, top, after];
            let flat = WORTH_SPLITTING_JUMP * self.table.stake(self.attacker, place);
            if gain - at_before.min(at_after) <= flat {
                break;
            }
        }
        let [_, top, _] = bracket;
        top
    }

    /// The hide chances to try: rising, and strictly between the two ends.
    fn levels(&self, rows: &[&[Row]], low: f64, high: f64) -> Vec<f64> {
        let count = (LEVELS * (high - low)).ceil().max(3.0);
        let step = (high - low) / count;
        let columns = self.table.columns.iter().zip(rows);
        let first_steps =
            columns.filter_map(|(column, rows)| Some(column.share() * rows.get(1)?.hide_chance()));
        let least = first_steps.fold(1.0, f64::min).max(LEAST_LEVEL).max(low);
        let thin = std::iter::successors(Some(step / THINNING), |rise| Some(rise / THINNING));
        let thin = thin.take_while(|&rise| THINNING * rise > least);
        let even = (1..count as u32).map(|index| step * f64::from(index));
        let mut levels: Vec<_> =
            thin.chain(even).map(|rise| low + rise).chain([self.known]).collect();
        levels.retain(|&level| low < level && level < high);
        sort_floats(&mut levels);
        levels.dedup();
        levels
    }

    /// Keeps the cutoffs that are nearest to a blend, and splits the window if they fall short.
    fn attain(&mut self, window: &Window, level: &Level, blend: Blend) -> Option<[Branch; 2]> {
        let (Blend { gain, mut picks, split }, hide_chance) = (blend, level.hide_chance);
        picks.iter_mut().zip(window).for_each(|(pick, rows)| *pick += rows.start);
        let Some(Split { column, to, stop }) = split else {
            self.keep(Candidate { gain, hide_chance, picks });
            return None;
        };
        let (rows, own) = (&self.rows[column], window[column].clone());
        let (from, to) = (picks[column], own.start + to);
        let term = |row: usize| level.term(column, &rows[row]);
        let before = (from..to).find(|&row| term(row + 1).excess >= stop.excess).unwrap_or(to - 1);
        let with = |row: usize| {
            let mut picks = picks.clone();
            picks[column] = row;
            picks
        };
        let jumps = rows[before].jumps;
        let halves = if jumps {
            self.try_rows(with(before));
            self.try_rows(with(before + 1));
            [own.start..before + 1, before + 1..own.end]
        } else {
            let (low, high) = (term(before), term(before + 1));
            let part = ((stop.excess - low.excess) / (high.excess - low.excess)).clamp(0.0, 1.0);
            let dent = stop.gain - (low.gain + part * (high.gain - low.gain));
            let picks = with(before + usize::from(part > 0.5));
            self.keep(Candidate { gain: gain - dent, hide_chance, picks });
            let shared = before.max(from + 1);
            (shared < to).then_some([own.start..shared + 1, shared..own.end])?
        };
        let share = if jumps { WORTH_SPLITTING_JUMP } else { WORTH_SPLITTING_DENT };
        let bound = gain - share * self.table.stake(self.attacker, hide_chance);
        Some(halves.map(|half| {
            let mut window = window.clone();
            window[column] = half;
            Branch { bound, window }
        }))
    }
}
