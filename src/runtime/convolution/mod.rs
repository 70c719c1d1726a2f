//! The distribution of a sum of independent parts, at a cost in proportion to their number.
//!
//! A `measure` is one part at one time: exact `atoms`, and a `curve` fitted to the rest of its CDF.
//! Their Laplace transforms multiply on a `grid`, and an FFT turns the product into a `table` of
//! the sum's CDF. Tables are made when first asked for, one for each doubling of the amount, and
//! refined where their own error or an `echo` asks for it. `sums` keeps them, and interpolates in time.

mod atoms;
mod count;
mod curve;
mod echo;
mod grid;
mod measure;
mod plan;
mod sums;
mod table;

pub use plan::{Node, NodeKind, Role};
pub use sums::{Lookup, Sums, Wait};
