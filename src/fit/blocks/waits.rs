//! The time from each block's parent to it.

use super::row::{Row, Tally};
use crate::fit::ReadOptions;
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
    /// Blocks without fees are counted for that alone, in the merge.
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
        let without_parent = rows.iter().filter_map(Row::fee).count();
        let mut waits = Self { without_parent, ..Self::default() };
        for pair in pairs() {
            let (block, wait) = (pair[1], pair[1].time - pair[0].time);
            let Some(fee) = block.fee() else { continue };
            waits.without_parent -= 1;
            if wait.abs() > longest {
                waits.implausible.add(|| block.place(files, Role::Time));
            } else {
                waits.backwards += usize::from(wait < 0.0);
                waits.samples.push(Sample { wait: wait.max(0.0), fee });
                waits.heights.push(block.height);
            }
        }
        waits
    }

    /// Refuses times that are not those of the blocks.
    pub fn check(&self, options: &ReadOptions) -> Result<()> {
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
        let roles = [Role::Time, Role::Height].into_iter();
        let unnamed = roles.filter(|role| role.given(options).is_none());
        let flags: Vec<_> = unnamed.map(|role| options.spelling.option(role.flag())).collect();
        let reason = match &flags[..] {
            [] => reason + ": check that those columns hold the blocks' own times and heights",
            [flag] => format!("{reason}: name another column with {flag}"),
            flags => format!("{reason}: name the columns with {}", flags.join(" and ")),
        };
        Err(FitError::BadTimes { reason })
    }
}
