//! From a spec's text to formulas and code. A stage uses only those declared above it.

// What the stages are written in.
pub(crate) mod algebra;

pub(crate) mod distribution;

// The text, its tree, and the tree with its names resolved.
mod syntax;

pub(crate) mod model;

// The formulas, and the same as straight-line code.
pub(crate) mod derivation;

mod program;

// The public handles, which run the stages above.
mod spec;

mod interpreter;

mod compiled;

// The back ends.
mod print;

#[cfg(feature = "codegen")]
pub(crate) mod rust;

pub use compiled::Compiled;
pub use derivation::{Property, SourceProperties};
pub use print::{Derivation, Formula, Section};
pub use spec::Spec;
