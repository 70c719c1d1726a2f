//! Sums and products in canonical form, and the operators that build them.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::{Expr, Graph, Head, Kind, Rational};
use crate::diagnostics::Limit;
use crate::runtime::sorting::sort_by_key;

/// Terms with their coefficients, or factors with their exponents.
type Parts<'g> = Vec<(Expr<'g>, Rational)>;

impl<'g> Graph<'g> {
    pub fn sum(&'g self, terms: impl IntoIterator<Item = Expr<'g>>) -> Expr<'g> {
        self.weighted_sum(terms.into_iter().map(|term| (term, Rational::ONE)))
    }

    pub fn product(&'g self, factors: impl IntoIterator<Item = Expr<'g>>) -> Expr<'g> {
        self.power_product(factors.into_iter().map(|factor| (factor, Rational::ONE)))
    }

    /// Σ coefficient·term, with like terms collected.
    pub fn weighted_sum(
        &'g self,
        terms: impl IntoIterator<Item = (Expr<'g>, Rational)>,
    ) -> Expr<'g> {
        let mut constant = Rational::ZERO;
        let mut parts = Parts::new();
        for (term, coefficient) in terms {
            if self.check().is_err() {
                break;
            }
            match term.kind() {
                Kind::Number(value) => constant = &constant + &(value * &coefficient),
                Kind::Sum(offset, inner) => {
                    self.charge(inner.len());
                    constant = &constant + &(offset * &coefficient);
                    parts.extend(inner.iter().map(|(term, scale)| (*term, scale * &coefficient)));
                }
                _ => parts.push((term, coefficient)),
            }
            self.charge_number(&constant);
        }
        let mut parts = self.combine(parts);
        if let Some((infinity, sign)) = parts.iter().find(|part| part.0.is_infinite()) {
            let sign = Rational::integer(if sign.is_negative() { -1 } else { 1 });
            (constant, parts) = (Rational::ZERO, vec![(*infinity, sign)]);
        }
        match parts.as_slice() {
            [] => self.number(constant),
            [(term, coefficient)] if constant.is_zero() && coefficient.is_one() => *term,
            _ => self.intern(Kind::Sum(constant, parts)),
        }
    }

    /// Π factor^exponent, with like factors and all exponentials collected.
    pub fn power_product(
        &'g self,
        factors: impl IntoIterator<Item = (Expr<'g>, Rational)>,
    ) -> Expr<'g> {
        let mut gathered =
            Factors { coefficient: Rational::ONE, powers: Parts::new(), exponents: Parts::new() };
        for (factor, exponent) in factors {
            gathered.push(factor, exponent);
        }
        let Factors { coefficient, powers, exponents } = gathered;
        if coefficient.is_zero() {
            return self.integer(0);
        }
        let mut powers = self.combine(powers);
        // √2·√2 and √(ab)·√(ab) have only now become whole powers, which simplify further.
        let simplifies = |(base, exponent): &(Expr<'g>, Rational)| {
            exponent.is_integer()
                && (matches!(base.kind(), Kind::Number(_) | Kind::Product(_))
                    || base.content().is_some())
        };
        let mut again = powers.iter().any(simplifies);
        if !exponents.is_empty() {
            let exponential = self.weighted_sum(exponents).exp();
            again |= exponential.head() != Some(Head::Exp);
            powers.push((exponential, Rational::ONE));
            sort_by_key(&mut powers, |part| part.0);
        }
        let product = match powers.as_slice() {
            _ if again && self.check().is_ok() => self.power_product(powers),
            [] => return self.number(coefficient),
            [(base, exponent)] if exponent.is_one() => *base,
            _ => self.intern(Kind::Product(powers)),
        };
        product.scaled(coefficient)
    }

    /// Sorts parts, adds up the numbers of equal ones and drops those that reach zero.
    fn combine(&self, mut parts: Parts<'g>) -> Parts<'g> {
        sort_by_key(&mut parts, |part| part.0);
        parts.dedup_by(|later, kept| {
            let same = later.0 == kept.0;
            if same && self.check().is_ok() {
                kept.1 = &kept.1 + &later.1;
                self.charge_number(&kept.1);
            }
            same
        });
        parts.retain(|part| !part.1.is_zero());
        parts.iter().for_each(|part| self.charge_number(&part.1));
        parts
    }
}

/// A product being gathered: coefficient · Π powers · e^(Σ exponents).
struct Factors<'g> {
    coefficient: Rational,
    powers: Parts<'g>,
    exponents: Parts<'g>,
}

impl<'g> Factors<'g> {
    fn push(&mut self, base: Expr<'g>, exponent: Rational) {
        let graph = base.graph();
        graph.charge(1);
        if exponent.is_zero() || graph.check().is_err() {
            return;
        }
        let whole = exponent.is_integer();
        match base.kind() {
            Kind::Number(value) => self.push_number(base, value, exponent),
            Kind::Apply(Head::Exp, argument) => self.exponents.push((argument[0], exponent)),
            Kind::Apply(Head::Infinity, _) if exponent.is_negative() => {
                self.coefficient = Rational::ZERO
            }
            Kind::Apply(Head::Infinity, _) => self.powers.push((base, Rational::ONE)),
            Kind::Product(inner)
                if whole || inner.iter().all(|part| part.0.range().is_non_negative()) =>
            {
                for (factor, power) in inner {
                    self.push(*factor, power * &exponent);
                }
            }
            _ => match base.content().filter(|content| whole || !content.is_negative()) {
                Some(content) => {
                    self.push(base.scaled(content.recip()), exponent.clone());
                    self.push(graph.number(content), exponent);
                }
                None => self.powers.push((base, exponent)),
            },
        }
    }

