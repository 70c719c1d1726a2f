//! The globally best cutoffs: every peak of the table that could be the highest is refined.

use super::bound::{Bound, Candidate, Found};
use super::table::{CutoffTable, Row};
use crate::runtime::{Careful, Quadrature};
use crate::strategy::cutoff::engine::Engine;
use crate::strategy::cutoff::parts::Reading;
use crate::strategy::{Attacker, Cutoffs, Error, RegimeOutcome, Watch};

/// Gains this close, relatively, are a tie, which goes to the simpler cutoffs.
const TIE: f64 = 1e-13;
/// The rows on each side of a pick that its refinement looks at.
const REACH: usize = 4;
const MOST_PEAKS: usize = 4;
const MOST_ROUNDS: usize = 60;
/// The share of the stake that cutoffs between neighbouring rows can gain over both.
const HEADROOM: f64 = 0.02;
/// The hide chances whose stake that is taken of: for a peak at the limit of hiding nothing, and at
/// most, since rows lie no further apart.
const FIRST_STEP: f64 = 1e-3;
const WIDEST_STEP: f64 = 0.1;
/// From these hide chances on, always hiding is tried as the simpler cutoff.
const NEARLY_ALL: [f64; 2] = [1.0 - 1e-13, 1.0 - 1e-6];

/// An outcome, and its gain for the objective.
pub(crate) type Gained = (RegimeOutcome, f64);

/// Searches at any shares, for one reward and objective.
pub(crate) struct Searcher<'a> {
    table: CutoffTable<'a>,
}

impl<'a> Searcher<'a> {
    /// `sources` are the objective's, and none for the total.
    pub fn new(
        engine: &'a dyn Engine,
        sources: &'a [usize],
        watch: Watch<'_>,
    ) -> Result<Self, Error> {
        Ok(Self { table: CutoffTable::new(engine, sources, watch)? })
    }

    fn evaluate(&self, attacker: Attacker, cutoffs: Cutoffs) -> Result<Gained, Error> {
        let CutoffTable { engine, sources, .. } = self.table;
        let outcome = engine.outcome(attacker, cutoffs)?;
        Ok((outcome, engine.objective_gain(Quadrature::FINE, &outcome, sources)))
    }

    /// Honest mining, if no cutoffs gain.
    pub fn best(&self, attacker: Attacker, watch: Watch<'_>) -> Result<Gained, Error> {
        self.table.engine.check_long_leads(attacker.alpha)?;
        let honest = || self.evaluate(attacker, Cutoffs::one(f64::NEG_INFINITY));
        self.best_above(attacker, 0.0, watch)?.map_or_else(honest, Ok)
    }

    /// The best cutoffs, if they gain more than `margin`.
    pub fn best_above(
        &self,
        attacker: Attacker,
        margin: f64,
        watch: Watch<'_>,
    ) -> Result<Option<Gained>, Error> {
        let Found { candidates, .. } = self.search_table(attacker, watch.part(0.0, 0.2))?;
        if candidates.is_empty() {
            return Err(Error::NotFinite(attacker.alpha));
        }
        let to_beat = candidates[0].gain.max(margin);
        let mut peaks: Vec<&Candidate> = Vec::new();
        for candidate in &candidates {
            let is_near = |peak: &&Candidate| {
                peak.picks.iter().zip(&candidate.picks).all(|(a, b)| a.abs_diff(*b) <= 1)
            };
            if peaks.len() < MOST_PEAKS
                && candidate.gain + self.headroom(attacker, candidate) > to_beat
                && !peaks.iter().any(is_near)
            {
                peaks.push(candidate);
            }
        }
        let mut best: Option<Gained> = None;
        for (done, peak) in peaks.iter().enumerate() {
            let [from, to] =
                [done, done + 1].map(|done| 0.2 + 0.8 * done as f64 / peaks.len() as f64);
            let rows = self.refined(attacker, peak, watch.part(from, to))?;
            let found @ (outcome, gain) = self.simplest(attacker, &rows)?;
            // Exactly at a threshold, what is left of the gain is rounding.
            let noise = 2.0 * f64::EPSILON * self.table.stake(attacker, outcome.hide_chance);
            if gain > best.map_or(margin.max(noise), |(_, best)| best * (1.0 + TIE)) {
                best = Some(found);
            }
        }
        Ok(best)
    }

    fn search_table(&self, attacker: Attacker, watch: Watch<'_>) -> Result<Found, Error> {
        let rows = &self.table.rows;
        let window = rows.iter().map(|rows| 0..rows.len()).collect();
        Bound::search(&self.table, attacker, (rows, window), 0.0, watch)
    }

    /// How much more than a candidate the cutoffs between the rows around it could gain.
    fn headroom(&self, attacker: Attacker, candidate: &Candidate) -> f64 {
        let hide_chance = match candidate.hide_chance {
            0.0 => self.paying_limit(attacker).map_or(0.0, |_| FIRST_STEP),
            hide_chance => hide_chance.min(WIDEST_STEP),
        };
        HEADROOM * self.table.stake(attacker, hide_chance)
    }

