//! The Nakamoto Consensus Game, played block by block on a block tree.
//!
//! A [`Game`] seats [`Miner`]s, each with a hash share and a [`Strategy`]. Playing it under a
//! [`RewardFunction`], such as a [`Spec`](crate::Spec), gives a [`Simulation`]. The game samples
//! the spec and finds its own difficulty, and uses no derived formula. A [`Verifier`] holds the
//! closed forms against it.
//!
//! ```
//! use rewardc::Spec;
//! use rewardc::simulator::{Cutoff, Game};
//!
//! let spec = Spec::parse("source block = 1  source fees = t  source mev = 4 * bernoulli(1/4)")?;
//! let (alpha, gamma, cutoff, blocks, seed) = (0.3, 0.0, 3.0, 1_000_000, 1);
//! let played = Game::against_honest(alpha, gamma, Cutoff::new(cutoff))?.play(&spec, blocks, seed)?;
//!
//! let attacker = &played.miners[0];
//! assert!((attacker.revenue.value - 0.9465).abs() < 4.0 * attacker.revenue.standard_error);
//! for (name, revenue) in played.source_names.iter().zip(&attacker.sources) {
//!     println!("{name}: {} ± {}", revenue.value, revenue.standard_error);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod board;
mod contest;
mod error;
mod game;
mod miner;
mod optimal;
mod payroll;
mod random;
mod replica;
mod reward;
mod run;
mod sampler;
mod simulation;
mod strategy;
mod stretch;
mod stubborn;
mod tree;
mod verify;
mod view;
mod withholding;

pub use error::SimulationError;
pub use game::Game;
pub use miner::Miner;
pub use optimal::OptimalMiner;
pub use random::Random;
pub use reward::{NewBlock, RewardFunction};
pub use sampler::Sampler;
pub use simulation::{Estimate, MinerResult, Simulation};
pub use strategy::{Honest, Strategy};
pub use stubborn::{EyalSirer, StubbornMiner};
pub use tree::Block;
pub use verify::{Comparison, Prediction, Quantity, Verification, VerifiedPoint, Verifier};
pub use view::View;
pub use withholding::Cutoff;
