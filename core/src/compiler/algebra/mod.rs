//! Exact symbolic expressions: one deduplicated graph that every back end reads.
//!
//! A [`Graph`] owns the nodes and hands out [`Expr`] handles, which are equal exactly when the
//! expressions have the same canonical form. `arithmetic` and `functions` build that form,
//! `bounds` gives it a `range`, `rewrite` and `differentiate` transform it.

mod arithmetic;
mod bounds;
mod differentiate;
mod functions;
mod graph;
mod head;
mod range;
mod rational;
mod rewrite;
mod variable;

pub(crate) use graph::{Expr, Graph, Kind};
pub(crate) use head::Head;
pub(crate) use range::Range;
pub(crate) use rational::Rational;
pub(crate) use rewrite::independent_groups;
pub(crate) use variable::{Law, Var};

pub(crate) use crate::formulas::{Index, Label};
pub(crate) use crate::runtime::Test;