    /// Cuts the steps around a peak's rows, and searches those, until they are fine.
    fn refined(
        &self,
        attacker: Attacker,
        peak: &Candidate,
        watch: Watch<'_>,
    ) -> Result<Vec<Row>, Error> {
        let (mut rows, mut peak, mut has_moved) = (self.table.rows.clone(), peak.clone(), false);
        for round in 0..MOST_ROUNDS {
            let (picks, mut is_finer) = (&mut peak.picks, false);
            for (column, (rows, pick)) in rows.iter_mut().zip(&mut *picks).enumerate() {
                for start in (pick.saturating_sub(1)..(*pick + 1).min(rows.len() - 1)).rev() {
                    let more = self.table.between(column, &rows[start], &rows[start + 1]);
                    is_finer |= !more.is_empty();
                    *pick += if start < *pick { more.len() } else { 0 };
                    rows.splice(start + 1..start + 1, more);
                }
            }
            if !is_finer && !has_moved {
                break;
            }
            let around = |(rows, pick): (&Vec<Row>, &usize)| {
                pick.saturating_sub(REACH)..rows.len().min(pick + REACH + 1)
            };
            let window = rows.iter().zip(&*picks).map(around).collect();
            let done = round as f64 / (round + 4) as f64;
            let (around, watch) = ((&rows[..], window), watch.part(done, done));
            let found = Bound::search(&self.table, attacker, around, peak.hide_chance, watch)?;
            let Some(next) = found.candidates.into_iter().next() else { break };
            has_moved = next.picks != peak.picks && next.gain > peak.gain + TIE * peak.gain.abs();
            peak = next;
        }
        Ok(rows.iter().zip(peak.picks).map(|(rows, pick)| rows[pick]).collect())
    }

    /// The outcome of some rows, with always hiding in place of nearly always unless that loses.
    fn simplest(&self, attacker: Attacker, rows: &[Row]) -> Result<Gained, Error> {
        let CutoffTable { engine, columns, .. } = &self.table;
        let with_all_from = |nearly_all: f64| {
            let cutoff = |value: usize| {
                let column = columns.iter().position(|column| column.state.index == value);
                match column.map(|column| &rows[column]) {
                    Some(row) if row.hide_chance() >= nearly_all => f64::INFINITY,
                    Some(row) if row.hide_chance() > 0.0 => row.cutoff,
                    _ => f64::NEG_INFINITY,
                }
            };
            Cutoffs::from_fn(engine.regime().map_or(1, |regime| regime.values().len()), cutoff)
        };
        let (mut best, mut gain) = self.evaluate(attacker, with_all_from(f64::INFINITY))?;
        for cutoffs in NEARLY_ALL.map(with_all_from) {
            if cutoffs != best.cutoffs {
                let (simpler, its_gain) = self.evaluate(attacker, cutoffs)?;
                if its_gain >= gain - TIE * gain.abs() {
                    (best, gain) = (simpler, its_gain);
                }
            }
        }
        Ok((best, gain))
    }

    /// How much more than the best cutoffs that were found the truly best could gain.
    pub fn shortfall(&self, best: &RegimeOutcome) -> Result<f64, Error> {
        Ok(self.table.shortfall() * self.table.stake(best.attacker, best.hide_chance)
            + self.search_table(best.attacker, Watch::NONE)?.unexplored)
    }

    /// Of the values in which hiding ever fewer blocks gains, the one that gains most.
    pub fn paying_limit(&self, attacker: Attacker) -> Option<usize> {
        let gains = self.limit_gains(attacker);
        let paying = (0..gains.len()).filter(|&column| gains[column] > 0.0);
        paying.max_by(|&a, &b| gains[a].total_cmp(&gains[b]))
    }

    /// The gain of that in one value, per unit of h.
    pub fn limit_gain(&self, attacker: Attacker, column: usize) -> f64 {
        self.limit_gains(attacker)[column]
    }

    pub fn limit_error(&self, attacker: Attacker, column: usize) -> f64 {
        let CutoffTable { engine, sources, ref columns, .. } = self.table;
        let limit = columns[column].limit;
        limit.map_or(0.0, |limit| limit.error(engine, attacker, sources))
            + self.timings::<Careful>(attacker)[column].float_error()
    }

    fn limit_gains(&self, attacker: Attacker) -> Vec<f64> {
        let CutoffTable { engine, sources, ref columns, .. } = self.table;
        let gains = columns.iter().zip(self.timings::<f64>(attacker)).map(|(column, timing)| {
            let steady = column.limit.map(|limit| limit.gain(engine, attacker, sources));
            steady.map_or(f64::NEG_INFINITY, |steady| steady + timing)
        });
        gains.collect()
    }

    /// αΩ/h in the limit of each value: its outlook, less the mean of them all.
    fn timings<V: Reading>(&self, Attacker { alpha, .. }: Attacker) -> Vec<V> {
        let CutoffTable { engine, sources, ref columns, .. } = self.table;
        let (spell, interval) = engine.spell::<V>(alpha, 1.0);
        let states = || columns.iter().map(|column| column.state);
        let outlooks: Vec<_> =
            states().map(|state| V::outlook(state.reward, sources, &spell, interval)).collect();
        let beyond_mean = |&own: &V| {
            let each = states()
                .zip(&outlooks)
                .map(|(state, &other)| own.number(state.share) * (own - other));
            V::exactly(alpha) * each.fold(V::exactly(0.0), |sum, more| sum + more)
        };
        outlooks.iter().map(beyond_mean).collect()
    }
}
