//! A value between its jumps.

use super::branch::jumps;
use super::piece::Piece;
use super::region::solve;
use crate::compiler::algebra::{Expr, Law, Test, Var};

/// Splits `value` at the jumps in one of the continuous variables that `moves` accepts, if there is
/// one that they can be solved for.
///
/// Each piece holds the value on one stretch, in a new variable whose range spans just that
/// stretch. So `log(t − 1)` for t > 1 becomes `log(y)` for y > 0.
pub(in crate::compiler::derivation) fn stretches<'g>(
    value: Expr<'g>,
    moves: impl Fn(Var) -> bool + Copy,
) -> Option<Vec<Piece<'g>>> {
    let continuous = |var: Var| moves(var) && !var.is_count() && !var.is_choice();
    let tests = jumps(value, |part| part.depends_on_any(continuous));
    let mut tested = value
        .variables()
        .iter()
        .copied()
        .rev()
        .filter(|&var| continuous(var) && tests.iter().any(|tested| tested.depends_on(var)));
    tested.find_map(|var| stretches_of(value, var))
}

fn stretches_of(value: Expr<'_>, var: Var) -> Option<Vec<Piece<'_>>> {
    let graph = value.graph();
    let serial = if let Var::Draw(serial, _) = var { serial } else { u32::MAX };
    let basic = |law| graph.var(Var::Draw(serial, law));
    let huge = graph.integer(10).powi(300);
    let mut found = Vec::new();
    // The 1 keeps the pieces in which the value is 0.
    for piece in Piece::new(vec![value, graph.integer(1)]).smooth_in(var)? {
        for region in solve(&piece.conditions.0, var)? {
            let [low, high] = region.ends(graph).map(without_holds);
            // An end such as ln 0 is infinite only once the params are known.
            let (position, shortfall) = match (low.is_infinite(), high.is_infinite()) {
                _ if low == graph.infinity() || high == -graph.infinity() => continue,
                (true, true) => (graph.var(var), -huge),
                (false, true) => (low + basic(Law::Exponential), low - huge),
                (true, false) => (high - basic(Law::Exponential), -high - huge),
                (false, false) => (low + (high - low) * basic(Law::Uniform), low - high),
            };
            let values = vec![piece.values[0].substitute(var, position)];
            let stretch = Piece { conditions: region.conditions, values };
            let endless = low.is_infinite() || high.is_infinite();
            found.extend(match endless && shortfall.is_random() {
                true => Some(stretch),
                false => stretch.given(shortfall, Test::Below),
            });
        }
    }
    Some(found)
}

/// So that an end cancels against the terms that it was solved from.
fn without_holds(end: Expr<'_>) -> Expr<'_> {
    end.rewrite(&mut |part| (part.unheld() != part).then(|| without_holds(part.unheld())))
}
