//! What can be wrong with a spec, and where.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::Limit;

/// A stretch of the spec's text, in bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn range(self) -> Range<usize> {
        self.start..self.end
    }

    pub fn to(self, last: Self) -> Self {
        Self { start: self.start, end: last.end }
    }
}

/// The cause of a [`SpecError`].
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant's message explains its fields")]
pub enum SpecErrorKind {
    /// The bytes are not text in any encoding that is recognised.
    #[error("this is not a text file")]
    NotText,
    /// The text does not follow the grammar.
    #[error("expected {expected}, found {found}")]
    Syntax { expected: String, found: String },
    /// A number is written like `3,125`.
    #[error("a number cannot contain a comma")]
    DecimalComma,
    /// A name is used but not defined above.
    #[error("unknown name `{name}`")]
    UnknownName { name: String },
    /// A call names no function or distribution.
    #[error("unknown function `{name}`")]
    UnknownFunction { name: String },
    /// A value was given for a param that the spec does not have.
    #[error("the spec has no param `{name}`")]
    UnknownParam { name: String },
    /// A name is defined twice.
    #[error("`{name}` is defined twice")]
    RepeatedName { name: String },
    /// A word of the language is used as a name.
    #[error("`{name}` is part of the language and cannot be defined")]
    ReservedName { name: String },
    /// The name cannot be given to a Rust type.
    #[error("`{name}` cannot be the name of a Rust type")]
    TypeName { name: String },
    /// A call has too many or too few arguments.
    #[error("`{function}` takes {expected}, but is given {given}")]
    Arguments { function: String, expected: String, given: usize },
    /// A `mix` has no arms, or an `else` that is not its last.
    #[error("a `mix` needs at least one arm, and `else` only as the last")]
    MalformedMix,
    /// A param's default depends on `t` or on a draw.
    #[error("the default of param `{name}` is not a plain number")]
    VaryingParam { name: String },
    /// Nothing is rewarded.
    #[error("the spec has no source")]
    NoSource,
    /// A value breaks a rule, such as a probability outside [0, 1].
    #[error("{rule}, but {found}")]
    InvalidValue { rule: String, found: String },
    /// A value is too large or too small for an `f64`.
    #[error("this value is outside the range of a 64-bit float")]
    OutOfRange,
    /// A source's expected value is infinite or undefined.
    #[error("source `{name}` has no finite mean")]
    NoFiniteMean { name: String },
    /// The spec is valid, but has neither a closed form nor an affordable quadrature.
    #[error("the compiler cannot integrate this: {reason}")]
    CannotIntegrate { reason: String },
    /// A value is a difference of terms so much larger that even 32 digits leave too few.
    #[error("source `{name}` is a difference of terms so large that its digits cancel away")]
    Cancels { name: String },
    /// The spec is past a stated limit.
    #[error("{0}")]
    TooLarge(Limit),
    /// A spec has more than one `regime`.
    #[error("a spec can have only one `regime`")]
    SecondRegime,
    /// The first argument of `regime` is not written as a `bernoulli` or a `mix`.
    #[error("a `regime` takes a `bernoulli` or a `mix`, written in place")]
    RegimeDraw,
    /// A weight, a value or the duration of a `regime` depends on `t` or on a draw.
    #[error("the weights, values and duration of a `regime` cannot depend on `t` or on a draw")]
    VaryingRegime,
}

/// An error that is not yet tied to the text that it points into.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Fault {
    kind: SpecErrorKind,
    pub(super) span: Option<Span>,
    hint: String,
}

impl Fault {
    pub fn new(kind: SpecErrorKind, span: Span, hint: impl Into<String>) -> Self {
        Self { span: Some(span), ..Self::unplaced(kind, hint) }
    }

    pub fn unplaced(kind: SpecErrorKind, hint: impl Into<String>) -> Self {
        Self { kind, span: None, hint: hint.into() }
    }

    pub fn too_large(limit: Limit, span: Span) -> Self {
        Self::new(SpecErrorKind::TooLarge(limit), span, limit.hint())
    }

    pub fn out_of_range(span: Span) -> Self {
        Self::new(
            SpecErrorKind::OutOfRange,
            span,
            "use sizes between 1e-300 and 1e300, in another unit if need be",
        )
    }

    pub fn decimal_comma(span: Span) -> Self {
        Self::new(
            SpecErrorKind::DecimalComma,
            span,
            "write a decimal point, as in 3.125, and group digits as in 1_000",
        )
    }

    pub fn in_text(self, text: impl Into<Arc<str>>) -> SpecError {
        SpecError { fault: Box::new(self), text: text.into() }
    }
}

/// Why a spec, or a value for one of its params, was refused.
///
/// ```
/// let error = rewardc::Spec::parse("param fee = 1\nsource fees = fe * t").unwrap_err();
/// assert_eq!(error.to_string(), "line 2, column 15: unknown name `fe`");
/// assert_eq!(error.hint(), "did you mean `fee`?");
/// eprintln!("{}", error.render("bitcoin.reward", false));
/// ```
#[derive(Clone, PartialEq)]
pub struct SpecError {
    pub(super) fault: Box<Fault>,
    pub(super) text: Arc<str>,
}

impl SpecError {
    /// The cause.
    pub fn kind(&self) -> &SpecErrorKind {
        &self.fault.kind
    }

    /// What to do about it.
    pub fn hint(&self) -> &str {
        &self.fault.hint
    }

    pub(crate) fn with_hint(mut self, hint: &str) -> Self {
        self.fault.hint = hint.into();
        self
    }

    /// The bytes of the decoded text that are at fault, if the cause lies in the text.
    pub fn span(&self) -> Option<Range<usize>> {
        self.fault.span.map(Span::range)
    }

    /// The line and column at which [`span`](Self::span) starts, both counted from 1.
    pub fn line_and_column(&self) -> Option<(usize, usize)> {
        Some(line_and_column(&self.text, self.fault.span?.start))
    }
}

pub(crate) fn line_and_column(text: &str, offset: usize) -> (usize, usize) {
    let before = &text[..offset];
    let line = before.rsplit('\n').next().unwrap_or_default();
    (before.matches('\n').count() + 1, line.chars().count() + 1)
}

impl fmt::Display for SpecError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((line, column)) = self.line_and_column() {
            write!(f, "line {line}, column {column}: ")?;
        }
        self.kind().fmt(f)
    }
}

// `unwrap` and `main` print this form, so it is the readable one.
impl fmt::Debug for SpecError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self} ({})", self.hint())
    }
}

impl std::error::Error for SpecError {}
