//! Which strategy a question is about.

use std::fmt;
use std::str::FromStr;

use super::cutoffs::Cutoffs;
use super::error::Error;
use super::evaluation::Play;
use super::rules::{self, Stubborn};
use crate::diagnostics::nearest_or_all;

/// A strategy, or a family of them to search. It parses from, and prints as, the name that the
/// command's `--strategy` takes.
///
/// ```
/// use rewardc::{Attack, Stubborn};
///
/// assert_eq!("cutoff".parse(), Ok(Attack::BestCutoff));
/// assert_eq!("eyal-sirer".parse(), Ok(Attack::Stubborn(Stubborn::EYAL_SIRER)));
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Attack {
    /// Whichever cutoff gains most; under a regime, whichever cutoffs for its values.
    #[default]
    BestCutoff,
    /// Hide a first block that is worth at most this, β. −∞ is honest mining, and +∞ always hides.
    Cutoff(f64),
    /// The same with a cutoff for each value of the regime.
    Cutoffs(Cutoffs),
    /// Eyal and Sirer's strategy, or a stubborn one.
    Stubborn(Stubborn),
    /// The best of all strategies with one private fork; see [`OptimalSolver`](crate::OptimalSolver).
    Optimal,
}

impl Attack {
    /// What is played, if it takes no search to say.
    pub fn play(&self) -> Option<Play> {
        match *self {
            Self::Cutoff(cutoff) => Some(Play::Cutoff(cutoff)),
            Self::Cutoffs(cutoffs) => Some(Play::Cutoffs(cutoffs)),
            Self::Stubborn(strategy) => Some(Play::Stubborn(strategy)),
            _ => None,
        }
    }
}

impl FromStr for Attack {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.trim().to_lowercase().as_str() {
            "cutoff" => Ok(Self::BestCutoff),
            "optimal" => Ok(Self::Optimal),
            name if Stubborn::claims(name) => text.parse().map(Self::Stubborn),
            name => {
                let known = [&["cutoff", "optimal"][..], &rules::NAMES].concat();
                Err(Error::strategy(text, nearest_or_all(name, "strategies", &known)))
            }
        }
    }
}

impl fmt::Display for Attack {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::BestCutoff | Self::Cutoff(_) | Self::Cutoffs(_) => formatter.pad("cutoff"),
            Self::Stubborn(strategy) => strategy.fmt(formatter),
            Self::Optimal => formatter.pad("optimal"),
        }
    }
}

impl From<Stubborn> for Attack {
    fn from(strategy: Stubborn) -> Self {
        Self::Stubborn(strategy)
    }
}
