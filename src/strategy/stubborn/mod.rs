//! Eyal and Sirer's strategy and the stubborn ones, which never look at a reward.
//!
//! The compiler's `Round` has their formulas, which `revenue` evaluates and
//! `threshold` searches, both in the arithmetic of `bounded`. `reorgs` counts what they drop.

mod bounded;
pub(super) mod reorgs;
pub(super) mod revenue;
pub(super) mod threshold;
