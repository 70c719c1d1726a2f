//! Removes unfinished output files when a signal ends the run, which skips destructors.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{fs, io, process};

/// A draft that was since renamed or dropped stays listed: its random name is simply gone.
fn drafts() -> MutexGuard<'static, Vec<PathBuf>> {
    static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    DRAFTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Creates a file that an interruption will remove.
pub fn create_draft(path: &Path) -> io::Result<fs::File> {
    let mut drafts = drafts();
    let file = fs::File::create_new(path)?;
    drafts.push(path.to_owned());
    Ok(file)
}

/// Makes a signal wait until `work` is done.
pub fn postponed<T>(work: impl FnOnce() -> T) -> T {
    let _drafts = drafts();
    work()
}

/// Removes the drafts, and lets no more be made before `end` has ended the process.
fn clean_up(end: impl FnOnce()) {
    let drafts = drafts();
    for draft in drafts.iter() {
        let _ = fs::remove_file(draft);
    }
    end();
}

/// Leaves the signals that would end the run to a thread of their own. Call it before any other
/// thread starts, since threads inherit what is blocked.
#[cfg(unix)]
pub fn watch() {
    use nix::sys::signal::Signal::*;
    use nix::sys::signal::{SigSet, raise};

    let ignored = ignored_signals();
    let blocked = SigSet::thread_get_mask().unwrap_or(SigSet::empty());
    let signals = [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ];
    let signals: SigSet = (signals.into_iter())
        .filter(|&signal| ignored >> (signal as i32 - 1) & 1 == 0 && !blocked.contains(signal))
        .collect();
    let wait = move || {
        let Ok(signal) = signals.wait() else { return };
        clean_up(|| {
            // A shell stops its loop only if the command died by the signal.
            let _ = SigSet::from(signal).thread_unblock().and_then(|()| raise(signal));
            // The first process of a container cannot.
            process::exit(128 + signal as i32);
        });
    };
    if signals.thread_block().is_ok() && std::thread::Builder::new().spawn(wait).is_err() {
        let _ = signals.thread_unblock();
    }
}

/// A bit for each signal that is to stay ignored, as under `nohup`. Only Linux hands such a signal
/// to a thread that waits for it.
#[cfg(unix)]
fn ignored_signals() -> u128 {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    // Where Linux does not tell: hangup, interrupt and quit, which `nohup` and `&` may ignore.
    let unknown = if cfg!(target_os = "linux") { 0b111 } else { 0 };
    mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok()).unwrap_or(unknown)
}

/// Cleans up after Ctrl-C.
#[cfg(windows)]
pub fn watch() {
    const STATUS_CONTROL_C_EXIT: u32 = 0xc000_013a;
    let _ = ctrlc::try_set_handler(|| clean_up(|| process::exit(STATUS_CONTROL_C_EXIT as i32)));
}
