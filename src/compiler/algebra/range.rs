//! Interval bounds on expressions, from which the derivation learns signs.

use super::{Expr, Head, Kind, Rational};

/// An interval that holds every value, and whether zero is known not to occur.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Range {
    pub low: f64,
    pub high: f64,
    nonzero: bool,
}

impl Range {
    pub const ANY: Self = Self::between(f64::NEG_INFINITY, f64::INFINITY);
    pub const NON_NEGATIVE: Self = Self::between(0.0, f64::INFINITY);
    pub const POSITIVE: Self = Self::NON_NEGATIVE.without_zero();

    pub const fn between(low: f64, high: f64) -> Self {
        // ∞ − ∞ bounds nothing.
        let low = if low.is_nan() { f64::NEG_INFINITY } else { low };
        let high = if high.is_nan() { f64::INFINITY } else { high };
        Self { low, high, nonzero: false }
    }

    pub const fn without_zero(self) -> Self {
        self.nonzero_if(true)
    }

    const fn nonzero_if(self, nonzero: bool) -> Self {
        Self { nonzero, ..self }
    }

    pub fn excludes_zero(self) -> bool {
        self.nonzero || self.low > 0.0 || self.high < 0.0
    }

    pub fn is_non_negative(self) -> bool {
        self.low >= 0.0
    }

    pub fn is_positive(self) -> bool {
        self.is_non_negative() && self.excludes_zero()
    }

    pub fn is_negative(self) -> bool {
        self.negated().is_positive()
    }

    pub fn magnitude(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }

    pub fn negated(self) -> Self {
        Self { low: -self.high, high: -self.low, ..self }
    }

    /// The least range that holds both.
    pub fn hull(self, other: Self) -> Self {
        Self::between(self.low.min(other.low), self.high.max(other.high))
            .nonzero_if(self.excludes_zero() && other.excludes_zero())
    }

    fn meet(self, other: Self) -> Self {
        Self::between(self.low.max(other.low), self.high.min(other.high))
            .nonzero_if(self.nonzero || other.nonzero)
    }

    fn of_number(value: &Rational) -> Self {
        let nearest = value.to_f64();
        // An inexact bound is widened, so that 1/10 + 2/10 − 3/10 is never given a sign.
        let exact = value.is_integer() && value.bits() <= 53;
        let range = Self::between(nearest, nearest);
        let range = if exact { range } else { range.widened() };
        range.nonzero_if(!value.is_zero())
    }

    /// Outward by one rounding, but never across zero.
    fn widened(self) -> Self {
        let inexact = |bound: f64| bound.is_finite() && (bound != 0.0);
        let low = if inexact(self.low) { self.low.next_down() } else { self.low };
        let high = if inexact(self.high) { self.high.next_up() } else { self.high };
        Self { low, high, ..self }
    }

    fn plus(self, other: Self) -> Self {
        let one_sided = |a: Self, b: Self| a.is_non_negative() && b.is_non_negative();
        let same_side = one_sided(self, other) || one_sided(self.negated(), other.negated());
        Self::between(self.low + other.low, self.high + other.high)
            .nonzero_if(same_side && (self.excludes_zero() || other.excludes_zero()))
    }

    fn times(self, other: Self) -> Self {
        let product = |a: f64, b: f64| if a == 0.0 || b == 0.0 { 0.0 } else { a * b };
        let corners = [self.low, self.high].map(|a| [other.low, other.high].map(|b| product(a, b)));
        let corners = corners.as_flattened().iter().copied();
        Self::between(
            corners.clone().fold(f64::INFINITY, f64::min),
            corners.fold(f64::NEG_INFINITY, f64::max),
        )
        .nonzero_if(self.excludes_zero() && other.excludes_zero())
    }

    fn raised(self, exponent: &Rational) -> Self {
        if exponent.is_one() {
            return self;
        }
        let power = exponent.to_f64();
        let of_sizes = |least: f64, most: f64| {
            let (a, b) = (least.abs().powf(power), most.abs().powf(power));
            Self::between(a.min(b), a.max(b)).widened()
        };
        let odd = exponent.is_integer() && !exponent.is_even();
        let right = of_sizes(self.low.max(0.0), self.high.max(0.0));
        let left = of_sizes(self.high.min(0.0), self.low.min(0.0));
        let left = if odd { left.negated() } else { left };
        match (self.low < 0.0, self.high > 0.0) {
            (true, true) => left.hull(right),
            (true, false) => left,
            (false, _) => right,
        }
        .nonzero_if(self.excludes_zero() || exponent.is_negative())
    }

    fn increasing(self, function: fn(f64) -> f64) -> Self {
        Self::between(function(self.low), function(self.high))
    }

    fn greater(self, other: Self) -> Self {
        Self::between(self.low.max(other.low), self.high.max(other.high))
            .nonzero_if(self.is_positive() || other.is_positive() || self.hull(other).nonzero)
    }

    fn of_application(head: Head, arguments: &[Expr<'_>]) -> Self {
        let argument = |index: usize| arguments[index].range();
        match head {
            Head::Infinity => Self::between(f64::MAX, f64::INFINITY),
            Head::Pi => Self::between(3.0, 4.0),
            Head::Exp => argument(0).increasing(f64::exp).without_zero(),
            Head::Ln => argument(0).meet(Self::NON_NEGATIVE).increasing(f64::ln),
            Head::Floor => argument(0).increasing(f64::floor),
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
            Head::Shaped | Head::Horizon | Head::Held(_) => argument(0),
            Head::Mix => arguments[2..]
                .iter()
                .step_by(2)
                .map(|value| value.range())
                .fold(argument(2), Self::hull),
            Head::Least(_) => argument(0).nonzero_if(false),
            Head::Pow
            | Head::Cell { .. }
            | Head::TableSum(_)
            | Head::Series(_)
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
