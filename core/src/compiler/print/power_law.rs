//! A Pareto draw is computed as e^(y/shape), with y exponential. This prints it as a power law.

use crate::compiler::algebra::{Expr, Head, Kind, Label, Law, Rational, Var};

/// The shape of the Pareto variable through which alone `exprs` depend on a draw, if there is one.
pub(super) fn shape_of<'g>(draw: Var, exprs: &[Expr<'g>]) -> Option<Expr<'g>> {
    let Var::Draw(_, Law::Exponential) = draw else { return None };
    let mut exponents =
        Expr::parts_in(exprs, draw).into_iter().filter_map(|part| part.argument_of(Head::Exp));
    let rate = exponents.find_map(|exponent| exponent.affine_in(draw))?.1;
    let logarithm =
        (rate.is_fixed() && rate.range().is_positive()).then(|| rate.graph().var(draw).ln())?;
    let changed: Vec<_> =
        exprs.iter().map(|expr| expr.substitute(draw, logarithm / rate)).collect();
    (!Expr::parts_in(&changed, draw).contains(&logarithm)).then(|| 1 / rate)
}

/// (b, v) for b·ln v.
pub(super) fn as_logarithm(expr: Expr<'_>) -> Option<(Expr<'_>, Expr<'_>)> {
    expr.split_coefficient().1.factors().into_iter().find_map(|(base, exponent)| {
        let inner = base.argument_of(Head::Ln)?;
        (exponent.is_one() && (expr / base).is_fixed()).then(|| (expr / base, inner))
    })
}

/// v^b·e^rest for e^(b·ln v + rest). The graph does this by itself where b is a number.
pub(super) fn as_power(exponent: Expr<'_>) -> Option<Expr<'_>> {
    exponent.terms().into_iter().find_map(|(term, scale)| {
        let term = term.scaled(scale);
        let (power, base) = as_logarithm(term)?;
        Some(base.pow(power.expanded()) * (exponent - term).exp())
    })
}

/// (b, v) with b·ln v = max(0, b·ln u) or a longer chain of such bounds, for b > 0.
pub(super) fn bounded_logarithm(limit: Expr<'_>) -> Option<(Expr<'_>, Expr<'_>)> {
    let (Head::Max, _) = limit.unheld().applied()? else { return None };
    let shape = first_shape(limit, MOST_BOUNDS).filter(|shape| shape.range().is_positive())?;
    Some((shape, exponential(limit, shape, MOST_BOUNDS)?))
        .filter(|found| found.1.range().is_positive())
}

/// How deep a chain of bounds is followed.
const MOST_BOUNDS: usize = 4;

fn first_shape(limit: Expr<'_>, depth: usize) -> Option<Expr<'_>> {
    match limit.unheld().applied() {
        Some((Head::Min | Head::Max, bounds)) if depth > 0 => {
            bounds.iter().find_map(|&bound| first_shape(bound, depth - 1))
        }
        _ => Some(as_logarithm(limit.unheld())?.0),
    }
}

/// e^(limit/shape). It may be negative where that is 0, since a positive lower bound follows.
fn exponential<'g>(limit: Expr<'g>, shape: Expr<'g>, depth: usize) -> Option<Expr<'g>> {
    let limit = limit.unheld();
    if let Some((head @ (Head::Min | Head::Max), &[a, b])) = limit.applied() {
        let [a, b] = [a, b].map(|bound| exponential(bound, shape, depth.checked_sub(1)?));
        return Some(limit.graph().apply(head, [a?, b?]));
    }
    let inner = as_logarithm(limit).filter(|found| found.0 == shape).map(|found| found.1);
    match inner.map(|inner| (inner, inner.applied())) {
        Some((_, Some((Head::Max, &[zero, value])))) if zero.is_zero() => Some(value),
        Some((inner, _)) => Some(inner),
        None => limit.is_zero().then(|| limit.exp()),
    }
}

/// ln v, with the name moved from the limit to v. For v = max(1, d/scale) it goes to
/// c = max(scale, d), so that a tail reads (scale/c)^shape.
pub(super) fn named_logarithm<'g>(value: Expr<'g>, label: Label) -> Expr<'g> {
    let graph = value.graph();
    let scaled = match value.applied() {
        Some((Head::Max, &[one, ratio] | &[ratio, one])) if one.is_one() => ratio,
        _ => return value.named(label).ln(),
    };
    let (coefficient, product) = scaled.split_coefficient();
    let divides = |(base, exponent): &(Expr<'g>, Rational)| {
        exponent.is_negative()
            && base.range().is_positive()
            && !matches!(base.kind(), Kind::Sum(..))
    };
    let scale = 1 / graph
        .power_product(product.factors().into_iter().filter(divides))
        .scaled(coefficient.abs());
    let named = scale.greater(scaled * scale).named(label);
    if scale.is_one() { named.ln() } else { -(scale / named).held().ln() }
}
