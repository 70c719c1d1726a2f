//! Rewrites the formulas that are computed into the same formulas as people read them.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use crate::compiler::algebra::{Expr, Head, Test, Var};

/// The value of an expression in the params, at their current values.
pub(super) type Valuation<'a, 'g> = &'a dyn Fn(Expr<'g>) -> f64;

/// Writes the stable primitives out as the elementary formulas that they are. Given a valuation,
/// it also keeps only the cases that the params are in, since most are of no interest.
pub(super) struct Elementary<'a, 'g> {
    valuation: Option<Valuation<'a, 'g>>,
    /// The tests of the params that the kept cases rely on.
    pub assumed: IndexSet<(Expr<'g>, Test)>,
    /// Each formula as it is computed, and as it is read.
    pub done: FxHashMap<Expr<'g>, Expr<'g>>,
}

impl<'a, 'g> Elementary<'a, 'g> {
    pub fn new(valuation: Option<Valuation<'a, 'g>>) -> Self {
        Self { valuation, assumed: IndexSet::new(), done: FxHashMap::default() }
    }

    pub fn of(&mut self, expr: Expr<'g>) -> Expr<'g> {
        if let Some(&known) = self.done.get(&expr) {
            return known;
        }
        let plain = match self
            .current_case(expr)
            .or_else(|| written_out(expr))
            .or_else(|| self.valuation.is_none().then(|| without_infinity(expr))?)
        {
            Some(simpler) => self.of(simpler),
            None => expr.map_children(|child| self.of(child)),
        };
        self.done.insert(expr, plain);
        plain
    }

    fn current_case(&mut self, expr: Expr<'g>) -> Option<Expr<'g>> {
        let (test, [tested, then, otherwise]) = match expr.applied()? {
            (Head::If(test), &[tested, then, otherwise]) => (test, [tested, then, otherwise]),
            (Head::Max, &[zero, value]) if zero.is_zero() => (Test::AtMost, [value, zero, value]),
            _ => return None,
        };
        let value = self.valuation.filter(|_| tested.is_fixed())?(tested);
        let tested = self.of(tested.unheld());
        let fact = match value.partial_cmp(&0.0)? {
            std::cmp::Ordering::Less => (tested, Test::Below),
            std::cmp::Ordering::Equal => (tested.min(-tested), Test::Equal),
            std::cmp::Ordering::Greater => (-tested, Test::Below),
        };
        self.assumed.extend(tested.has_params().then_some(fact));
        Some(if test.holds(value, 0.0) { then } else { otherwise })
    }
}

fn written_out(expr: Expr<'_>) -> Option<Expr<'_>> {
    let graph = expr.graph();
    let erlang_cdf = |stages, x| 1 - graph.apply(Head::GammaQ, [stages, x]);
    match expr.applied()? {
        (Head::Horizon, &[inner]) => Some(inner),
        (Head::GammaP, &[stages, x]) if stages.as_integer().is_some_and(|stages| stages <= 3) => {
            Some(erlang_cdf(stages, x))
        }
        (Head::Decay, &[n, rate, length, offset]) => {
            let (stages, rate) = (n + 1, rate.held());
            let general = graph.apply(Head::Rising, [graph.integer(1), n])
                * erlang_cdf(stages, rate * length)
                / rate.pow(stages);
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
        (Head::Max, &[zero, value])
            if zero.is_zero()
                && value.depends_on_any(|var| matches!(var, Var::Cutoff | Var::Level)) =>
        {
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
