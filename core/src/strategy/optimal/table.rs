//! The reward's distribution on a grid of worths, for each cell of ages.
//!
//! A reward between two worths is shared between them so that its mean stays. Cells are split at
//! their conditional mean, which puts a node exactly on an atom once it is alone in its cell.
//! The table does not depend on the miner or the difficulty.

use super::ages::{Clock, Reach};
use super::law::{Law, Slice};
use super::tally::{Quad, Tally};
use crate::runtime::sorting::{sort_by_float, sort_floats};

/// The last worth and the last stake. Values are linear in the stake long before it, so sharing
/// a tail between it and the node before keeps the tail's whole mean, at the right slope.
pub(super) const VAST: f64 = 1e12;
const MOST_WORTHS: usize = 6000;
const MOST_ROUNDS: usize = 60;
/// A panel is not halved below this width, nor once a cell has this many points.
const NARROWEST: f64 = 1e-9;
const MOST_POINTS: usize = 400;

/// A point of the quadrature over one cell of ages.
struct Point {
    cell: usize,
    /// From the start of the cell.
    offset: f64,
    weight: f64,
    slice: Slice,
}

/// A point once its distribution is shared among the worths.
struct Shared {
    cell: usize,
    offset: f64,
    weight: f64,
    chances: Vec<(usize, f64)>,
}

pub(super) struct Table {
    pub reach: Reach,
    pub ages: Vec<f64>,
    /// Ascending.
    pub worths: Vec<f64>,
    /// Whether the worths are the reward's own values, so that nothing was rounded.
    pub exact: bool,
    /// Where the distribution was read, for the next level to start from.
    pub edges: Vec<f64>,
    points: Vec<Shared>,
    honest_mean: f64,
}

/// For each cell of ages, the chances that a wait which reaches it ends there with each worth.
pub(super) type Draws = Vec<Vec<(usize, Quad)>>;

struct Builder<'a> {
    law: &'a Law<'a>,
    reach: Reach,
    /// The most that rounding may add to the mean of a function with one kink of unit size.
    roughness: f64,
    ages: Vec<f64>,
    edges: Vec<f64>,
    points: Vec<Point>,
}

impl Table {
    /// Nothing if a formula fails.
    pub fn new(law: &Law<'_>, reach: Reach, level: u32, coarser: Option<&Self>) -> Option<Self> {
        let roughness = 2e-3 / 4_f64.powi(level as i32);
        let ages = reach.ages(law, level, 2.0 * roughness);
        let mut builder = Builder::new(law, reach, roughness, ages);
        if let Some(coarser) = coarser {
            builder.edges.clone_from(&coarser.edges);
        }
        builder.integrate()?;
        builder.refine(MOST_WORTHS)?;
        Some(builder.finish(false))
    }

    /// The table of a reward that ignores time and has few values that matter.
    pub fn exact(law: &Law<'_>) -> Option<Self> {
        let mut builder = Builder::new(law, Reach::new(law, 0.0), 1e-13, vec![0.0]);
        (builder.integrate().is_some() && builder.refine(256)?).then(|| builder.finish(true))
    }

    pub fn draws(&self, clock: &Clock, intervals: Quad) -> Draws {
        let (rates, mut sums) = (intervals.recip(), vec![Quad::ZERO; self.worths.len()]);
        let cells = self.points.chunk_by(|a, b| a.cell == b.cell).zip(&clock.cells);
        cells
            .map(|(points, cell)| {
                let mut total = Quad::ZERO;
                for point in points {
                    let weight = ((rates * -point.offset).exp_m1() + Quad::ONE) * point.weight;
                    total += weight;
                    point
                        .chances
                        .iter()
                        .for_each(|&(worth, chance)| sums[worth] += weight * chance);
                }
                let scale = (cell.ends[0] + cell.ends[1]) * total.recip();
                (sums.iter_mut().map(std::mem::take).enumerate())
                    .filter(|(_, sum)| *sum != Quad::ZERO)
                    .map(|(worth, sum)| (worth, sum * scale))
                    .collect()
            })
            .collect()
    }

    /// The chance of each worth, if waits reach each cell as often as `reached` says.
    pub fn mixture(&self, draws: &Draws, reached: &[Quad]) -> Vec<Quad> {
        let mut chances = vec![Quad::ZERO; self.worths.len()];
        for (cell, &reached) in draws.iter().zip(reached) {
            cell.iter().for_each(|&(worth, chance)| chances[worth] += chance * reached);
        }
        chances
    }

