//! Why a strategy does not go with a question.

use rewardc_core::{Attack, Stubborn};

use crate::wording::Spelling;

/// The named strategy whose closed forms are asked for, or `None` for the cutoffs.
///
/// # Errors
/// The reason, if the strategy has none.
pub fn derivable(attack: &Attack) -> Result<Option<Stubborn>, String> {
    derivable_spelt(attack, Spelling::Flags)
}

/// As [`derivable`], with the reason in any spelling.
pub fn derivable_spelt(attack: &Attack, spelling: Spelling) -> Result<Option<Stubborn>, String> {
    match attack {
        Attack::BestCutoff => Ok(None),
        Attack::Stubborn(named) => Ok(Some(*named)),
        other => Err(format!(
            "the {other} strategy has no closed form; {} computes it",
            spelling.call("optimize", "--strategy", &other.to_string())
        )),
    }
}

/// What is wrong with a cutoff for a strategy that takes none.
pub fn needless_cutoff(attack: &Attack) -> String {
    format!("only the cutoff strategy takes it, and {attack} does not: leave it out")
}
