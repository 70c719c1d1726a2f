//! Interval bounds on expressions, from which the derivation learns signs.

use super::{Expr, Head, Kind, Range};

impl Range {
    fn of_application(head: Head, arguments: &[Expr<'_>]) -> Self {
        let argument = |index: usize| arguments[index].range();
        match head {
            Head::Infinity => Self::between(f64::MAX, f64::INFINITY),
            Head::Pi => Self::between(3.0, 4.0),
            Head::Exp => argument(0).increasing(f64::exp).without_zero(),
            Head::Ln => argument(0).meet(Self::NON_NEGATIVE).increasing(f64::ln),
            Head::Floor if argument(0).is_negative() => {
                argument(0).increasing(|end| end.floor().min(-1.0))
            }
            Head::Floor => argument(0).increasing(f64::floor),
            Head::Ceil => argument(0).increasing(f64::ceil),
            Head::Pow if argument(0).is_non_negative() => {
                Self::NON_NEGATIVE.nonzero_if(argument(0).is_positive())
            }
            Head::Max if arguments[0].is_opposite_of(arguments[1]) => {
                argument(0).greater(argument(1)).meet(Self::NON_NEGATIVE)
            }
            Head::Max => argument(0).greater(argument(1)),
            Head::Min => argument(0).negated().greater(argument(1).negated()).negated(),
            Head::If(_) => argument(1).hull(argument(2)),
            Head::GammaP
            | Head::GammaQ
            | Head::PoissonMass
            | Head::BinomialMass
            | Head::BetaI
            | Head::NormalCdf => Self::between(0.0, 1.0),
            Head::Rising => Self::POSITIVE,
            Head::Count if arguments.len() == 3 => Self::between(0.0, argument(1).high),
            Head::Decay | Head::Count | Head::BetaDensity => Self::NON_NEGATIVE,
            Head::Compound => {
                argument(1).meet(Self::NON_NEGATIVE).times(argument(2).nonzero_if(false))
            }
            Head::Shaped | Head::Horizon | Head::Held(_) | Head::Sealed => argument(0),
            Head::Mix => arguments[2..]
                .iter()
                .step_by(2)
                .map(|value| value.range())
                .fold(argument(2), Self::hull),
            Head::Nudged { .. } => argument(0).plus(Self::between(-1e-290, 1e-290)),
            Head::Least(_) => argument(0).nonzero_if(false),
            Head::Pow
            | Head::Part { .. }
            | Head::Tabulated(_)
            | Head::Lookup { .. }
            | Head::Cell { .. }
            | Head::TableSum(_)
            | Head::Series(..)
            | Head::Integral { .. } => Self::ANY,
        }
    }
}

impl Expr<'_> {
    /// Bounds on this expression under all that has been assumed.
    pub fn range(self) -> Range {
        let assumptions = self.graph().assumptions.get();
        if let Some((_, range)) = self.0.range.get().filter(|known| known.0 == assumptions) {
            return range;
        }
        let range = match self.kind() {
            Kind::Number(value) => Range::of_number(value),
            Kind::Param(_) => Range::ANY,
            Kind::Var(var) => var.range(),
            Kind::Sum(constant, terms) => {
                terms.iter().fold(Range::of_number(constant), |sum, (term, coefficient)| {
                    sum.plus(term.range().times(Range::of_number(coefficient)))
                })
            }
            Kind::Product(factors) => {
                factors.iter().fold(Range::between(1.0, 1.0), |product, (base, exponent)| {
                    product.times(base.range().raised(exponent))
                })
            }
            Kind::Apply(head, arguments) => Range::of_application(*head, arguments),
        }
        .meet(self.0.assumed.get());
        self.0.range.set(Some((assumptions, range)));
        range
    }

    /// Records a fact that validation guarantees, for expressions built from now on.
    pub fn assume(self, range: Range) {
        if self.as_number().is_some() {
            return;
        }
        let (coefficient, bare) = self.split_coefficient();
        let range = range.times(Range::of_number(&coefficient.recip()));
        // If c·t is never negative, neither is c.
        let core = bare.without_positive_factors();
        bare.0.assumed.set(bare.0.assumed.get().meet(range));
        core.0.assumed.set(core.0.assumed.get().meet(range.times(Range::POSITIVE)));
        let assumptions = &self.graph().assumptions;
        assumptions.set(assumptions.get() + 1);
    }

    /// A product of the same sign, without the factors that are known to be positive.
    pub fn without_positive_factors(self) -> Self {
        let factors = self.factors().into_iter();
        self.graph().power_product(factors.filter(|factor| !factor.0.range().is_positive()))
    }
}