    /// The chance of each worth after one wait.
    pub fn after_one_wait(&self, intervals: Quad) -> Vec<Quad> {
        let clock = Clock::new(&self.ages, intervals);
        let [reached, _] = clock.advance(&self.newborn(), 0.0);
        self.mixture(&self.draws(&clock, intervals), &reached)
    }

    /// The mean reward of an honest chain, which is 1 but for the table's error.
    pub fn honest_mean(&self) -> f64 {
        self.honest_mean
    }

    /// The chances of the ages right after a block.
    pub fn newborn(&self) -> Vec<Quad> {
        let mut chances = vec![Quad::ZERO; self.ages.len()];
        chances[0] = Quad::ONE;
        chances
    }

    pub fn mean(&self, chances: &[Quad]) -> Quad {
        (chances.iter().zip(&self.worths))
            .fold(Quad::ZERO, |sum, (&chance, &worth)| sum + chance * worth)
    }
}

/// Each cell between edges, and the one from the last edge on: its ends, its chance, and
/// E[R − lower end; R in it].
fn cells<'a>(edges: &'a [f64], slice: &'a Slice) -> impl Iterator<Item = ([f64; 2], f64, f64)> {
    (0..edges.len()).map(|index| {
        let (low, high) = (edges[index], edges.get(index + 1).copied().unwrap_or(VAST));
        let [from, to] =
            [slice.below[index], slice.below.get(index + 1).copied().unwrap_or([1.0, slice.mean])];
        let chance = to[0] - from[0];
        ([low, high], chance, to[1] - from[1] - low * chance)
    })
}

/// Kinks get milder as the stake grows, since they lie ever further behind.
fn mildness(worth: f64) -> f64 {
    1.0 / (1.0 + worth / 8.0)
}

impl<'a> Builder<'a> {
    fn new(law: &'a Law<'a>, reach: Reach, roughness: f64, ages: Vec<f64>) -> Self {
        let edges = [0.0, 0.5, 1.0, 2.0, 4.0].map(|above| law.floor + above).to_vec();
        Self { law, reach, roughness, ages, edges, points: Vec::new() }
    }

    /// The formulas hold for t > 0 only.
    fn time(&self, cell: usize, offset: f64) -> f64 {
        (self.ages[cell] + offset).max(NARROWEST)
    }

    fn point(&self, cell: usize, offset: f64) -> Option<Point> {
        let slice = self.law.slice(self.time(cell, offset), &self.edges)?;
        Some(Point { cell, offset, weight: 0.0, slice })
    }

    /// Chooses the points by Simpson's rule, which reads a panel's ends and so misses no step.
    fn integrate(&mut self) -> Option<()> {
        if self.law.ignores_time {
            self.points.push(Point { weight: 1.0, ..self.point(0, 1.0)? });
            return Some(());
        }
        for cell in 0..self.ages.len() {
            let width = self.ages.get(cell + 1).map_or(f64::INFINITY, |end| end - self.ages[cell]);
            let first = self.points.len();
            self.points.push(self.point(cell, 0.0)?);
            let mut start = 0.0;
            for end in [4.5, 10.0, 20.0].map(|end| width.min(end)) {
                if end > start {
                    let later = [self.point(cell, (start + end) / 2.0)?, self.point(cell, end)?];
                    self.panel(later, first)?;
                }
                start = end;
            }
        }
        Some(())
    }

    /// Adds the panel from the last point to `end`, halved until both halves agree with the whole.
    fn panel(&mut self, [middle, end]: [Point; 2], first: usize) -> Option<()> {
        let (cell, last) = (end.cell, self.points.len() - 1);
        let start = &self.points[last];
        let width = end.offset - start.offset;
        let early = self.point(cell, start.offset + width / 4.0)?;
        let late = self.point(cell, end.offset - width / 4.0)?;
        let five = [start, &early, &middle, &late, &end];
        // The two rules differ by a fourth difference.
        let signs = [1.0, -4.0, 6.0, -4.0, 1.0];
        let weights: [f64; 5] = std::array::from_fn(|i| signs[i] * (-five[i].offset).exp());
        let difference = |of: &dyn Fn(&Slice) -> f64| {
            let level = of(&middle.slice);
            (0..5).map(|i| weights[i] * (of(&five[i].slice) - level)).sum::<f64>().abs()
        };
        let of_kinks = self.edges.iter().enumerate().map(|(index, &edge)| {
            let shortfall = |slice: &Slice| edge * slice.below[index][0] - slice.below[index][1];
            difference(&shortfall) * mildness(edge)
        });
        let worst = of_kinks.fold(4.0 * difference(&|slice| slice.mean), f64::max);
        let error = worst * width / 12.0 * self.reach.importance(self.ages[cell]);
        if error > self.roughness / 4.0 && width > NARROWEST && last - first < MOST_POINTS {
            self.panel([early, middle], first)?;
            return self.panel([late, end], first);
        }
        // Boole's rule, which is the two halves corrected by that difference.
        self.points.extend([early, middle, late, end]);
        for (point, weight) in self.points[last..].iter_mut().zip([7.0, 32.0, 12.0, 32.0, 7.0]) {
            point.weight += weight * width / 90.0;
        }
        Some(())
    }

