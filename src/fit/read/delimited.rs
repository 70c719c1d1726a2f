//! CSV, TSV and their relatives.

use std::io::{self, Read};

use csv::StringRecord;

use super::table::{Table, cleaned};
use crate::fit::ReadOptions;
use crate::fit::columns::{Header, Role};
use crate::fit::error::{FitError, Place, Result};

const DELIMITERS: [u8; 5] = *b",\t;| ";
/// Lines that may stand above the header.
const MAX_TITLE_LINES: usize = 100;
const TOTALS: [&str; 4] = ["total", "sum", "average", "mean"];
const MAX_ROW_BYTES: u64 = 1 << 24;

pub fn read(file: &str, start: &str, mut text: impl Read, options: &ReadOptions) -> Result<Table> {
    let layout = Layout::find(start, options);
    layout.header.check(file, options)?;
    let mut table = Table::new(file, &layout.header, layout.delimiter == b',');
    let failed = |source| FitError::Io { file: file.to_owned(), source };

    // Titles are skipped as lines, since their quotes need not balance.
    let above: Vec<&str> = start.split_inclusive('\n').take(layout.line).collect();
    table.not_blocks = above.iter().filter(|line| line.contains(char::is_alphanumeric)).count() - 1;
    let skipped = above.iter().map(|line| line.len() as u64).sum();
    io::copy(&mut text.by_ref().take(skipped), &mut io::sink()).map_err(failed)?;

    let mut reader = csv_reader(layout.delimiter, text.take(MAX_ROW_BYTES));
    let mut record = StringRecord::new();
    let mut usual_width = None;
    // A total or a remark is only that if no block follows it.
    let mut footer: Option<FitError> = None;
    while reader.read_record(&mut record).map_err(|error| failed(error.into()))? {
        let inner_lines = record.as_slice().matches('\n').count();
        let is_cut_off = reader.get_ref().limit() == 0;
        let ends_in_quote = inner_lines > 0 && record.as_slice().ends_with('\n');
        // A row that the limit or an open quote ends has no line end of its own.
        let own_line_ends = usize::from(!is_cut_off && !ends_in_quote);
        let line = layout.line + reader.position().line() as usize - own_line_ends - inner_lines;
        let malformed = |column, reason: String| FitError::Malformed {
            place: Place { file: file.to_owned(), line, column },
            reason,
        };
        if is_cut_off {
            return Err(malformed(1, format!("a row is longer than {MAX_ROW_BYTES} bytes")));
        }
        reader.get_mut().set_limit(MAX_ROW_BYTES);
        if inner_lines > 0
            && let Some(index) = record.iter().position(|cell| layout.swallows_rows(cell))
        {
            let reason = "a quote opens here and is not closed on its row";
            return Err(malformed(index + 1, reason.to_owned()));
        }
        let cell = |role| {
            let index = layout.header.index(role).unwrap_or_default();
            (record.get(index).unwrap_or_default(), line, index + 1)
        };
        match layout.kind_of(&record) {
            RowKind::Empty => {}
            RowKind::Remark => table.not_blocks += 1,
            RowKind::Data if is_footer(cell(Role::Height).0, cell(Role::Time).0) => {
                table.not_blocks += 1;
                let reason = "this row is not a block, yet blocks follow it";
                footer.get_or_insert_with(|| malformed(cell(Role::Height).2, reason.to_owned()));
            }
            RowKind::Data => {
                if let Some(error) = footer {
                    return Err(error);
                }
                let usual = *usual_width.get_or_insert(record.len());
                if let Some((column, reason)) = layout.misfit(&record, usual) {
                    return Err(malformed(column, reason));
                }
                table.push(cell)?;
            }
        }
    }
    Ok(table)
}

struct Layout {
    delimiter: u8,
    header: Header,
    /// The header's line, from 1.
    line: usize,
}

enum RowKind {
    Empty,
    /// A comment, a rule, or the header again where files were joined.
    Remark,
    Data,
}

impl Layout {
    /// The first line that names every needed column, or else the one that comes closest.
    fn find(start: &str, options: &ReadOptions) -> Self {
        let lines = start.lines().zip(1..).filter(|(text, _)| text.contains(char::is_alphanumeric));
        let candidates = lines.take(MAX_TITLE_LINES).flat_map(|(text, line)| {
            DELIMITERS.map(|delimiter| {
                let record = csv_reader(delimiter, text.as_bytes()).into_records().flatten().next();
                let names = record.iter().flatten().map(|name| cleaned(name).to_owned());
                Self { delimiter, header: Header::new(names.collect(), options), line }
            })
        });
        // Any title is a row of words, so spaces are the last resort.
        let merit = |layout: &Self| {
            let is_complete = layout.header.missing(options).is_none();
            let is_marked = layout.delimiter != b' ';
            let is_table = layout.header.names.len() > 1;
            (
                is_complete,
                is_marked && is_table,
                if is_complete { 0 } else { layout.header.roles_found() },
            )
        };
        let best =
            candidates.reduce(|best, next| if merit(&next) > merit(&best) { next } else { best });
        best.unwrap_or(Self { delimiter: b',', header: Header::default(), line: 1 })
    }

    fn kind_of(&self, record: &StringRecord) -> RowKind {
        let repeats_name = |role| {
            let index = self.header.index(role).unwrap_or_default();
            record.get(index).is_some_and(|cell| cleaned(cell) == self.header.names[index])
        };
        let text = record.as_slice();
        if cleaned(text).is_empty() {
            RowKind::Empty
        } else if text.starts_with("# ")
            || !text.contains(char::is_alphanumeric)
            || repeats_name(Role::Height) && repeats_name(Role::Time)
        {
            RowKind::Remark
        } else {
            RowKind::Data
        }
    }

    /// A row of another width has its cells under the wrong names, or was cut short.
    fn misfit(&self, record: &StringRecord, usual_width: usize) -> Option<(usize, String)> {
        let (width, named) = (record.len(), self.header.names.len());
        let last_used = Role::ALL.into_iter().filter_map(|role| self.header.index(role)).max();
        let last_named = self.header.names.iter().rposition(|name| !name.is_empty());
        let counts = format!("this row has {width} cells and the header has {named}");
        if record.iter().skip(named).any(|cell| !cleaned(cell).is_empty()) {
            let hint = match self.delimiter {
                b',' => "; a number with a comma in it needs quotes",
                _ => "",
            };
            Some((named + 1, counts + hint))
        } else if Some(width) <= last_used || Some(width) <= last_named && width != usual_width {
            Some((width + 1, counts))
        } else {
            None
        }
    }

    /// Whether a quoted cell has whole rows in it.
    fn swallows_rows(&self, cell: &str) -> bool {
        let delimiters = |line: &str| line.bytes().filter(|&byte| byte == self.delimiter).count();
        cell.lines().skip(1).any(|line| delimiters(line) + 1 >= self.header.names.len())
    }
}

fn csv_reader<R: Read>(delimiter: u8, text: R) -> csv::Reader<R> {
    (csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true))
        .from_reader(text)
}

/// Whether a row with this height and time is a total or a remark. A total sums the heights too.
fn is_footer(height: &str, time: &str) -> bool {
    let (height, time) = (cleaned(height), cleaned(time).to_lowercase());
    let is_digit = |c: char| c.is_ascii_digit();
    let is_number = height.starts_with(is_digit) && !height.contains(char::is_alphabetic);
    !time.contains(is_digit) && (!is_number || TOTALS.iter().any(|word| time.contains(word)))
}