    fn push_number(&mut self, base: Expr<'g>, value: &Rational, exponent: Rational) {
        let power = match (value.is_zero(), exponent.is_integer()) {
            (true, _) if exponent.is_negative() => {
                return self.push(base.graph().infinity(), Rational::ONE);
            }
            (true, _) => Some(Rational::ZERO),
            (false, true) => value.checked_pow(&exponent, Limit::NUMBER_BITS),
            (false, false) => value.exact_root(&exponent, Limit::NUMBER_BITS),
        };
        match power {
            Some(power) => self.coefficient = &self.coefficient * &power,
            None if exponent.is_integer() => base.graph().exceed(Limit::NumberSize),
            None => self.powers.push((base, exponent)),
        }
        base.graph().charge_number(&self.coefficient);
    }
}

impl<'g> Expr<'g> {
    pub fn scaled(self, coefficient: Rational) -> Self {
        if coefficient.is_one() { self } else { self.graph().weighted_sum([(self, coefficient)]) }
    }

    pub fn raised(self, exponent: Rational) -> Self {
        self.graph().power_product([(self, exponent)])
    }

    pub fn powi(self, exponent: i64) -> Self {
        self.raised(Rational::integer(exponent))
    }

    pub fn sqrt(self) -> Self {
        self.raised(Rational::fraction(1, 2))
    }

    /// 3x as (3, x); anything else as (1, itself).
    pub fn split_coefficient(self) -> (Rational, Self) {
        match self.kind() {
            Kind::Sum(constant, terms) if constant.is_zero() && terms.len() == 1 => {
                (terms[0].1.clone(), terms[0].0)
            }
            _ => (Rational::ONE, self),
        }
    }

    /// The terms of a sum with their coefficients, the constant first as a multiple of 1.
    pub fn terms(self) -> Parts<'g> {
        let (constant, terms) = match self.kind() {
            Kind::Number(value) => (value, &[][..]),
            Kind::Sum(constant, terms) => (constant, &terms[..]),
            _ => return vec![(self, Rational::ONE)],
        };
        let constant = (!constant.is_zero()).then(|| (self.graph().integer(1), constant.clone()));
        constant.into_iter().chain(terms.iter().cloned()).collect()
    }

    /// The factors of a product with their exponents.
    pub fn factors(self) -> Parts<'g> {
        match self.kind() {
            Kind::Product(factors) => factors.clone(),
            _ if self.is_one() => Vec::new(),
            _ => vec![(self, Rational::ONE)],
        }
    }

    /// Held, if it is a sum, so that β − a is subtracted before anything scales it.
    pub fn as_one_difference(self) -> Self {
        match self.content() {
            _ if self.terms().len() < 2 => self,
            Some(content) => self.scaled(content.recip()).held().scaled(content),
            None => self.held(),
        }
    }

    /// The number, other than 1, that plainly divides a sum: 2 in 2 − 2p, but none in 2 − 3p.
    fn content(self) -> Option<Rational> {
        let Kind::Sum(constant, terms) = self.kind() else {
            return None;
        };
        if constant.is_zero() && terms.len() == 1 {
            return Some(terms[0].1.clone());
        }
        let size = terms[0].1.abs();
        let shared = (constant.is_zero() || constant.abs() == size)
            && terms.iter().all(|term| term.1.abs() == size);
        (shared && !size.is_one()).then_some(size)
    }
}

impl<'g> Neg for Expr<'g> {
    type Output = Self;

    fn neg(self) -> Self {
        self.scaled(Rational::integer(-1))
    }
}

/// Implements an operator between expressions, and between an expression and an integer.
macro_rules! operator {
    ($trait:ident, $method:ident, $combine:ident, $second:literal) => {
        impl<'g> $trait for Expr<'g> {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                self.graph().$combine([(self, Rational::ONE), (other, Rational::integer($second))])
            }
        }

        impl<'g> $trait<i64> for Expr<'g> {
            type Output = Self;

            fn $method(self, other: i64) -> Self {
                self.$method(self.graph().integer(other))
            }
        }

        impl<'g> $trait<Expr<'g>> for i64 {
            type Output = Expr<'g>;

            fn $method(self, other: Expr<'g>) -> Expr<'g> {
                other.graph().integer(self).$method(other)
            }
        }
    };
}

operator!(Add, add, weighted_sum, 1);
operator!(Sub, sub, weighted_sum, -1);
operator!(Mul, mul, power_product, 1);
operator!(Div, div, power_product, -1);

#[cfg(test)]
mod tests {
    use crate::compiler::algebra::{Graph, Var};

    #[test]
    fn equal_expressions_share_a_node() {
        let graph = Graph::default();
        let (p, t) = (graph.param(0), graph.var(Var::Time));
        assert!((1 - p) + p == graph.integer(1));
        assert!((2 - 2 * p) * t == t * (1 - p) * 2);
        assert!(t.exp() * (-t).exp() == graph.integer(1));
        assert!((2 * t).sqrt() * (2 * t).sqrt() == 2 * t);
    }

    #[test]
    fn the_root_of_a_square_keeps_its_sign() {
        let graph = Graph::default();
        let (p, t) = (graph.param(0), graph.var(Var::Time));
        assert!(p.powi(2).sqrt() != p);
        assert!(t.powi(2).sqrt() == t);
    }
}
