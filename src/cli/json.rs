//! `--json`: one object on standard output, numbers at full precision, keys in the order written.

use serde_json::Value;

use super::{Result, output};

pub fn print(object: &Value) -> Result<()> {
    output::print(&format!("{object:#}\n"))
}

/// A cutoff as `--beta` spells it, since JSON has no infinities.
pub fn cutoff(cutoff: f64) -> Value {
    super::number::cutoff_word(cutoff).map_or_else(|| cutoff.into(), Value::from)
}
