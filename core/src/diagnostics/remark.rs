//! What is valid in a spec, but likely not what was meant.

use std::fmt;
use std::ops::Range;

use super::{Span, line_and_column};

/// A place where a valid spec may not say what its author means.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Remark {
    /// What the spec says there.
    pub message: String,
    /// How to say the other thing.
    pub hint: String,
    /// The bytes of the decoded text that it is about.
    pub span: Range<usize>,
    /// The line on which those start, counted from 1.
    pub line: usize,
    /// Their column, likewise.
    pub column: usize,
}

impl Remark {
    pub(crate) fn new(text: &str, span: Span, message: String, hint: String) -> Self {
        let (line, column) = line_and_column(text, span.start);
        Self { message, hint, span: span.range(), line, column }
    }
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}, column {}: {}", self.line, self.column, self.message)
    }
}
