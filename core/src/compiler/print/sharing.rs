//! Finds the long repeats in some expressions, which print by name.

use rustc_hash::FxHashMap;

use crate::compiler::algebra::{Expr, Head};

/// A subexpression that occurs twice is named from this many symbols on.
const LONG: usize = 16;
/// Nesting is broken by a name at this depth. Python and TeX both limit it.
const DEEP: usize = 24;

/// The children that print, which leaves out the hints for quadrature.
fn printed_children(expr: Expr<'_>) -> impl Iterator<Item = Expr<'_>> {
    let count = match expr.applied() {
        Some((Head::Integral { .. } | Head::Count | Head::Shaped, _)) => 1,
        Some((Head::Series(..), _)) => 2,
        _ => usize::MAX,
    };
    expr.kind().children().take(count)
}

/// The subexpressions that need a name of their own, lest a small graph print exponentially long.
/// Each comes with the named expression that stands for it already, if one does.
pub(super) fn worth_naming<'g>(roots: &[Expr<'g>]) -> FxHashMap<Expr<'g>, Option<Expr<'g>>> {
    let parts = Expr::walk(roots, |_| true);
    let mut uses: FxHashMap<Expr<'g>, usize> = roots.iter().map(|&root| (root, 1)).collect();
    for &part in parts.iter().rev() {
        if uses.contains_key(&part) {
            printed_children(part).for_each(|child| *uses.entry(child).or_default() += 1);
        }
    }
    let mut extents: FxHashMap<Expr<'g>, (usize, usize)> = FxHashMap::default();
    let mut named = FxHashMap::default();
    for part in parts {
        let (length, depth) = printed_children(part)
            .map(|child| extents[&child])
            .fold((1, 0), |all, child| (all.0 + child.0, all.1.max(child.1 + 1)));
        let has_name = matches!(part.head(), Some(Head::Held(Some(_))));
        let needs_name = !has_name
            && (depth >= DEEP || (length >= LONG && uses.get(&part).is_some_and(|&uses| uses > 1)));
        if needs_name {
            named.insert(part, None);
        }
        if let Some(alias) = printed_children(part)
            .next()
            .filter(|_| has_name)
            .and_then(|inner| named.get_mut(&inner))
        {
            alias.get_or_insert(part);
        }
        extents.insert(part, if has_name || needs_name { (1, 0) } else { (length, depth) });
    }
    named
}
