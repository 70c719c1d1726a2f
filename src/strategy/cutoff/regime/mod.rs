//! A cutoff for each value of a regime.
//!
//! `solver` evaluates them from the static rewards of the values, and `engine` runs it over
//! batches. `parts` splits an outcome by source and by state. For the best cutoffs, `table` samples
//! each value's reward, `level` finds the best choice at one hide chance, `bound` that over all
//! hide chances, and `search` refines it.

mod bound;
pub(crate) mod engine;
mod level;
mod parts;
pub(crate) mod search;
mod sloped;
mod solver;
mod table;
