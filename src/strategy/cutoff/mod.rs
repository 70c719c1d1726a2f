//! The paper's strategies, which hide a block if it is worth at most a cutoff.
//!
//! `fixed_point` finds the orphan rate and `engine` runs it over batches. `scan` samples the gain
//! over all cutoffs, `best` refines its peaks, and `threshold` searches over hash shares.

pub(super) mod best;
pub(super) mod engine;
pub(super) mod fixed_point;
mod peak;
mod scan;
pub(super) mod threshold;

pub use best::BestCutoff;
pub use engine::revenue_batch_on;
