//! Why block data gave no spec.

use std::{fmt, io};

use super::wording::{counted, quoted};

/// A cell, or a point in a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The name given to [`Reader::read`](super::Reader::read).
    pub file: String,
    /// Counted from 1.
    pub line: usize,
    /// Counted from 1: in cells for a table, in characters for JSON.
    pub column: usize,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, line {}, column {}", self.file, self.line, self.column)
    }
}

/// Why block data gave no spec. Where an option settles the matter, the message names its flag.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "a field is what the message makes of it")]
pub enum FitError {
    /// The input failed, or its gzip stream is damaged.
    #[error("cannot read {file}: {source}")]
    Io { file: String, source: io::Error },
    /// The file is of another kind, is empty, or is past a limit.
    #[error("cannot read {file}: {reason}")]
    Unsupported { file: String, reason: String },
    /// The file breaks the rules of CSV or JSON.
    #[error("{place}: {reason}")]
    Malformed { place: Place, reason: String },
    /// No column has a known name, or the name given.
    #[error("{file} has no column {wanted}: name one with {flag}. It has {columns}")]
    MissingColumn { file: String, wanted: String, flag: &'static str, columns: String },
    /// Two columns have the name that was chosen.
    #[error(
        "{file} has two columns named {}: rename one, or name another with {flag}",
        quoted(name)
    )]
    RepeatedColumn { file: String, name: String, flag: &'static str },
    /// A cell does not hold what its column should.
    #[error("{place} ({}): {} is not {expected}", quoted(name), quoted(text))]
    BadCell { place: Place, name: String, text: String, expected: &'static str },
    /// No date in the data has a day past 12.
    #[error(
        "{place}: no date shows whether the day or the month comes first in {}: pass \
         --date-order dmy or --date-order mdy",
        quoted(text)
    )]
    AmbiguousDate { place: Place, text: String },
    /// No number in the data shows which mark is the decimal one.
    #[error(
        "{place}: no number shows whether {} has decimals or thousands: pass --decimal-mark point \
         or --decimal-mark comma",
        quoted(text)
    )]
    AmbiguousNumber { place: Place, text: String },
    /// The amounts could be in more than one unit.
    #[error(
        "cannot tell the unit of {} in {file}: {reason}. Pass --unit sat for 1e-8 coins, --unit \
         coin for whole coins, or a unit's worth, as in --unit 1e-12{}",
        quoted(name),
        if *needs_subsidy { ". There is no subsidy column either: pass --subsidy, in whole coins" } else { "" }
    )]
    AmbiguousUnit { file: String, name: String, reason: String, needs_subsidy: bool },
    /// The data does not give the subsidy.
    #[error("{reason}: pass --subsidy, in whole coins, or --subsidy-column{hint}")]
    UnknownSubsidy { reason: String, hint: String },
    /// The text is no [`Unit`](super::Unit).
    #[error("expected coin, sat, gwei, wei, or a power of ten such as 1e-12")]
    UnknownUnit,
    /// An option is out of range.
    #[error("{flag} must be {expected}")]
    BadOption { flag: &'static str, expected: &'static str },
    /// Too many heights have rows that disagree for reorganisations to explain it.
    #[error(
        "{} have rows that disagree, such as {height} at {first} and at {second}. The data must be \
         of one chain, with one row for each block and not for each transaction",
        counted(*count, "height")
    )]
    Conflicts { count: usize, height: u64, first: Box<Place>, second: Box<Place> },
    /// The times cannot be those at which the blocks were found.
    #[error("{reason}: name the columns with --time-column and --height-column")]
    BadTimes { reason: String },
    /// There is too little to fit.
    #[error(
        "too few blocks: {read} read, {usable} of them with a parent in the data. A fit needs at \
         least {needed} with a parent, such as {} consecutive blocks, and a few thousand to be close",
        needed + 1
    )]
    TooFewBlocks { read: usize, usable: usize, needed: usize },
    /// The compiler refused the fitted spec.
    #[error("the fitted spec does not compile: {0}")]
    Spec(#[from] crate::diagnostics::SpecError),
    /// The threshold search refused γ or the margin.
    #[error(transparent)]
    Threshold(#[from] crate::strategy::Error),
}

pub type Result<T> = std::result::Result<T, FitError>;
