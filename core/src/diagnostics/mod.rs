//! What can be wrong with a spec, and the words for it. Every other module may use this one.

mod error;
mod limit;
mod remark;
mod render;
#[cfg(feature = "compiler")]
mod stack;
mod suggest;

pub(crate) use error::{Fault, Span, line_and_column};
pub use error::{SpecError, SpecErrorKind};
pub use limit::Limit;
pub use remark::Remark;
#[cfg(feature = "compiler")]
pub(crate) use stack::{Depth, with_deep_stack};
pub(crate) use suggest::{did_you_mean, nearest_or_all};
