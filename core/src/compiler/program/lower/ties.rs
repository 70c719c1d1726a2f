//! The slack that keeps a tie a tie, where one of its sides has been rounded.

use super::Lowering;
use crate::compiler::algebra::{Expr, Head, Kind, Rational, Var};
use crate::runtime::{Number, Op, Register, Test};

/// A few roundings, relative to the terms that are compared. Its rest leaves a wide number as
/// much less slack as it has more digits.
const TIE_SLACK: Number = Number(1e-15, 1e-30 - 1e-15, 0.0);
/// The same for the atoms of a tabulated sum, which are floats and were added up.
const ATOM_SLACK: f64 = 1e-14;

impl<'g> Lowering<'g, '_> {
    /// A test against zero, as one of two registers against each other.
    pub(super) fn comparison(&mut self, test: Test, tested: Expr<'g>) -> (Test, [Register; 2]) {
        let (test, tested, zero) = match counted_tie(test, tested) {
            Some((test, tested, slack)) => (test, tested, self.value(slack)),
            None => match slack_for(test, tested, self.home(tested) > 0) {
                Some(slack) => return (test, self.with_slack(tested, slack)),
                None => (test, tested, self.code.constant(0.0)),
            },
        };
        (test, [self.value(tested), zero])
    }

    /// A continuous term can lie within any slack of 0 with a large chance, as a gamma of a small
    /// shape does. So beside one, only the other terms are taken for 0 where they nearly are.
    fn with_slack(&mut self, tested: Expr<'g>, size: Expr<'g>) -> [Register; 2] {
        let slack = Op::Mul(self.value(size), self.code.number(TIE_SLACK));
        let slack = self.code.emit(slack);
        let terms = tested.terms().into_iter().map(|(term, scale)| term.scaled(scale));
        let spread = tested.graph().sum(terms.filter(|&term| is_spread(term)));
        if spread.is_zero() {
            return [self.value(tested), slack];
        }
        let rest = self.value(tested - spread);
        let rest = self.unless_tiny(tested - spread, slack, rest);
        [self.value(spread), self.code.emit(Op::Neg(rest))]
    }

    /// 0 if `x` is within the slack of it, and else `otherwise`.
    fn unless_tiny(&mut self, x: Expr<'g>, slack: Register, otherwise: Register) -> Register {
        let choice = [self.value(x.abs()), slack, self.code.constant(0.0), otherwise];
        self.code.emit(Op::Select(Test::AtMost, choice))
    }

    /// [`Head::Nudged`]. At 0 it moves by all but nothing, since a density may have a pole there.
    pub(super) fn nudged(&mut self, x: Expr<'g>, up: bool) -> Op {
        let of_terms = Op::Mul(self.value(4 * size_of_terms(x)), self.code.number(TIE_SLACK));
        let of_atoms = Op::Mul(self.value(x.abs()), self.code.constant(ATOM_SLACK));
        let slack = Op::Add(self.code.emit(of_terms), self.code.emit(of_atoms));
        let (slack, moved) = (self.code.emit(slack), if up { Op::Add } else { Op::Sub });
        let nudged = moved(self.value(x), slack);
        let nudged = self.code.emit(nudged);
        moved(self.unless_tiny(x, slack, nudged), self.code.constant(1e-280))
    }

    /// What a floor is taken of: a little more if it may be whole but for rounding, as 0.29·n is.
    pub(super) fn for_floor(&mut self, x: Expr<'g>) -> Register {
        let has_ties = |var: Var| var.is_count() || matches!(var, Var::Cutoff | Var::Level);
        if !x.depends_on_any(has_ties) || matches!(x.head(), Some(Head::Nudged { .. })) {
            return self.value(x);
        }
        let slack = Op::Mul(self.value(size_of_terms(x)), self.code.number(TIE_SLACK));
        let raised = Op::Add(self.value(x), self.code.emit(slack));
        self.code.emit(raised)
    }
}