    /// Splits the cells of worths that are too rough. Returns whether none is left.
    fn refine(&mut self, most_worths: usize) -> Option<bool> {
        for _ in 0..MOST_ROUNDS {
            let mut sums = vec![[0.0; 2]; self.edges.len()];
            for point in &self.points {
                let weight = match self.law.ignores_time {
                    true => 1.0,
                    false => {
                        point.weight * self.reach.importance(self.ages[point.cell])
                            / point.offset.exp()
                    }
                };
                for (sum, (_, chance, excess)) in
                    sums.iter_mut().zip(cells(&self.edges, &point.slice))
                {
                    *sum = [sum[0] + weight * chance, sum[1] + weight * excess];
                }
            }
            let added: Vec<f64> = (sums.iter().enumerate())
                .filter_map(|(index, &[chance, excess])| {
                    let low = self.edges[index];
                    let high = self.edges.get(index + 1).copied().unwrap_or(VAST);
                    let mean = low + excess / chance;
                    let rough = excess * (high - mean) / (high - low) * mildness(low);
                    // A tail too thin for its chance to be read is followed by leaps.
                    let node =
                        if chance > 1e-13 { mean } else { (4.0 * low).min((low + high) / 2.0) };
                    let rough = if chance > 1e-13 { rough } else { excess * mildness(low) };
                    (rough > self.roughness && low < node && node < high / (1.0 + 1e-14))
                        .then_some(node)
                })
                .collect();
            if added.is_empty() || self.edges.len() + added.len() > most_worths {
                return Some(added.is_empty());
            }
            self.insert(&added)?;
        }
        Some(false)
    }

    fn insert(&mut self, added: &[f64]) -> Option<()> {
        self.edges.extend(added);
        let mut order: Vec<usize> = (0..self.edges.len()).collect();
        sort_by_float(&mut order, |&edge| self.edges[edge]);
        sort_floats(&mut self.edges);
        for index in 0..self.points.len() {
            let Point { cell, offset, .. } = self.points[index];
            let more = self.law.slice(self.time(cell, offset), added)?;
            let below = &mut self.points[index].slice.below;
            below.extend(more.below);
            *below = order.iter().map(|&old| below[old]).collect();
        }
        Some(())
    }

    fn finish(self, exact: bool) -> Table {
        let all: Vec<f64> = self.edges.iter().copied().chain([VAST]).collect();
        let mut used = vec![false; all.len()];
        let mut points: Vec<Shared> = (self.points.into_iter())
            .map(|Point { cell, offset, weight, slice }| {
                let mut chances = vec![0.0; all.len()];
                chances[0] = slice.below[0][0];
                for (index, ([low, high], chance, excess)) in cells(&self.edges, &slice).enumerate()
                {
                    let raised = excess / (high - low);
                    // An atom that rounding has put next to a node belongs to it.
                    let noise = 1e-14 * slice.mean.max(1.0);
                    let raised = match () {
                        () if excess.abs() < noise => 0.0,
                        () if ((chance - raised) * (high - low)).abs() < noise => chance,
                        () => raised,
                    };
                    chances[index] += chance - raised;
                    chances[index + 1] += raised;
                }
                let matters =
                    |&(index, chance): &(usize, f64)| chance.abs() * (1.0 + all[index]) > 1e-15;
                let chances: Vec<_> = chances.into_iter().enumerate().filter(matters).collect();
                chances.iter().for_each(|&(index, _)| used[index] = true);
                Shared { cell, offset, weight, chances }
            })
            .collect();
        let kept: Vec<usize> = (0..all.len()).filter(|&index| used[index]).collect();
        for (index, _) in points.iter_mut().flat_map(|point| &mut point.chances) {
            *index = kept.partition_point(|kept| kept < index);
        }
        let worths = kept.iter().map(|&index| all[index]).collect();
        let mut table = Table {
            reach: self.reach,
            ages: self.ages,
            worths,
            exact,
            edges: self.edges,
            points,
            honest_mean: 1.0,
        };
        table.honest_mean = table.mean(&table.after_one_wait(Quad::ONE)).value();
        table
    }
}
