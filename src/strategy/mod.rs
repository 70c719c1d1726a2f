//! The strategies and their searches, written once for generated types and run-time specs alike.
//!
//! Each family of strategies has a folder, and `reward` puts them behind the public trait.

mod cutoff;
mod error;
mod objective;
mod outcome;
mod reward;

pub use cutoff::{BestCutoff, Threshold, revenue_batch_on};
pub use error::Error;
pub use objective::Objective;
pub use outcome::{Attacker, Outcome, SourceOutcome, Transitions};
pub use reward::{Method, Reward};
