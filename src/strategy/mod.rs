//! The strategies and their searches, written once for generated types and run-time specs alike.
//!
//! Each family of strategies has a folder, and `reward` puts them behind the public trait.

mod cutoff;
mod error;
mod estimate;
mod margin;
mod objective;
mod outcome;
mod reward;
mod watch;

pub use cutoff::{BestCutoff, revenue_batch_on};
pub use error::Error;
pub use estimate::{Threshold, ThresholdEstimate};
pub use margin::Margin;
pub use objective::Objective;
pub use outcome::{Attacker, Outcome, SourceOutcome, Transitions};
pub use reward::{Method, Reward};
pub use watch::Watch;
