//! What a formula costs to compute.

use rustc_hash::FxHashMap;

use super::part::Part;
use crate::compiler::algebra::{Expr, Head};

/// The integrals, series, searches and tables in a formula, apart from those in a table's parts.
#[derive(Clone, Copy, Default)]
pub(crate) struct Loops {
    /// How many lie within one another.
    pub nested: usize,
    /// Whether any is an integral or a table.
    pub numeric: bool,
}

impl Loops {
    pub fn of(formula: Expr<'_>) -> Self {
        Self::among(formula, |_| true)
    }

    /// Without those in constants, which run only when the params are set.
    pub fn of_each_evaluation(formula: Expr<'_>) -> Self {
        Self::among(formula, |part| !part.is_fixed())
    }

    fn among(formula: Expr<'_>, counts: fn(Expr<'_>) -> bool) -> Self {
        let (mut nesting, mut numeric) = (FxHashMap::default(), false);
        let counts = |part: Expr<'_>| counts(part) && Part::of(part).is_none();
        for part in Expr::walk(&[formula], counts) {
            let head = part.head();
            let is_numeric = matches!(head, Some(Head::Integral { .. } | Head::Lookup { .. }));
            numeric |= is_numeric;
            if counts(part) {
                let own = is_numeric || matches!(head, Some(Head::Series(..) | Head::Least(_)));
                // A stream that drifts may have to be integrated over the wait after all.
                let drifts = matches!(part.applied(), Some((Head::Lookup { .. }, [_, _, _, _, drift])) if !drift.is_zero());
                let within = part.kind().children().filter_map(|child| nesting.get(&child)).max();
                nesting.insert(
                    part,
                    usize::from(own) + usize::from(drifts) + within.copied().unwrap_or(0),
                );
            }
        }
        Self { nested: nesting.get(&formula).copied().unwrap_or(0), numeric }
    }
}
