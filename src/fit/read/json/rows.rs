//! A JSON table with a list for each row.

use super::position::Field;
use crate::fit::ReadOptions;
use crate::fit::columns::{self, Header, INDEX};
use crate::fit::error::{FitError, Place, Result};
use crate::fit::read::column::Column;
use crate::fit::read::frame;
use crate::fit::read::table::Table;

/// Until the names come, every column must be kept.
const MAX_UNNAMED_CELLS: usize = 40_000_000;

pub struct RowLists {
    origin: Place,
    /// Empty while they are unknown.
    names: Vec<String>,
    /// `None` where no role could use it.
    columns: Vec<Option<Column>>,
    pub count: usize,
    misfit: Option<FitError>,
}

impl RowLists {
    pub fn new(file: &str, names: &[String]) -> Self {
        let (origin, names) = (Place::in_text(file), names.to_vec());
        Self { origin, names, columns: Vec::new(), count: 0, misfit: None }
    }

    /// `row` is not empty.
    pub fn add(&mut self, row: Vec<Field>, options: &ReadOptions) -> Result<()> {
        let is_first = self.columns.is_empty();
        let is_word = |cell: &Field| !cell.text.starts_with(|c: char| c.is_ascii_digit());
        let is_header = is_first && self.names.is_empty() && row.iter().all(is_word);
        if is_first {
            if is_header {
                self.names = row.iter().map(|cell| cell.text.clone()).collect();
            } else if self.names.is_empty() {
                let numbered = Header::numbered(&self.origin.file, row.len(), options);
                self.names = numbered.map(|header| header.names).unwrap_or_default();
            }
            let is_kept = |name: &String| name == INDEX || columns::may_have_role(name, options);
            let column = |at| {
                self.names.get(at).is_none_or(is_kept).then(|| Column::new("", self.origin.clone()))
            };
            self.columns = (0..row.len()).map(column).collect();
        }
        if row.len() != self.columns.len() {
            let reason = format!(
                "this row has {} cells and the first has {}",
                row.len(),
                self.columns.len()
            );
            let place = self.origin.moved(row[0].line, row[0].column);
            self.misfit.get_or_insert(FitError::Malformed { place, reason });
        } else if self.names.is_empty() && self.count * row.len() > MAX_UNNAMED_CELLS {
            Header::numbered(&self.origin.file, row.len(), options)?;
        } else if !is_header {
            self.count += 1;
            for (column, cell) in self.columns.iter_mut().zip(row) {
                column.iter_mut().try_for_each(|c| c.push(&cell.text, cell.line, cell.column))?;
            }
        }
        Ok(())
    }

    /// `later_names` came after the rows.
    pub fn table(
        mut self,
        later_names: Vec<String>,
        index: Option<Column>,
        options: &ReadOptions,
    ) -> Result<Table> {
        let (file, width) = (&self.origin.file, self.columns.len());
        let mut names = match (self.names.is_empty(), later_names.is_empty()) {
            (false, _) => self.names,
            (true, false) => later_names,
            (true, true) => Header::numbered(file, width, options)?.names,
        };
        let named = names.len();
        if index.is_some() && !names.iter().any(|name| name == INDEX) {
            names.push(INDEX.to_owned());
            self.columns.push(index);
        }
        frame::table(file, names, options, &mut |position| match self.misfit.take() {
            Some(error) => Err(error),
            None if named != width => {
                let reason = format!("it names {named} columns, and its rows have {width} cells");
                Err(FitError::unsupported(file, reason))
            }
            None => Ok(self.columns[position].take().expect("what may have a role is kept")),
        })
    }
}
