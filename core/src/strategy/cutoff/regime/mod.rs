//! The best cutoffs for several values of a regime.
//!
//! `table` samples each value's reward, `level` finds the best choice at one hide chance, `bound`
//! that over all hide chances, and `search` refines it.

mod bound;
mod level;
pub(super) mod search;
mod table;
