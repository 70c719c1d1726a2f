//! The stack that the compiler's recursion runs on.

use super::{Fault, Limit, SpecErrorKind};

/// What one level of an expression may take, in the deepest recursion of an unoptimised build.
const BYTES_PER_LEVEL: usize = 32 << 10;
const FULL_BYTES: usize = 128 << 20;
/// Enough for the parser at [`Limit::Nesting`].
const LEAST_BYTES: usize = 4 << 20;

/// Runs a compiler stage on a stack that has room for [`Limit::Depth`], whatever the caller's, or
/// on as much of one as the system grants.
pub(crate) fn with_deep_stack<T>(stage: impl FnOnce() -> Result<T, Fault>) -> Result<T, Fault> {
    let remaining = stacker::remaining_stack().unwrap_or(0);
    // `stacker` panics if it cannot map a stack, so the allocator is asked first, for the heap too.
    let is_granted = |bytes: usize| {
        std::hint::black_box(&mut Vec::<u8>::new()).try_reserve_exact(2 * bytes).is_ok()
    };
    let sizes = std::iter::successors(Some(FULL_BYTES), |bytes| Some(bytes / 2));
    match sizes
        .take_while(|&bytes| bytes >= LEAST_BYTES)
        .find(|&bytes| remaining >= bytes / 2 || is_granted(bytes))
    {
        Some(bytes) => stacker::maybe_grow(bytes / 2, bytes, stage),
        None => Err(Fault::unplaced(SpecErrorKind::TooLarge(Limit::Memory), Limit::Memory.hint())),
    }
}

/// How deep expressions may be on the current stack, and the limit that a deeper one passes.
#[derive(Clone, Copy)]
pub(crate) struct Depth(usize);

impl Default for Depth {
    fn default() -> Self {
        Self(stacker::remaining_stack().map_or(Limit::DEPTH, |bytes| bytes / BYTES_PER_LEVEL))
    }
}

impl Depth {
    pub fn check(self, depth: usize) -> Result<(), Limit> {
        match depth {
            _ if depth > Limit::DEPTH => Err(Limit::Depth),
            _ if depth > self.0 => Err(Limit::Memory),
            _ => Ok(()),
        }
    }
}
