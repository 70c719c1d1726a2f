//! The mean of a curved function g of a tabulated sum S, from its CDF F alone:
//! E[g(S); a < S ≤ b] = g(a)·(F(b) − F(a)) + ∫ g′(s)·(F(b) − F(s)) ds.

use super::SUM;
use crate::compiler::algebra::{Expr, Test, Var};
use crate::compiler::derivation::extremes::{Extremes, Side};

/// With no more draws than this, integrals over them cost as little, and keep more digits.
const FEW_DRAWS: usize = 2;

pub(super) struct Curved<'g> {
    /// The least value of the sum.
    floor: Expr<'g>,
    /// How far above that it typically lies.
    scale: Expr<'g>,
}

impl<'g> Curved<'g> {
    /// For a sum that is written as `terms`, and has this mean at each time.
    pub fn new(terms: Expr<'g>, mean: Expr<'g>) -> Option<Self> {
        let (graph, draws) = (terms.graph(), terms.variables().iter().filter(|var| var.is_draw()));
        if draws.count() <= FEW_DRAWS && !terms.depends_on_any(Var::is_compound) {
            return None;
        }
        let floor = Extremes::everywhere().over_choices(terms, Side::Least).ok()?;
        let (one, excess) =
            (graph.integer(1), (mean - floor).substitute(Var::Time, graph.integer(1)));
        let finite = (excess - huge(excess)).choose(Test::Below, excess, one);
        (!floor.is_infinite())
            .then(|| Self { floor, scale: excess.choose(Test::AtMost, one, finite) })
    }

    /// The integrand of that mean, in [`Var::BY_PARTS`]. `None` if g is infinite at the floor.
    pub fn mean(
        &self,
        curve: Expr<'g>,
        [low, high]: [Expr<'g>; 2],
        cdf: &dyn Fn(Expr<'g>) -> Option<Expr<'g>>,
    ) -> Option<Expr<'g>> {
        let (graph, start) = (curve.graph(), low.greater(self.floor));
        let at_start = curve.substitute(SUM, start);
        if Expr::walk(&[at_start], |part| part.head().is_none()).into_iter().any(Expr::is_infinite)
        {
            return None;
        }
        // s = start + scale·v/(1 − v) puts the bulk of the sum in the middle of v's range.
        let length = (high - start).positive_part().lesser(huge(high));
        let end =
            if high.is_infinite() { graph.integer(1) } else { length / (length + self.scale) };
        let v = end.held() * graph.var(Var::BY_PARTS);
        let (amount, step) =
            (start + self.scale * v / (1 - v), self.scale * end.held() / (1 - v).powi(2));
        let rise = curve.derivative(SUM)?.substitute(SUM, amount) * step;
        let rise = length.choose(Test::AtMost, graph.integer(0), rise);
        Some(at_start * (cdf(high)? - cdf(low)?) + rise * (cdf(high)? - cdf(amount)?))
    }
}

/// Stands for infinity where a float must stay finite.
fn huge(any: Expr<'_>) -> Expr<'_> {
    any.graph().integer(10).powi(300)
}
