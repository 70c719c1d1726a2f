//! The coordinate in which a variable is integrated numerically, and its density there.

use super::{Erlang, Laws};
use crate::compiler::algebra::{Expr, Head, Kind, Law, Rational, Test, Var};

/// Floats come no nearer to 1 than 10⁻¹⁶, so a pole of the integrand there must be flattened away.
/// This much more stretch does so for all but the last eighth of the powers that have a mean.
const POLE_STRETCH: i64 = 8;
/// Above this power, a variable underflows where quadrature still looks: at 10⁻¹⁰⁰.
const STEEP: f64 = 3.0;

/// A gamma or a beta with a shape below 1 has a pole, which a power of the coordinate takes away.
/// So it does with the integrand's pole at 1. Every other variable is its own coordinate.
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
    pub fn new(at: Expr<'g>, bodies: &[Expr<'g>], laws: Laws<'_, 'g>, grows: bool) -> Self {
        let (graph, var) = (at.graph(), at.variables()[0]);
        let one = graph.integer(1);
        let plain = |density, scale| Self { var, stretch: one, density, scale, cuts: Vec::new() };
        let if_small =
            |shape: Expr<'g>, then, otherwise| (shape - 1).choose(Test::Below, then, otherwise);
        let bell = |top: Expr<'g>, width: Expr<'g>| vec![top - 8 * width, top, top + 8 * width];
        let is_share = matches!(var, Var::Draw(_, Law::Uniform | Law::Beta));
        // The pole of an integration by parts lies past the end of its table, where nothing is left.
        let has_pole = is_share && var != Var::BY_PARTS && has_pole_at_one(bodies, at);
        let uniform = [one, one];
        let shapes = if has_pole && !var.is_shaped() { &uniform } else { laws.shapes(var) };
        match (var, laws.time, shapes) {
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
                let stretch = if has_pole { POLE_STRETCH * stretch } else { stretch };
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
        let stretched = of.rewrite(&mut |part| match part {
            _ if self.stretch.is_one() || !part.depends_on(self.var) => Some(part),
            // 1 − x would round to 0 long before its density is.
            _ if self.is_share() && part != at => {
                multiple_of_rest(part, at).map(|factor| factor * self.raised(1 - at, self.stretch))
            }
            _ => (part == at).then(|| self.raised(at, self.stretch)),
        });
        self.without_underflow(stretched)
    }

    fn is_share(&self) -> bool {
        matches!(self.var, Var::Draw(_, Law::Uniform | Law::Beta))
    }

    /// A high power of the coordinate leaves the floats long before its logarithm or a root of it
    /// does, so those are taken without it.
    fn without_underflow(&self, of: Expr<'g>) -> Expr<'g> {
        let graph = of.graph();
        let power = |base, exponent: Expr<'g>| (exponent * self.logarithm(base)).held().exp();
        of.rewrite(&mut |part| match part.kind() {
            _ if !part.depends_on(self.var) => Some(part),
            Kind::Apply(Head::Ln, x) if self.is_steep(x[0]) => Some(self.logarithm(x[0])),
            Kind::Apply(Head::Pow, x) if self.is_steep(x[0]) && !x[1].range().is_non_negative() => {
                Some(power(x[0], x[1]))
            }
            Kind::Product(factors) => {
                let each = factors.iter().map(|(base, exponent)| match exponent.is_integer() {
                    false if self.is_steep(*base) => power(*base, graph.number(exponent.clone())),
                    _ => self.without_underflow(*base).raised(exponent.clone()),
                });
                let has_root = factors
                    .iter()
                    .any(|(base, exponent)| !exponent.is_integer() && self.is_steep(*base));
                has_root.then(|| graph.product(each))
            }
            _ => None,
        })
    }

    /// Whether it is not negative, and has a power of the coordinate that may be high.
    fn is_steep(&self, value: Expr<'g>) -> bool {
        let is_high = |part: Expr<'g>| match part.kind() {
            Kind::Product(factors) => factors.iter().any(|(base, exponent)| {
                base.depends_on(self.var) && exponent.to_f64().abs() > STEEP
            }),
            Kind::Apply(Head::Pow, x) => {
                x[0].depends_on(self.var) && x[1].range().magnitude() > STEEP
            }
            _ => false,
        };
        self.var.is_draw()
            && value.range().is_non_negative()
            && Expr::parts_in(&[value], self.var).into_iter().any(is_high)
    }

    /// With products split, and sums by the log-sum-exp trick.
    fn logarithm(&self, of: Expr<'g>) -> Expr<'g> {
        let graph = of.graph();
        let is_positive = |part: Expr<'g>| part.range().is_positive();
        let adds = |(term, scale): &(Expr<'g>, Rational)| {
            term.range().is_non_negative() && !scale.is_negative()
        };
        graph.charge(1);
        match of.kind() {
            _ if !of.depends_on(self.var) || graph.check().is_err() => of.ln(),
            Kind::Product(factors) if factors.iter().all(|it| it.0.range().is_non_negative()) => {
                graph.weighted_sum(
                    factors
                        .iter()
                        .map(|(base, exponent)| (self.logarithm(*base), exponent.clone())),
                )
            }
            Kind::Sum(..) if is_positive(of) && of.terms().iter().all(adds) => {
                let each = |(term, scale)| (graph.number(scale).ln() + self.logarithm(term)).held();
                let logarithms = of.terms().into_iter().map(each);
                let add = |a: Expr<'g>, b: Expr<'g>| {
                    (a.greater(b) + (1 + (-(a - b).abs()).exp()).ln()).held()
                };
                logarithms.reduce(add).unwrap_or(of.ln())
            }
            Kind::Apply(Head::Pow, x) if x[0].range().is_non_negative() => {
                x[1] * self.logarithm(x[0])
            }
            Kind::Apply(Head::Min | Head::Max, x) if x.iter().copied().all(is_positive) => {
                of.map_children(&mut |part| self.logarithm(part))
            }
            _ => of.ln(),
        }
    }

    /// The coordinate of a value of the variable.
    pub fn coordinate(&self, value: Expr<'g>) -> Expr<'g> {
        match self.var {
            _ if self.stretch.is_one() => value,
            _ if self.is_share() => self
                .raised(value.positive_part().lesser(value.graph().integer(1)), 1 / self.stretch),
            _ => self.raised(value.positive_part(), 1 / self.stretch),
        }
    }

    /// A gamma, or the odds of a beta, to a power.
    fn raised(&self, value: Expr<'g>, power: Expr<'g>) -> Expr<'g> {
        match self.var {
            _ if self.is_share() => 1 / (1 + ((1 - value) / value).held().pow(power)),
            _ => value.pow(power),
        }
    }
}

/// c, if the value is c·(1 − `at`).
fn multiple_of_rest<'g>(value: Expr<'g>, at: Expr<'g>) -> Option<Expr<'g>> {
    let is_sum = matches!(value.kind(), Kind::Sum(..));
    let (offset, slope) = is_sum.then(|| value.affine_in(at.variables()[0]))??;
    (offset + slope).expanded().is_zero().then_some(offset)
}

/// Whether a body has the logarithm of 1 − `at`, or a power of it that may be negative.
fn has_pole_at_one<'g>(bodies: &[Expr<'g>], at: Expr<'g>) -> bool {
    let is_rest = |value: Expr<'g>| multiple_of_rest(value, at).is_some();
    let has_rest = |value: Expr<'g>| {
        is_rest(value) || value.split_coefficient().1.factors().into_iter().any(|it| is_rest(it.0))
    };
    Expr::parts_in(bodies, at.variables()[0]).into_iter().any(|part| match part.kind() {
        Kind::Apply(Head::Ln, x) => has_rest(x[0]),
        Kind::Apply(Head::Pow, x) => !x[1].range().is_non_negative() && has_rest(x[0]),
        Kind::Product(factors) => {
            factors.iter().any(|(base, power)| power.is_negative() && has_rest(*base))
        }
        _ => false,
    })
}
