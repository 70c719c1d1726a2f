//! `--json`: one object on standard output, numbers at full precision, keys in the order written.

use std::path::Path;

use rewardc::Margin;
use serde_json::Value;

use super::{Result, output};

pub fn print(object: &Value) -> Result<()> {
    write(Path::new("-"), object)
}

pub fn write(path: &Path, object: &Value) -> Result<()> {
    output::write_file(path, format!("{object:#}\n"))
}

/// `margin` and `margin_share`, of which one is null.
pub fn add_margin(object: &mut Value, margin: Margin) {
    let [amount, share] = margin_parts(margin);
    object["margin"] = amount.into();
    object["margin_share"] = share.into();
}

/// The margin if it is an amount, and if it is a share.
pub fn margin_parts(margin: Margin) -> [Option<f64>; 2] {
    match margin {
        Margin::Share(share) => [None, Some(share)],
        amount => [Some(amount.amount(0.0)), None],
    }
}

/// A cutoff as `--beta` spells it, since JSON has no infinities.
pub fn cutoff(cutoff: f64) -> Value {
    super::number::cutoff_word(cutoff).map_or_else(|| cutoff.into(), Value::from)
}
