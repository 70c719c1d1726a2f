//! Means that are infinite only because of what happens beyond the horizon of their integral.
//!
//! e^(t²/1000) has no mean, yet times e⁻ᵗ it falls for as long as quadrature looks. So the logarithm
//! of each integrand is also bounded very far out, where the integrand itself is no float. The bounds
//! are formulas in the params. They may miss a divergence, but never claim one that is not there.

use rustc_hash::FxHashMap;

use super::cases::cases;
use crate::compiler::algebra::{Expr, Graph, Head, Kind, Law, Test, Var};

/// The logarithm of how far one variable is taken: 10³⁰.
const FAR: i64 = 69;
/// That of where the other unbounded ones stand, 10⁶, since t·z outgrows t only for a large z.
const BESIDE: i64 = 14;
/// That of a logarithm, 10²⁴, which no power of a variable reaches, but e^(x/10⁶) does.
const EXPONENTIAL: i64 = 55;
/// That of the greatest logarithm that is worked with, and of the bound that says nothing.
const GREATEST: i64 = 400;
const UNKNOWN: i64 = 500;
/// An exponent is trusted to one part in this many of its terms, which may cancel but for rounding.
const RESOLUTION: i64 = 1_000_000_000;

/// The same mean, but infinite where one of its integrands grows exponentially in a variable that
/// `counts`.
pub(super) fn or_outgrown(mean: Expr<'_>, counts: fn(Var) -> bool) -> Expr<'_> {
    let (graph, mut mean_or_infinity) = (mean.graph(), mean);
    for (term, _) in mean.terms() {
        let integrand = without_integrals(term);
        if !Expr::walk(&[integrand], Expr::is_random).into_iter().any(may_rise_fast) {
            continue;
        }
        for &var in integrand.variables().iter().filter(|&&var| counts(var)) {
            let ends = graph.ends(var).into_iter().zip([-1, 1]);
            for (_, sign) in ends.filter(|(end, _)| var.is_random() && end.is_infinite()) {
                let far = sign * e_to(graph, FAR);
                let [least, _] = Place { var, far, known: FxHashMap::default() }.size(integrand);
                mean_or_infinity = (e_to(graph, EXPONENTIAL) - least).choose(
                    Test::Below,
                    graph.infinity(),
                    mean_or_infinity,
                );
            }
        }
    }
    mean_or_infinity
}

/// Unlike a rational, it can be raised to any power.
fn e_to<'g>(graph: &'g Graph<'g>, power: i64) -> Expr<'g> {
    graph.integer(power).exp()
}

/// With the variables of integrals and endless series set free: by Tonelli's theorem, a mean exists
/// only if the integrand's size has an integral over all of them.
fn without_integrals(term: Expr<'_>) -> Expr<'_> {
    term.rewrite(&mut |part| match part.applied()? {
        (Head::Integral { .. }, &[body, ..]) => Some(without_integrals(body)),
        (Head::Series(..), &[body, last, ..]) if last.is_infinite() => {
            Some(without_integrals(body))
        }
        (Head::Series(..) | Head::Lookup { .. }, _) => Some(part),
        _ => None,
    })
}

fn may_rise_fast(part: Expr<'_>) -> bool {
    match part.applied() {
        Some((Head::Exp, &[x])) => x.is_random() && x.range().high.is_infinite(),
        Some((Head::Pow, &[_, exponent])) => exponent.is_random(),
        _ => part.is_random() && is_pole(part),
    }
}

/// Whether it divides by max(0, …), as a closed form that can diverge does.
pub(super) fn is_pole(part: Expr<'_>) -> bool {
    let is_damping = |base: Expr<'_>| base.argument_of(Head::Max).is_some_and(Expr::is_zero);
    match part.kind() {
        Kind::Apply(Head::Pow, x) => is_damping(x[0]) && x[1].range().is_negative(),
        Kind::Product(factors) => {
            factors.iter().any(|(base, power)| power.is_negative() && is_damping(*base))
        }
        _ => false,
    }
}

/// Bounds on the logarithm of a value's size, in which any float but 0 counts as 1.
type Size<'g> = [Expr<'g>; 2];

/// A point that is far out in one variable.
struct Place<'g> {
    var: Var,
    far: Expr<'g>,
    known: FxHashMap<Expr<'g>, Size<'g>>,
}

