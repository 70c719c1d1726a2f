//! The printed formulas, as callers get them.

/// The formulas on one topic.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Section {
    /// The topic, in plain words.
    pub title: String,
    /// Each uses only names that were defined before it.
    pub formulas: Vec<Formula>,
}

/// One definition or remark.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Formula {
    /// Plain text. Only a table or a remark has more than one line.
    pub text: String,
    /// LaTeX for math mode, which needs only `amsmath`.
    pub latex: String,
    /// HTML with MathML in it, for the report's style sheet.
    #[doc(hidden)]
    pub html: String,
}
