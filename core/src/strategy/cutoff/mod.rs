//! The paper's strategies, which hide a block if it is worth at most a cutoff. Under a regime there
//! is a cutoff for each of its values, and a static reward is the case of one value.
//!
//! `fixed_point` finds the block rate, `point` evaluates one strategy and `batch` many. `engine` is
//! the door to those, behind which `outcomes`, `failure`, `parts` and `evaluation` compile only once.
//! `scan` samples the gain over all cutoffs, `best` refines its peaks, and `threshold` searches over hash
//! shares, down to the `limit` of hiding nothing. `regime` has what several values add.

mod batch;
pub(super) mod best;
pub(super) mod engine;
pub(super) mod evaluation;
mod failure;
pub(super) mod fixed_point;
mod limit;
mod mixing;
mod outcomes;
mod parts;
mod peak;
pub(super) mod point;
mod regime;
mod scan;
mod sloped;
pub(super) mod threshold;

pub(super) use batch::Points;
pub use best::BestCutoff;
