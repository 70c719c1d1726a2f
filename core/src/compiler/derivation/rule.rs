//! What a spec requires of its values.

use super::whole;
use crate::compiler::algebra::{Expr, Rational};
pub(super) use crate::compiler::distribution::Rule;
use crate::diagnostics::Span;

pub(super) const DURATION: &str = "the duration of a regime";
pub(super) const LOGARITHM: &str = "the argument of `log`";

#[derive(Clone)]
pub(super) struct Requirement<'g> {
    pub value: Expr<'g>,
    pub rule: Rule,
    pub span: Span,
}

impl Rule {
    /// Whether its form alone shows that a value obeys this rule.
    pub fn plainly_holds_for(self, value: Expr<'_>) -> bool {
        let range = value.range();
        match self {
            Self::Probability => range.is_non_negative() && range.high <= 1.0,
            Self::NonNegative(_) => range.is_non_negative(),
            Self::Positive(_) => range.is_positive(),
            Self::Divisor => range.excludes_zero(),
            Self::Whole(_) => whole::coefficients(value).is_some_and(|open| open.is_empty()),
            Self::WholeSum | Self::PartialSum | Self::Finite => false,
        }
    }

    pub fn holds_for(self, value: &Rational) -> bool {
        match self {
            Self::Probability => !value.is_negative() && *value <= Rational::ONE,
            Self::WholeSum => value.is_one(),
            Self::PartialSum => *value <= Rational::ONE,
            Self::NonNegative(_) => !value.is_negative(),
            Self::Divisor | Self::Positive(_) => *value > Rational::ZERO,
            Self::Whole(_) => value.is_zero(),
            Self::Finite => true,
        }
    }
}
