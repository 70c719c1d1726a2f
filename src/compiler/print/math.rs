//! Formulas as they are laid out, before they are spelt in any notation.

use crate::compiler::algebra::{Rational, Test};

/// A symbol other than a param: τ₁, W of a source, α.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Name {
    pub letter: &'static str,
    pub index: Option<String>,
    pub source: Option<usize>,
    /// The variables of sums and integrals that it depends on.
    pub arguments: Vec<Name>,
}

impl Name {
    pub fn plain(letter: &'static str) -> Self {
        Self { letter, index: None, source: None, arguments: Vec::new() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Function {
    Exp,
    Sqrt,
    Ln,
    Floor,
    Min,
    Max,
    Gamma,
    GammaP,
    GammaQ,
    Factorial,
    NormalCdf,
}

#[derive(Clone, Debug)]
pub(super) struct Comparison {
    pub left: Math,
    pub test: Test,
    pub right: Math,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    Sum,
    Integral,
    Infimum,
}

#[derive(Clone, Debug)]
pub(super) enum Math {
    /// Not negative; a whole number or a decimal.
    Number(Rational),
    Infinity,
    Pi,
    Param(usize),
    Name(Name),
    /// Terms, each with whether it is subtracted.
    Sum(Vec<(bool, Math)>),
    /// Factors above and below the line.
    Product(Vec<Math>, Vec<Math>),
    Power(Box<[Math; 2]>),
    Call(Function, Vec<Math>),
    /// A value where all comparisons hold, and 0 elsewhere.
    Where(Box<Math>, Vec<Comparison>),
    Cases(Box<(Comparison, Math, Math)>),
    /// `[body, from, to]`
    Over(Operator, Name, Box<[Math; 3]>),
    TableSum(usize, Box<Math>),
}

/// How tightly a formula holds together, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Binding {
    Sum,
    Product,
    Power,
    Atom,
}

impl Math {
    pub fn binding(&self) -> Binding {
        match self {
            Self::Sum(_) | Self::Over(..) | Self::TableSum(..) => Binding::Sum,
            Self::Product(..) | Self::Where(..) => Binding::Product,
            Self::Power(_) => Binding::Power,
            _ => Binding::Atom,
        }
    }

    pub fn is_one(&self) -> bool {
        matches!(self, Self::Number(value) if value.is_one())
    }
}

/// One line of a derivation.
pub(super) enum Line {
    /// A name, and its value in one or more forms, of which the last is the most explicit.
    Definition {
        name: Name,
        forms: Vec<Math>,
        remark: &'static str,
    },
    Param(usize, Math),
    Outcome {
        total: Math,
        weight: Math,
    },
    /// A basic variable, the name of its law, and that law's arguments.
    Law(Name, &'static str, Vec<Math>),
    Table {
        index: usize,
        columns: Vec<Name>,
        /// The first of its `length` rows, or all.
        rows: Vec<Vec<Math>>,
        length: usize,
    },
    /// What holds of the params in the cases that are shown.
    Assumed(Vec<Comparison>),
    /// What a function's symbol stands for.
    Legend(Function),
    /// A param that is printed under another name.
    Renamed(usize),
}

impl Line {
    /// m_{j+1} is only m_k again.
    pub fn is_shown(&self) -> bool {
        !matches!(self, Self::Definition { name, .. } if name.index.as_deref() == Some("j+1"))
    }
}

pub(super) const OTHER_CASES: &str = "(the SymPy module and the code have the other cases too)";

pub(super) fn legend(function: Function) -> Option<&'static str> {
    match function {
        Function::GammaP => Some("is the regularised lower incomplete gamma function"),
        Function::GammaQ => Some("is the regularised upper incomplete gamma function"),
        Function::NormalCdf => Some("is the standard normal CDF"),
        _ => None,
    }
}

/// Terms joined by `+` and `-`, as all three notations join them.
pub(super) fn signed(terms: &[(bool, Math)], spell: impl Fn(&Math) -> String) -> String {
    let mut joined = String::new();
    for (position, (negative, term)) in terms.iter().enumerate() {
        joined += match (position, negative) {
            (0, false) => "",
            (0, true) => "-",
            (_, false) => " + ",
            (_, true) => " - ",
        };
        joined += &spell(term);
    }
    joined
}
