//! The chain's formulas as named expressions, for one reward's h, W and m_k. Those that numeric code
//! needs too come from [`Shares`].

use crate::compiler::algebra::{Expr, Head, Label, Test, Var};
use crate::formulas::{Means, Scalar, Shares};
use crate::runtime::Grain;

/// Below this orphan rate, m₁(μ) − m₁(1) is taken from the slopes at its two ends. The error of
/// that, λ²/12, and of subtracting, ε/λ, are equal near here.
const TINY_ORPHAN_RATE: (i64, i64) = (1, 100_000);
/// Means no deeper than this are printed in place in a source's revenue.
const SHALLOW_MEAN: usize = 4;
const MOST_SUMMED_DEGREE: i64 = 6;

/// What follows from the hide chance. Each formula is named by its symbol.
pub(crate) struct Chain<'g> {
    pub hide_chance: Expr<'g>,
    pub p_hide: Expr<'g>,
    pub p_publish: Expr<'g>,
    pub p0: Expr<'g>,
    pub p1: Expr<'g>,
    pub p_tie: Expr<'g>,
    pub p_published: Expr<'g>,
    pub p_lead: Expr<'g>,
    /// The right side of the fixed point for λ.
    pub orphan_rate: Expr<'g>,
    /// λ − `orphan_rate` with its fractions cleared, in h and ν = 1/μ.
    pub imbalance: Expr<'g>,
    /// The denominator of the revenue.
    pub divisor: Expr<'g>,
}

/// What the miner earns from the whole reward or from one source.
pub(crate) struct Earnings<'g> {
    pub erlang_mean: Expr<'g>,
    pub first_mean: Expr<'g>,
    pub second_mean: Expr<'g>,
    pub stretched_mean: Expr<'g>,
    pub hidden_value: Expr<'g>,
    /// m₁ at μ = 1.
    pub honest_mean: Expr<'g>,
    pub honest_revenue: Expr<'g>,
    pub revenue: Expr<'g>,
    /// Revenue over honest revenue, as a sum of terms that each vanish with h.
    pub gain: Expr<'g>,
}

/// The per-state rewards of the whole reward.
pub(crate) struct StateRewards<'g> {
    /// Three cases: published at once, hidden and then extended, hidden and then winning a tie.
    pub f0: Expr<'g>,
    pub f1: Expr<'g>,
    /// For i ≥ 2, as a finite sum.
    pub fi: Expr<'g>,
    /// That sum carried out, where m_k is a polynomial in k. It cancels badly for small α.
    pub fi_summed: Option<Expr<'g>>,
}

impl Scalar for Expr<'_> {
    fn constant(self, value: i32) -> Self {
        self.graph().integer(value.into())
    }

    fn root(self) -> Self {
        self.sqrt()
    }

    fn called(self, label: Label) -> Self {
        self.named(label)
    }

    fn bracketed(self) -> Self {
        self.held()
    }
}

fn shares(any: Expr<'_>) -> Shares<Expr<'_>> {
    Shares::new(any.graph().var(Var::Share))
}

impl<'g> Chain<'g> {
    pub(super) fn new(hide_chance: Expr<'g>) -> Self {
        let graph = hide_chance.graph();
        let shares @ Shares { alpha, rest, .. } = shares(hide_chance);
        let h = hide_chance.named(Label::plain("h"));
        let p0 = shares.p0(h).named(Label::indexed("p", "0"));
        let p1 = (alpha * h * p0).named(Label::indexed("p", "1"));
        Self {
            hide_chance: h,
            p_hide: (alpha * h).named(Label::indexed("p", "hide")),
            p_publish: (alpha * (1 - h)).named(Label::indexed("p", "publish")),
            p0,
            p1,
            p_tie: (rest * p1).named(Label::indexed("p", "0′")),
            p_published: (alpha * p1).named(Label::indexed("p", "0″")),
            p_lead: (p1 * (alpha / rest).pow(graph.var(Var::Lead) - 1))
                .named(Label::indexed("p", "i")),
            orphan_rate: shares.orphan_rate(h).named(Label::plain("λ")),
            imbalance: shares.imbalance(graph.var(Var::Rate), h).value,
            divisor: shares.divisor(h).named(Label::plain("D")),
        }
    }

    pub(super) fn earnings(
        &self,
        erlang_mean: Expr<'g>,
        hidden_value: Expr<'g>,
        source: Option<usize>,
    ) -> Earnings<'g> {
        let graph = erlang_mean.graph();
        let shares @ Shares { alpha, rest, .. } = shares(erlang_mean);
        let (h, mu) = (self.hide_chance, graph.var(Var::Interval));
        let name = |value: Expr<'g>, label: Label| match source {
            Some(_) if value.depth() <= SHALLOW_MEAN => value,
            _ => value.named(label.of(source)),
        };
        let at_stages = |stages| erlang_mean.substitute(Var::Stages, graph.integer(stages));
        let first_mean = name(at_stages(1), Label::indexed("m", "1"));
        let second_mean = name(at_stages(2), Label::indexed("m", "2"));
        let stretched_mean =
            name(at_stages(1).substitute(Var::Interval, mu / rest), Label::plain("M"));
        let hidden_value = hidden_value.named(Label::plain("W").of(source));
        let honest_mean = at_stages(1).substitute(Var::Interval, graph.integer(1));

        let forfeited = shares.forfeited(graph.var(Var::TieShare), hidden_value);
        let means = Means { first: first_mean, second: second_mean, stretched: stretched_mean };
        let (ahead, displaced) = (shares.ahead(means).held(), honest_mean * shares.crowding());
        let surplus = shares.surplus(h, mean_shift(erlang_mean), ahead, displaced, forfeited);
        Earnings {
            erlang_mean: erlang_mean.named(Label::indexed("m", "k").of(source)),
            first_mean,
            second_mean,
            stretched_mean,
            hidden_value,
            honest_mean,
            honest_revenue: (alpha * honest_mean).named(Label::plain("honest").of(source)),
            revenue: (alpha * shares.earned(h, first_mean, ahead, forfeited) / self.divisor)
                .named(Label::plain("revenue").of(source)),
            gain: alpha * surplus / self.divisor,
        }
    }
}

