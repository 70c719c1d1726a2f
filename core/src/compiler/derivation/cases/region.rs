//! Solves conditions for one continuous variable, by undoing one operation after another.

use super::piece::{Conditions, MOST_PIECES};
use crate::compiler::algebra::{Expr, Graph, Head, Kind, Rational, Test, Var};

/// Where the variable lies above all `lowers` and below all `uppers`, under conditions on the rest.
#[derive(Clone)]
pub(in crate::compiler::derivation) struct Region<'g> {
    var: Var,
    pub conditions: Conditions<'g>,
    pub lowers: Vec<Expr<'g>>,
    pub uppers: Vec<Expr<'g>>,
}

/// Disjoint regions, or `None` where there is no rule.
type Solved<'g> = Option<Vec<Region<'g>>>;

/// The regions in which all the conditions hold. They must have no `min` or `max` of `var`.
pub(in crate::compiler::derivation) fn solve<'g>(
    conditions: &[(Expr<'g>, Test)],
    var: Var,
) -> Solved<'g> {
    let everywhere =
        Region { var, conditions: Conditions::default(), lowers: Vec::new(), uppers: Vec::new() };
    // Those on other variables go first, as they may settle a sign.
    let (own, others): (Vec<_>, Vec<_>) =
        conditions.iter().partition(|condition| condition.0.depends_on(var));
    others.into_iter().chain(own).try_fold(vec![everywhere], |regions, &(tested, test)| {
        each(regions, |region| region.restrict(tested, test))
    })
}

fn each<'g>(
    regions: impl IntoIterator<Item = Region<'g>>,
    refine: impl Fn(Region<'g>) -> Solved<'g>,
) -> Solved<'g> {
    let refined = regions.into_iter().map(refine).collect::<Option<Vec<_>>>()?.concat();
    (refined.len() <= MOST_PIECES).then_some(refined)
}

fn union<'g, const N: usize>(parts: [Solved<'g>; N]) -> Solved<'g> {
    Some(parts.into_iter().collect::<Option<Vec<_>>>()?.concat())
}

impl<'g> Region<'g> {
    /// Its ends within the variable's range. It is empty unless the first is the lesser.
    pub fn ends(&self, graph: &'g Graph<'g>) -> [Expr<'g>; 2] {
        let [start, end] = graph.ends(self.var);
        [
            self.lowers.iter().copied().fold(start, Expr::greater),
            self.uppers.iter().copied().fold(end, Expr::lesser),
        ]
    }

    fn given(&self, tested: Expr<'g>, test: Test) -> Option<Self> {
        Some(Self { conditions: self.conditions.clone().given(tested, test)?, ..self.clone() })
    }

    /// Keeps the part where `tested` passes the test against zero.
    fn restrict(self, tested: Expr<'g>, test: Test) -> Solved<'g> {
        let (graph, var) = (tested.graph(), self.var);
        if !tested.depends_on(var) {
            return Some(self.given(tested, test).into_iter().collect());
        }
        graph.check().ok()?;
        let varies = |part: Expr<'g>| part.depends_on(var);
        let mut terms = tested.separate(&varies);
        // Multiplying by a positive divisor changes no sign, and may leave a quadratic.
        let is_divisor = |(base, exponent): &(Expr<'g>, Rational)| {
            (-exponent).is_one()
                && matches!(base.kind(), Kind::Sum(..))
                && varies(*base)
                && base.range().is_positive()
        };
        let mut fractions =
            terms.keys().map(|monomial| monomial.factors()).filter(|factors| factors.len() > 1);
        if let Some((divisor, _)) =
            fractions.find_map(|factors| factors.into_iter().find(is_divisor))
        {
            let cleared = terms.iter().map(|(&monomial, &factor)| factor * (monomial * divisor));
            return self.restrict(graph.sum(cleared), test);
        }
        let compound = |monomial: &Expr<'g>| {
            matches!(monomial.kind(), Kind::Sum(..)) || monomial.factors().len() > 1
        };
        if terms.keys().filter(|monomial| !monomial.is_one()).count() > 1
            || terms.keys().any(compound)
        {
            terms = tested.collect(&varies);
        }
        let constant = terms.shift_remove(&graph.integer(1)).unwrap_or_else(|| graph.integer(0));
        match terms.into_iter().collect::<Vec<_>>()[..] {
            [] => self.restrict(constant, test),
            [(g, slope)] => self.linear(g, slope, constant, test),
            [(g, b), (square, a)] | [(square, a), (g, b)] if square == g.powi(2) => {
                self.quadratic(g, [a, b, constant], test)
            }
            _ => None,
        }
    }

