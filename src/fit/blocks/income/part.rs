//! The rows of files with the same columns, which are judged together.

use crate::fit::blocks::row::Row;
use crate::fit::cells::Cells;
use crate::fit::columns::Role;
use crate::fit::error::FitError;
use crate::fit::{ReadOptions, Warning};
use crate::wording::quoted;

pub struct Part<'p> {
    /// By height.
    pub rows: &'p mut [Row],
    /// One of the files.
    pub file: &'p Cells<'p>,
    pub all_files: &'p [Cells<'p>],
    pub options: &'p ReadOptions,
    /// Where the fees and the subsidy come from, a sentence each.
    pub readings: Vec<String>,
    pub warnings: Vec<Warning>,
}

impl Part<'_> {
    /// A column's name, quoted.
    pub fn name(&self, role: Role) -> String {
        quoted(self.file.table.name(role).unwrap_or_default())
    }

    pub fn series<F: Fn(&Row) -> f64 + Clone>(&self, of: F) -> impl Iterator<Item = f64> + Clone {
        self.rows.iter().map(of)
    }

    pub fn inconsistent(&self, row: &Row, role: Role, reason: String) -> FitError {
        FitError::Inconsistent { place: row.place(self.all_files, role), reason }
    }
}
