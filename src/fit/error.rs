//! Why block data gave no spec.

use std::{fmt, io};

use super::wording::{counted, quoted, reply};

/// A cell, or a point in a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The name given to [`Reader::read`](super::Reader::read).
    pub file: String,
    /// Counted from 1. In Parquet and in a workbook it is the row.
    pub line: usize,
    /// Counted from 1: in cells for a table, in characters for JSON.
    pub column: usize,
    has_lines: bool,
}

impl Place {
    /// The start of a text file.
    pub(super) fn in_text(file: &str) -> Self {
        Self { file: file.to_owned(), line: 1, column: 1, has_lines: true }
    }

    /// The start of a file that has rows and no lines.
    pub(super) fn in_rows(file: &str) -> Self {
        Self { has_lines: false, ..Self::in_text(file) }
    }

    pub(super) fn moved(&self, line: usize, column: usize) -> Self {
        Self { line, column, ..self.clone() }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = if self.has_lines { "line" } else { "row" };
        write!(f, "{}, {line} {}, column {}", self.file, self.line, self.column)
    }
}

/// Why block data gave no spec. Where an option settles the matter, the message names its flag,
/// unless that option was set.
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
    /// Every reply in the file is an error, or its first is one that is not JSON.
    #[error("{file} has a node's error where blocks should be: {}", reply(message))]
    NodeError { file: String, message: String },
    /// The rows have no names above them. `flags` are those that could number the columns.
    #[error(
        "{file} has no header: its first row is data. Add a row of names such as height, time and \
         fees, or give the columns by their numbers, 1 to {width}{}",
        if flags.is_empty() { String::new() } else { format!(", with {}", flags.join(", ")) }
    )]
    NoHeader { file: String, width: usize, flags: Vec<&'static str> },
    /// No column has a known name, or the name given, in which case `flag` is empty.
    #[error("{file} has no column {wanted}{}. It has {columns}", naming(": name one", flag))]
    MissingColumn { file: String, wanted: String, flag: &'static str, columns: String },
    /// Two columns have the name that was chosen. `flag` is empty if that name was given.
    #[error(
        "{file} has two columns named {}: rename one{}",
        quoted(name),
        naming(", or name another", flag)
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
        "cannot tell the unit of {} in {file}: {reason}{}",
        quoted(name),
        if *needs_subsidy { ". There is no subsidy column either: pass --subsidy, in whole coins" } else { "" }
    )]
    AmbiguousUnit { file: String, name: String, reason: String, needs_subsidy: bool },
    /// The data does not give the subsidy.
    #[error("{reason}{hint}")]
    UnknownSubsidy { reason: String, hint: String },
    /// The rewards cannot be the subsidy plus the fees, and nothing tells which is wrong.
    #[error("{place}: {reason}")]
    Inconsistent { place: Place, reason: String },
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
    #[error("{reason}")]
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

impl FitError {
    pub(super) fn io(file: &str, source: io::Error) -> Self {
        Self::Io { file: file.to_owned(), source }
    }

    pub(super) fn unsupported(file: &str, reason: impl Into<String>) -> Self {
        Self::Unsupported { file: file.to_owned(), reason: reason.into() }
    }

    pub(super) fn uneven_columns(file: &str, one: &str, other: &str) -> Self {
        Self::unsupported(
            file,
            format!("{} and {} have different rows", quoted(one), quoted(other)),
        )
    }
}

fn naming(advice: &str, flag: &str) -> String {
    match flag {
        "" => String::new(),
        "--fee-column" => format!("{advice} with {flag}, or whole rewards with --reward-column"),
        _ => format!("{advice} with {flag}"),
    }
}

pub type Result<T> = std::result::Result<T, FitError>;
