//! Averages over a tabulated sum, in which the integrand must be a line piece by piece.

use super::Erlang;
use crate::compiler::algebra::{Expr, Head, Test, Var};
use crate::compiler::derivation::cases::{Piece, solve};
use crate::runtime::Wait;

const SUM: Var = Var::TABULATED;

/// Replaces the one tabulated sum by its bare variable, and returns it.
pub(super) fn open_sum<'g>(exprs: &mut [Expr<'g>]) -> Option<Expr<'g>> {
    let is_sum = |part: &Expr<'g>| part.head() == Some(Head::Tabulated(0));
    let sum = Expr::parts_in(exprs, SUM).into_iter().find(is_sum)?;
    exprs.iter_mut().for_each(|expr| *expr = expr.replace(sum, sum.graph().var(SUM)));
    Some(sum)
}

pub(super) fn integrate_out<'g>(
    pieces: &[Piece<'g>],
    sum: Expr<'g>,
    time: Option<Erlang<'g>>,
) -> Option<Vec<Piece<'g>>> {
    let wait =
        time.map_or(Wait::Given, |time| if time.scale.is_one() { Wait::Next } else { Wait::Any });
    let (graph, &[_, t, law, mean, _]) = (sum.graph(), sum.applied()?.1) else { return None };
    let below = |mark: Option<usize>, x: Expr<'g>| match mark {
        _ if x == -graph.infinity() => Some(graph.integer(0)),
        _ if x != graph.infinity() => Some(graph.apply(Head::Lookup { mark, wait }, [t, x, law])),
        None => Some(graph.integer(1)),
        Some(mark) => (mark == 0).then_some(mean),
    };
    let mark_of = |monomial: Expr<'g>| match monomial.applied() {
        Some((Head::Tabulated(mark), arguments)) if arguments[2] == law => Some(Some(mark)),
        _ if monomial == graph.var(SUM) => Some(Some(0)),
        _ => monomial.is_one().then_some(None),
    };
    let mut found = Vec::new();
    for piece in pieces {
        for piece in piece.smooth_in(SUM)? {
            for region in solve(&piece.conditions.0, SUM)? {
                let [low, high] = region.ends(graph);
                let average = |value: &Expr<'g>| {
                    let terms = value.collect(&|part| part.depends_on(SUM)).into_iter().map(
                        |(monomial, factor)| {
                            let mark = mark_of(monomial)?;
                            Some(factor * (below(mark, high)? - below(mark, low)?))
                        },
                    );
                    Some(graph.sum(terms.collect::<Option<Vec<_>>>()?))
                };
                let values = piece.values.iter().map(average).collect::<Option<_>>()?;
                let piece = Piece { conditions: region.conditions, values };
                match low.is_infinite() || high.is_infinite() {
                    true => found.extend(
                        (low != high && low != graph.infinity() && high != -graph.infinity())
                            .then_some(piece),
                    ),
                    false => found.extend(piece.given(low - high, Test::Below)),
                }
            }
        }
    }
    Some(found)
}
