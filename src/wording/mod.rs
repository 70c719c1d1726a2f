//! What the messages of fits, reports and answers share.

mod digits;
#[cfg(feature = "fit")]
mod phrases;
mod spelling;

#[cfg(feature = "report")]
pub use digits::{exact, sure_digits, sure_place};
pub use digits::{leading_place, rounded};
#[cfg(feature = "fit")]
pub use phrases::{counted, listed, one_line, quoted, reply, wrapped};
pub use spelling::Spelling;