    /// slope·g + constant against zero, in a case for each sign that the slope can have.
    fn linear(&self, g: Expr<'g>, slope: Expr<'g>, constant: Expr<'g>, test: Test) -> Solved<'g> {
        // d·t − c·t as (d − c)·t, whose sign the params alone decide.
        let slope = match slope.monomials().into_iter().collect::<Vec<_>>()[..] {
            [(monomial, coefficient)] => coefficient * monomial,
            _ => slope,
        };
        let level = match slope.split_coefficient().0.is_negative() {
            true => constant.as_one_difference() / -slope,
            false => (-constant).as_one_difference() / slope,
        };
        let sloped = |sign: i64| match test {
            Test::Equal if self.var == Var::TABULATED => None,
            Test::Equal => Some(Vec::new()),
            _ => each(self.given(-sign * slope, Test::Below), |region| {
                region.bound(g, level, sign, test)
            }),
        };
        union([
            sloped(1),
            sloped(-1),
            each(self.given(slope, Test::Equal), |region| region.restrict(constant, test)),
        ])
    }

    fn quadratic(&self, g: Expr<'g>, [a, b, c]: [Expr<'g>; 3], test: Test) -> Solved<'g> {
        if test == Test::Equal {
            return None;
        }
        if a.range().is_positive() && b.range().is_positive() && g.range().is_positive() {
            let room = (-c).positive_part();
            return self.clone().bound(
                g,
                2 * room / (b + (b.powi(2) + 4 * a * room).sqrt()),
                1,
                test,
            );
        }
        // Of the two textbook roots, one cancels; it is taken from their product instead.
        let discriminant = (b.powi(2) - 4 * a * c).held();
        let root = discriminant.positive_part().sqrt();
        let half_sum = (-(b + b.choose(Test::Below, -root, root)) / 2).held();
        let (low, high) =
            ((half_sum / a).lesser(c / half_sum), (half_sum / a).greater(c / half_sum));
        let crossing =
            |sign: i64| self.given(-sign * a, Test::Below)?.given(-discriminant, Test::Below);
        union([
            each(crossing(1), |region| {
                each(region.bound(g, low, -1, test)?, |region| region.bound(g, high, 1, test))
            }),
            each(crossing(-1), |region| {
                union([region.clone().bound(g, low, 1, test), region.bound(g, high, -1, test)])
            }),
            each(self.given(a, Test::Below), |region| {
                Some(Vec::from_iter(region.given(discriminant, Test::AtMost)))
            }),
            each(self.given(a, Test::Equal), |region| region.restrict(b * g + c, test)),
        ])
    }

    /// Keeps the part where sign·(g − level) passes the test.
    fn bound(mut self, g: Expr<'g>, level: Expr<'g>, sign: i64, test: Test) -> Solved<'g> {
        let logarithm = || level.positive_part().ln();
        match g.kind() {
            Kind::Var(var) => {
                let up = (sign > 0) == (test == Test::AtMost);
                let has_atoms = *var == Var::TABULATED;
                let level =
                    if has_atoms { g.graph().apply(Head::Nudged { up }, [level]) } else { level };
                if sign > 0 { &mut self.uppers } else { &mut self.lowers }.push(level);
                Some(vec![self])
            }
            Kind::Apply(Head::Exp, inner) => self.restrict(sign * (inner[0] - logarithm()), test),
            Kind::Apply(Head::Ln, inner) => self.restrict(sign * (inner[0] - level.exp()), test),
            Kind::Apply(Head::Pow, parts)
                if parts.iter().all(|part| part.range().is_positive())
                    && !parts[1].depends_on(self.var) =>
            {
                self.restrict(sign * (parts[0] - level.positive_part().pow(1 / parts[1])), test)
            }
            Kind::Apply(Head::Pow, parts) if parts[0].range().is_positive() => {
                self.restrict(sign * (parts[1] * parts[0].ln() - logarithm()), test)
            }
            Kind::Product(factors) if factors.len() == 1 => {
                self.bound_power(factors[0].0, &factors[0].1, level, sign, test)
            }
            _ => None,
        }
    }

    fn bound_power(
        self,
        base: Expr<'g>,
        exponent: &Rational,
        level: Expr<'g>,
        sign: i64,
        test: Test,
    ) -> Solved<'g> {
        let root = |of: Expr<'g>| of.positive_part().raised(exponent.recip());
        let one_sided = base.range().is_non_negative() || !exponent.is_integer();
        if exponent.is_one() {
            return None;
        }
        if !one_sided && !exponent.is_even() {
            return if exponent.is_negative() {
                None
            } else {
                self.restrict(sign * (base - root(level) + root(-level)), test)
            };
        }
        let size_sign = if exponent.is_negative() { -sign } else { sign };
        let by_size = |region: Self| {
            let above = |region: Self| region.restrict(size_sign * (base - root(level)), test);
            let below = |region: Self| region.restrict(size_sign * (-base - root(level)), test);
            match (one_sided, size_sign > 0) {
                (true, _) => above(region),
                (false, true) => each(above(region)?, below),
                (false, false) if base.range().excludes_zero() => {
                    union([above(region.clone()), below(region)])
                }
                (false, false) => {
                    union([above(region.clone()), each(region.restrict(base, Test::Below)?, below)])
                }
            }
        };
        if base.range().excludes_zero() {
            return by_size(self);
        }
        // A base that is 0 for some params must not be compared with the root of a negative level.
        let negative_level = self.given(level, Test::Below).filter(|_| sign < 0);
        union([
            Some(negative_level.into_iter().collect()),
            each(self.given(-level, Test::AtMost), by_size),
        ])
    }
}
