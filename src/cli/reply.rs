//! Prints an answer, as text or as JSON.

use std::path::Path;

use rewardc::answer::Answer;
use rewardc::{Analysis, Error};
use serde_json::Value;

use super::{Globals, Result, output, progress};

/// `--json`: one object, numbers at full precision, keys in the order written.
fn pretty(object: &Value) -> String {
    format!("{object:#}\n")
}

/// For a command whose result is no [`Answer`].
pub fn write(path: &Path, text: &str, object: &Value, globals: &Globals) -> Result<()> {
    output::write_file(path, if globals.json { pretty(object) } else { text.to_owned() })
}

pub fn page(answer: &impl Answer, globals: &Globals) -> std::result::Result<String, Error> {
    Ok(if globals.json { pretty(&answer.json()?) } else { answer.text() })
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
