//! The distribution of a sum of independent parts, at a cost in proportion to their number.
//!
//! The `maker` turns each part of a `plan`, at one time, into a `measure`: exact `atoms`, and a
//! `curve` fitted to the rest of its CDF.
//! Their Laplace transforms multiply on a `grid`, and an FFT inverts the product into a `table` of
//! the sum's CDF. There is a table for each octave of the amount, made on demand and refined where
//! its truncation error or an `echo` is too large. `sums` caches them, and a `span` interpolates
//! in time. Poisson streams need no tables in time: `stopped` has their law after an Erlang wait.

mod atoms;
mod count;
mod curve;
mod echo;
mod grid;
mod maker;
mod measure;
mod plan;
mod span;
mod stopped;
mod sums;
mod table;

pub use plan::{Node, NodeKind, Role};
pub use sums::{Lookup, Sums, Wait};
