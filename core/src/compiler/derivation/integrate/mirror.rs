//! A normal whose sign does not matter, as in `abs(z)`, is twice its positive half.

use indexmap::IndexSet;

use crate::compiler::algebra::{Expr, Law, Var};

fn normals_within_abs(exprs: &[Expr<'_>]) -> IndexSet<Var> {
    let parts = Expr::walk(exprs, |part| part.depends_on_any(Var::is_draw));
    let within_abs = parts.into_iter().filter_map(Expr::within_abs).flat_map(Expr::variables);
    within_abs.copied().filter(|var| matches!(var, Var::Draw(_, Law::Normal))).collect()
}

/// Rewrites the expressions for positive values of each such normal, and returns those.
pub(super) fn fold_normals<'g>(exprs: &mut Vec<Expr<'g>>) -> Vec<Expr<'g>> {
    let graph = exprs[0].graph();
    let positive = graph.var(Var::Draw(u32::MAX, Law::Exponential));
    let mut folded = Vec::new();
    for normal in normals_within_abs(exprs).into_iter().map(|var| graph.var(var)) {
        let [right, left] = [positive, -positive]
            .map(|side| exprs.iter().map(|expr| expr.replace(normal, side)).collect::<Vec<_>>());
        if right == left {
            *exprs = right.into_iter().map(|expr| expr.replace(positive, normal)).collect();
            folded.push(normal);
        }
    }
    folded
}
