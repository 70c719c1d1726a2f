//! `.xlsx` workbooks, a row at a time.

mod sheet;
mod sizes;

use std::io::BufReader;
use std::ops::RangeInclusive;

use calamine::{Reader, SheetType, Xlsx};

use super::column::{check_rows, cleaned};
use super::contained::Seekable;
use super::grid::{Candidate, Grid, Layout, MAX_TITLE_LINES};
use super::table::{Contents, Table};
use crate::fit::ReadOptions;
use crate::fit::columns::Role;
use crate::fit::error::{FitError, Place, Result};
use crate::wording::quoted;
use sheet::{Rows, damaged};

/// Reads the first sheet with blocks, and those that carry on from it. Others may be other chains.
pub fn read(file: &str, input: Box<dyn Seekable>, options: &ReadOptions) -> Result<Contents> {
    let mut input = BufReader::new(input);
    sizes::check(&mut input).map_err(|source| FitError::io(file, source))?;
    // Borrowed as in the check, so that the archive's reader is compiled once.
    let mut workbook = Xlsx::new(&mut input).map_err(|error| damaged(file, error))?;
    let sheets = workbook.sheets_metadata().iter().filter(|s| s.typ == SheetType::WorkSheet);
    let sheets: Vec<String> = sheets.map(|sheet| sheet.name.clone()).collect();

    let (mut tables, mut refusal) = (Vec::<Table>::new(), None);
    let mut heights = Vec::new();
    for sheet in &sheets {
        let name = match sheets.len() {
            1 => file.to_owned(),
            _ => format!("{file}, sheet {}", quoted(sheet)),
        };
        let mut rows = Rows::new(&name, &mut workbook, sheet)?;
        let mut top = Vec::new();
        while top.len() < MAX_TITLE_LINES
            && let Some((line, record)) = rows.next()?
        {
            top.push((line, record.clone()));
        }
        let candidates = top.iter().map(|(line, record)| {
            let cells = record.iter().map(|cell| cleaned(cell).to_owned()).collect();
            Candidate { line: *line, delimiter: b',', cells }
        });
        let layout = match Layout::find(&name, &candidates.collect::<Vec<_>>(), options) {
            Ok(layout) => layout,
            Err(error) => {
                // The fullest sheet is likeliest to be the one that was meant.
                if refusal.as_ref().is_none_or(|(most, _)| top.len() > *most) {
                    refusal = Some((top.len(), error));
                }
                continue;
            }
        };
        let mut grid = Grid::new(Place::in_rows(&name), &layout);
        for (line, record) in top.iter().filter(|(line, _)| *line > layout.lines_above) {
            grid.add(record, *line)?;
        }
        while let Some((line, record)) = rows.next()? {
            grid.add(record, line)?;
        }
        let (range, table) = (height_range(&grid.table), grid.table);
        match tables.first_mut() {
            _ if table.rows() == 0 => {}
            Some(first) if !heights.iter().any(|other| touch(other, &range)) => {
                first.notes.push(format!("Left out {name}, whose heights lie apart."));
            }
            _ => {
                heights.push(range);
                tables.push(table);
                check_rows(file, tables.iter().map(Table::rows).sum())?;
            }
        }
    }
    match refusal {
        _ if !tables.is_empty() => Ok(Contents::Tables(tables)),
        Some((1.., error)) => Err(error),
        _ => Ok(Contents::Nothing(FitError::unsupported(file, "it has no rows"))),
    }
}

fn height_range(table: &Table) -> RangeInclusive<f64> {
    let heights = table.required(Role::Height).filled().filter_map(|(_, text)| {
        text.chars().filter(char::is_ascii_digit).collect::<String>().parse().ok()
    });
    let ends = (f64::INFINITY, f64::NEG_INFINITY);
    let (low, high) = heights.fold(ends, |(low, high), height| (low.min(height), high.max(height)));
    low..=high
}

/// Whether the gap between two ranges of heights is no longer than they are together.
fn touch(a: &RangeInclusive<f64>, b: &RangeInclusive<f64>) -> bool {
    let gap = (a.start() - b.end()).max(b.start() - a.end());
    gap <= (a.end() - a.start()) + (b.end() - b.start())
}