/// The size that a test's slack is relative to. Where a value is compared with the cutoff after
/// rounding, as 0.1·n and ln(β − a) are, it needs one, so that a tie stays one.
fn slack_for(test: Test, tested: Expr<'_>, is_in_loop: bool) -> Option<Expr<'_>> {
    let graph = tested.graph();
    let level = [Var::Cutoff, Var::Level].into_iter().find(|&level| tested.depends_on(level));
    let level = graph.var(level.filter(|_| test == Test::AtMost)?);
    let terms = tested.monomials();
    let size = |value| Expr::greater(value, -value);
    let constant = size(terms.get(&graph.integer(1)).copied().unwrap_or_else(|| graph.integer(0)));
    let is_logarithm = |term: &Expr<'_>| term.head() == Some(Head::Ln);
    match terms.contains_key(&level) {
        true => ((is_in_loop && tested.is_random()) || has_steps(tested))
            .then(|| constant + size(level)),
        false => Some(constant + 4 * i64::from(terms.keys().any(is_logarithm))),
    }
}

/// Whether it has a continuous draw, and no atom but 0.
fn is_spread(value: Expr<'_>) -> bool {
    let is_continuous = |var: Var| var.is_draw() && !var.is_count();
    let has_no_atom = |parts: &[Expr<'_>]| parts.iter().all(|&it| it.is_zero() || is_spread(it));
    value.depends_on_any(is_continuous)
        && match value.kind() {
            Kind::Sum(..) => value.terms().iter().all(|term| is_spread(term.0)),
            Kind::Product(factors) => factors.iter().any(|factor| is_spread(factor.0)),
            Kind::Apply(Head::If(_), parts) => has_no_atom(&parts[1..]),
            Kind::Apply(Head::Min | Head::Max, parts) => has_no_atom(parts),
            Kind::Apply(Head::Pow | Head::Held(_), parts) => is_spread(parts[0]),
            kind => matches!(kind, Kind::Var(_)),
        }
}

/// Whether it rises by steps in time or by those of a floor, whose sum may be rounded.
fn has_steps(value: Expr<'_>) -> bool {
    let parts = Expr::parts_where(&[value], &|part| !part.is_fixed());
    let is_step = |part: &Expr<'_>| match part.head() {
        Some(Head::If(_)) => part.depends_on(Var::Time),
        head => head == Some(Head::Floor),
    };
    value.depends_on_any(Var::is_step) || parts.iter().any(is_step)
}

/// A test of counts against a slack in place of zero, so that 0.1·n ties with 0.3.
fn counted_tie(test: Test, tested: Expr<'_>) -> Option<(Test, Expr<'_>, Expr<'_>)> {
    let is_exact = |(term, scale): &(Expr<'_>, Rational)| {
        scale.is_integer() && matches!(term.kind(), Kind::Var(_) | Kind::Number(_))
    };
    let is_continuous = |(term, _): &(Expr<'_>, Rational)| {
        term.head() != Some(Head::Floor)
            && term.depends_on_any(|var| !var.is_count() && var != Var::Row)
    };
    if !tested.depends_on_any(Var::is_count)
        || tested.terms().iter().any(is_continuous)
        || tested.terms().iter().all(is_exact)
    {
        return None;
    }
    let graph = tested.graph();
    let sizes = tested.terms().into_iter().map(|(term, scale)| term.abs().scaled(scale.abs()));
    let slack = graph.sum(sizes) / (TIE_SLACK.0.recip().round() as i64);
    Some(match test {
        Test::AtMost => (test, tested, slack),
        Test::Below => (test, tested, -slack),
        Test::Equal => (Test::AtMost, tested.abs(), slack),
    })
    .filter(|_| tested.terms().len() > 1)
}

/// The value that a formula would have if nothing in it cancelled: the scale of its rounding.
fn size_of_terms(formula: Expr<'_>) -> Expr<'_> {
    let graph = formula.graph();
    match formula.kind() {
        Kind::Apply(Head::Held(_), inner) => size_of_terms(inner[0]),
        Kind::Sum(..) => graph.weighted_sum(
            formula.terms().into_iter().map(|(term, scale)| (size_of_terms(term), scale.abs())),
        ),
        Kind::Product(factors) => graph.product(factors.iter().map(|(base, power)| {
            if power.is_one() { size_of_terms(*base) } else { base.raised(power.clone()).abs() }
        })),
        _ => formula.abs(),
    }
}
