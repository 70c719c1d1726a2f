//! From bytes to a syntax tree: `decode` finds the text, `parse` applies `grammar/reward.pest`,
//! and `explain` turns the parser's failure into advice, with what `habits` and `conditional` know
//! of other languages.

mod conditional;
mod decode;
mod explain;
mod habits;
mod number;
mod parse;

pub(crate) use decode::{decode, with_unix_newlines};
pub(crate) use number::literal;
pub(crate) use parse::parse;

use crate::compiler::algebra::Rational;
use crate::diagnostics::Span;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Keyword {
    Param,
    Let,
    Source,
}

#[derive(Clone, Copy)]
pub(crate) struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

pub(crate) struct Statement<'a> {
    pub keyword: Keyword,
    pub name: Name<'a>,
    pub value: Syntax<'a>,
}

pub(crate) struct Syntax<'a> {
    pub form: Form<'a>,
    pub span: Span,
}

/// Chains of operators are flat, so that a tree is only as deep as its brackets.
pub(crate) enum Form<'a> {
    Number(Rational),
    Name(Name<'a>),
    Negation(Box<Syntax<'a>>),
    Sum(Vec<Syntax<'a>>),
    /// Each factor, and whether it divides.
    Product(Vec<(Syntax<'a>, bool)>),
    Power(Box<[Syntax<'a>; 2]>),
    /// `a < b <= c` as `a` and each further operand with its relation to the one before.
    Comparison(Box<Syntax<'a>>, Vec<(Relation, Syntax<'a>)>),
    Call(Name<'a>, Vec<Argument<'a>>),
    /// Each weight, `None` for `else`, with its value.
    Mix(Vec<(Option<Syntax<'a>>, Syntax<'a>)>),
}

pub(crate) struct Argument<'a> {
    /// The name written before it, which no function accepts.
    pub label: Option<Name<'a>>,
    pub value: Syntax<'a>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    Below,
    AtMost,
    Above,
    AtLeast,
    Equal,
    Unequal,
}
