//! The compiler, through the library and the macro.

mod bad_input;
mod bids;
mod conformance;
mod digits;
#[cfg(feature = "codegen")]
mod emitted;
mod finite_means;
mod fused;
mod general;
mod generated;
mod language;
mod notation;
mod outside_tools;
mod paper;
mod printed;
mod properties;
mod random;
mod reader;
mod rounding;
mod search;
mod snapshots;
mod streams;
mod sums;
#[path = "../support/mod.rs"]
mod support;
mod twins;
mod values;
