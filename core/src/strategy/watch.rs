//! Following a search, and stopping it.

use std::fmt;
use std::ops::ControlFlow;

use super::error::Error;

/// Hears now and then how far a search has come, and may stop it.
///
/// ```
/// use std::ops::ControlFlow;
///
/// let show = |done: f64| {
///     eprint!("\r{:.0}%", 100.0 * done);
///     ControlFlow::Continue(())
/// };
/// let watch = rewardc::Watch::new(&show);
/// ```
#[derive(Clone, Copy)]
pub struct Watch<'a> {
    listener: &'a (dyn Fn(f64) -> ControlFlow<()> + Sync),
    /// Where this stage starts and how long it is, as shares of the whole search.
    start: f64,
    length: f64,
}

impl<'a> Watch<'a> {
    /// Nobody is watching.
    pub const NONE: Self = Self::new(&|_| ControlFlow::Continue(()));

    /// `listener` gets the share that is done, roughly. `Break` ends the search with [`Error::Stopped`].
    pub const fn new(listener: &'a (dyn Fn(f64) -> ControlFlow<()> + Sync)) -> Self {
        Self { listener, start: 0.0, length: 1.0 }
    }

    /// For a stage that takes the search from one share to another.
    #[must_use]
    pub fn part(self, from: f64, to: f64) -> Self {
        Self { start: self.start + from * self.length, length: (to - from) * self.length, ..self }
    }

    /// Tells the listener that this share of the stage is done, and fails if it asks to stop.
    pub fn report(self, done: f64) -> Result<(), Error> {
        (self.listener)(self.start + done * self.length).continue_value().ok_or(Error::Stopped)
    }
}

impl fmt::Debug for Watch<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Watch").finish_non_exhaustive()
    }
}
