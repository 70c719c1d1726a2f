//! `--json`: one object on standard output, numbers at full precision, keys in the order written.

use std::path::Path;

use serde_json::Value;

use super::{Result, output};

pub fn print(object: &Value) -> Result<()> {
    write(Path::new("-"), object)
}

pub fn write(path: &Path, object: &Value) -> Result<()> {
    output::write_file(path, format!("{object:#}\n"))
}
