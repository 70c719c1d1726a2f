//! Derivatives, for the solver's iteration and for showing that an expression is monotone.

use rustc_hash::FxHashMap;

use super::{Expr, Head, Kind, Rational, Test, Var};

impl<'g> Expr<'g> {
    /// The derivative between any jumps, or `None` if an operation has no rule for it.
    pub fn derivative(self, var: Var) -> Option<Self> {
        Differentiator { var, done: FxHashMap::default() }.of(self)
    }
}

struct Differentiator<'g> {
    var: Var,
    done: FxHashMap<Expr<'g>, Expr<'g>>,
}

impl<'g> Differentiator<'g> {
    fn of(&mut self, expr: Expr<'g>) -> Option<Expr<'g>> {
        let graph = expr.graph();
        if !expr.depends_on(self.var) || graph.check().is_err() {
            return Some(graph.integer(0));
        }
        if let Some(&known) = self.done.get(&expr) {
            return Some(known);
        }
        let mut terms = Vec::new();
        match expr.kind() {
            Kind::Number(_) | Kind::Param(_) | Kind::Var(_) => return Some(graph.integer(1)),
            Kind::Sum(_, parts) => {
                for (term, coefficient) in parts {
                    terms.push((self.of(*term)?, coefficient.clone()));
                }
            }
            Kind::Product(factors) => {
                for (base, exponent) in factors {
                    let inner = self.of(*base)?;
                    if !inner.is_zero() {
                        let lowered = [
                            (expr, Rational::ONE),
                            (*base, Rational::integer(-1)),
                            (inner, Rational::ONE),
                        ];
                        terms.push((graph.power_product(lowered), exponent.clone()));
                    }
                }
            }
            Kind::Apply(head, arguments) => {
                terms.push((self.of_application(expr, *head, arguments)?, Rational::ONE))
            }
        }
        let derivative = graph.weighted_sum(terms);
        self.done.insert(expr, derivative);
        Some(derivative)
    }

    fn of_application(
        &mut self,
        expr: Expr<'g>,
        head: Head,
        arguments: &[Expr<'g>],
    ) -> Option<Expr<'g>> {
        let (graph, var) = (expr.graph(), self.var);
        let fixed = |argument: Expr<'g>| !argument.depends_on(var);
        let mass = |n, mean| graph.apply(Head::PoissonMass, [n, mean]);
        Some(match (head, arguments) {
            (Head::Exp, &[x]) => expr * self.of(x)?,
            (Head::Ln, &[x]) => self.of(x)? / x,
            (Head::Pow, &[base, exponent]) => {
                // By factors, so that one which does not vary may be 0.
                let mut growth = Vec::new();
                for (factor, power) in base.split_coefficient().1.factors() {
                    growth.push((self.of(factor)? / factor, power));
                }
                expr * (self.of(exponent)? * base.ln() + exponent * graph.weighted_sum(growth))
            }
            (Head::Min, &[a, b]) => (a - b).choose(Test::AtMost, self.of(a)?, self.of(b)?),
            (Head::Max, &[a, b]) => (a - b).choose(Test::AtMost, self.of(b)?, self.of(a)?),
            (Head::If(test), &[tested, then, otherwise]) => {
                tested.choose(test, self.of(then)?, self.of(otherwise)?)
            }
            (Head::GammaP, &[a, x]) if fixed(a) => mass(a - 1, x) * self.of(x)?,
            (Head::GammaQ, &[a, x]) if fixed(a) => -mass(a - 1, x) * self.of(x)?,
            (Head::PoissonMass, &[n, mean]) if fixed(n) => {
                (mass(n - 1, mean) - expr) * self.of(mean)?
            }
            (Head::Decay, &[n, rate, length, offset]) if fixed(length) => {
                expr * self.of(offset)?
                    - graph.apply(Head::Decay, [n + 1, rate, length, offset]) * self.of(rate)?
            }
            // An Erlang density's slope in its mean stage is k/μ times its change with one more stage.
            (Head::Lookup { .. }, &[interval, x, sum, stages, drift])
                if [x, stages, drift].into_iter().all(fixed) =>
            {
                let longer = graph.apply(head, [interval, x, sum, stages + 1, drift]);
                stages * (longer - expr) * (self.of(interval)? / interval)
            }
            (Head::NormalCdf, &[z]) => z.normal_density() * self.of(z)?,
            (Head::Held(_), &[inner]) => self.of(inner)?.held(),
            (Head::TableSum(_) | Head::Series(..) | Head::Integral { .. }, [body, rest @ ..])
                if rest.iter().copied().all(fixed) =>
            {
                graph.apply(head, [&[self.of(*body)?], rest].concat())
            }
            _ => return None,
        })
    }
}

impl Expr<'_> {
    /// φ, the standard normal density.
    pub fn normal_density(self) -> Self {
        (-self.powi(2) / 2).exp() / (2 * self.graph().apply(Head::Pi, [])).sqrt()
    }
}
