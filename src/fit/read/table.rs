//! The chosen columns of one file, with the place of every cell.

use crate::fit::columns::{Header, Role};
use crate::fit::error::{FitError, Place, Result};

/// Twenty times Bitcoin's chain. With [`MAX_CELL_BYTES`] it keeps offsets within 32 bits.
const MAX_ROWS: usize = 20_000_000;
/// No number or date is this long, so what is kept of a longer cell still fails to parse.
const MAX_CELL_BYTES: usize = 120;
/// How databases and data frames write an empty cell.
const NULLS: [&str; 3] = ["null", "\\N", "<nil>"];

pub struct Table {
    pub file: String,
    columns: [Option<Column>; Role::ALL.len()],
    /// In JSON and between commas, `1.234` is a decimal unless another cell says otherwise.
    pub favours_point: bool,
    /// Titles, repeated headers and totals, or JSON objects of another kind.
    pub not_blocks: usize,
}

pub struct Column {
    pub name: String,
    file: String,
    text: String,
    cells: Vec<Cell>,
}

struct Cell {
    end: u32,
    line: u32,
    column: u32,
}

impl Table {
    pub fn new(file: &str, header: &Header, favours_point: bool) -> Self {
        let column = |index: usize| Column {
            name: header.names[index].clone(),
            file: file.to_owned(),
            text: String::new(),
            cells: Vec::new(),
        };
        Self {
            file: file.to_owned(),
            columns: Role::ALL.map(|role| header.index(role).map(column)),
            favours_point,
            not_blocks: 0,
        }
    }

    pub fn column(&self, role: Role) -> Option<&Column> {
        self.columns[role as usize].as_ref()
    }

    /// For heights and times, which every table has.
    pub fn required(&self, role: Role) -> &Column {
        self.column(role).expect("the header was checked")
    }

    pub fn rows(&self) -> usize {
        self.required(Role::Height).cells.len()
    }

    /// Adds a row, given the text, line and column of each role's cell.
    pub fn push<'a>(&mut self, cell: impl Fn(Role) -> (&'a str, usize, usize)) -> Result<()> {
        if self.rows() == MAX_ROWS {
            let reason = format!("it has more than {MAX_ROWS} rows");
            return Err(FitError::Unsupported { file: self.file.clone(), reason });
        }
        for (role, column) in Role::ALL.into_iter().zip(&mut self.columns) {
            if let Some(column) = column {
                let (text, line, position) = cell(role);
                column.push(cleaned(text), line, position);
            }
        }
        Ok(())
    }

    /// Whether two files seem to be parts of one export, and so can settle each other's doubts.
    pub fn has_columns_of(&self, other: &Self) -> bool {
        (self.columns.iter().zip(&other.columns))
            .all(|(own, other)| own.as_ref().map(|c| &c.name) == other.as_ref().map(|c| &c.name))
    }
}

impl Column {
    fn push(&mut self, text: &str, line: usize, column: usize) {
        if text.len() > MAX_CELL_BYTES {
            self.text.extend(text.chars().take(MAX_CELL_BYTES / 4).chain(['…']));
        } else if !NULLS.iter().any(|null| null.eq_ignore_ascii_case(text)) {
            self.text.push_str(text);
        }
        let [end, line, column] =
            [self.text.len(), line, column].map(|n| u32::try_from(n).unwrap_or(u32::MAX));
        self.cells.push(Cell { end, line, column });
    }

    pub fn text(&self, row: usize) -> &str {
        let start = row.checked_sub(1).map_or(0, |before| self.cells[before].end);
        &self.text[start as usize..self.cells[row].end as usize]
    }

    /// The cells that are not empty, with their rows.
    pub fn filled(&self) -> impl Iterator<Item = (usize, &str)> {
        (0..self.cells.len()).map(|row| (row, self.text(row))).filter(|(_, text)| !text.is_empty())
    }

    /// Every cell as a number, `None` if it is empty.
    pub fn parse(
        &self,
        expected: &'static str,
        mut parse: impl FnMut(usize, &str) -> Option<f64>,
    ) -> Result<Vec<Option<f64>>> {
        let mut values = vec![None; self.cells.len()];
        for (row, text) in self.filled() {
            values[row] = Some(parse(row, text).ok_or_else(|| self.bad_cell(row, expected))?);
        }
        Ok(values)
    }

    pub fn place(&self, row: usize) -> Place {
        let Cell { line, column, .. } = self.cells[row];
        Place { file: self.file.clone(), line: line as usize, column: column as usize }
    }

    pub fn bad_cell(&self, row: usize, expected: &'static str) -> FitError {
        FitError::BadCell {
            place: self.place(row),
            name: self.name.clone(),
            text: self.text(row).to_owned(),
            expected,
        }
    }
}

/// Without padding, invisible marks, or the `'1` and `="1"` by which spreadsheets keep text.
pub fn cleaned(cell: &str) -> &str {
    let is_padding =
        |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'..='\u{200f}' | '\u{1a}');
    let cell = cell.trim_matches(is_padding);
    let cell = cell.strip_prefix("=\"").unwrap_or(cell);
    cell.trim_matches(|c| is_padding(c) || c == '"' || c == '\'')
}
