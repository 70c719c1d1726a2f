//! A sheet's cells as rows of text.

use std::fmt::Write;
use std::io::{Read, Seek};

use calamine::{Cell, DataRef, Xlsx, XlsxCellReader, XlsxError};
use csv::StringRecord;

use crate::fit::error::{FitError, Result};
use crate::fit::read::column::{cleaned, shortened};
use crate::fit::read::moment::{DAY, moment};
use crate::wording::one_line;

/// The limits of the format.
const MAX_ROWS: usize = 1 << 20;
const MAX_COLUMNS: usize = 1 << 14;

pub struct Rows<'w, R: Read + Seek> {
    file: &'w str,
    cells: XlsxCellReader<'w, R>,
    /// The day that dates count from, in Unix days.
    epoch: i64,
    /// The first cell of the next row, `None` at the end.
    ahead: Option<Cell<DataRef<'w>>>,
    record: StringRecord,
    count: usize,
}

pub fn damaged(file: &str, error: XlsxError) -> FitError {
    let cause = one_line(&shortened(&error.to_string()));
    FitError::unsupported(file, format!("the workbook is damaged: {cause}"))
}

impl<'w, R: Read + Seek> Rows<'w, R> {
    pub fn new(file: &'w str, workbook: &'w mut Xlsx<R>, sheet: &str) -> Result<Self> {
        // 1 January 1904, or 30 December 1899.
        let epoch = if workbook.has_1904_epoch() { -24_107 } else { -25_569 };
        let cells = workbook.worksheet_cells_reader(sheet).map_err(|e| damaged(file, e))?;
        let mut rows =
            Self { file, cells, epoch, ahead: None, record: StringRecord::new(), count: 0 };
        rows.ahead = rows.next_filled()?;
        Ok(rows)
    }

    /// The next row with something in it, and its number from 1.
    pub fn next(&mut self) -> Result<Option<(usize, &StringRecord)>> {
        let Some((row, _)) = self.ahead.as_ref().map(Cell::get_position) else { return Ok(None) };
        self.count += 1;
        self.record.clear();
        let mut text = String::new();
        while let Some(cell) = self.ahead.take_if(|cell| cell.get_position().0 == row) {
            let column = cell.get_position().1 as usize;
            if !(self.record.len()..MAX_COLUMNS).contains(&column) || self.count > MAX_ROWS {
                let reason = "it has more rows or cells than a sheet can, or has them out of order";
                return Err(FitError::unsupported(self.file, reason));
            }
            (self.record.len()..column).for_each(|_| self.record.push_field(""));
            text.clear();
            self.write(cell.get_value(), &mut text).expect("a string takes any text");
            self.record.push_field(&text);
            self.ahead = self.next_filled()?;
        }
        Ok(Some((row as usize + 1, &self.record)))
    }

    fn next_filled(&mut self) -> Result<Option<Cell<DataRef<'w>>>> {
        loop {
            match self.cells.next_cell().map_err(|error| damaged(self.file, error))? {
                Some(cell) if *cell.get_value() == DataRef::Empty => {}
                other => return Ok(other),
            }
        }
    }

    fn write(&self, value: &DataRef, text: &mut String) -> std::fmt::Result {
        match value {
            DataRef::Empty => Ok(()),
            DataRef::Int(number) => write!(text, "{number}"),
            DataRef::Float(number) => {
                write!(text, "{number}")?;
                // A fourth decimal shows that the point in 3.125 does not group thousands.
                let has_three = text.split_once('.').is_some_and(|(_, after)| after.len() == 3);
                text.write_str(if has_three { "0" } else { "" })
            }
            DataRef::Bool(truth) => write!(text, "{truth}"),
            DataRef::SharedString(cell) => text.write_str(&shortened(cleaned(cell))),
            DataRef::String(cell) | DataRef::DateTimeIso(cell) | DataRef::DurationIso(cell) => {
                text.write_str(&shortened(cleaned(cell)))
            }
            DataRef::Error(error) => write!(text, "{error}"),
            DataRef::DateTime(time) => {
                let days = time.as_f64();
                let since = (days * DAY as f64).round() as i64;
                // A day and a time of day may be in two columns.
                match moment(since.saturating_add(self.epoch * DAY)) {
                    Some(time) if days < 1.0 => write!(text, "{}", time.time()),
                    Some(time) if days.fract() == 0.0 => write!(text, "{}", time.date()),
                    Some(time) => write!(text, "{time:?}"),
                    None => write!(text, "{days}"),
                }
            }
        }
    }
}
