//! The paper's strategies, which hide a block if it is worth at most a cutoff.
//!
//! `fixed_point` finds the orphan rate, `careful` does so with its error and `batch` for many points,
//! and `engine` is the door to them. `scan` samples the gain over all cutoffs, `best` refines its
//! peaks, and `threshold` searches over hash shares, down to the `limit` of hiding nothing. `regime`
//! has a cutoff for each value of a regime.

mod batch;
pub(super) mod best;
mod careful;
pub(super) mod engine;
pub(super) mod fixed_point;
mod limit;
mod peak;
pub(super) mod regime;
mod scan;
pub(super) mod threshold;

pub use best::BestCutoff;
