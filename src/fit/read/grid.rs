//! Data that comes row by row, as a sheet holds it: its header, and which rows are blocks.

use csv::StringRecord;

use super::column::{cleaned, is_missing};
use super::table::Table;
use crate::fit::ReadOptions;
use crate::fit::columns::{Header, INDEX, Role};
use crate::fit::error::{FitError, Place, Result};

/// Lines that may stand above the header.
pub const MAX_TITLE_LINES: usize = 100;
const TOTALS: [&str; 4] = ["total", "sum", "average", "mean"];

/// A line near the top, split in one way.
pub struct Candidate {
    /// Counted from 1.
    pub line: usize,
    pub delimiter: u8,
    pub cells: Vec<String>,
}

impl Candidate {
    /// Whether it has a height, a time and an amount, by the look of them.
    fn is_data(&self) -> bool {
        let is_figure = |cell: &&String| {
            let is_part = |c: char| c.is_ascii_digit() || ".,:/+- ETUZCe".contains(c);
            cell.starts_with(|c: char| c.is_ascii_digit()) && cell.chars().all(is_part)
        };
        self.cells.iter().filter(is_figure).count() >= 3
    }
}

pub struct Layout {
    pub delimiter: u8,
    pub header: Header,
    /// The lines before the first row.
    pub lines_above: usize,
    /// The titles among them.
    titles: usize,
}

impl Layout {
    /// The first line that names every needed column. Where rows start with no line of names,
    /// the columns go by their numbers.
    pub fn find(file: &str, candidates: &[Candidate], options: &ReadOptions) -> Result<Self> {
        let at = |candidate: &Candidate, header, lines_above| {
            let lines = candidates.chunk_by(|a, b| a.line == b.line);
            let titles = lines.take_while(|same| same[0].line < candidate.line).count();
            Self { delimiter: candidate.delimiter, header, lines_above, titles }
        };
        // Any title is a row of words, so spaces are the last resort.
        let merit = |(candidate, header): &(&Candidate, Header)| {
            let is_complete = header.missing(options).is_none();
            let is_table = candidate.delimiter != b' ' && header.names.len() > 1;
            (is_complete, is_table, if is_complete { 0 } else { header.roles_found() })
        };
        let best = (candidates.iter())
            .map(|candidate| (candidate, Header::new(candidate.cells.clone(), options)))
            .reduce(|best, next| if merit(&next) > merit(&best) { next } else { best });
        let Some((candidate, mut header)) = best else {
            return Err(FitError::unsupported(file, "it has no words or numbers"));
        };
        // Data frames write their row labels first, under no name.
        if header.missing(options).is_some() && header.names.first().is_some_and(String::is_empty) {
            header = Header::new([&[INDEX.to_owned()], &header.names[1..]].concat(), options);
            let is_below = |row: &&Candidate| {
                row.line > candidate.line && row.delimiter == candidate.delimiter
            };
            if let Some(first) = candidates.iter().find(is_below).and_then(|row| row.cells.first())
            {
                header.adopt_index(0, first, options);
            }
        }
        let Err(error) = header.check(file, options) else {
            return Ok(at(candidate, header, candidate.line));
        };
        let first_row = candidates.iter().find(|candidate| candidate.is_data());
        let has_names = |row: &Candidate| {
            let filled = |above: &Candidate| above.cells.iter().filter(|c| !c.is_empty()).count();
            let mut above = candidates.iter().take_while(|above| above.line < row.line);
            above.any(|above| above.delimiter == row.delimiter && filled(above) >= 3)
        };
        match first_row.filter(|row| header.missing(options).is_some() && !has_names(row)) {
            Some(row) => {
                Ok(at(row, Header::numbered(file, row.cells.len(), options)?, row.line - 1))
            }
            None => Err(error),
        }
    }
}

/// The rows below a header, on their way into a table.
pub struct Grid<'h> {
    header: &'h Header,
    origin: Place,
    pub table: Table,
    /// A total or a remark is only that if no block follows it.
    footer: Option<FitError>,
}

impl<'h> Grid<'h> {
    pub fn new(origin: Place, layout: &'h Layout) -> Self {
        let mut table = Table::new(&origin, &layout.header, layout.delimiter == b',');
        table.not_blocks = layout.titles;
        Self { header: &layout.header, origin, table, footer: None }
    }

    pub fn malformed(&self, line: usize, column: usize, reason: impl Into<String>) -> FitError {
        FitError::Malformed { place: self.origin.moved(line, column), reason: reason.into() }
    }

    /// Takes the next row, and tells whether it was a block.
    pub fn add(&mut self, record: &StringRecord, line: usize) -> Result<bool> {
        let header = self.header;
        let cell = |role| {
            let index = header.index(role).unwrap_or_default();
            (record.get(index).unwrap_or_default(), line, index + 1)
        };
        let [height, time] = [Role::Height, Role::Time].map(|role| cleaned(cell(role).0));
        let name = |role| &header.names[cell(role).2 - 1];
        let text = record.as_slice();
        if cleaned(text).is_empty() {
            return Ok(false);
        }
        // A comment, a rule, a row of missing values, or the header again where files were joined.
        if text.starts_with("# ")
            || !text.contains(char::is_alphanumeric)
            || is_missing(height) && is_missing(time) && record.len() >= header.names.len()
            || height == name(Role::Height) && time == name(Role::Time)
        {
            self.table.not_blocks += 1;
        } else if is_footer(height, time) {
            self.table.not_blocks += 1;
            if self.footer.is_none() {
                let reason = "this row is not a block, yet blocks follow it";
                self.footer = Some(self.malformed(line, cell(Role::Height).2, reason));
            }
        } else if let Some(error) = self.footer.take() {
            return Err(error);
        } else {
            return self.table.push(cell).map(|()| true);
        }
        Ok(false)
    }
}

/// Whether a row with this height and time is a total or a remark. A total sums the heights too.
fn is_footer(height: &str, time: &str) -> bool {
    let is_digit = |c: char| c.is_ascii_digit();
    let is_number = || {
        height.starts_with("0x")
            || height.starts_with(is_digit) && !height.contains(char::is_alphabetic)
    };
    let is_total = || TOTALS.iter().any(|word| time.to_lowercase().contains(word));
    !time.contains(is_digit) && (!is_number() || is_total())
}
