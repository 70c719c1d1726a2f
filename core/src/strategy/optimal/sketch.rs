//! The values that feed back in one solved process, to start the next one from.

use super::stakes::Grid;
use super::tally::Tally;

pub(super) struct Sketch<T> {
    pub stakes: Vec<f64>,
    pub ages: Vec<f64>,
    /// For each stake, and then each age.
    pub holding: Vec<T>,
    /// For each stake, and then each rung of leads up to the last.
    pub options: Vec<Vec<T>>,
    /// For each age.
    pub published: Vec<T>,
    pub sniping: Vec<T>,
    pub cycle: T,
}

/// The two nodes around a point, and how far along it lies.
#[derive(Clone, Copy)]
pub(super) struct Between([usize; 2], f64);

impl Between {
    fn all(nodes: &[f64], points: &[f64]) -> Vec<Self> {
        let between = |&point: &f64| match nodes.partition_point(|&node| node <= point) {
            above if above == nodes.len() => Self([above - 1; 2], 0.0),
            above => {
                let along = (point - nodes[above - 1]) / (nodes[above] - nodes[above - 1]);
                Self([above - 1, above], along)
            }
        };
        points.iter().map(between).collect()
    }

    pub fn read<T: Tally>(self, at: impl Fn(usize) -> T) -> T {
        at(self.0[0]) * (1.0 - self.1) + at(self.0[1]) * self.1
    }
}

impl<T: Tally> Sketch<T> {
    /// Where another grid's stakes and ages lie in this one's.
    pub fn places(&self, grid: &Grid) -> [Vec<Between>; 2] {
        [Between::all(&self.stakes, &grid.stakes), Between::all(&self.ages, &grid.table.ages)]
    }

    /// The options at a stake, on a ladder with this many rungs.
    pub fn options(&self, stake: Between, rungs: usize) -> Vec<T> {
        let rung =
            |node: usize, from_last: usize| self.options[node].iter().rev().nth(from_last).copied();
        let rungs = if self.options[stake.0[0]].is_empty() { 0 } else { rungs };
        (0..rungs)
            .rev()
            .map(|from_last| stake.read(|node| rung(node, from_last).unwrap_or(T::ZERO)))
            .collect()
    }
}
