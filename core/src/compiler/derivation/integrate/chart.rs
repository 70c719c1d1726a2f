//! The coordinate in which a variable is integrated numerically, and its density there.

use super::{Erlang, Laws};
use crate::compiler::algebra::{Expr, Head, Law, Test, Var};

/// A gamma or a beta with a shape below 1 has a pole, which a power of the coordinate takes away.
/// Every other variable is its own coordinate.
pub(super) struct Chart<'g> {
    var: Var,
    /// That power.
    stretch: Expr<'g>,
    pub density: Expr<'g>,
    /// The length over which the density falls off.
    pub scale: Expr<'g>,
    /// Where a narrow density has its top and its feet.
    pub cuts: Vec<Expr<'g>>,
}

impl<'g> Chart<'g> {
    /// `at` is the variable, and `grows` says whether the integrand has a rising exponential in it.
    pub fn new(at: Expr<'g>, laws: Laws<'_, 'g>, grows: bool) -> Self {
        let (graph, var) = (at.graph(), at.variables()[0]);
        let one = graph.integer(1);
        let plain = |density, scale| Self { var, stretch: one, density, scale, cuts: Vec::new() };
        let if_small =
            |shape: Expr<'g>, then, otherwise| (shape - 1).choose(Test::Below, then, otherwise);
        let bell = |top: Expr<'g>, width: Expr<'g>| vec![top - 8 * width, top, top + 8 * width];
        match (var, laws.time, laws.shapes(var)) {
            // As one exponential, the density joins the integrand's before that can overflow.
            (Var::Time, Some(Erlang { stages, interval, scale }), _)
                if grows && !stages.is_one() =>
            {
                let top = graph.apply(Head::PoissonMass, [stages - 1, stages]) / interval;
                let fall = (stages - 1) * (at / scale).ln() + stages - at / interval;
                plain(top * fall.exp(), scale)
            }
            (Var::Time, Some(time), _) => {
                let mass = graph.apply(Head::PoissonMass, [time.stages - 1, at / time.interval]);
                plain(mass / time.interval, time.scale)
            }
            (_, _, &[shape]) => {
                let flattened = (-at.pow(1 / shape)).exp() / one.rising(shape);
                let density =
                    if_small(shape, flattened, graph.apply(Head::PoissonMass, [shape - 1, at]));
                // The half line ends at 690 scales, where the gamma must not have overflowed.
                let scale = if_small(shape, graph.integer(690).pow(shape - 1), (shape + 11) / 12);
                let cuts = bell(shape.greater(one), shape.sqrt());
                Self { stretch: if_small(shape, 1 / shape, one), cuts, ..plain(density, scale) }
            }
            (_, _, &[a, b]) => {
                let stretch = if_small(a.lesser(b), 1 / a.lesser(b), one);
                let chart = Self {
                    stretch,
                    ..plain(graph.apply(Head::BetaDensity, [a, b, at, stretch]), one)
                };
                let cuts = bell(a / (a + b), (a * b / (a + b + 1)).sqrt() / (a + b));
                Self { cuts: cuts.into_iter().map(|cut| chart.coordinate(cut)).collect(), ..chart }
            }
            (Var::Draw(_, Law::Uniform), ..) => plain(one, one),
            (Var::Draw(_, Law::Normal), ..) => plain(at.normal_density(), one),
            _ => plain((-at).exp(), one),
        }
    }

    /// A function of the variable, as one of the coordinate.
    pub fn function(&self, of: Expr<'g>) -> Expr<'g> {
        let at = of.graph().var(self.var);
        of.rewrite(&mut |part| match part {
            _ if self.stretch.is_one() || !part.depends_on(self.var) => Some(part),
            // 1 − x would round to 0 long before its density is.
            _ if matches!(self.var, Var::Draw(_, Law::Beta)) && part == 1 - at => {
                Some(self.raised(part, self.stretch))
            }
            _ => (part == at).then(|| self.raised(at, self.stretch)),
        })
    }

    /// The coordinate of a value of the variable.
    pub fn coordinate(&self, value: Expr<'g>) -> Expr<'g> {
        match self.var {
            _ if self.stretch.is_one() => value,
            Var::Draw(_, Law::Beta) => self
                .raised(value.positive_part().lesser(value.graph().integer(1)), 1 / self.stretch),
            _ => self.raised(value.positive_part(), 1 / self.stretch),
        }
    }

    /// A gamma, or the odds of a beta, to a power.
    fn raised(&self, value: Expr<'g>, power: Expr<'g>) -> Expr<'g> {
        match self.var {
            Var::Draw(_, Law::Beta) => 1 / (1 + ((1 - value) / value).held().pow(power)),
            _ => value.pow(power),
        }
    }
}
