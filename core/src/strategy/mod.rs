//! The strategies and their searches, written once for generated types and run-time specs alike.
//!
//! Each family of strategies has a folder, `reward` puts the cutoffs behind the public
//! trait, and `analysis` asks every family the same questions.

mod analysis;
mod attack;
mod by_regime;
mod crossing;
mod cutoff;
mod cutoffs;
mod error;
mod estimate;
mod evaluation;
mod figure_errors;
mod impact;
mod margin;
mod objective;
#[cfg(feature = "compiler")]
mod of_spec;
mod optimal;
mod optimum;
mod outcome;
mod policy;
mod reorgs;
mod reward;
mod rules;
mod soundness;
mod stubborn;
mod watch;

pub use analysis::Analysis;
pub use attack::Attack;
pub use by_regime::ByRegime;
pub use cutoff::BestCutoff;
pub use cutoffs::Cutoffs;
pub use error::Error;
pub use estimate::{Threshold, ThresholdEstimate};
pub use evaluation::{Evaluation, Method, Play};
pub use figure_errors::FigureErrors;
pub use impact::{Impact, Reorgs, Timing};
pub use margin::Margin;
pub use objective::Objective;
pub use optimal::solver::OptimalSolver;
pub use optimum::OptimalAttack;
pub use outcome::{Attacker, Outcome, RegimeOutcome, SourceOutcome, Transitions};
pub use policy::Policy;
pub use reward::{Effort, Reward, revenue_batch_on};
pub use rules::Stubborn;
pub use soundness::Flaw;
pub use watch::Watch;
