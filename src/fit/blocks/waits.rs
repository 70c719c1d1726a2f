//! The time from each block's parent to it.

use super::rows::{Row, Tally};
use crate::fit::cells::{Cells, median};
use crate::fit::columns::Role;
use crate::fit::error::{FitError, Result};
use crate::fit::mixture::Sample;

/// A wait of this many medians has a chance of 2⁻⁶⁴: it is a wrong timestamp or a halted chain.
const MAX_MEDIANS: f64 = 64.0;
/// Miners' clocks put a few percent of blocks before their parents, and never this many.
const MAX_BACKWARD_SHARE: f64 = 1.0 / 3.0;
const MAX_SIMULTANEOUS_SHARE: f64 = 0.5;

#[derive(Default)]
pub struct Waits {
    /// Waits in seconds, for the blocks that have fees and a parent in the data.
    pub samples: Vec<Sample>,
    pub heights: Vec<u64>,
    pub without_parent: usize,
    /// Blocks dated before their parents. Their wait counts as 0.
    pub backwards: usize,
    pub implausible: Tally,
}

impl Waits {
    /// `rows` are by height.
    pub fn new(rows: &[Row], files: &[Cells]) -> Self {
        let pairs = || rows.windows(2).filter(|pair| pair[0].height + 1 == pair[1].height);
        let steps = pairs().map(|pair| (pair[1].time - pair[0].time).abs());
        let longest = MAX_MEDIANS * median(steps.filter(|&step| step > 0.0));
        let mut waits = Self { without_parent: rows.len() - pairs().count(), ..Self::default() };
        for pair in pairs() {
            let (block, wait) = (pair[1], pair[1].time - pair[0].time);
            if wait.abs() > longest {
                waits.implausible.add(|| block.place(files, Role::Time));
            } else if let Some(fee) = block.fee {
                waits.backwards += usize::from(wait < 0.0);
                waits.samples.push(Sample { wait: wait.max(0.0), fee });
                waits.heights.push(block.height);
            }
        }
        waits
    }

    /// Refuses times that are not those of the blocks.
    pub fn check(&self) -> Result<()> {
        let (all, backwards) = (self.samples.len(), self.backwards);
        let simultaneous = self.samples.iter().filter(|s| s.wait == 0.0).count() - backwards;
        let reason = if backwards as f64 > MAX_BACKWARD_SHARE * all as f64 {
            format!("{backwards} of {all} blocks are dated before their parents")
        } else if simultaneous as f64 > MAX_SIMULTANEOUS_SHARE * all as f64 {
            format!(
                "{simultaneous} of {all} blocks have the same time as their parents, so the times \
                 are too coarse"
            )
        } else {
            return Ok(());
        };
        Err(FitError::BadTimes { reason })
    }
}
