//! Partial moments in closed form: one rule for each basic law.

use super::term::{Term, terms};
use super::{Erlang, Laws, MOST_CUT_STEPS};
use crate::compiler::algebra::{Expr, Head, Label, Law, Rational, Test, Var};
use crate::compiler::derivation::cases::{MOST_PIECES, Piece, Region, solve};

/// Up to this whole shape, or sum of a beta's shapes, a density is written out as a polynomial.
const MOST_WRITTEN_SHAPE: i64 = 8;
/// Above this shape, the ways for a Poisson count with a gamma mean could overflow.
const MOST_MIXED_SHAPE: f64 = 50.0;

/// The pieces left when a variable is integrated out.
pub(super) struct Step<'g> {
    pub pieces: Vec<Piece<'g>>,
    /// How many of [`MOST_CUT_STEPS`] it uses up: none if it runs over the variable's whole range.
    pub cuts: usize,
}

pub(super) fn integrate_out<'g>(
    pieces: &[Piece<'g>],
    var: Var,
    laws: Laws<'_, 'g>,
    earlier_cuts: usize,
) -> Option<Step<'g>> {
    let mut step = Step { pieces: Vec::new(), cuts: 0 };
    for piece in pieces {
        for piece in piece.smooth_in(var)? {
            let integrands: Vec<_> =
                piece.values.iter().map(|&value| terms(value, var)).collect::<Option<_>>()?;
            for region in solve(&piece.conditions.0, var)? {
                let limits = Limits::new(piece.values[0], &region, var, laws.shapes(var));
                let cut = !(region.lowers.is_empty() && region.uppers.is_empty());
                // An earlier step's rates can be large, and then a normal's tilted mass overflows.
                let tilt_is_safe = !cut || earlier_cuts == 0;
                let integral = |term: &Term<'g>| {
                    let value =
                        times(term.coefficient, limits.moment(term, var, laws, tilt_is_safe)?);
                    Some(if may_be_undefined(term.coefficient) {
                        limits.unless_empty(value)
                    } else {
                        value
                    })
                };
                let sum = |terms: &Vec<Term<'g>>| {
                    let integrals: Option<Vec<_>> = terms.iter().map(integral).collect();
                    Some(limits.low.graph().sum(integrals?))
                };
                let values = integrands.iter().map(sum).collect::<Option<_>>()?;
                // A slope that varies makes poles in the limits, which a further step would have to cancel.
                let has_poles = region.lowers.iter().chain(&region.uppers).any(divides_by_random);
                step.cuts =
                    step.cuts.max(if has_poles { MOST_CUT_STEPS } else { usize::from(cut) });
                step.pieces.extend(
                    Some(Piece { conditions: region.conditions, values })
                        .filter(|piece| !piece.is_zero()),
                );
            }
        }
    }
    (step.pieces.len() <= MOST_PIECES).then_some(step)
}

/// A term that a param switches off counts for nothing, even if its moment diverges.
pub(in crate::compiler::derivation) fn times<'g>(
    coefficient: Expr<'g>,
    moment: Expr<'g>,
) -> Expr<'g> {
    // A moment that can diverge divides by max(0, …).
    let diverges = |(base, exponent): (Expr<'g>, Rational)| {
        let (base, negative) = match base.applied() {
            Some((Head::Pow, &[base, exponent])) => (base, exponent.range().is_negative()),
            _ => (base, exponent.is_negative()),
        };
        base.is_infinite() || (negative && base.head() == Some(Head::Max))
    };
    let mut factors = moment.unheld().terms().into_iter().flat_map(|term| term.0.factors());
    match coefficient.is_fixed() && factors.any(diverges) {
        true => coefficient.choose(Test::Equal, moment.graph().integer(0), coefficient * moment),
        false => coefficient * moment,
    }
}

/// Whether it has a logarithm or a root that only an `if` around it kept valid.
fn may_be_undefined(coefficient: Expr<'_>) -> bool {
    let is_guarded =
        |part: Expr<'_>| matches!(part.head(), Some(Head::If(_) | Head::Held(Some(_))));
    let is_doubtful = |inner: Expr<'_>| !inner.is_fixed() && !inner.range().is_non_negative();
    let parts = Expr::walk(&[coefficient], |part| !is_guarded(part) && !part.is_fixed());
    parts.into_iter().any(|part| {
        let roots = part.factors().into_iter().filter(|factor| !factor.1.is_integer());
        let divisors = part.factors().into_iter().filter(|factor| factor.1.is_negative());
        let mut poles = divisors.map(|divisor| divisor.0).chain(part.argument_of(Head::Ln));
        roots.map(|root| root.0).chain(part.argument_of(Head::Ln)).any(is_doubtful)
            || poles.any(|pole| pole.depends_on_any(Var::is_step) && !pole.range().excludes_zero())
    })
}

/// A shape that is small and whole.
fn written_shape(shape: Expr<'_>) -> Option<i64> {
    shape.as_integer().filter(|shape| (1..=MOST_WRITTEN_SHAPE).contains(shape))
}

