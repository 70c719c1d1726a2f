//! The compiler, solvers and simulator of `rewardc`, which re-exports and documents them.
//!
//! With its default feature alone, it is the least that a type from `reward!` needs. Depend on it
//! under the name `rewardc` for that.
//!
//! | feature | adds |
//! |---|---|
//! | `strategy` (default) | `Reward`, `Analysis` and all else that evaluates a reward |
//! | `compiler` | `Spec` |
//! | `codegen` | `Spec::to_rust` |
//! | `simulator` | the `simulator` module |
//! | `parallel` | simulations on all cores |

// The lower layers serve all features, and any one feature leaves parts of them unused.
#![cfg_attr(not(all(feature = "codegen", feature = "simulator")), allow(dead_code, unused_imports))]

#[cfg(feature = "compiler")]
mod compiler;
mod diagnostics;
mod formulas;
mod runtime;
#[cfg(feature = "simulator")]
pub mod simulator;
#[cfg(feature = "strategy")]
mod strategy;

#[cfg(feature = "compiler")]
pub use compiler::{Compiled, Derivation, Formula, Property, Section, SourceProperties, Spec};
pub use diagnostics::{Limit, Remark, SpecError, SpecErrorKind};
pub use runtime::Regime;
#[cfg(feature = "strategy")]
pub use strategy::{
    Analysis, Attack, Attacker, BestCutoff, ByRegime, Cutoffs, Error, Evaluation, Flaw, Impact,
    Margin, Method, Objective, OptimalAttack, OptimalSolver, Outcome, Play, Policy, RegimeOutcome,
    Reorgs, Reward, SourceOutcome, Stubborn, Threshold, ThresholdEstimate, Timing, Transitions,
    Watch,
};

/// For generated code, the other crates of `rewardc` and the benchmarks. Not part of the stable API.
#[doc(hidden)]
pub mod __private {
    #[cfg(feature = "codegen")]
    pub use crate::compiler::rust::{Declaration, generate};
    #[cfg(feature = "strategy")]
    pub use crate::runtime::pack::Path;
    pub use crate::runtime::*;
    #[cfg(feature = "strategy")]
    pub use crate::strategy::{Effort, FigureErrors, revenue_batch_on};
}
