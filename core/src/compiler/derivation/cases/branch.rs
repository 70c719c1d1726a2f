//! The smooth expressions that a value is pieced together from, and where it passes zero.

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::piece::cases;
use super::region::solve;
use crate::compiler::algebra::{Expr, Head, Test, Var};

/// Branches followed through nested forks, to find zeros and to list them.
const MOST_BRANCHES: [usize; 2] = [16, 128];

/// What is tested by each `if` in `value` whose test `varies`.
pub(in crate::compiler::derivation) fn jumps<'g>(
    value: Expr<'g>,
    varies: impl Fn(Expr<'g>) -> bool + Copy,
) -> Vec<Expr<'g>> {
    let tested = |part: Expr<'g>| match part.applied()? {
        (Head::If(_), &[tested, ..]) if varies(tested) => Some(tested),
        _ => None,
    };
    Expr::walk(&[value], varies).into_iter().filter_map(tested).collect()
}

/// Every place at which `switch` can be zero, and maybe some more.
pub(in crate::compiler::derivation) fn zeros(switch: Expr<'_>, var: Var) -> Option<Vec<Expr<'_>>> {
    let mut found = Vec::new();
    for branch in branches_in(switch, var)? {
        let regions = solve(&[(branch, Test::AtMost)], var)?;
        found.extend(
            regions.into_iter().flat_map(|region| [region.lowers, region.uppers]).flatten(),
        );
    }
    found.retain(|zero| {
        !zero.is_infinite() && !zero.is_zero() || (zero.is_zero() && !var.range().is_non_negative())
    });
    Some(found)
}

/// The branches that are smooth in `var`, unless they are many.
pub(in crate::compiler::derivation) fn branches_in(
    value: Expr<'_>,
    var: Var,
) -> Option<Vec<Expr<'_>>> {
    let most = MOST_BRANCHES[0];
    Some(first_branches(value.opened_for(var), |part| part.depends_on(var), most))
        .filter(|all| all.len() < most)
}

/// The branches that are smooth in everything; the first few, if they are many.
pub(in crate::compiler::derivation) fn branches(value: Expr<'_>) -> Vec<Expr<'_>> {
    let varies = |part: Expr<'_>| !part.is_fixed();
    // Each branch of an `if` may be an atom, which a search must not miss.
    first_branches(value, varies, MOST_BRANCHES[usize::from(!jumps(value, varies).is_empty())])
}

fn first_branches<'g>(
    value: Expr<'g>,
    varies: impl Fn(Expr<'g>) -> bool + Copy,
    most: usize,
) -> Vec<Expr<'g>> {
    let (mut pending, mut seen, mut smooth) = (vec![value], FxHashSet::default(), IndexSet::new());
    while let Some(value) =
        pending.pop().filter(|value| smooth.len() < most && value.graph().check().is_ok())
    {
        if !seen.insert(value) {
            continue;
        }
        let parts = Expr::parts_where(&[value], &varies);
        match parts.into_iter().rev().find_map(|part| Some((part, cases(part)?))) {
            Some((fork, cases)) => {
                pending.extend(cases.into_iter().map(|case| value.replace(fork, case.2)))
            }
            None => _ = smooth.insert(value),
        }
    }
    smooth.into_iter().collect()
}
