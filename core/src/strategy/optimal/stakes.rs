//! The grid of stakes, and how a stake plus a block's worth falls on it.

use std::sync::Arc;

use super::table::{Table, VAST};
use super::tally::{Quad, Tally};

/// Interpolation from the node at or below a stake and the two above it.
///
/// Reading only upwards keeps the equations triangular in the stake. A parabola is needed since
/// a long race adds many small blocks to a large stake, and a line would blur each of them.
#[derive(Clone, Copy)]
pub(super) struct Stencil {
    pub first: usize,
    pub weights: [f64; 3],
}

impl Stencil {
    #[inline(always)]
    pub fn read<T: Tally>(&self, at: impl Fn(usize) -> T) -> T {
        let [a, b, c] = self.weights;
        let mut sum = at(self.first) * a;
        if b != 0.0 {
            sum += at(self.first + 1) * b;
        }
        if c != 0.0 {
            sum += at(self.first + 2) * c;
        }
        sum
    }
}

pub(super) struct Grid {
    pub table: Arc<Table>,
    /// From 0 up to [`VAST`].
    pub stakes: Vec<f64>,
    /// For each stake and then each worth, their sum.
    sums: Vec<Stencil>,
}

/// The mean blocks of its own over which a race's chance to last falls by a factor e.
pub(super) fn race_length(alpha: f64) -> f64 {
    -1.0 / (4.0 * alpha * (1.0 - alpha)).ln()
}

impl Grid {
    pub fn new(table: Arc<Table>, stakes: Vec<f64>) -> Self {
        let mut sums = Vec::with_capacity(stakes.len() * table.worths.len());
        for (node, stake) in stakes.iter().enumerate() {
            let mut first = node;
            sums.extend(table.worths.iter().map(|worth| {
                let sum = stake + worth;
                while stakes.get(first + 1).is_some_and(|&next| next <= sum * (1.0 + 1e-13)) {
                    first += 1;
                }
                stencil(&stakes, first, sum)
            }));
        }
        Self { table, stakes, sums }
    }

    /// Where each worth takes the stake of this node.
    #[inline(always)]
    pub fn sums(&self, node: usize) -> &[Stencil] {
        let worths = self.table.worths.len();
        &self.sums[node * worths..][..worths]
    }

    pub fn stencil(&self, stake: f64) -> Stencil {
        let first = self.stakes.partition_point(|&node| node <= stake).max(1) - 1;
        stencil(&self.stakes, first, stake)
    }
}

fn stencil(stakes: &[f64], first: usize, stake: f64) -> Stencil {
    let weights = match stakes[first..] {
        [a, ..] if (stake - a).abs() <= 1e-13 * a => [1.0, 0.0, 0.0],
        [a, b, c, ..] => {
            let bend = (stake - a) * (stake - b) / (c - a);
            let (along, third) = ((stake - a) / (b - a), bend / (c - b));
            let second = along - third - bend / (b - a);
            [1.0 - second - third, second, third]
        }
        [a, b] => {
            let along = (stake - a) / (b - a);
            [1.0 - along, along, 0.0]
        }
        _ => [1.0, 0.0, 0.0],
    };
    Stencil { first, weights }
}

/// The stake that hardly any race passes.
fn top(table: &Table, alpha: f64, rarity: f64) -> f64 {
    let greatest = table.worths.iter().rfind(|&&worth| worth < VAST).unwrap_or(&1.0);
    (2.0 * greatest + rarity * (1.0 + race_length(alpha))).min(VAST / 1e3)
}

/// The amount of which all worths that matter are small multiples, if there is one.
pub(super) fn lattice_step(table: &Table) -> Option<f64> {
    const MOST_STEPS_IN_THE_MEAN: f64 = 128.0;
    let chances = table.after_one_wait(Quad::ONE);
    let atoms: Vec<(f64, f64)> = (table.worths.iter().zip(chances))
        .map(|(&worth, chance)| (worth, chance.value()))
        .filter(|&(worth, chance)| worth > 1e-9 && chance * worth > 1e-7)
        .collect();
    // The likeliest atom is the one whose place is known best.
    let &(surest, _) = atoms.iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
    let fits = |step: &f64| {
        atoms.iter().all(|(worth, chance)| {
            (worth - (worth / step).round() * step).abs() * chance < 1e-12 && worth / step < 1e4
        })
    };
    (1..1000)
        .map(|parts| surest / f64::from(parts))
        .take_while(|step| step * MOST_STEPS_IN_THE_MEAN >= 1.0)
        .find(fits)
}

