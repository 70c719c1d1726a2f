//! Columns that the caller already holds.

use std::io;

use super::column::{Column, check_rows};
use super::frame;
use super::table::Contents;
use crate::fit::ReadOptions;
use crate::fit::error::{FitError, Place, Result};

/// One column of a table in memory, for [`Reader::read_columns`](crate::fit::Reader::read_columns).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Values {
    /// Heights, amounts, or times whose unit is to be told from their size. NaN is an empty cell.
    Numbers(Vec<f64>),
    /// Times that are known to be Unix seconds. NaN is an empty cell.
    Instants(Vec<f64>),
    /// Cells to read as those of a CSV file are read.
    Text(Vec<String>),
}

pub fn read(
    file: &str,
    names: Vec<String>,
    options: &ReadOptions,
    load: &mut dyn FnMut(usize) -> io::Result<Values>,
) -> Result<Contents> {
    let mut column = |position: usize| {
        let origin = Place::in_rows(file).moved(1, position + 1);
        let column = match load(position).map_err(|source| FitError::io(file, source))? {
            Values::Numbers(numbers) => Column::of_numbers(origin, numbers, false),
            Values::Instants(seconds) => Column::of_numbers(origin, seconds, true),
            Values::Text(cells) => {
                let mut column = Column::new("", origin);
                for (cell, row) in cells.iter().zip(1..) {
                    column.push(cell, row, position + 1)?;
                }
                column
            }
        };
        check_rows(file, column.rows()).map(|()| column)
    };
    frame::table(file, names, options, &mut column).map(Contents::from)
}
