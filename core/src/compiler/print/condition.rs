//! Tests against zero in their plainest form.

use std::cmp::Ordering;

use crate::compiler::algebra::{Expr, Head, Kind, Rational, Var};

/// Sums with more distinct parts than this are not multiplied out to see whether that helps.
const MOST_PARTS_EXPANDED: usize = 24;

/// β or x, which a reward is compared with.
pub(super) fn is_level(var: Var) -> bool {
    matches!(var, Var::Cutoff | Var::CutoffIn(_) | Var::Level)
}

/// The coefficient of a bare β or x in a sum, with that variable.
pub(super) fn level_in(sum: Expr<'_>) -> Option<(Expr<'_>, Rational)> {
    sum.terms().into_iter().find(|term| matches!(term.0.kind(), Kind::Var(var) if is_level(*var)))
}

/// The sign that an expression has whatever the params are.
pub(super) fn certain_sign(expr: Expr<'_>) -> Option<Ordering> {
    match expr.range() {
        _ if expr.is_zero() => Some(Ordering::Equal),
        range if range.is_positive() => Some(Ordering::Greater),
        range => range.is_negative().then_some(Ordering::Less),
    }
}

/// An expression with the same sign: x − 1 for 80·V·x − 80·V, if `sign` knows V to be positive.
pub(super) fn plain<'g>(
    tested: Expr<'g>,
    sign: &mut dyn FnMut(Expr<'g>) -> Option<Ordering>,
) -> Expr<'g> {
    let graph = tested.graph();
    let tested = shortened(
        graph.weighted_sum(tested.terms().into_iter().map(|(term, scale)| (opened(term), scale))),
    );
    if tested.as_number().is_some() || tested.is_infinite() || graph.check().is_err() {
        return tested;
    }
    for (base, exponent) in common_factors(tested).into_iter().filter(|factor| factor.0 != tested) {
        let flip = match sign(base) {
            Some(Ordering::Greater) => 1,
            Some(Ordering::Less) if exponent.is_even() => 1,
            Some(Ordering::Less) if exponent.is_integer() => -1,
            _ => continue,
        };
        let divided = flip * divided(tested, base.raised(exponent));
        return plain(divided, sign);
    }
    let varying: Vec<_> = tested.terms().into_iter().filter(|term| !term.0.is_one()).collect();
    let shared = varying.iter().all(|term| term.1.abs() == varying[0].1.abs());
    match level_in(tested).or_else(|| shared.then(|| varying[0].clone())) {
        Some((_, scale)) => tested.scaled(scale.abs().recip()),
        None => tested,
    }
}

/// The sum that a factor is, held or not.
pub(super) fn bracket(factor: Expr<'_>) -> Option<Expr<'_>> {
    Some(opened(factor)).filter(|inner| inner.terms().len() > 1)
}

fn opened(expr: Expr<'_>) -> Expr<'_> {
    expr.argument_of(Head::Held(None)).unwrap_or(expr)
}

fn divided<'g>(sum: Expr<'g>, factor: Expr<'g>) -> Expr<'g> {
    sum.graph().weighted_sum(sum.terms().into_iter().map(|(term, scale)| (term / factor, scale)))
}

/// The powers that all terms have, and those of params that some are divided by.
fn common_factors(sum: Expr<'_>) -> Vec<(Expr<'_>, Rational)> {
    let terms: Vec<_> = sum.terms().into_iter().map(|term| term.0.factors()).collect();
    let mut common = terms[0].clone();
    common.retain(|factor| {
        factor.0.as_number().is_none() && terms.iter().all(|term| term.contains(factor))
    });
    if sum.is_fixed() {
        let divides = |(base, exponent): &(Expr<'_>, Rational)| {
            matches!(base.kind(), Kind::Param(_)) && exponent.is_negative()
        };
        common.extend(terms.into_iter().flatten().filter(divides));
    }
    common
}

/// Multiplied out, if terms then cancel: 4·V·x − 4·V for 4·V² − 4·V·(1 + V − x).
pub(super) fn shortened(sum: Expr<'_>) -> Expr<'_> {
    if sum.depth() > 4
        || sum.terms().len() < 2
        || Expr::walk(&[sum], |_| true).len() > MOST_PARTS_EXPANDED
    {
        return sum;
    }
    Some(sum.expanded())
        .filter(|expanded| expanded.terms().len() <= sum.terms().len())
        .unwrap_or(sum)
}
