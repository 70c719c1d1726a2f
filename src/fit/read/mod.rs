//! Bytes to a [`Table`] of the cells that matter, still as text.
//!
//! [`decode`] undoes gzip, the encoding and the line ends; [`delimited`] or [`json`] finds the
//! header and streams the rows. Cells are parsed later, since it takes a whole column to tell what
//! one of them means.

mod decode;
mod delimited;
mod json;
mod table;

use std::io::Read;

pub use table::{Column, Table};

use super::ReadOptions;
use super::error::Result;

pub fn table(file: &str, input: impl Read, options: &ReadOptions) -> Result<Table> {
    let (start, text) = decode::text(file, input)?;
    if is_json(&start) {
        json::read(file, text, options)
    } else {
        delimited::read(file, &start, text, options)
    }
}

/// A title such as `[Export]` above a table starts with a bracket too. JSON under a remark is
/// still JSON, so that the error points at the remark.
fn is_json(start: &str) -> bool {
    let opens_document = |line: &str| {
        let mut characters = line.chars().filter(|c| !c.is_whitespace());
        matches!(
            (characters.next(), characters.next()),
            (Some('{'), Some('"' | '\'' | '}') | None)
                | (Some('['), Some('{' | '[' | ']' | '"') | None)
        )
    };
    start.trim_start().lines().take(3).any(opens_document)
}