fn divides_by_random(&limit: &Expr<'_>) -> bool {
    let continuous = |part: Expr<'_>| part.depends_on_any(|var| var.is_random() && !var.is_count());
    let parts = Expr::walk(&[limit], continuous);
    parts
        .into_iter()
        .flat_map(Expr::factors)
        .any(|(base, exponent)| exponent.is_negative() && continuous(base))
}

/// An interval within a variable's range. Either end may be infinite.
struct Limits<'g> {
    low: Expr<'g>,
    high: Expr<'g>,
}

impl<'g> Limits<'g> {
    fn new(any: Expr<'g>, region: &Region<'g>, var: Var, shapes: &[Expr<'g>]) -> Self {
        let graph = any.graph();
        // A gamma's mass may lie beyond the horizon, and its moments need none.
        let clamps = !matches!(shapes, &[shape] if written_shape(shape).is_none());
        let named = |limit: Expr<'g>| match if clamps {
            graph.apply(Head::Horizon, [limit])
        } else {
            limit
        } {
            plain if plain.as_number().is_some() || plain.is_infinite() => plain,
            clamped => clamped.named(Label::serial(if var == Var::Time { "τ" } else { "c" })),
        };
        let [low, high] = region.ends(graph);
        match (named(low), low.greater(high)) {
            (low_end, empty) if empty == low => Self { low: low_end, high: low_end },
            // One name for both ends lets a symmetric density be computed once.
            _ if low == -high && high.range().is_non_negative() => {
                Self { low: -named(high), high: named(high) }
            }
            (low_end, _) => Self { low: low_end, high: named(low_end.greater(high)) },
        }
    }

    fn unless_empty(&self, value: Expr<'g>) -> Expr<'g> {
        (self.low - self.high).choose(Test::Below, value, value.graph().integer(0))
    }

    /// The integral of a term, without its coefficient, against the variable's density.
    fn moment(
        &self,
        term: &Term<'g>,
        var: Var,
        laws: Laws<'_, 'g>,
        tilt_is_safe: bool,
    ) -> Option<Expr<'g>> {
        let graph = self.low.graph();
        let one = graph.integer(1);
        match var {
            _ if self.low == self.high => Some(graph.integer(0)),
            Var::Draw(_, Law::Uniform) => self.uniform(term),
            Var::Draw(_, Law::Normal) => {
                self.normal(term).filter(|_| tilt_is_safe || term.rate.is_zero())
            }
            Var::Draw(_, Law::Beta) => self.beta(term, laws.shapes(var).try_into().ok()?),
            Var::Draw(_, Law::Gamma) => {
                let shape = laws.shapes(var)[0];
                match written_shape(shape) {
                    Some(stages) => {
                        let term = Term { power: term.power + shape - 1, ..*term };
                        Some(self.gamma(&term, one, one)? / graph.factorial(stages - 1))
                    }
                    None if term.arrivals.is_some() && shape.range().high > MOST_MIXED_SHAPE => {
                        None
                    }
                    None => self.gamma(term, shape, one),
                }
            }
            Var::Draw(..) => self.gamma(term, one, one),
            _ => {
                let Erlang { stages, interval, .. } = laws.time?;
                let moment = self.gamma(term, stages, interval)?;
                let plain_chance =
                    term.power.is_zero() && term.rate.is_zero() && term.offset.is_zero();
                let label = Label::serial(if plain_chance { "H" } else { "I" });
                Some(if moment.depends_on(Var::Cutoff) { moment.named(label) } else { moment })
            }
        }
    }

    /// ∫ vⁿ·f(v − low) as Σ C(n, j)·lowⁿ⁻ʲ·∫ sʲ·f(s), whose terms do not cancel.
    fn shifted(&self, degree: i64, from_zero: impl Fn(i64) -> Expr<'g>) -> Expr<'g> {
        let graph = self.low.graph();
        graph.sum(
            (0..=degree)
                .map(|j| graph.binomial(degree, j) * self.low.powi(degree - j) * from_zero(j)),
        )
    }

    fn decay(&self, degree: i64, rate: Expr<'g>, offset: Expr<'g>) -> Expr<'g> {
        let graph = rate.graph();
        self.shifted(degree, |j| {
            graph.apply(
                Head::Decay,
                [graph.integer(j), rate, self.high - self.low, offset - rate * self.low],
            )
        })
    }

