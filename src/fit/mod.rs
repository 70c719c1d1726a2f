//! From a chain's block data to a spec, and to the threshold of that chain.
//!
//! A [`Reader`] turns exports into [`Blocks`], guided by [`ReadOptions`] where the files leave a
//! doubt. [`Blocks::fit`] models fees as a mixture of [`Line`]s and returns a [`Fit`]: the spec,
//! its threshold with an [`Interval`], and any [`Warning`]s. With [`Regimes`] it also finds the
//! [`Spells`] in which fees come.
//!
//! ```
//! use rewardc::fit::{FitOptions, ReadOptions, Reader};
//!
//! // A made-up chain whose fees grow by a coin every ten minutes.
//! let (mut csv, mut time) = ("height,time,totalfee,subsidy\n".to_owned(), 1_700_000_000);
//! for height in 1..=2000 {
//!     let wait = (-600.0 * (f64::from(height) * 0.618_034).fract().ln()) as u64;
//!     time += wait;
//!     csv += &format!("{height},{time},{},100000000\n", wait * 100_000_000 / 600);
//! }
//!
//! let mut reader = Reader::new(ReadOptions::default())?;
//! reader.read("blocks.csv", csv.as_bytes())?;
//! let fit = reader.finish()?.fit(&FitOptions::default(), || {})?;
//!
//! assert_eq!(fit.spec.params()[0], ("subsidy", 1.0));
//! assert!((fit.threshold.alpha().unwrap() - 0.259).abs() < 0.005);
//! # Ok::<(), rewardc::fit::FitError>(())
//! ```

// Data passes through read (with columns), cells, blocks, mixture, spells, then diagnostics and
// writer.
mod blocks;
mod cells;
mod columns;
mod diagnostics;
mod error;
mod estimate;
mod mixture;
mod options;
mod read;
mod spells;
mod unit;
mod warning;
mod writer;

pub use crate::wording::Spelling;
pub use blocks::{Blocks, Reader};
pub use diagnostics::Quantile;
pub use diagnostics::bootstrap::Interval;
pub use error::{FitError, Place};
pub use estimate::{Autocorrelation, Fit, Spells};
pub use mixture::Line;
pub use options::{DateOrder, DecimalMark, FitOptions, ReadOptions, Regimes};
pub use read::Values;
pub use spells::RegimeFees;
pub use unit::Unit;
pub use warning::Warning;
