//! Averages over a tabulated sum. A line in it is read from the table, and a curve is integrated
//! `by_parts`. If the sum is a `stream`, its table averages over the wait as well.

mod by_parts;
mod stream;

use self::by_parts::Curved;
use super::Erlang;
use crate::compiler::algebra::{Expr, Head, Test, Var};
use crate::compiler::derivation::cases::{Piece, solve};
use crate::compiler::derivation::part::Part;
use crate::runtime::Wait;

const SUM: Var = Var::TABULATED;

fn sum_in<'g>(exprs: &[Expr<'g>]) -> Option<Expr<'g>> {
    Expr::parts_in(exprs, SUM).into_iter().find(|part| part.head() == Some(Head::Tabulated(0)))
}

/// Returns the stand-in of the one tabulated sum, and takes it out, lest its draws be averaged over.
pub(super) fn open_sum<'g>(exprs: &mut [Expr<'g>]) -> Option<Expr<'g>> {
    let sum = sum_in(exprs)?;
    let (graph, (head, arguments)) = (sum.graph(), sum.applied()?);
    let (&stand_in, others) = arguments.split_last()?;
    let bare = graph.apply(head, [others, &[graph.integer(0)]].concat());
    exprs.iter_mut().for_each(|expr| *expr = expr.replace(sum, bare));
    Some(stand_in)
}

pub(super) fn integrate_out<'g>(
    pieces: &[Piece<'g>],
    stand_in: Expr<'g>,
    time: Option<Erlang<'g>>,
) -> Option<Vec<Piece<'g>>> {
    let Some(sum) = sum_in(&Vec::from_iter(pieces.iter().flat_map(Piece::exprs))) else {
        return Some(pieces.to_vec());
    };
    // A time that stands for a whole step is not averaged over.
    let time = time.filter(|_| !sum.depends_on_any(Var::is_step));
    let (graph, &[_, t, law, mean, _]) = (sum.graph(), sum.applied()?.1) else { return None };
    let wait = match time {
        None if !t.depends_on_any(Var::is_draw) => Wait::Given,
        Some(time) if time.scale.is_one() && (t == graph.var(Var::Time) || t.is_one()) => {
            Wait::Next
        }
        _ => Wait::Any,
    };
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
        let opened = piece.map(|expr| expr.replace(sum, graph.var(SUM)));
        for piece in opened.map_or(Some(Vec::new()), |piece| piece.smooth_in(SUM))? {
            for region in solve(&piece.conditions.0, SUM)? {
                let [low, high] = region.ends(graph);
                let average = |value: &Expr<'g>| {
                    let terms = value.collect(&|part| part.depends_on(SUM)).into_iter().map(
                        |(monomial, factor)| {
                            let average = match mark_of(monomial) {
                                Some(mark) => below(mark, high)? - below(mark, low)?,
                                None => Curved::new(stand_in, mean)?.mean(
                                    monomial,
                                    [low, high],
                                    &|x| below(None, x),
                                )?,
                            };
                            Some(factor * average)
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
    let of_stream = time.filter(|_| Part::of(law).is_some_and(Part::is_stream));
    Some(of_stream.and_then(|time| stream::over_wait(&found, time)).unwrap_or(found))
}
