//! Why a command stopped, and the exit status that says so.

use std::error::Error;
use std::io;

use rewardc::simulator::SimulationError;

pub type Result<T> = std::result::Result<T, CliError>;

#[derive(Debug, thiserror::Error)]
pub enum CliError {
    /// The flags are wrong, whatever the files hold. Exit status 2.
    #[error("{0}")]
    Usage(String),
    #[error("cannot read {name}: {source}")]
    Read { name: String, source: io::Error },
    #[error("cannot write {name}: {source}")]
    Write { name: String, source: io::Error },
    /// A diagnostic with its own heading and source line.
    #[error("{0}")]
    Rendered(String),
    #[error(transparent)]
    Model(#[from] rewardc::Error),
    #[error(transparent)]
    Failed(Box<dyn Error + Send + Sync>),
    /// The reader has all it wants, as with `| head`. Not a failure.
    #[error("the output was closed")]
    ClosedPipe,
}

/// A number of blocks that is wrong for any spec is a usage error.
impl From<SimulationError> for CliError {
    fn from(error: SimulationError) -> Self {
        match error {
            SimulationError::TooFewBlocks { .. } | SimulationError::TooManyBlocks { .. } => {
                Self::invalid("--blocks", error)
            }
            other => Self::failed(other),
        }
    }
}

impl CliError {
    /// Any error or message that ends the run with exit status 1.
    pub fn failed(error: impl Into<Box<dyn Error + Send + Sync>>) -> Self {
        Self::Failed(error.into())
    }

    /// A flag's value that only proves wrong after parsing, worded as clap words its own.
    pub fn invalid(flag: &str, reason: impl std::fmt::Display) -> Self {
        Self::Usage(format!("invalid value for '{flag}': {reason}"))
    }

    /// Tells the user through `note`, and returns the exit status.
    pub fn report(self, note: fn(&str)) -> u8 {
        let message = match &self {
            Self::ClosedPipe => return 0,
            Self::Rendered(diagnostic) => diagnostic.trim_end().to_owned(),
            other => format!("error: {other}"),
        };
        note(&message);
        if matches!(self, Self::Usage(_)) { 2 } else { 1 }
    }
}
