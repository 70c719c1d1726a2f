//! What computed formulas need at run time, whether they are generated Rust or a tape.
//!
//! Formulas are written over [`Lanes`]: one float, a pack of vectors, a [`Careful`] number that
//! knows its error, or an [`Exact`] one for what depends on the params alone.
//! A compiled reward offers them as [`Kernels`], and its
//! [`Signature`] validates its params.
//!
//! Generated code reaches this module as `rewardc::__private`. It is not part of the stable API:
//! the two crates are released together, at the same version.

#![expect(missing_docs, reason = "hidden from the documentation")]

pub(crate) mod accumulator;
mod convolution;
mod incomplete;
mod instruction;
mod kernels;
mod lanes;
pub(crate) mod lines;
pub(crate) mod minimum;
#[cfg(feature = "strategy")]
pub(crate) mod pack;
mod precise;
mod quadrature;
mod readiness;
mod record;
mod regime;
pub(crate) mod root;
mod signature;
pub mod sorting;
mod special;
mod tabulated;

pub use convolution::{Lookup, Node, NodeKind, Role, Sums, Wait};
pub use instruction::{Op, Register, Step, run_steps};
pub use kernels::{Formula, Kernels, Landmarks, Traits};
pub use lanes::{Lanes, Number, Test};
pub use minimum::least;
pub use precise::{Careful, Exact, Precision};
pub use quadrature::{Cuts, Grain, Quadrature, Support};
pub(crate) use quadrature::{PANEL_POINTS, Row};
pub use readiness::ready;
pub use record::{Arguments, Balance, Below, Hidden, Payoff, Place, Settled, Single, Trial};
pub(crate) use record::{Record, Shape};
pub(crate) use regime::State;
pub use regime::{Regime, Spells};
pub use signature::{Check, Signature};
pub use special::Special;
pub use tabulated::Tabulated;

/// The most sums or integrals that share one loop.
pub(crate) const FUSED: usize = 4;
/// Cutoffs beyond ± this count as infinite.
pub(crate) const ENDLESS: f64 = 1e300;
