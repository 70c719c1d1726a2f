//! Prints an answer, as text or as JSON.

use rewardc::answer::Answer;
use rewardc::{Analysis, Error};

use super::{Globals, Result, output, progress};

pub fn page(answer: &impl Answer, globals: &Globals) -> std::result::Result<String, Error> {
    Ok(if globals.json { format!("{:#}\n", answer.json()?) } else { answer.text() })
}

pub fn print(answer: &impl Answer, globals: &Globals) -> Result<()> {
    output::print(&page(answer, globals)?)
}

/// Prints the [`page`] that a search comes to, once its progress bar is gone.
pub fn print_search(
    analysis: Analysis<'_>,
    search: impl FnOnce(&Analysis<'_>) -> std::result::Result<String, Error>,
) -> Result<()> {
    output::print(&progress::watched(|watch| search(&analysis.watch(watch)))?)
}
