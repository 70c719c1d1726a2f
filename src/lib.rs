//! A compiler from block-reward specs to closed forms, fast Rust and selfish-mining thresholds.
//!
//! A [`Spec`] describes what blocks are worth. [`Spec::derive`] prints its formulas, and
//! [`Spec::compile`] gives a [`Reward`], which evaluates a strategy, finds the best one, and finds
//! the hash share from which it pays. The `reward!` macro of `rewardc-macros` makes a `Reward` at
//! compile time instead.
//!
//! ```
//! use rewardc::{Objective, Reward, Spec};
//!
//! let spec = Spec::parse(
//!     "source block = 1
//!      source fees = t
//!      source mev = 4 * bernoulli(1/4)",
//! )?;
//! let threshold = spec.compile()?.threshold(0.0, 0.0, &Objective::total())?;
//! assert_eq!(format!("{:.6}", threshold.alpha().unwrap()), "0.197603");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The method is that of Bahrani, Neuder and Weinberg, *Selfish Mining under General Stochastic
//! Rewards* (AFT 2025).
//!
//! # Features
//!
//! | feature | adds |
//! |---|---|
//! | `cli` (default) | the `rewardc` command, its answers in the `answer` module, and all of the below |
//! | `codegen` | `Spec::to_rust` |
//! | `fit` | the `fit` module: specs from block data |
//! | `parallel` | simulations on all cores |
//! | `report` | the `report` module: figures and an HTML page |

// The command names the library as its users do.
#[cfg(feature = "cli")]
extern crate self as rewardc;

#[cfg(feature = "cli")]
pub mod answer;
#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "fit")]
pub mod fit;
#[cfg(any(feature = "fit", feature = "report"))]
mod parallel;
#[cfg(feature = "report")]
pub mod report;
#[cfg(any(feature = "fit", feature = "report"))]
mod wording;

#[doc(inline)]
pub use rewardc_core::*;

/// For generated code, `rewardc-macros`, the command and the benchmarks. Not part of the stable API.
#[doc(hidden)]
pub mod __private {
    #[cfg(feature = "cli")]
    pub use crate::cli::main as command;
    #[cfg(feature = "cli")]
    pub use crate::parallel::try_par_map;
    pub use rewardc_core::__private::*;
}

/// Runs the Rust blocks of the manual.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/macro.md")]
#[doc = include_str!("../docs/regimes.md")]
#[doc = include_str!("../docs/simulator.md")]
#[cfg_attr(feature = "report", doc = include_str!("../docs/report.md"))]
struct Manual;
