//! The properties by which Bahrani, Neuder and Weinberg classify a reward.

use super::Meaning;
use super::outcomes::{enumerate, has_choice};
use crate::compiler::algebra::{Expr, Var};

/// Whether a source has a property, and why.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Property {
    /// Whether it has it.
    pub holds: bool,
    /// A short reason.
    pub reason: String,
}

/// What kind of reward a source is, for general values of the params.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SourceProperties {
    /// The source.
    pub name: String,
    /// Whether two blocks found equally long after their parents can differ.
    pub random: Property,
    /// Whether it is linear in time: proportional to `t` once the draws are fixed.
    pub linear: Property,
    /// Whether what one block does not claim stays for the next. Otherwise it is ephemeral.
    pub persistent: Property,
    /// Whether it is static: independent of earlier blocks, given `t`. A regime ends that.
    pub is_static: Property,
}

pub(crate) fn properties(meaning: &Meaning<'_>, names: &[&str]) -> Vec<SourceProperties> {
    meaning.sources.iter().zip(names).map(|(&source, name)| of_source(source, name)).collect()
}

fn of_source(source: Expr<'_>, name: &str) -> SourceProperties {
    let property = |holds, reason: &str| Property { holds, reason: reason.into() };
    // Choices can cancel, as in b + (1 − b)²; but a source need not be small enough to list.
    let few_choices = has_choice(source) && source.variables().len() <= 10;
    let outcomes = few_choices.then(|| enumerate(source.graph(), &[source]).ok()).flatten();
    let value = if let Some([only]) = outcomes.as_deref() { only.total } else { source };

    let random = value.depends_on_any(|var| var != Var::Time);
    let line = value.affine_in(Var::Time);
    let linear = match line {
        Some((start, _)) if start.is_zero() => property(true, "proportional to t"),
        Some((_, slope)) if slope.is_zero() => property(false, "does not change with t"),
        Some(_) => property(false, "a + b*t, with a part that is there at t = 0"),
        None => property(false, "not proportional to t"),
    };
    let follows_regime = value.depends_on(Var::REGIME);
    let only_regime = !value.depends_on_any(|var| var != Var::Time && var != Var::REGIME);
    let is_static = match follows_regime {
        true => property(false, "follows the regime, which lasts from block to block"),
        false => property(true, "independent of earlier blocks, given t"),
    };
    let persistent = match (random, linear.holds) {
        (true, _) if only_regime => property(false, "priced by the regime when the block is found"),
        (false, true) => property(true, "accrues at a sure rate, whichever block claims it"),
        (true, _) => property(false, "drawn afresh for each block, so an orphan's draw is lost"),
        (false, false) if !value.depends_on(Var::Time) => {
            property(false, "paid once per block, so fewer blocks claim less")
        }
        (false, false) => property(false, "one long wait does not pay what two short ones do"),
    };
    let random = match (random, only_regime) {
        (true, true) => property(true, "depends on the regime"),
        (true, false) => property(true, "depends on a draw"),
        (false, _) => property(false, "fixed once t is"),
    };
    SourceProperties { name: name.into(), random, linear, persistent, is_static }
}