/// m₁(μ) − m₁(1), without subtracting near-equal numbers.
fn mean_shift(erlang_mean: Expr<'_>) -> Expr<'_> {
    let graph = erlang_mean.graph();
    let (mu, lambda, one) =
        (graph.var(Var::Interval), graph.var(Var::OrphanRate), graph.integer(1));
    let (mut quotients, mut others) = (Vec::new(), Vec::new());
    for (monomial, coefficient) in erlang_mean.separate(&|part| part.depends_on(Var::Interval)) {
        match whole_power(monomial, mu) {
            // μⁿ − 1 = −λ·(1 + μ + … + μⁿ⁻¹)
            Some(degree) => quotients.push(
                coefficient.substitute(Var::Stages, one)
                    * graph.sum((0..degree).map(|n| mu.powi(n))),
            ),
            None => others.push(coefficient * monomial),
        }
    }
    let [first, second] = [1, 2].map(|stages| {
        graph.sum(others.iter().copied()).substitute(Var::Stages, graph.integer(stages)).held()
    });
    // For every reward, dm₁/dμ = (m₂ − m₁)/μ.
    let slope = ((second - first) / mu).held();
    let by_slopes = -lambda * (slope + slope.substitute(Var::Interval, one)) / 2;
    let by_subtraction = first - first.substitute(Var::Interval, one);
    let tiny = graph.fraction(TINY_ORPHAN_RATE.0, TINY_ORPHAN_RATE.1);
    (lambda - tiny).choose(Test::Below, by_slopes, by_subtraction) - lambda * graph.sum(quotients)
}

/// n, if `monomial` is `base`ⁿ for a small whole n ≥ 0.
fn whole_power<'g>(monomial: Expr<'g>, base: Expr<'g>) -> Option<i64> {
    match monomial.factors().as_slice() {
        [] => Some(0),
        [(factor, exponent)] if *factor == base => {
            exponent.to_integer().filter(|n| (0..=MOST_SUMMED_DEGREE).contains(n))
        }
        _ => None,
    }
}

impl<'g> Earnings<'g> {
    pub fn state_rewards(&self) -> StateRewards<'g> {
        let graph = self.revenue.graph();
        let Shares { alpha, rest, .. } = shares(self.revenue);
        let (m1, hidden) = (self.first_mean, self.hidden_value);
        let cases = [
            (alpha * (m1 - hidden)).named(Label::indexed("f", "0,i")),
            (alpha.powi(2) * hidden).named(Label::indexed("f", "0,ii")),
            (alpha * rest * (alpha + graph.var(Var::TieShare) * rest) * hidden)
                .named(Label::indexed("f", "0,iii")),
        ];
        let (wait, mean) = (graph.var(Var::Wait), self.erlang_mean.unheld());
        let later_mean = mean.substitute(Var::Stages, wait + 1).named(Label::indexed("m", "j+1"));
        // The weights are geometric, so the first negligible term ends the sum.
        let bounds = [graph.var(Var::Lead) - 1, graph.integer(0), graph.integer(0)];
        let fi = graph.apply(
            Head::Series(Var::Wait, Grain::Single),
            [&[alpha * rest.pow(wait) * later_mean], &bounds[..]].concat(),
        );
        StateRewards {
            f0: graph.sum(cases).named(Label::indexed("f", "0")),
            f1: (alpha * m1 + alpha * rest * self.second_mean).named(Label::indexed("f", "1")),
            fi: fi.named(Label::indexed("f", "i")),
            fi_summed: summed_over_waits(mean),
        }
    }
}

/// Σ_{j<i} α(1−α)^j·(j+1)ⁿ = E[Kⁿ] − (1−α)^i·E[(i + K)ⁿ], for K geometric with mean 1/α.
fn summed_over_waits(erlang_mean: Expr<'_>) -> Option<Expr<'_>> {
    let graph = erlang_mean.graph();
    let Shares { alpha, rest, .. } = shares(erlang_mean);
    let lead = graph.var(Var::Lead);
    let mut terms = Vec::new();
    for (monomial, coefficient) in erlang_mean.collect(&|part| part.depends_on(Var::Stages)) {
        let degree = whole_power(monomial, graph.var(Var::Stages))?;
        let mut moments = vec![graph.integer(1)];
        for n in 1..=degree {
            let lower = graph.sum(
                (0..n).zip(&moments).map(|(order, &moment)| graph.binomial(n, order) * moment),
            );
            moments.push((1 + rest / alpha * lower).expanded());
        }
        let shifted = (0..=degree).zip(&moments).map(|(order, &moment)| {
            graph.binomial(degree, order) * lead.powi(degree - order) * moment
        });
        terms.push(coefficient * (moments[degree as usize] - rest.pow(lead) * graph.sum(shifted)));
    }
    Some(graph.sum(terms))
}
