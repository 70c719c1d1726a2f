//! Writes an integrand as a sum of powers times exponentials of one variable.

use crate::compiler::algebra::{Expr, Head, Kind, Var};

/// Dividing by a rate smaller than this would amplify rounding too much.
const SMALLEST_SAFE_RATE: f64 = 1e-3;

/// coefficient · v^power · e^(offset − rate·v), times a Poisson mass with a mean proportional to v.
#[derive(Clone, Copy)]
pub(super) struct Term<'g> {
    pub coefficient: Expr<'g>,
    pub power: Expr<'g>,
    pub offset: Expr<'g>,
    pub rate: Expr<'g>,
    /// The count, and the mean per unit of v.
    pub arrivals: Option<[Expr<'g>; 2]>,
}

/// The terms of `value` in `var`, or `None` if it has another form.
pub(super) fn terms(value: Expr<'_>, var: Var) -> Option<Vec<Term<'_>>> {
    let monomials = written_out(value, var).collect(&|part| part.depends_on(var));
    monomials
        .into_iter()
        .map(|(monomial, coefficient)| Term::new(monomial, coefficient, var))
        .collect()
}

/// With the special functions of `var` that an earlier step left written as exponentials.
fn written_out(value: Expr<'_>, var: Var) -> Expr<'_> {
    let graph = value.graph();
    value.rewrite(&mut |part| {
        let upper_tail = |stages, x| graph.apply(Head::GammaQ, [stages, x]);
        let plain = match part.applied() {
            _ if !part.depends_on(var) => return Some(part),
            Some((Head::GammaP, &[stages, x])) => 1 - upper_tail(stages, x),
            Some((Head::Decay, &[n, rate, length, offset]))
                if rate.range().low >= SMALLEST_SAFE_RATE
                    || rate.range().high <= -SMALLEST_SAFE_RATE =>
            {
                graph.factorial(n.as_integer()?) / rate.pow(n + 1)
                    * offset.exp()
                    * (1 - upper_tail(n + 1, rate * length))
            }
            Some((Head::Pow, &[base, exponent]))
                if !base.depends_on(var) && base.range().is_positive() =>
            {
                (exponent * base.ln()).exp()
            }
            _ => return None,
        };
        Some(plain)
    })
}

impl<'g> Term<'g> {
    fn new(monomial: Expr<'g>, coefficient: Expr<'g>, var: Var) -> Option<Self> {
        let graph = monomial.graph();
        let zero = graph.integer(0);
        let slope_through_zero =
            |line: Expr<'g>| line.affine_in(var).filter(|line| line.0.is_zero()).map(|line| line.1);
        let mut term = Self { coefficient, power: zero, offset: zero, rate: zero, arrivals: None };
        for (factor, exponent) in monomial.factors() {
            let exponent = graph.number(exponent);
            let (base, exponent) = match factor.kind() {
                Kind::Apply(Head::Exp, argument) => {
                    let (offset, slope) = argument[0].affine_in(var)?;
                    (term.offset, term.rate) = (offset, -slope);
                    continue;
                }
                Kind::Apply(Head::PoissonMass, mass)
                    if exponent.is_one() && term.arrivals.is_none() && !mass[0].depends_on(var) =>
                {
                    term.arrivals = Some([mass[0], slope_through_zero(mass[1])?]);
                    continue;
                }
                Kind::Apply(Head::Pow, power) if !power[1].depends_on(var) => {
                    (power[0], power[1] * exponent)
                }
                _ => (factor, exponent),
            };
            term.coefficient = term.coefficient * slope_through_zero(base)?.pow(exponent);
            term.power = term.power + exponent;
        }
        Some(term)
    }

    /// The power, if it is a whole number small enough to expand by and there are no arrivals.
    pub fn degree(&self) -> Option<i64> {
        self.power
            .as_integer()
            .filter(|degree| (0..=16).contains(degree) && self.arrivals.is_none())
    }
}
