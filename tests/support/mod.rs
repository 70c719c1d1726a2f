//! What the test crates share. Each names this file with `#[path]`.
#![allow(dead_code, unused_imports, reason = "no crate uses all of it")]

mod assertions;
pub mod outside;
#[cfg(feature = "cli")]
pub mod run;
mod specs;

pub use assertions::Tolerance::*;
pub use assertions::*;
pub use specs::*;
