//! Formulas as they are laid out, before they are spelt in any notation.

use crate::compiler::algebra::{Rational, Test};

/// A symbol other than a param: τ₁, W of a source, α.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Name {
    pub letter: &'static str,
    pub index: Option<String>,
    pub source: Option<usize>,
    /// The variables that it depends on, unless it is one of the model's own symbols.
    pub arguments: Vec<Name>,
}

impl Name {
    pub fn plain(letter: &'static str) -> Self {
        Self { letter, index: None, source: None, arguments: Vec::new() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Function {
    pub name: &'static str,
    /// The call in Python, with `#` for the arguments and `@` for the first alone.
    pub sympy: &'static str,
    /// What it is, where the name does not say.
    pub legend: &'static str,
}

impl Function {
    pub const EXP: Self = Self::new("exp", "sp.exp(#)");
    pub const SQRT: Self = Self::new("sqrt", "sp.sqrt(#)");
    pub const LN: Self = Self::new("ln", "sp.log(#)");
    pub const FLOOR: Self = Self::new("floor", "sp.floor(#)");
    pub const CEIL: Self = Self::new("ceil", "sp.ceiling(#)");
    pub const ABS: Self = Self::new("abs", "sp.Abs(#)");
    pub const MIN: Self = Self::new("min", "sp.Min(#)");
    pub const MAX: Self = Self::new("max", "sp.Max(#)");
    pub const FACTORIAL: Self = Self::new("factorial", "sp.factorial(#)");
    pub const GAMMA: Self = Self::new("Γ", "sp.gamma(#)");
    pub const GAMMA_P: Self = Self::new("P", "(sp.lowergamma(#)/sp.gamma(@))")
        .which("is the regularised lower incomplete gamma function");
    pub const GAMMA_Q: Self = Self::new("Q", "(sp.uppergamma(#)/sp.gamma(@))")
        .which("is the regularised upper incomplete gamma function");
    pub const BETA_I: Self = Self::new(
        "I",
        "(lambda a, b, x: sp.betainc_regularized(a, b, 0, x))(#)",
    )
    .which(
        "is the regularised incomplete beta function: the CDF of beta(a, b) at its last argument",
    );
    pub const BINOMIAL: Self = Self::new("binom", "sp.binomial(#)");
    /// It stands only in the law of a compound, which the SymPy module leaves out.
    pub const MIX: Self = Self::new("mix", "");
    pub const NORMAL_CDF: Self =
        Self::new("Φ", "(sp.erfc(-(#)/sp.sqrt(2))/2)").which("is the standard normal CDF");

    pub const INDICATOR: Self =
        Self::new("[…]", "").which("is 1 where its condition holds, and 0 elsewhere");

    const fn new(name: &'static str, sympy: &'static str) -> Self {
        Self { name, sympy, legend: "" }
    }

    const fn which(self, legend: &'static str) -> Self {
        Self { legend, ..self }
    }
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
    /// The mean of a value where a tabulated sum passes a test, or else the chance of that; and the time.
    Mean(Box<(Option<Math>, Comparison, Math)>),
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

    pub fn children(&self) -> Vec<&Self> {
        match self {
            Self::Number(_) | Self::Infinity | Self::Pi | Self::Param(_) | Self::Name(_) => vec![],
            Self::Sum(terms) => terms.iter().map(|term| &term.1).collect(),
            Self::Product(above, below) => above.iter().chain(below).collect(),
            Self::Power(parts) => parts.iter().collect(),
            Self::Call(_, arguments) => arguments.iter().collect(),
            Self::Where(value, tests) => {
                tests.iter().flat_map(|test| [&test.left, &test.right]).chain([&**value]).collect()
            }
            Self::Cases(parts) => vec![&parts.0.left, &parts.0.right, &parts.1, &parts.2],
            Self::Over(_, _, parts) => parts.iter().collect(),
            Self::TableSum(_, body) => vec![body],
            Self::Mean(parts) => vec![&parts.1.right],
        }
    }

    pub fn starts_with_digit(&self) -> bool {
        match self {
            Self::Power(parts) => parts[0].starts_with_digit(),
            _ => matches!(self, Self::Number(_)),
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
    /// Says that some numbers are rounded.
    Rounded,
    /// What a function's symbol stands for.
    Legend(Function),
}

impl Line {
    /// m_{j+1} is only m_k again.
    pub fn is_shown(&self) -> bool {
        !matches!(self, Self::Definition { name, .. } if name.index.as_deref() == Some("j+1"))
    }
}
