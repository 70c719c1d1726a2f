//! Readers of binary formats index by what the file says, and some panic when it is damaged.

use std::cell::Cell;
use std::io::{Read, Seek};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use crate::fit::error::{FitError, Result};

/// A file that can be read in any order.
pub trait Seekable: Read + Seek + Send {}

impl<T: Read + Seek + Send> Seekable for T {}

thread_local!(static IS_CONTAINED: Cell<bool> = const { Cell::new(false) });

/// Turns a panic of `read` into an error, and keeps it off standard error.
pub fn run<T>(file: &str, read: impl FnOnce() -> Result<T>) -> Result<T> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IS_CONTAINED.get() {
                report(panic);
            }
        }));
    });
    IS_CONTAINED.set(true);
    let result = panic::catch_unwind(AssertUnwindSafe(read));
    IS_CONTAINED.set(false);
    result.unwrap_or_else(|_| Err(FitError::unsupported(file, "it is damaged")))
}
