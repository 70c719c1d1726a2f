//! CSV, TSV and their relatives.

use std::io::{self, Read};

use csv::StringRecord;

use super::column::cleaned;
use super::grid::{Candidate, Grid, Layout, MAX_TITLE_LINES};
use super::table::Table;
use crate::fit::ReadOptions;
use crate::fit::error::{FitError, Place, Result};

const DELIMITERS: [u8; 5] = *b",\t;| ";
const MAX_ROW_BYTES: u64 = 1 << 24;

pub fn read(file: &str, start: &str, mut text: impl Read, options: &ReadOptions) -> Result<Table> {
    let layout = Layout::find(file, &candidates(start), options)?;
    let mut grid = Grid::new(Place::in_text(file), &layout);
    let failed = |source| FitError::io(file, source);

    // Titles are skipped as lines, since their quotes need not balance.
    let above = start.split_inclusive('\n').take(layout.lines_above);
    let skipped = above.map(|line| line.len() as u64).sum();
    io::copy(&mut text.by_ref().take(skipped), &mut io::sink()).map_err(failed)?;

    let mut reader = csv_reader(layout.delimiter, &mut text);
    let mut record = StringRecord::new();
    let mut usual_width = None;
    while reader.read_record(&mut record).map_err(|error| failed(error.into()))? {
        let inner_lines = record.as_slice().matches('\n').count();
        let is_cut_off = reader.get_ref().limit() == 0;
        let ends_in_quote = inner_lines > 0 && record.as_slice().ends_with('\n');
        // A row that the limit or an open quote ends has no line end of its own.
        let own_line_ends = usize::from(!is_cut_off && !ends_in_quote);
        let line =
            layout.lines_above + reader.position().line() as usize - own_line_ends - inner_lines;
        if is_cut_off {
            let reason = format!("a row is longer than {MAX_ROW_BYTES} bytes");
            return Err(grid.malformed(line, 1, reason));
        }
        reader.get_mut().set_limit(MAX_ROW_BYTES);
        if inner_lines > 0
            && let Some(index) = record.iter().position(|cell| swallows_rows(&layout, cell))
        {
            let reason = "a quote opens here and is not closed on its row";
            return Err(grid.malformed(line, index + 1, reason));
        }
        if grid.add(&record, line)? {
            let usual = *usual_width.get_or_insert(record.len());
            if let Some((column, reason)) = misfit(&layout, &record, usual) {
                return Err(grid.malformed(line, column, reason));
            }
        }
    }
    // The reader skips empty lines, and would take the limit for the end of the file.
    if reader.get_ref().limit() == 0 {
        let reason = format!("it has more than {MAX_ROW_BYTES} empty lines in a row");
        return Err(FitError::unsupported(file, reason));
    }
    Ok(grid.table)
}

/// The first lines with something on them, split at each delimiter.
fn candidates(start: &str) -> Vec<Candidate> {
    let lines = start.lines().zip(1..).filter(|(text, _)| text.contains(char::is_alphanumeric));
    let split = |(text, line): (&str, usize)| {
        DELIMITERS.map(|delimiter| {
            let record =
                csv_reader(delimiter, &mut text.as_bytes()).into_records().flatten().next();
            let cells = record.iter().flatten().map(|cell| cleaned(cell).to_owned()).collect();
            Candidate { line, delimiter, cells }
        })
    };
    lines.take(MAX_TITLE_LINES).flat_map(split).collect()
}

/// A row of another width has its cells under the wrong names, or was cut short.
fn misfit(layout: &Layout, record: &StringRecord, usual_width: usize) -> Option<(usize, String)> {
    let header = &layout.header;
    let (width, named) = (record.len(), header.names.len());
    if width == named {
        return None;
    }
    let last_used = header.relied_on().map(|(_, index)| index).max();
    let last_named = header.names.iter().rposition(|name| !name.is_empty());
    let counts = || format!("this row has {width} cells and the header has {named}");
    if record.iter().skip(named).any(|cell| !cleaned(cell).is_empty()) {
        let hint = match layout.delimiter {
            b',' => "; a number with a comma in it needs quotes",
            _ => "",
        };
        Some((named + 1, counts() + hint))
    } else if Some(width) <= last_used || Some(width) <= last_named && width != usual_width {
        Some((width + 1, counts()))
    } else {
        None
    }
}

/// Whether a quoted cell has whole rows in it.
fn swallows_rows(layout: &Layout, cell: &str) -> bool {
    let delimiters = |line: &str| line.bytes().filter(|&byte| byte == layout.delimiter).count();
    cell.lines().skip(1).any(|line| delimiters(line) + 1 >= layout.header.names.len())
}

fn csv_reader(delimiter: u8, text: &mut dyn Read) -> csv::Reader<io::Take<&mut dyn Read>> {
    (csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true))
        .from_reader(Read::take(text, MAX_ROW_BYTES))
}