impl<'g> Place<'g> {
    fn number(&self, value: i64) -> Expr<'g> {
        self.far.graph().integer(value)
    }

    fn unknown(&self) -> Size<'g> {
        [-1, 1].map(|sign| sign * e_to(self.far.graph(), UNKNOWN))
    }

    /// None if it takes a series or a table, which are not made for such a place.
    fn value(&self, expr: Expr<'g>) -> Option<Expr<'g>> {
        let graph = expr.graph();
        let is_loop = |part: &Expr<'g>| {
            part.depends_on(Var::Sums) || part.head().is_some_and(|head| head.binds().is_some())
        };
        let place = &mut |part: Expr<'g>| match *part.kind() {
            Kind::Var(var) if var == self.var => Some(self.far),
            Kind::Var(Var::Draw(_, Law::Uniform | Law::Beta)) => Some(e_to(graph, -1)),
            Kind::Var(_) => Some(e_to(graph, BESIDE)),
            _ => None,
        };
        (!Expr::walk(&[expr], |_| true).iter().any(is_loop)).then(|| expr.rewrite(place).held())
    }

    fn size(&mut self, expr: Expr<'g>) -> Size<'g> {
        if let Some(&known) = self.known.get(&expr) {
            return known;
        }
        let size = self.by_form(expr).unwrap_or(self.unknown()).map(Expr::held);
        self.known.insert(expr, size);
        size
    }

    fn by_form(&mut self, expr: Expr<'g>) -> Option<Size<'g>> {
        let graph = expr.graph();
        match expr.kind() {
            _ if expr.is_zero() => Some([UNKNOWN, GREATEST].map(|size| -e_to(graph, size))),
            _ if !expr.is_random() || graph.check().is_err() => self.by_value(expr),
            Kind::Sum(..) => Some(self.of_sum(expr)),
            Kind::Product(factors) => {
                let each = factors.iter().map(|(base, power)| {
                    let [least, most] = self.size(*base).map(|end| end.scaled(power.clone()));
                    if power.is_negative() { [most, least] } else { [least, most] }
                });
                each.reduce(|[a, b], [c, d]| [a + c, b + d])
            }
            Kind::Apply(Head::Exp, x) => self.of_exponent(x[0]),
            Kind::Apply(Head::Pow, x) if x[1].is_random() => self.of_exponent(x[1] * x[0].ln()),
            // Stirling's formula.
            Kind::Apply(Head::PoissonMass, x) => {
                let (count, mean) = (x[0], x[1]);
                self.of_exponent(
                    count * (mean.ln() - count.greater(self.number(1)).ln() + 1) - mean,
                )
            }
            Kind::Apply(Head::NormalCdf, z) => {
                self.of_exponent(-z[0].lesser(self.number(0)).powi(2) / 2)
            }
            Kind::Apply(Head::Held(_), x) => Some(self.size(x[0])),
            Kind::Apply(Head::Max, x) if expr.within_abs().is_some() => Some(self.size(x[0])),
            _ => match cases(expr) {
                // A tie is left unknown, as underflow may have made it.
                Some(cases) => cases.into_iter().filter(|case| case.1 != Test::Equal).try_fold(
                    self.unknown(),
                    |others, (tested, _, branch)| {
                        let (tested, own) = (self.value(tested)?, self.size(branch));
                        Some([0, 1].map(|end| tested.choose(Test::Below, own[end], others[end])))
                    },
                ),
                None => self.by_value(expr),
            },
        }
    }

    /// A value that is not 0 is not exponentially small, nor a finite one exponentially large.
    fn by_value(&self, expr: Expr<'g>) -> Option<Size<'g>> {
        let (size, [least, most]) = (self.value(expr)?.abs(), self.unknown());
        let (zero, excess) = (self.number(0), size - e_to(expr.graph(), GREATEST));
        Some([(-size).choose(Test::Below, zero, least), excess.choose(Test::Below, zero, most)])
    }

    /// An exponent that overflows is taken at its word only if an exponential in it explains that,
    /// and no logarithm may have been meant to undo it.
    fn of_exponent(&self, exponent: Expr<'g>) -> Option<Size<'g>> {
        let (value, [least, most]) = (self.value(exponent)?, self.unknown());
        let parts = Expr::parts_where(&[exponent], &Expr::is_random);
        let has = |head| parts.iter().any(|part| part.head() == Some(head));
        let greatest = e_to(value.graph(), GREATEST);
        let beyond = if has(Head::Exp) && !has(Head::Ln) { greatest } else { least };
        let beyond = (greatest - value).choose(Test::AtMost, beyond, least);
        let terms = exponent.collect(&Expr::is_random).into_iter();
        let sizes = value.graph().sum(terms.map(|(monomial, scale)| (scale * monomial).abs()));
        let sizes = self.value(sizes)?;
        let bound = |sign: i64, otherwise| {
            (sizes - greatest).choose(Test::Below, value + sign * sizes / RESOLUTION, otherwise)
        };
        Some([bound(-1, beyond), bound(1, most)])
    }

    /// A sum is as large as its largest term, unless another could cancel that.
    fn of_sum(&mut self, sum: Expr<'g>) -> Size<'g> {
        let (graph, terms) = (sum.graph(), sum.terms());
        let sizes: Vec<_> = terms.iter().map(|term| self.size(term.0)).collect();
        let [largest, most] = [0, 1]
            .map(|end| (-graph.least(&Vec::from_iter(sizes.iter().map(|size| -size[end])))).held());
        let has_sign = |sign: i64| {
            let signed = terms.iter().map(|(term, scale)| sign * term.scaled(scale.clone()));
            signed.map(Expr::range).all(|range| range.is_non_negative())
        };
        if has_sign(1) || has_sign(-1) {
            return [largest, most];
        }
        let near = largest - e_to(graph, EXPONENTIAL);
        let is_rival =
            |size: &Size<'g>| (size[1] - near).choose(Test::Below, self.number(0), self.number(1));
        let rivals = graph.sum(sizes.iter().map(is_rival));
        let [by_value, _] = self.by_value(sum).unwrap_or(self.unknown());
        [(rivals - 1).choose(Test::AtMost, largest, by_value), most]
    }
}
