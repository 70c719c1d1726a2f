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
mod compiler;
mod diagnostics;
#[cfg(feature = "fit")]
pub mod fit;
#[cfg(any(feature = "fit", feature = "report"))]
mod lists;
#[cfg(feature = "report")]
pub mod report;
mod runtime;
pub mod simulator;
mod strategy;
#[cfg(any(feature = "fit", feature = "report"))]
mod wording;

pub use compiler::{Compiled, Derivation, Formula, Property, Section, SourceProperties, Spec};
pub use diagnostics::{Limit, Remark, SpecError, SpecErrorKind};
pub use runtime::Regime;
pub use strategy::{
    Analysis, Attack, Attacker, BestCutoff, ByRegime, Cutoffs, Error, Evaluation, Impact, Margin,
    Method, Objective, OptimalAttack, OptimalSolver, Outcome, Play, Policy, RegimeOutcome, Reorgs,
    Reward, SourceOutcome, Stubborn, Threshold, ThresholdEstimate, Timing, Transitions, Watch,
};

/// For generated code, `rewardc-macros`, the command and the benchmarks. Not part of the stable API.
#[doc(hidden)]
pub mod __private {
    #[cfg(feature = "cli")]
    pub use crate::cli::main as command;
    #[cfg(feature = "codegen")]
    pub use crate::compiler::rust::{Declaration, generate};
    #[cfg(feature = "cli")]
    pub use crate::lists::try_par_map;
    pub use crate::runtime::pack::Path;
    pub use crate::runtime::*;
    pub use crate::strategy::revenue_batch_on;
}

/// Runs the Rust blocks of the manual. The simulator's page is part of its module's documentation.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/macro.md")]
#[doc = include_str!("../docs/regimes.md")]
#[cfg_attr(feature = "report", doc = include_str!("../docs/report.md"))]
struct Manual;
