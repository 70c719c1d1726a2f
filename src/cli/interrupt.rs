//! Removes unfinished output files when the run is interrupted, which skips destructors.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};
use std::{fs, process};

/// What a shell reports for a command ended by Ctrl-C.
const INTERRUPTED: i32 = 130;

/// A draft that was since renamed or dropped stays listed: its random name is simply gone.
fn drafts() -> MutexGuard<'static, Vec<PathBuf>> {
    static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    DRAFTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Creates a file that an interruption will remove.
pub fn create_draft(path: &Path) -> std::io::Result<fs::File> {
    static HANDLER: Once = Once::new();
    // This fails under `nohup`, where a signal is already spoken for, and should then stay so.
    HANDLER.call_once(|| drop(ctrlc::try_set_handler(clean_up_and_exit)));
    let mut drafts = drafts();
    let file = fs::File::create_new(path)?;
    drafts.push(path.to_owned());
    Ok(file)
}

fn clean_up_and_exit() {
    let drafts = drafts();
    for draft in drafts.iter() {
        let _ = fs::remove_file(draft);
    }
    process::exit(INTERRUPTED);
}
