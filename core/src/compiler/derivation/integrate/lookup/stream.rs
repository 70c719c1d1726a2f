//! Leaves the average over the wait to the table of a Poisson stream.
//!
//! The amount that is looked up may fall with time, which is a drift of the stream. A weight
//! tᵖ·e^(−c·t) only changes the wait to another gamma one.

use crate::compiler::algebra::{Expr, Head, Kind, Var};
use crate::compiler::derivation::cases::Piece;
use crate::compiler::derivation::integrate::Erlang;
use crate::compiler::derivation::integrate::term::terms;
use crate::runtime::Wait;

/// Pieces with the same mean over the wait, in which no lookup depends on `t`.
pub(super) fn over_wait<'g>(pieces: &[Piece<'g>], time: Erlang<'g>) -> Option<Vec<Piece<'g>>> {
    let mut found = Vec::new();
    for piece in pieces {
        if !piece.exprs().any(|expr| expr.depends_on(Var::Sums)) {
            found.push(piece.clone());
            continue;
        }
        let values = piece.values.iter().map(|&value| averaged(value, time));
        let mut averaged = Some(Piece::new(values.collect::<Option<_>>()?));
        for &(tested, test) in &piece.conditions.0 {
            slope(tested).filter(|slope| slope.is_zero())?;
            averaged = averaged.and_then(|piece| piece.given(at_once(tested), test));
        }
        found.extend(averaged);
    }
    Some(found)
}

fn averaged<'g>(value: Expr<'g>, Erlang { stages, interval, .. }: Erlang<'g>) -> Option<Expr<'g>> {
    let (graph, mut parts) = (value.graph(), Vec::new());
    for (monomial, coefficient) in value.collect(&|part| part.depends_on(Var::Time)) {
        let mut factors = monomial.factors().into_iter().map(|factor| factor.0);
        let Some(lookup) = factors.find(|factor| factor.depends_on(Var::Sums)) else {
            parts.push(coefficient * monomial);
            continue;
        };
        let (Head::Lookup { mark, .. }, &[clock, x, law]) = lookup.applied()? else { return None };
        let (speed, drift) = (slope(clock)?, -slope(x)?);
        // Each drift and each number of stages has tables of its own.
        let is_known = |value: Expr<'g>| !value.depends_on_any(|var| var != Var::Row);
        if !(drift.is_zero() || (is_known(drift) && speed.range().is_positive() && is_known(speed)))
        {
            return None;
        }
        let drift = if drift.is_zero() { drift } else { drift / speed };
        for term in terms(monomial / lookup, Var::Time)? {
            let is_gamma = [term.power, term.rate].iter().all(|it| it.range().is_non_negative());
            if !is_gamma || !is_known(term.power) || term.arrivals.is_some() {
                return None;
            }
            let (order, damping) = (stages + term.power, 1 + term.rate * interval);
            let size = stages.rising(term.power) * interval.pow(term.power) * damping.pow(-order);
            let place = [speed * interval / damping, at_once(x), law, order, drift];
            let read = graph.apply(Head::Lookup { mark, wait: Wait::Erlang }, place);
            parts.push(coefficient * term.coefficient * term.offset.exp() * size * read);
        }
    }
    Some(graph.sum(parts))
}

fn at_once(value: Expr<'_>) -> Expr<'_> {
    value.substitute(Var::Time, value.graph().integer(0))
}

/// The slope of a line in `t`, which may be the least or the greatest of parallel ones.
fn slope(line: Expr<'_>) -> Option<Expr<'_>> {
    let mut slopes = Vec::new();
    for (monomial, coefficient) in
        line.opened_for(Var::Time).collect(&|part| part.depends_on(Var::Time))
    {
        slopes.push(match monomial.kind() {
            Kind::Number(_) => continue,
            Kind::Var(_) => coefficient,
            Kind::Apply(Head::Nudged { .. } | Head::Min | Head::Max, lines) => {
                let first = slope(lines[0])?;
                lines
                    .iter()
                    .all(|&other| slope(other) == Some(first))
                    .then(|| coefficient * first)?
            }
            _ => return None,
        });
    }
    Some(line.graph().sum(slopes))
}
