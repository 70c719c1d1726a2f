//! The solvers, written once for generated types and run-time specs alike.
//!
//! `fixed_point` finds the orphan rate and `engine` runs it over batches. `scan` samples the gain
//! over all cutoffs, `cutoff` refines its peaks, and `threshold` searches over hash shares.
//! `reward` puts them behind the public trait.

mod cutoff;
mod engine;
mod error;
mod fixed_point;
mod objective;
mod outcome;
mod peak;
mod reward;
mod scan;
mod threshold;

pub use cutoff::BestCutoff;
pub use engine::revenue_batch_on;
pub use error::Error;
pub use objective::Objective;
pub use outcome::{Attacker, Outcome, SourceOutcome, Transitions};
pub use reward::{Method, Reward};
pub use threshold::Threshold;
