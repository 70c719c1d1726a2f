//! Takes `min`, `max` and `if` apart, and finds where each case holds.
//!
//! `piece` splits an expression at its forks, and `region` solves the conditions of a piece for one
//! variable. `branch` and `stretch` build on them what quadrature, extremes and the search need.

mod branch;
mod piece;
mod region;
mod stretch;

pub(super) use branch::{branches, branches_in, jumps, zeros};
pub(super) use piece::{Conditions, MOST_PIECES, Piece, cases};
pub(super) use region::{Region, solve};
pub(super) use stretch::stretches;
