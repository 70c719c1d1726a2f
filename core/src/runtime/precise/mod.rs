//! Arithmetic for when floats are not enough.
//!
//! A formula that is right can still lose its digits, as 10¹²·(e^(t/10¹²) − 1) does. [`Careful`]
//! numbers know their own error, and can carry 32 digits. [`Exact`] ones stay ratios while they can.

mod careful;
mod exact;
mod functions;
mod wide;

pub use careful::{Careful, Precision};
pub use exact::Exact;
