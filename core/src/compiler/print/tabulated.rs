//! A sum that is tabulated at run time prints by name, and what is looked up as what it means.

use crate::compiler::algebra::{Expr, Head, Index, Label, Var};
use crate::compiler::derivation::Part;

pub(super) const SUM: &str = "X";

/// For people it stands for its terms. SymPy has no way to say what those are.
fn named<'g>(part: Part<'g>, mark: usize) -> Expr<'g> {
    part.value(mark).named(Label { letter: SUM, index: Index::Serial, source: None })
}

pub(super) fn with_named_sums(total: Expr<'_>) -> Expr<'_> {
    total.rewrite(&mut |part| match part.applied() {
        _ if !part.depends_on(Var::Sums) => Some(part),
        Some((Head::Tabulated(mark), _)) => Some(named(Part::behind(part)?, mark)),
        _ => None,
    })
}

/// A lookup with the arguments `[t, x, sum, mark]`, the last two by name.
pub(super) fn with_names(lookup: Expr<'_>) -> Option<Expr<'_>> {
    let (head @ Head::Lookup { mark, .. }, &[t, x, ..]) = lookup.applied()? else { return None };
    let part = Part::behind(lookup)?;
    Some(lookup.graph().apply(head, [t, x, named(part, 0), named(part, mark.unwrap_or(0))]))
}
