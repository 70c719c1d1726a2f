//! The names that parts of formulas print by.

/// The name under which a subexpression is printed, such as m₁ or the W of one source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Label {
    pub letter: &'static str,
    pub index: Index,
    pub source: Option<usize>,
}

/// A label's subscript.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Index {
    None,
    Word(&'static str),
    Number(usize),
    Pair(usize, usize),
    /// Numbered in the order of printing.
    Serial,
}

impl Label {
    pub const fn plain(letter: &'static str) -> Self {
        Self { letter, index: Index::None, source: None }
    }

    pub const fn indexed(letter: &'static str, index: &'static str) -> Self {
        Self { letter, index: Index::Word(index), source: None }
    }

    pub const fn numbered(letter: &'static str, number: usize) -> Self {
        Self { letter, index: Index::Number(number), source: None }
    }

    pub const fn serial(letter: &'static str) -> Self {
        Self { letter, index: Index::Serial, source: None }
    }

    pub const fn of(self, source: Option<usize>) -> Self {
        Self { source, ..self }
    }
}
