//! Rewrites the formulas that are computed into the same formulas as people read them.

use rustc_hash::FxHashMap;

use super::cases::Cases;
use super::condition::{bracket, certain_sign, is_level, plain, shortened};
use super::power_law::{as_logarithm, as_power, bounded_logarithm, named_logarithm};
use super::tabulated::with_names;
use crate::compiler::algebra::{Expr, Head, Kind, Rational, Test, Var};

/// Γ is worked out at whole numbers and halves up to this.
const LARGEST_GAMMA: i64 = 12;

/// Writes the stable primitives out as the elementary formulas that they are, and tidies the
/// result. Given `cases`, it keeps only those that the params are in.
pub(super) struct Elementary<'a, 'g> {
    pub cases: Option<Cases<'a, 'g>>,
    /// The exponential draws that are shown as Pareto variables from 1 up, with their shapes.
    power_laws: &'a [(Var, Expr<'g>)],
    /// Each formula as it is computed, and as it is read.
    pub done: FxHashMap<Expr<'g>, Expr<'g>>,
}

impl<'a, 'g> Elementary<'a, 'g> {
    pub fn new(cases: Option<Cases<'a, 'g>>, power_laws: &'a [(Var, Expr<'g>)]) -> Self {
        Self { cases, power_laws, done: FxHashMap::default() }
    }

    pub fn of(&mut self, expr: Expr<'g>) -> Expr<'g> {
        if let Some(&known) = self.done.get(&expr) {
            return known;
        }
        let plain = self.rewritten(expr);
        self.done.insert(expr, plain);
        plain
    }

    fn rewritten(&mut self, expr: Expr<'g>) -> Expr<'g> {
        let simpler = (self.current_case(expr).or_else(|| written_out(expr)))
            .or_else(|| self.cases.is_none().then(|| without_infinity(expr))?);
        if let Some(simpler) = simpler {
            return self.of(simpler);
        }
        let mapped = expr.map_children(&mut |child| self.of(child));
        let expr = self.with_power_laws(expr, mapped).unwrap_or(mapped);
        self.tidied(expr).unwrap_or(expr)
    }

    fn current_case(&mut self, expr: Expr<'g>) -> Option<Expr<'g>> {
        let (test, [tested, then, otherwise]) = match expr.applied()? {
            (Head::If(test), &[tested, then, otherwise]) => (test, [tested, then, otherwise]),
            (Head::Max, &[zero, value]) if zero.is_zero() => (Test::AtMost, [value, zero, value]),
            _ => return None,
        };
        self.cases.as_ref()?;
        let tested = self.of(tested.unheld());
        Some(if self.cases.as_mut()?.decide(tested, test)? { then } else { otherwise })
    }

    /// The change of variable from y to shape·ln y, given `expr` with its parts `mapped`.
    fn with_power_laws(&self, expr: Expr<'g>, mapped: Expr<'g>) -> Option<Expr<'g>> {
        let shape_of = |var| self.power_laws.iter().find(|law| law.0 == var).map(|law| law.1);
        match (expr.kind(), mapped.applied()) {
            (Kind::Var(var), _) => Some(shape_of(*var)? * expr.ln()),
            (Kind::Apply(Head::Integral { over, .. }, _), Some((head, [body, hints @ ..]))) => {
                let body = *body * shape_of(*over)? / expr.graph().var(*over);
                Some(expr.graph().apply(head, [&[body], hints].concat()))
            }
            _ => None,
        }
    }

    /// One step on an expression whose parts are done.
    fn tidied(&mut self, expr: Expr<'g>) -> Option<Expr<'g>> {
        let graph = expr.graph();
        let (head, arguments) = match expr.kind() {
            Kind::Product(_) => return without_inner_fraction(expr),
            _ => expr.applied()?,
        };
        match (head, arguments) {
            (Head::Exp, &[exponent]) => as_power(exponent),
            (Head::Held(None), &[constant]) if constant.is_fixed() => Some(constant),
            (Head::Held(None), &[sum]) if sum.depends_on_any(is_level) => {
                Some(shortened(sum).held())
            }
            (Head::If(test), &[tested, then, otherwise]) => {
                let tested = plain(tested, &mut |factor| match &mut self.cases {
                    Some(cases) => cases.sign(factor),
                    None => certain_sign(factor),
                });
                // A number joins those outside: 4·[…]/4 is […].
                let (scale, then) = match then.as_number() {
                    _ if !otherwise.is_zero() => (Rational::ONE, then),
                    Some(number) => (number.clone(), graph.integer(1)),
                    None => then.split_coefficient(),
                };
                Some(tested.choose(test, then, otherwise).scaled(scale))
            }
            (Head::Series(var, _), [body, last, hints @ ..]) => {
                let body = without_implied_bound(*body, var, *last)?;
                Some(graph.apply(head, [&[body, *last], hints].concat()))
            }
            _ => None,
        }
    }
}

/// a/(a − 1) for 1/(1 − 1/a), which is the mean of a Pareto, and the same for 1/(1/μ − a).
fn without_inner_fraction(product: Expr<'_>) -> Option<Expr<'_>> {
    let mut divisors = product.factors().into_iter().filter(|factor| (-&factor.1).is_one());
    divisors.find_map(|(divisor, _)| {
        let terms = bracket(divisor)?.terms();
        let is_symbol =
            |it: &Expr<'_>| matches!(it.kind(), Kind::Param(_) | Kind::Var(Var::Interval));
        let symbol =
            terms.iter().map(|term| 1 / term.0).find(is_symbol).filter(|_| terms.len() == 2)?;
        let cleared = terms.into_iter().map(|(term, scale)| (term * symbol, scale));
        Some(product * divisor * symbol / product.graph().weighted_sum(cleared))
    })
}

/// The body of a sum without a condition that says only where the sum ends.
fn without_implied_bound<'g>(body: Expr<'g>, var: Var, last: Expr<'g>) -> Option<Expr<'g>> {
    let (scale, body) = body.split_coefficient();
    let (Head::If(Test::AtMost), &[tested, then, otherwise]) = body.applied()? else { return None };
    let (start, slope) =
        tested.affine_in(var).filter(|_| otherwise.is_zero() && !last.is_infinite())?;
    let open = |expr: Expr<'g>| {
        let levels = expr.variables().iter().rev().filter(|&&var| is_level(var));
        levels.fold(expr, |expr, &level| expr.opened_for(level))
    };
    let ends = match last.unheld().applied() {
        Some((Head::Min, ends)) => ends.to_vec(),
        _ => vec![last],
    };
    // The sum would not end there if the slope were negative.
    ends.into_iter()
        .any(|end| open(start + slope * end).expanded().is_zero())
        .then(|| then.scaled(scale))
}

/// Γ(x) for x > 0, in elementary terms at small whole numbers and halves.
fn gamma<'g>(x: Expr<'g>) -> Expr<'g> {
    let graph = x.graph();
    match (2 * x).as_integer().filter(|&halves| halves <= 2 * LARGEST_GAMMA) {
        Some(1) => graph.apply(Head::Pi, []).sqrt(),
        Some(2) => x,
        Some(3..) => (x - 1) * gamma(x - 1),
        _ => graph.integer(1).rising(x - 1),
    }
}

