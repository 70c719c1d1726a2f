//! A progress bar on standard error, drawn only when that is a terminal.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// A bar over `total` things called `unit`, such as "rows". Any thread may advance it, and it
/// clears itself when dropped.
pub fn bar(total: u64, unit: &str) -> ProgressBar {
    let template = "{wide_bar} {human_pos}/{human_len} {msg}, {eta} left";
    ProgressBar::new(total)
        .with_style(ProgressStyle::with_template(template).expect("the template is valid"))
        .with_message(unit.to_owned())
        .with_finish(ProgressFinish::AndClear)
}
