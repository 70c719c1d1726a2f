//! What the commands answer, as JSON and in words. The command and the Python package both show
//! these, so their keys and their wording are the same.
//!
//! ```
//! use rewardc::answer::{Answer, Onset};
//! use rewardc::{Analysis, Attack, Spec};
//!
//! let reward = Spec::parse("source block = 1")?.compile()?;
//! let analysis = Analysis::new(&reward, Attack::BestCutoff);
//! let onset = Onset::new(&reward, &analysis, 0.5, 0.0.into())?;
//! assert!(onset.text().starts_with("At γ = 0.5 the threshold is α = 0.250000."));
//! assert_eq!(onset.json()?["strategy"], "cutoff");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use rewardc_core::simulator::SimulationError;
use rewardc_core::{Error, SpecError};

// One for each question
mod check;
mod earnings;
mod fit;
mod simulation;
mod threshold;
mod verification;

// Their parts
pub(crate) mod accuracy;
mod impact;
pub(crate) mod json;
#[doc(hidden)]
pub mod number;
pub(crate) mod outcome;
mod policy;
mod regime;
mod seat;
mod strategy;
pub(crate) mod text;

pub use crate::wording::Spelling;
pub use check::Checked;
pub use earnings::Earnings;
pub use fit::Fitted;
pub use seat::Seat;
pub use simulation::{Lineup, Played};
pub use strategy::{derivable, derivable_spelt, needless_cutoff};
pub use threshold::Onset;
pub use verification::Verified;

/// The answer to one question.
pub trait Answer {
    /// What `--json` prints.
    ///
    /// # Errors
    /// If a figure that only the JSON has cannot be computed.
    fn json(&self) -> Result<serde_json::Value, Error>;

    /// What the command prints otherwise.
    fn text(&self) -> String;

    /// What the text warns of, for those who read only the figures.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }
}

/// Why a question has no answer.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// The compiler refused the spec.
    #[error(transparent)]
    Spec(#[from] SpecError),
    /// An argument is outside the model, or an evaluation failed.
    #[error(transparent)]
    Model(#[from] Error),
    /// The game could not be played.
    #[error(transparent)]
    Simulation(#[from] SimulationError),
}
