//! What a workbook unpacks to. The reader holds its strings and styles whole, and any one cell,
//! so those are measured before it sees them.

use std::io::{self, Read, Seek};

use memchr::memmem;
use zip::ZipArchive;

const MIB: u64 = 1 << 20;
const MAX_SHEET_BYTES: u64 = 4096 * MIB;
const MAX_ROW_BYTES: u64 = 16 * MIB;
const MAX_STRINGS_BYTES: u64 = 256 * MIB;
/// Four to a string, and several strings to each row of a full sheet.
const MAX_STRINGS_TAGS: u64 = 1 << 24;
/// For the styles, the list of sheets and the links between the parts.
const MAX_OTHER_BYTES: u64 = 16 * MIB;

/// Refuses an archive that is no workbook, or that has too large a part.
pub fn check(input: impl Read + Seek) -> io::Result<()> {
    let mut archive = ZipArchive::new(input).map_err(|error| {
        io::Error::other(format!(
            "it is a workbook or a zip archive, cut short or damaged: {error}"
        ))
    })?;
    let (mut has_sheets, mut sheet_bytes_left) = (false, MAX_SHEET_BYTES);
    for index in 0..archive.len() {
        let name = String::from_utf8_lossy(archive.by_index_raw(index)?.name_raw()).to_lowercase();
        let name = name.replace('\\', "/");
        let is_sheet = name.contains("sheets/") && name.ends_with(".xml");
        let is_strings = name.contains("sharedstrings") && name.ends_with(".xml");
        let is_held =
            ["styles", "workbook", "theme", ".rels"].iter().any(|part| name.contains(part));
        has_sheets |= is_sheet;
        if is_sheet {
            let part = archive.by_index(index)?;
            let bytes = check_sheet(part.size(), part, sheet_bytes_left)?;
            sheet_bytes_left = sheet_bytes_left.saturating_sub(bytes);
        } else if is_strings {
            check_held(archive.by_index(index)?, MAX_STRINGS_BYTES, "strings")?;
        } else if is_held {
            check_held(archive.by_index(index)?, MAX_OTHER_BYTES, "styles and settings")?;
        }
    }
    match has_sheets {
        true => Ok(()),
        false => Err(io::Error::other(
            "it is a zip archive, but no .xlsx workbook; unpack it, or save it as .xlsx or CSV",
        )),
    }
}

fn check_held(part: impl Read, most: u64, contents: &str) -> io::Result<()> {
    let (mut bytes, mut tags) = (0, 0);
    for_each_piece(part, |piece| {
        bytes += piece.len() as u64;
        tags += memchr::memchr_iter(b'<', piece).count() as u64;
        if tags > MAX_STRINGS_TAGS {
            return Err(io::Error::other(format!("it has too many {contents}; save it as CSV")));
        }
        within(bytes, most, &format!("its {contents} unpack")).map(|()| true)
    })
}

/// Returns the bytes up to the end of the rows, where the reader stops too.
fn check_sheet(declared: u64, part: impl Read, most: u64) -> io::Result<u64> {
    let within_all = |bytes: u64| {
        within(bytes.saturating_add(MAX_SHEET_BYTES - most), MAX_SHEET_BYTES, "its sheets unpack")
    };
    within_all(declared)?;
    let (mut bytes, mut since_row) = (0, 0);
    for_each_piece(part, |piece| {
        bytes += piece.len() as u64;
        let has_row = [&b"<row"[..], b":row"].iter().any(|tag| memmem::find(piece, tag).is_some());
        since_row = if has_row { 0 } else { since_row + piece.len() as u64 };
        within_all(bytes)?;
        within(since_row, MAX_ROW_BYTES, "a row unpacks")?;
        Ok(memmem::find(piece, b"</sheetData>").is_none())
    })?;
    Ok(bytes)
}

fn within(bytes: u64, most: u64, subject: &str) -> io::Result<()> {
    match bytes <= most {
        true => Ok(()),
        false => Err(io::Error::other(format!("{subject} to more than {} MiB", most / MIB))),
    }
}

/// Stops early when `look` says so.
fn for_each_piece(
    mut part: impl Read,
    mut look: impl FnMut(&[u8]) -> io::Result<bool>,
) -> io::Result<()> {
    let mut piece = Vec::new();
    loop {
        piece.clear();
        if part.by_ref().take(MIB).read_to_end(&mut piece)? == 0 || !look(&piece)? {
            return Ok(());
        }
    }
}
