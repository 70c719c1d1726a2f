//! Why a report could not be made.

use rewardc_core::SpecError;
use rewardc_core::simulator::SimulationError;

/// Why a [`Report`](super::Report) could not be made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReportError {
    /// The compiler refused a spec.
    #[error("{name}: {error}")]
    Spec {
        /// The name that the spec was given.
        name: String,
        /// The reason, with its place in the spec.
        error: SpecError,
    },
    /// An option is outside the model, or an evaluation failed.
    #[error(transparent)]
    Model(#[from] rewardc_core::Error),
    /// The simulated points could not be played.
    #[error(transparent)]
    Simulation(#[from] SimulationError),
    /// The chosen α is 0.
    #[error("at α = 0 the attacker finds no blocks, so there is nothing to draw")]
    NoHashPower,
    /// More sources were named than a figure can tell apart.
    #[error("{named} sources were named, and a figure has room for {most}")]
    TooManySources {
        /// How many were named.
        named: usize,
        /// The limit.
        most: usize,
    },
    /// A comparison was given no specs.
    #[error("there are no specs to compare")]
    NothingToCompare,
    /// Two specs of a comparison have one name.
    #[error("two of the specs are named `{0}`, so their curves could not be told apart")]
    RepeatedName(String),
}
