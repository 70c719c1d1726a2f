//! Applications of a [`Head`], folded wherever the result is plain.

use super::{Expr, Graph, Head, Kind, Label, Law, Rational, Test, Var};

/// Rising factorials and Poisson masses up to this order are written out.
const WRITTEN_OUT: i64 = 16;

impl<'g> Graph<'g> {
    pub fn apply(&'g self, head: Head, arguments: impl Into<Vec<Expr<'g>>>) -> Expr<'g> {
        let arguments = arguments.into();
        self.fold(head, &arguments).unwrap_or_else(|| self.intern(Kind::Apply(head, arguments)))
    }

    fn fold(&'g self, head: Head, arguments: &[Expr<'g>]) -> Option<Expr<'g>> {
        let small = |n: Expr<'g>| n.as_integer().filter(|n| (0..=WRITTEN_OUT).contains(n));
        match (head, arguments) {
            (Head::Exp, &[x]) => self.fold_exp(x),
            (Head::Ln, &[x]) if x.is_one() => Some(self.integer(0)),
            (Head::Ln, &[x]) if x.is_zero() => Some(-self.infinity()),
            (Head::Ln, &[x]) if x == self.infinity() => Some(x),
            (Head::Ln, &[x]) => x.argument_of(Head::Exp),
            (Head::Floor, &[x]) if x.is_infinite() => Some(x),
            (Head::Floor, &[x]) => x.as_number().map(|value| self.number(value.floor())),
            (Head::Pow, &[base, _]) if base.is_one() => Some(base),
            (Head::Pow, &[base, exponent]) => {
                exponent.as_number().map(|value| base.raised(value.clone()))
            }
            (Head::Min, &[a, b]) => a.ordered_with(b).map(|(lesser, _)| lesser),
            (Head::Max, &[a, b]) => a.ordered_with(b).map(|(_, greater)| greater),
            (Head::If(_), &[_, then, otherwise]) if then == otherwise => Some(then),
            (Head::If(test), &[tested, then, otherwise]) => {
                tested.decide(test).map(|holds| if holds { then } else { otherwise })
            }
            (Head::GammaP | Head::GammaQ, &[_, x]) if x.is_zero() || x.is_infinite() => {
                Some(self.integer(i64::from(x.is_zero() == (head == Head::GammaQ))))
            }
            (Head::GammaQ, &[a, x]) => {
                let stages = small(a).filter(|&stages| stages > 0)?;
                let before = (0..stages).map(|n| x.powi(n) / self.factorial(n));
                Some(self.sum(before) * (-x).exp())
            }
            (Head::PoissonMass, &[n, _]) if n.as_integer().is_some_and(|n| n < 0) => {
                Some(self.integer(0))
            }
            (Head::PoissonMass, &[n, mean]) => {
                small(n).map(|n| mean.powi(n) * (-mean).exp() / self.factorial(n))
            }
            (Head::BetaI, &[_, _, x]) if x.is_zero() || x.is_one() => Some(x),
            (Head::BetaI, &[a, b, x]) if b.is_one() => Some(x.pow(a)),
            (Head::Count, &[_, trials, chance])
                if trials.is_zero() || chance.is_zero() || chance.is_one() =>
            {
                Some(trials * chance)
            }
            (Head::Compound, &[own, count, amount]) => {
                let varies = amount.depends_on_any(|var| own.variables()[0].repeats(var));
                (!varies || count.is_zero()).then(|| count * amount)
            }
            (Head::Rising, &[k, p]) => small(p).map(|p| self.product((0..p).map(|step| k + step))),
            (Head::Decay, &[_, _, length, _]) if length.is_zero() => Some(length),
            (Head::NormalCdf, &[z]) if z.is_zero() => Some(self.fraction(1, 2)),
            (Head::NormalCdf, &[z]) if z.is_infinite() => {
                Some(self.integer(i64::from(z == self.infinity())))
            }
            (Head::Horizon, &[x]) if x.is_infinite() || x.range().magnitude() < 1e6 => Some(x),
            (Head::Held(None), &[x]) if !matches!(x.kind(), Kind::Sum(..) | Kind::Product(_)) => {
                Some(x)
            }
            (Head::Held(None) | Head::Nudged { .. }, &[x]) if x.is_infinite() => Some(x),
            (Head::TableSum(_) | Head::Series(..) | Head::Integral { .. }, &[body, ..])
                if body.is_zero() =>
            {
                Some(body)
            }
            _ => None,
        }
    }

    /// e⁰, e^(±∞) and e^(c·ln y + rest) = y^c·e^rest.
    fn fold_exp(&'g self, x: Expr<'g>) -> Option<Expr<'g>> {
        if x.is_zero() {
            return Some(self.integer(1));
        }
        if x.is_infinite() {
            return Some(if x == self.infinity() { x } else { self.integer(0) });
        }
        x.terms().into_iter().find_map(|(term, coefficient)| {
            let y = term.argument_of(Head::Ln)?;
            Some(y.raised(coefficient.clone()) * (x - term.scaled(coefficient)).exp())
        })
    }

    /// The least of some expressions, as a balanced tree; +∞ if there are none.
    pub fn least(&'g self, all: &[Expr<'g>]) -> Expr<'g> {
        match all {
            [] => self.infinity(),
            [only] => *only,
            _ => self.least(&all[..all.len() / 2]).lesser(self.least(&all[all.len() / 2..])),
        }
    }

    /// The ends of the range of `t` or a draw.
    pub fn ends(&'g self, var: Var) -> [Expr<'g>; 2] {
        match var {
            Var::Draw(_, Law::Normal | Law::Compound) => [-self.infinity(), self.infinity()],
            Var::Draw(_, Law::Uniform | Law::Beta) => [self.integer(0), self.integer(1)],
            _ => [self.integer(0), self.infinity()],
        }
    }

    pub fn factorial(&'g self, n: i64) -> Expr<'g> {
        self.number(
            (1..=n).fold(Rational::ONE, |product, factor| &product * &Rational::integer(factor)),
        )
    }

    pub fn binomial(&'g self, n: i64, k: i64) -> Expr<'g> {
        self.factorial(n) / (self.factorial(k) * self.factorial(n - k))
    }
}

impl<'g> Expr<'g> {
    pub fn exp(self) -> Self {
        self.graph().apply(Head::Exp, [self])
    }

    pub fn ln(self) -> Self {
        self.graph().apply(Head::Ln, [self])
    }

    pub fn floor(self) -> Self {
        self.graph().apply(Head::Floor, [self])
    }

    pub fn pow(self, exponent: Self) -> Self {
        self.graph().apply(Head::Pow, [self, exponent])
    }

    /// Γ(self + steps)/Γ(self).
    pub fn rising(self, steps: Self) -> Self {
        self.graph().apply(Head::Rising, [self, steps])
    }

    pub fn lesser(self, other: Self) -> Self {
        self.graph().apply(Head::Min, [self, other])
    }

    pub fn greater(self, other: Self) -> Self {
        self.graph().apply(Head::Max, [self, other])
    }

    /// max(self, −self), in one form for both signs.
    pub fn abs(self) -> Self {
        let leads_with_minus = self.terms().last().is_some_and(|term| term.1.is_negative());
        if leads_with_minus { (-self).greater(self) } else { self.greater(-self) }
    }

    /// x, if this is [`abs`](Self::abs) of x.
    pub fn within_abs(self) -> Option<Self> {
        let (Head::Max, &[a, b]) = self.applied()? else {
            return None;
        };
        a.is_opposite_of(b).then_some(a)
    }

    /// Whether the two add up to 0. It builds nothing.
    pub fn is_opposite_of(self, other: Self) -> bool {
        let is_sum = |expr: Self| matches!(expr.kind(), Kind::Sum(..));
        let negated = self.terms().into_iter().map(|(term, coefficient)| (term, -&coefficient));
        (is_sum(self) || is_sum(other)) && negated.eq(other.terms())
    }

    /// max(0, self).
    pub fn positive_part(self) -> Self {
        self.graph().integer(0).greater(self)
    }

    /// `then` where this passes the test against zero, else `otherwise`.
    pub fn choose(self, test: Test, then: Self, otherwise: Self) -> Self {
        self.graph().apply(Head::If(test), [self, then, otherwise])
    }

    /// The same value, computed before anything around it is.
    pub fn held(self) -> Self {
        self.graph().apply(Head::Held(None), [self])
    }

    pub fn named(self, label: Label) -> Self {
        self.graph().apply(Head::Held(Some(label)), [self])
    }

    /// What a held or named expression stands for.
    pub fn unheld(self) -> Self {
        match self.applied() {
            Some((Head::Held(_) | Head::Horizon, &[inner])) => inner.unheld(),
            _ => self,
        }
    }

    /// The outcome of a test against zero, if it is the same for all values.
    pub fn decide(self, test: Test) -> Option<bool> {
        let range = self.range();
        let (holds, fails) = match test {
            Test::AtMost => (range.negated().is_non_negative(), range.is_positive()),
            Test::Below => (range.negated().is_positive(), range.is_non_negative()),
            Test::Equal => (self.is_zero(), range.excludes_zero()),
        };
        (holds != fails).then_some(holds)
    }

    /// (lesser, greater), if the order is the same for all values.
    fn ordered_with(self, other: Self) -> Option<(Self, Self)> {
        let infinity = self.graph().infinity();
        if self == other || other == infinity || self == -infinity {
            return Some((self, other));
        }
        if self == infinity || other == -infinity {
            return Some((other, self));
        }
        let gap = (other - self).range();
        if gap.is_non_negative() {
            Some((self, other))
        } else {
            gap.negated().is_non_negative().then_some((other, self))
        }
    }
}
