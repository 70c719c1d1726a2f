//! One column of a file, with the place of every cell.

use std::borrow::Cow;

use crate::fit::error::{FitError, Place, Result};
use crate::wording::quoted;

/// Twenty times Bitcoin's chain. With [`MAX_CELL_BYTES`] it keeps offsets within 32 bits.
pub const MAX_ROWS: usize = 20_000_000;
/// No number or date is this long, so what is kept of a longer cell still fails to parse.
const MAX_CELL_BYTES: usize = 120;
/// How databases, spreadsheets, R and Python write an empty cell.
const MISSING: [&str; 10] =
    ["null", "\\N", "<nil>", "NA", "N/A", "#N/A", "<NA>", "NaN", "NaT", "None"];

#[derive(Clone)]
pub struct Column {
    pub name: String,
    /// The first cell's place, had the column no gaps.
    origin: Place,
    values: Values,
}

#[derive(Clone)]
enum Values {
    Text {
        text: String,
        cells: Vec<Cell>,
    },
    /// From a format with types. NaN is an empty cell.
    Numbers {
        numbers: Vec<f64>,
        are_instants: bool,
    },
}

#[derive(Clone, Copy)]
struct Cell {
    end: u32,
    line: u32,
    column: u32,
}

impl Column {
    /// An empty column of text.
    pub fn new(name: &str, origin: Place) -> Self {
        let values = Values::Text { text: String::new(), cells: Vec::new() };
        Self { name: name.to_owned(), origin, values }
    }

    /// Numbers that lie one below the other from `origin` on. Instants are known to be Unix seconds.
    pub fn of_numbers(origin: Place, numbers: Vec<f64>, are_instants: bool) -> Self {
        Self { values: Values::Numbers { numbers, are_instants }, ..Self::new("", origin) }
    }

    pub fn rows(&self) -> usize {
        match &self.values {
            Values::Text { cells, .. } => cells.len(),
            Values::Numbers { numbers, .. } => numbers.len(),
        }
    }

    pub fn is_text(&self) -> bool {
        matches!(self.values, Values::Text { .. })
    }

    pub fn has_instants(&self) -> bool {
        matches!(self.values, Values::Numbers { are_instants: true, .. })
    }

    /// Adds a cell to a column of text.
    pub fn push(&mut self, cell: &str, line: usize, column: usize) -> Result<()> {
        check_rows(&self.origin.file, self.rows() + 1)?;
        let Values::Text { text, cells } = &mut self.values else {
            unreachable!("a column of numbers is made whole");
        };
        let cell = cleaned(cell);
        if !is_missing(cell) {
            text.push_str(&shortened(cell));
        }
        let [end, line, column] =
            [text.len(), line, column].map(|n| u32::try_from(n).unwrap_or(u32::MAX));
        cells.push(Cell { end, line, column });
        Ok(())
    }

    pub fn text(&self, row: usize) -> Cow<'_, str> {
        match &self.values {
            Values::Text { text, cells } => {
                let start = row.checked_sub(1).map_or(0, |before| cells[before].end);
                text[start as usize..cells[row].end as usize].into()
            }
            Values::Numbers { numbers, .. } if numbers[row].is_nan() => "".into(),
            Values::Numbers { numbers, .. } => numbers[row].to_string().into(),
        }
    }

    /// The cells that are not empty, with their rows.
    pub fn filled(&self) -> impl Iterator<Item = (usize, Cow<'_, str>)> {
        (0..self.rows()).map(|row| (row, self.text(row))).filter(|(_, text)| !text.is_empty())
    }

    /// Itself, for a role other than the time. Dates would pass for any number.
    pub fn without_instants(&self, expected: &str) -> Result<&Self> {
        let reason =
            || format!("the column {} holds dates, and not {expected}", quoted(&self.name));
        match self.has_instants() {
            true => Err(FitError::unsupported(&self.origin.file, reason())),
            false => Ok(self),
        }
    }

    /// Every cell as a number that `accept` passes, `None` if it is empty. `read` is for text.
    pub fn numbers(
        &self,
        expected: &'static str,
        read: impl Fn(&str) -> Option<f64>,
        accept: impl Fn(f64) -> Option<f64>,
    ) -> Result<Vec<Option<f64>>> {
        let Values::Numbers { numbers, .. } = &self.values else {
            return self.parse(expected, |_, text| accept(read(text)?));
        };
        let mut values = vec![None; numbers.len()];
        for (row, &number) in numbers.iter().enumerate().filter(|(_, number)| !number.is_nan()) {
            // Adding 0 turns -0 into 0.
            let value = accept(number + 0.0);
            values[row] = Some(value.ok_or_else(|| self.bad_cell(row, expected))?);
        }
        Ok(values)
    }

    /// Every cell's text as a number, `None` if it is empty.
    pub fn parse(
        &self,
        expected: &'static str,
        mut parse: impl FnMut(usize, &str) -> Option<f64>,
    ) -> Result<Vec<Option<f64>>> {
        let mut values = vec![None; self.rows()];
        for (row, text) in self.filled() {
            values[row] = Some(parse(row, &text).ok_or_else(|| self.bad_cell(row, expected))?);
        }
        Ok(values)
    }

    pub fn place(&self, row: usize) -> Place {
        match &self.values {
            Values::Text { cells, .. } => {
                self.origin.moved(cells[row].line as usize, cells[row].column as usize)
            }
            Values::Numbers { .. } => self.origin.moved(self.origin.line + row, self.origin.column),
        }
    }

    pub fn bad_cell(&self, row: usize, expected: &'static str) -> FitError {
        FitError::BadCell {
            place: self.place(row),
            name: self.name.clone(),
            text: self.text(row).into_owned(),
            expected,
        }
    }
}

pub fn check_rows(file: &str, rows: usize) -> Result<()> {
    match rows {
        ..=MAX_ROWS => Ok(()),
        _ => Err(FitError::unsupported(file, format!("it has more than {MAX_ROWS} rows"))),
    }
}

/// Whether a [`cleaned`] cell has no value.
pub fn is_missing(cell: &str) -> bool {
    cell.is_empty() || MISSING.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// As much of a cell as is worth keeping.
pub fn shortened(cell: &str) -> Cow<'_, str> {
    match cell.len() {
        ..=MAX_CELL_BYTES => cell.into(),
        _ => cell.chars().take(MAX_CELL_BYTES / 4).chain(['…']).collect(),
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
