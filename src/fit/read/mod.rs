//! Bytes to a [`Table`] of the cells that matter.
//!
//! [`gzip`] and [`decode`] undo the compression, the encoding and the line ends. Formats that come
//! row by row ([`delimited`], [`workbook`]) go through [`grid`], and those that come column by
//! column ([`parquet`], [`memory`], some [`json`]) through [`frame`]. Text is parsed later, since it
//! takes a whole column to tell what one cell means.

mod column;
mod contained;
mod decode;
mod delimited;
mod frame;
mod grid;
mod gzip;
mod json;
mod memory;
mod moment;
mod parquet;
mod table;
mod workbook;

use std::io::{Cursor, Read, Seek};

pub use column::Column;
pub use memory::{Values, read as columns};
pub use table::{Contents, Table};

use super::ReadOptions;
use super::error::{FitError, Result};
use contained::Seekable;

const PARQUET: &[u8] = b"PAR1";
const ZIP: &[u8] = b"PK\x03\x04";
/// Parquet and workbooks have their index at the end, so a stream of them is held in memory.
const MAX_HELD_BYTES: u64 = 1 << 28;

pub fn stream(file: &str, input: &mut dyn Read, options: &ReadOptions) -> Result<Contents> {
    let failed = |source| FitError::io(file, source);
    let (mut start, mut bytes) = decode::peek(input).map_err(failed)?;
    // Twice, for a download that the server compressed again.
    for _ in 0..2 {
        if start.starts_with(gzip::MAGIC) {
            (start, bytes) = decode::peek(gzip::Members::new(bytes)).map_err(failed)?;
        }
    }
    if start.starts_with(PARQUET) || start.starts_with(ZIP) {
        let mut held = Vec::new();
        if bytes.take(MAX_HELD_BYTES).read_to_end(&mut held).map_err(failed)? as u64
            == MAX_HELD_BYTES
        {
            let reason = "Parquet or a workbook of 256 MiB or more must be a file of its own, \
                          neither piped nor gzipped";
            return Err(FitError::unsupported(file, reason));
        }
        return seekable(file, Box::new(Cursor::new(held)), options);
    }
    let (start, text) = decode::text(file, &start, bytes)?;
    if matches!(start.trim(), "" | "null") {
        Ok(Contents::Nothing(FitError::unsupported(file, "it is empty")))
    } else if let Some(message) = client_error(&start) {
        Err(FitError::NodeError { file: file.to_owned(), message })
    } else if is_json(&start) {
        json::read(file, text, options)
    } else {
        delimited::read(file, &start, text, options).map(Contents::from)
    }
}

pub fn seekable(
    file: &str,
    mut input: Box<dyn Seekable>,
    options: &ReadOptions,
) -> Result<Contents> {
    let mut start = Vec::new();
    (input.rewind())
        .and_then(|()| input.by_ref().take(4).read_to_end(&mut start))
        .and_then(|_| input.rewind())
        .map_err(|source| FitError::io(file, source))?;
    match &start[..] {
        PARQUET => contained::run(file, || parquet::read(file, input, options)),
        ZIP => contained::run(file, || workbook::read(file, input, options)),
        _ => stream(file, &mut input, options),
    }
}

/// What `bitcoin-cli` and its relatives print in place of a reply.
fn client_error(start: &str) -> Option<String> {
    let (first, rest) = start.trim_start().split_once('\n')?;
    let message = match first.starts_with("error code:") {
        true => rest.strip_prefix("error message:")?.trim_start().lines().next()?,
        false => first.strip_prefix("error:")?,
    };
    Some(message.trim().to_owned())
}

/// A title such as `[Export]` above a table starts with a bracket too. JSON under a remark is
/// still JSON, so that the error points at the remark.
fn is_json(start: &str) -> bool {
    let opens_document = |line: &str| {
        let mut characters = line.chars().filter(|c| !c.is_whitespace());
        match (characters.next(), characters.next()) {
            (Some('{'), Some('"' | '\'' | '}') | None)
            | (Some('['), Some('{' | '[' | ']' | '"') | None) => true,
            (Some('['), Some('0'..='9')) => {
                serde_json::from_str::<serde::de::IgnoredAny>(line).is_ok() && line.contains(',')
            }
            _ => false,
        }
    };
    start.trim_start().lines().take(3).any(opens_document)
}
