//! Eyal and Sirer's strategy and the stubborn ones, which never look at a reward.
//!
//! `formulas::Round` has their formulas, which `revenue` evaluates and `threshold` searches, both in
//! numbers that know their error.

pub(super) mod revenue;
pub(super) mod threshold;