fn written_out(expr: Expr<'_>) -> Option<Expr<'_>> {
    let graph = expr.graph();
    let erlang_cdf = |stages, x| 1 - graph.apply(Head::GammaQ, [stages, x]);
    match expr.applied()? {
        (Head::Horizon | Head::Sealed | Head::Nudged { up: true }, &[inner]) => Some(inner),
        (Head::Min, &[count, most]) if most == graph.integer(10).powi(100) => Some(count),
        (Head::Lookup { .. }, _) => with_names(expr),
        // The cases of its hints are none of the reader's concern.
        (head @ Head::Series(Var::Step(_), _), &[body, last, _, ..]) => {
            Some(graph.apply(head, [body, last]))
        }
        (Head::Held(Some(label)), &[limit]) if label.letter == "c" => {
            let constant = Some(limit.unheld())
                .filter(|limit| limit.is_fixed() && as_logarithm(*limit).is_some());
            constant.or_else(|| {
                bounded_logarithm(limit).map(|(shape, value)| shape * named_logarithm(value, label))
            })
        }
        (Head::Max, _) => bounded_logarithm(expr).map(|(shape, value)| shape * value.ln()),
        (Head::Rising, &[from, steps])
            if from.as_number().is_some() && (from + steps).range().is_positive() =>
        {
            Some(gamma(from + steps) / gamma(from)).filter(|&simpler| simpler != expr)
        }
        (Head::GammaP, &[stages, x]) if stages.as_integer().is_some_and(|stages| stages <= 3) => {
            Some(erlang_cdf(stages, x))
        }
        (Head::BetaDensity, &[a, b, u, stretch]) => {
            let powers = u.pow(a * stretch - 1) * (1 - u).pow(b * stretch - 1);
            let size = stretch * a.rising(b) / graph.integer(1).rising(b - 1);
            Some(size * powers / (u.pow(stretch) + (1 - u).pow(stretch)).pow(a + b))
        }
        (Head::Decay, &[n, rate, length, offset]) => {
            let (stages, rate) = (n + 1, rate.held());
            let general =
                graph.integer(1).rising(n) * erlang_cdf(stages, rate * length) / rate.pow(stages);
            Some(offset.exp() * rate.choose(Test::Equal, length.pow(stages) / stages, general))
        }
        _ => None,
    }
}

/// ln 0 and 1/0 at a cutoff below every reward, as huge numbers. SymPy takes both for complex
/// infinity, and ∞·e^(−∞) for NaN.
fn without_infinity<'g>(expr: Expr<'g>) -> Option<Expr<'g>> {
    let graph = expr.graph();
    let clipped = |part: Expr<'g>| match part.applied()? {
        (Head::Max, &[zero, value]) if zero.is_zero() && value.depends_on_any(is_level) => {
            Some(value)
        }
        _ => None,
    };
    let huge = graph.integer(10).powi(30);
    if let Some((Head::Ln, &[argument])) = expr.applied() {
        return clipped(argument).map(|value| value.choose(Test::AtMost, -huge, value.ln()));
    }
    let mut divisors = expr.factors().into_iter().filter(|factor| factor.1.is_negative());
    let (base, exponent, value) =
        divisors.find_map(|(base, exponent)| Some((base, exponent, clipped(base)?)))?;
    Some(
        expr / base.raised(exponent.clone())
            * value.choose(Test::AtMost, huge, value.raised(exponent)),
    )
}
