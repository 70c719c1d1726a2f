//! The chosen columns of one file.

use super::column::Column;
use crate::fit::columns::{Header, Role};
use crate::fit::error::{FitError, Place, Result};

/// What a file turned out to hold.
pub enum Contents {
    Tables(Vec<Table>),
    /// An empty page or a failed request, which is only an error if no other file has blocks.
    Nothing(FitError),
}

impl From<Table> for Contents {
    fn from(table: Table) -> Self {
        Self::Tables(vec![table])
    }
}

pub struct Table {
    pub file: String,
    columns: [Option<Column>; Role::ALL.len()],
    /// In JSON and between commas, `1.234` is a decimal unless another cell says otherwise.
    pub favours_point: bool,
    /// Titles, repeated headers and totals, or JSON objects of another kind.
    pub not_blocks: usize,
    /// The name of a column that was passed over, and may hold burnt fees.
    pub unread_burn: Option<String>,
    /// What else the user should know of this file, a sentence each.
    pub notes: Vec<String>,
}

impl Table {
    /// A table of text with no rows yet.
    pub fn new(origin: &Place, header: &Header, favours_point: bool) -> Self {
        let column = |index: usize| Column::new(&header.names[index], origin.clone());
        let columns = Role::ALL.map(|role| header.index(role).map(column));
        Self { favours_point, ..Self::of_columns(&origin.file, header, columns) }
    }

    /// The columns are equally long, and in the order of [`Role::ALL`].
    pub fn of_columns(
        file: &str,
        header: &Header,
        columns: [Option<Column>; Role::ALL.len()],
    ) -> Self {
        let (file, unread_burn) = (file.to_owned(), header.unread_burn());
        Self { file, columns, favours_point: true, not_blocks: 0, unread_burn, notes: Vec::new() }
    }

    pub fn column(&self, role: Role) -> Option<&Column> {
        self.columns[role as usize].as_ref()
    }

    /// For heights and times, which every table has.
    pub fn required(&self, role: Role) -> &Column {
        self.column(role).expect("the header was checked")
    }

    pub fn name(&self, role: Role) -> Option<&str> {
        self.column(role).map(|column| column.name.as_str())
    }

    /// Whether the table has a column that a fit cannot pass over.
    pub fn relies_on(&self, role: Role) -> bool {
        let has = |role| self.column(role).is_some();
        has(role) && !role.is_evidence(has)
    }

    pub fn rows(&self) -> usize {
        self.required(Role::Height).rows()
    }

    /// Adds a row, given the text, line and column of each role's cell.
    pub fn push<'a>(&mut self, cell: impl Fn(Role) -> (&'a str, usize, usize)) -> Result<()> {
        for (role, column) in Role::ALL.into_iter().zip(&mut self.columns) {
            if let Some(column) = column {
                let (text, line, position) = cell(role);
                column.push(text, line, position)?;
            }
        }
        Ok(())
    }

    /// Adds the rows of a further page of the same file.
    pub fn append(&mut self, page: &Self) -> Result<()> {
        for (column, more) in self.columns.iter_mut().zip(&page.columns) {
            let Some(column) = column else { continue };
            for row in 0..page.rows() {
                let place = more.as_ref().unwrap_or(page.required(Role::Height)).place(row);
                let text = more.as_ref().map(|more| more.text(row)).unwrap_or_default();
                column.push(&text, place.line, place.column)?;
            }
        }
        Ok(())
    }

    /// Whether two files seem to be parts of one export, and so can settle each other's doubts.
    pub fn has_columns_of(&self, other: &Self) -> bool {
        Role::ALL.into_iter().all(|role| {
            !self.relies_on(role) && !other.relies_on(role) || self.name(role) == other.name(role)
        })
    }
}