/// Every multiple of `step` up to a stake that doubles with each level, and ever fewer beyond.
pub(super) fn lattice_stakes(table: &Table, step: f64, alpha: f64, level: u32) -> Vec<f64> {
    let whole =
        ((4.0 + race_length(alpha) / 4.0) * step.max(1.0)).min(1e3 * step) * f64::from(1 << level);
    let top = top(table, alpha, 20.0 * step.max(1.0)).max(2.0 * whole);
    let widening = 0.25 / f64::from(1 << level).sqrt();
    let steps = std::iter::successors(Some(0.0), |steps: &f64| {
        Some(steps + 1.0 + ((steps - whole / step).max(0.0) * widening).floor())
    });
    steps.map(|steps| steps * step).take_while(|&stake| stake < top).chain([VAST]).collect()
}

/// Nodes that thin out as the stake grows, and crowd where sums of a few blocks do.
pub(super) struct Spacing {
    /// The nodes that the crowding adds to each bin, at unit resolution.
    crowding: Vec<f64>,
}

const BINS: usize = 1024;
const BIN: f64 = 6.0 / BINS as f64;

impl Spacing {
    pub fn new(table: &Table) -> Self {
        // The chance of a worth stands for the rewards between its neighbours.
        let mut one = vec![0.0; BINS];
        for (index, chance) in table.after_one_wait(Quad::ONE).iter().enumerate() {
            let bin = |index: usize| (table.worths[index] / BIN) as usize;
            let around = [index.saturating_sub(1), (index + 1).min(table.worths.len() - 1)];
            let [low, high] = around.map(|other| match bin(other).abs_diff(bin(index)) {
                gap if table.exact || gap > BINS / 16 => bin(index),
                _ => (bin(other) + bin(index)) / 2,
            });
            let share = chance.value().max(0.0) / (high - low + 1) as f64;
            one.iter_mut().take(high + 1).skip(low).for_each(|bin| *bin += share);
        }
        let (mut sum, mut all) = (one.clone(), one.clone());
        for _ in 0..4 {
            let mut next = vec![0.0; BINS];
            for (shift, &chance) in one.iter().enumerate().filter(|(_, chance)| **chance > 0.0) {
                next[shift..]
                    .iter_mut()
                    .zip(&sum)
                    .for_each(|(bin, sum)| *bin += 0.5 * chance * sum);
            }
            all.iter_mut().zip(&next).for_each(|(all, next)| *all += next);
            sum = next;
        }
        // Equal errors at a kink take a density of nodes like the root of that of the stakes, and
        // a stencil reaches two nodes further.
        let near =
            |bin: usize| all[bin.saturating_sub(2)..(bin + 2).min(BINS)].iter().sum::<f64>() / 4.0;
        Self { crowding: (0..BINS).map(|bin| (near(bin) * BIN).sqrt()).collect() }
    }

    /// Each level halves every cell of the one before.
    pub fn stakes(&self, table: &Table, alpha: f64, level: u32) -> Vec<f64> {
        let (top, usual) = (top(table, alpha, 20.0), 6.0 + 2.0 * race_length(alpha));
        let resolution = 1.5 * f64::from(1 << level);
        let (mut stakes, mut stake, mut due) = (vec![0.0], 0.0, 1.0);
        for bin in 0.. {
            let width = if bin < BINS { BIN } else { stake / 32.0 };
            let thinning = (1.0 + stake / 2.0) * (1.0 + stake / usual).sqrt().sqrt();
            let nodes = resolution * (width / thinning + self.crowding.get(bin).unwrap_or(&0.0));
            while due <= nodes {
                stakes.push(stake + width * due / nodes);
                due += 1.0;
            }
            (stake, due) = (stake + width, due - nodes);
            if stakes[stakes.len() - 1] > top || stake > VAST / 1e2 {
                break;
            }
        }
        stakes.push(VAST);
        stakes
    }
}