    fn uniform(&self, term: &Term<'g>) -> Option<Expr<'g>> {
        let raised = term.power + 1;
        match term.degree() {
            Some(degree) if term.rate.is_zero() => Some(
                term.offset.exp()
                    * self.shifted(degree, |j| (self.high - self.low).powi(j + 1) / (j + 1)),
            ),
            Some(degree) => Some(self.decay(degree, term.rate, term.offset)),
            None if term.rate.is_zero()
                && term.arrivals.is_none()
                && raised.range().is_positive() =>
            {
                Some(term.offset.exp() * (self.high.pow(raised) - self.low.pow(raised)) / raised)
            }
            None => None,
        }
    }

    /// A power of x raises the first shape. With an exponential, only a polynomial density will do.
    fn beta(&self, term: &Term<'g>, [a, b]: [Expr<'g>; 2]) -> Option<Expr<'g>> {
        let graph = a.graph();
        if !term.rate.is_zero() {
            let degree = written_shape(a + b).and(written_shape(a)).and(written_shape(b))? - 1;
            let powers = (0..=degree).map(|n| {
                let moment = self.uniform(&Term { power: term.power + a - 1 + n, ..*term })?;
                Some(graph.binomial(degree, n) * graph.integer(-1).powi(n) * moment)
            });
            let sum = graph.sum(powers.collect::<Option<Vec<_>>>()?);
            return Some(sum * a.rising(b) / graph.factorial(degree));
        }
        let raised = Some(a + term.power)
            .filter(|raised| raised.range().is_positive() && term.arrivals.is_none())?;
        let below = |x| graph.apply(Head::BetaI, [raised, b, x]);
        let share = a.rising(term.power) / (a + b).rising(term.power);
        Some(term.offset.exp() * share * (below(self.high) - below(self.low)))
    }

    /// Tilting by e^(qz) shifts the normal by q; its powers then follow by parts.
    fn normal(&self, term: &Term<'g>) -> Option<Expr<'g>> {
        let graph = self.low.graph();
        let (degree, shift) = (term.degree()?, -term.rate);
        let (low, high) = (self.low - shift, self.high - shift);
        let cdf = |z| graph.apply(Head::NormalCdf, [z]);
        let edge = |z: Expr<'g>, n| {
            if z.is_infinite() { graph.integer(0) } else { z.powi(n) * z.normal_density() }
        };
        let mass = match high {
            _ if high.is_infinite() => cdf(-low),
            _ if high == -low => 1 - 2 * cdf(low),
            _ => cdf(high) - cdf(low),
        };
        let mut moments = vec![mass];
        for n in 1..=degree {
            let before = if n > 1 { (n - 1) * moments[n as usize - 2] } else { graph.integer(0) };
            moments.push(before + edge(low, n - 1) - edge(high, n - 1));
        }
        let expanded = (0..=degree)
            .zip(moments)
            .map(|(n, moment)| graph.binomial(degree, n) * shift.powi(degree - n) * moment);
        Some((term.offset + shift.powi(2) / 2).exp() * graph.sum(expanded))
    }

    /// For `stages` exponential stages of mean `interval`. A divergent integral comes out as +∞.
    fn gamma(&self, term: &Term<'g>, stages: Expr<'g>, interval: Expr<'g>) -> Option<Expr<'g>> {
        let graph = stages.graph();
        let rate = term.arrivals.map_or(term.rate, |[_, per_unit]| term.rate + per_unit);
        let damping = (1 + rate * interval).positive_part();
        let (converges, endless) = (damping.range().is_positive(), self.high.is_infinite());
        let lower = |shape, x: Expr<'g>| {
            if x.is_infinite() {
                graph.integer(1)
            } else {
                graph.apply(Head::GammaP, [shape, x * damping / interval])
            }
        };

        if let Some(degree) = term.degree().filter(|_| stages.is_one()) {
            if !converges && !endless {
                return Some(self.decay(degree, rate + 1 / interval, term.offset) / interval);
            }
            let length = self.high - self.low;
            let from_zero = |j| {
                graph.factorial(j) * interval.powi(j) / damping.powi(j + 1)
                    * lower(graph.integer(j + 1), length)
            };
            let moment = (term.offset - (rate + 1 / interval) * self.low).exp()
                * self.shifted(degree, from_zero);
            // Outside the region an offset can overflow, and ∞·0 is not 0.
            return Some(if term.offset.is_fixed() {
                moment
            } else {
                (-length).choose(Test::Below, moment, graph.integer(0))
            });
        }

        let order = stages + term.power;
        let known_to_diverge_at_zero =
            term.power.as_number().is_some() && !order.range().is_positive();
        let whole = self.low.is_zero() && endless;
        if known_to_diverge_at_zero
            || !(converges || whole)
            || !(order.range().is_positive() || self.low.is_zero())
        {
            return None;
        }
        let (shape, size) = match term.arrivals {
            None => (order, stages.rising(term.power)),
            Some([count, per_unit]) => {
                let ways = (count + 1).rising(order - 1) / graph.integer(1).rising(stages - 1);
                (order + count, ways * (per_unit * interval / damping).pow(count))
            }
        };
        let mass = match endless {
            true => graph.apply(Head::GammaQ, [shape, self.low * damping / interval]),
            false => lower(shape, self.high) - lower(shape, self.low),
        };
        Some(term.offset.exp() * size * interval.pow(term.power) * damping.pow(-order) * mass)
    }
}
