//! What the messages of fits, reports and answers share.

mod digits;
#[cfg(feature = "fit")]
mod phrases;
mod spelling;

pub use digits::{leading_place, rounded};
#[cfg(feature = "report")]
pub use digits::{sure_digits, sure_place};
#[cfg(feature = "fit")]
pub use phrases::{counted, listed, one_line, quoted, reply, wrapped};
pub use spelling::Spelling;
