//! Progress on standard error, drawn only when that is a terminal.

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};
use rewardc::Watch;

/// A search that ends sooner shows nothing.
const PATIENCE: Duration = Duration::from_millis(500);

/// A bar over `total` things called `unit`, such as "rows". Any thread may advance it, and it
/// clears itself when dropped.
pub fn bar(total: u64, unit: &str) -> ProgressBar {
    let template = "{wide_bar} {human_pos}/{human_len} {msg}, {eta} left";
    ProgressBar::new(total)
        .with_style(ProgressStyle::with_template(template).expect("the template is valid"))
        .with_message(unit.to_owned())
        .with_finish(ProgressFinish::AndClear)
}

/// Runs work that says how far it has come, under a [`bar`].
pub fn counted<T>(total: u64, unit: &str, work: impl FnOnce(Watch<'_>) -> T) -> T {
    let bar = bar(total, unit);
    work(Watch::new(&|done| {
        bar.set_position((done * total as f64) as u64);
        ControlFlow::Continue(())
    }))
}

/// Runs a search, and shows how far it has come once it has taken half a second.
pub fn watched<T>(search: impl FnOnce(Watch<'_>) -> T) -> T {
    const STEPS: u64 = 1000;
    let style =
        ProgressStyle::with_template("{spinner} searching {wide_bar} {percent}%, {elapsed}");
    let bar = ProgressBar::with_draw_target(Some(STEPS), ProgressDrawTarget::hidden())
        .with_style(style.expect("the template is valid"));
    let advance = |done: f64| {
        bar.set_position((done * STEPS as f64) as u64);
        ControlFlow::Continue(())
    };
    // A thread of its own shows the bar on time, however long one step of the search takes.
    let (running, ended) = mpsc::channel::<()>();
    let show = |bar: ProgressBar| {
        move || {
            if ended.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
                bar.set_draw_target(ProgressDrawTarget::stderr());
                while ended.recv_timeout(PATIENCE / 5) == Err(RecvTimeoutError::Timeout) {
                    bar.tick();
                }
                bar.finish_and_clear();
            }
        }
    };
    thread::scope(|scope| {
        if io::stderr().is_terminal() {
            // The search is worth more than its bar, so it goes on without one.
            let _ = thread::Builder::new().spawn_scoped(scope, show(bar.clone()));
        }
        let _running = running;
        search(Watch::new(&advance))
    })
}
