//! Why block data gave no spec.

use std::{fmt, io};

use crate::wording::{Spelling, counted, quoted, reply};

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
#[error("{}", self.message(Spelling::Flags))]
#[non_exhaustive]
#[allow(missing_docs, reason = "a field is what the message makes of it")]
pub enum FitError {
    /// The input failed, or its gzip stream is damaged.
    Io { file: String, source: io::Error },
    /// The file is of another kind, is empty, or is past a limit.
    Unsupported { file: String, reason: String },
    /// The file breaks the rules of CSV or JSON.
    Malformed { place: Place, reason: String },
    /// Every reply in the file is an error, or its first is one that is not JSON.
    NodeError { file: String, message: String },
    /// The rows have no names above them. `flags` are those that could number the columns.
    NoHeader { file: String, width: usize, flags: Vec<&'static str> },
    /// No column has a known name, or the name given, in which case `flag` is empty.
    MissingColumn { file: String, wanted: String, flag: &'static str, columns: String },
    /// Two columns have the name that was chosen. `flag` is empty if that name was given.
    RepeatedColumn { file: String, name: String, flag: &'static str },
    /// A cell does not hold what its column should.
    BadCell { place: Place, name: String, text: String, expected: &'static str },
    /// No date in the data has a day past 12.
    AmbiguousDate { place: Place, text: String },
    /// No number in the data shows which mark is the decimal one.
    AmbiguousNumber { place: Place, text: String },
    /// The amounts could be in more than one unit.
    AmbiguousUnit { file: String, name: String, reason: String, needs_subsidy: bool },
    /// The data does not give the subsidy.
    UnknownSubsidy { reason: String, hint: String },
    /// The rewards cannot be the subsidy plus the fees, and nothing tells which is wrong.
    Inconsistent { place: Place, reason: String },
    /// The text is no [`Unit`](super::Unit).
    UnknownUnit,
    /// An option is out of range.
    BadOption { flag: &'static str, expected: &'static str },
    /// Too many heights have rows that disagree for reorganisations to explain it.
    Conflicts { count: usize, height: u64, first: Box<Place>, second: Box<Place> },
    /// The times cannot be those at which the blocks were found.
    BadTimes { reason: String },
    /// There is too little to fit.
    TooFewBlocks { read: usize, usable: usize, needed: usize },
    /// The compiler refused the fitted spec.
    Spec(#[from] rewardc_core::SpecError),
    /// The threshold search refused γ or the margin.
    #[error(transparent)]
    Threshold(#[from] rewardc_core::Error),
}

impl FitError {
    /// What `Display` gives, in any spelling. A `reason` or a `hint` is already in that of the
    /// [`ReadOptions`](super::ReadOptions).
    pub fn message(&self, spelling: Spelling) -> String {
        let option = |flag: &str| spelling.option(flag);
        let either =
            |flag, values: [&str; 2]| values.map(|it| spelling.setting(flag, it)).join(" or ");
        let naming = |advice: &str, flag: &str| match flag {
            "" => String::new(),
            "--fee-column" => {
                let [fees, rewards] = [flag, "--reward-column"].map(option);
                format!("{advice} with {fees}, or whole rewards with {rewards}")
            }
            _ => format!("{advice} with {}", option(flag)),
        };
        match self {
            Self::Io { file, source } => format!("cannot read {file}: {source}"),
            Self::Unsupported { file, reason } => format!("cannot read {file}: {reason}"),
            Self::Malformed { place, reason } | Self::Inconsistent { place, reason } => {
                format!("{place}: {reason}")
            }
            Self::NodeError { file, message } => {
                format!("{file} has a node's error where blocks should be: {}", reply(message))
            }
            Self::NoHeader { file, width, flags } => format!(
                "{file} has no header: its first row is data. Add a row of names such as height, \
                 time and fees, or give the columns by their numbers, 1 to {width}{}{}",
                if flags.is_empty() { "" } else { ", with " },
                Vec::from_iter(flags.iter().copied().map(option)).join(", ")
            ),
            Self::MissingColumn { file, wanted, flag, columns } => {
                let advice = naming(": name one", flag);
                format!("{file} has no column {wanted}{advice}. It has {columns}")
            }
            Self::RepeatedColumn { file, name, flag } => {
                let advice = naming(", or name another", flag);
                format!("{file} has two columns named {}: rename one{advice}", quoted(name))
            }
            Self::BadCell { place, name, text, expected } => {
                format!("{place} ({}): {} is not {expected}", quoted(name), quoted(text))
            }
            Self::AmbiguousDate { place, text } => format!(
                "{place}: no date shows whether the day or the month comes first in {}: pass {}",
                quoted(text),
                either("--date-order", ["dmy", "mdy"])
            ),
            Self::AmbiguousNumber { place, text } => format!(
                "{place}: no number shows whether {} has decimals or thousands: pass {}",
                quoted(text),
                either("--decimal-mark", ["point", "comma"])
            ),
            Self::AmbiguousUnit { file, name, reason, needs_subsidy } => {
                let pass = option("--subsidy");
                let more =
                    format!(". There is no subsidy column either: pass {pass}, in whole coins");
                let more = if *needs_subsidy { &more } else { "" };
                format!("cannot tell the unit of {} in {file}: {reason}{more}", quoted(name))
            }
            Self::UnknownSubsidy { reason, hint } => format!("{reason}{hint}"),
            Self::UnknownUnit => {
                "expected coin, sat, gwei, wei, or a power of ten such as 1e-12".to_owned()
            }
            Self::BadOption { flag, expected } => format!("{} must be {expected}", option(flag)),
            Self::Conflicts { count, height, first, second } => format!(
                "{} have rows that disagree, such as {height} at {first} and at {second}. The data \
                 must be of one chain, with one row for each block and not for each transaction",
                counted(*count, "height")
            ),
            Self::BadTimes { reason } => reason.clone(),
            Self::TooFewBlocks { read, usable, needed } => format!(
                "too few blocks: {read} read, {usable} of them with a parent in the data. A fit \
                 needs at least {needed} with a parent, such as {} consecutive blocks, and a few \
                 thousand to be close",
                needed + 1
            ),
            Self::Spec(error) => format!("the fitted spec does not compile: {error}"),
            Self::Threshold(error) => error.to_string(),
        }
    }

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

pub type Result<T> = std::result::Result<T, FitError>;
