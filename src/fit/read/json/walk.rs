//! Which objects are blocks.
//!
//! The first object with a height, a time and fees, its own or in objects nested in it, is the
//! header. Every later object as deep as that one is a row, so wrappers such as
//! `{"result": …}` and `{"blocks": […]}` need no rule of their own.

use std::fmt::{self, Write};

use super::position::Position;
use crate::fit::ReadOptions;
use crate::fit::columns::{Header, Role};
use crate::fit::error::{FitError, Result};
use crate::fit::read::Table;

/// A block's transactions have a height, a time and a fee too.
const NEVER_BLOCKS: [&str; 5] = ["tx", "txs", "transactions", "orphans", "uncles"];
/// Bounds on the search for the header: fields kept of one object, and fields looked at in all.
const MAX_FIELDS: usize = 1_000;
const MAX_SEARCHED_FIELDS: usize = 500_000;

#[derive(Clone, Default)]
struct Field {
    /// The path while the header is sought.
    path: String,
    text: String,
    line: usize,
    column: usize,
}

struct Rows {
    table: Table,
    /// How many objects enclose a row, itself included.
    depth: usize,
    /// The paths to read, from the row.
    paths: Vec<(Role, String)>,
    /// Where the row's own part of [`Walk::path`] starts, inside a row.
    path_start: Option<usize>,
    cells: [Field; Role::ALL.len()],
}

pub struct Walk<'a> {
    file: &'a str,
    options: &'a ReadOptions,
    pub position: &'a Position,
    /// The keys from the document down to here, each after a dot.
    pub path: String,
    depth: usize,
    /// The fields of the open objects, while the header is sought.
    fields: Vec<Field>,
    searched: usize,
    closest: Header,
    not_blocks: usize,
    rows: Option<Rows>,
    /// Our own error, which serde cannot carry.
    pub refusal: Option<FitError>,
}

impl<'a> Walk<'a> {
    pub fn new(file: &'a str, options: &'a ReadOptions, position: &'a Position) -> Self {
        Self {
            file,
            options,
            position,
            path: String::new(),
            depth: 0,
            fields: Vec::new(),
            searched: 0,
            closest: Header::default(),
            not_blocks: 0,
            rows: None,
            refusal: None,
        }
    }

    pub fn finish(self) -> Result<Table> {
        let Some(Rows { mut table, .. }) = self.rows else {
            return Err(self.no_blocks());
        };
        table.not_blocks = self.not_blocks;
        Ok(table)
    }

    /// Starts a list, and tells whether there may be blocks in it.
    pub fn open_list(&mut self) -> bool {
        self.container("[…]");
        let in_row = self.rows.as_ref().is_some_and(|rows| rows.path_start.is_some());
        !in_row && !NEVER_BLOCKS.contains(&self.path.rsplit('.').next().unwrap_or_default())
    }

    pub fn scalar(&mut self, value: impl fmt::Display) {
        let (line, column) = self.position.value_start();
        let Some(rows) = &mut self.rows else {
            if self.depth > 0 && self.fields.len() < MAX_FIELDS {
                let (path, text) = (self.path.clone(), value.to_string());
                self.fields.push(Field { path, text, line, column });
            }
            return;
        };
        let Some(path) = rows.path_start.and_then(|start| self.path.get(start..)) else {
            return;
        };
        for (role, _) in rows.paths.iter().filter(|(_, wanted)| wanted.eq_ignore_ascii_case(path)) {
            let cell = &mut rows.cells[*role as usize];
            (cell.line, cell.column) = (line, column);
            cell.text.clear();
            write!(cell.text, "{value}").expect("a string takes any text");
        }
    }

    /// A list or an object where a row's number belongs is a bad cell, and not an empty one.
    fn container(&mut self, text: &str) {
        if self.rows.is_some() {
            self.scalar(text);
        }
    }

    /// Returns where the object's fields start, for [`Self::close_object`].
    pub fn open_object(&mut self) -> usize {
        self.container("{…}");
        self.depth += 1;
        if let Some(rows) = self.rows.as_mut().filter(|rows| rows.depth == self.depth) {
            rows.path_start = Some(self.path.len() + 1);
            for cell in &mut rows.cells {
                cell.text.clear();
                (cell.line, cell.column) = self.position.here();
            }
        }
        self.fields.len()
    }

    pub fn close_object(&mut self, first_field: usize, is_member: bool) -> Result<()> {
        if self.rows.is_none() {
            self.try_as_header(first_field, is_member)?;
        }
        if let Some(rows) = self.rows.as_mut().filter(|rows| rows.depth == self.depth) {
            rows.path_start = None;
            let cell = |role: Role| &rows.cells[role as usize];
            if cell(Role::Height).text.is_empty() && cell(Role::Time).text.is_empty() {
                self.not_blocks += 1;
            } else {
                rows.table.push(|role| (&cell(role).text, cell(role).line, cell(role).column))?;
            }
        }
        self.depth -= 1;
        Ok(())
    }

    fn try_as_header(&mut self, first_field: usize, is_member: bool) -> Result<()> {
        let fields = &self.fields[first_field..];
        let names = fields.iter().map(|field| field.path[self.path.len() + 1..].to_owned());
        let header = Header::new(names.collect(), self.options);
        if header.missing(self.options).is_none() {
            header.check(self.file, self.options)?;
            let path = |role| Some((role, header.names[header.index(role)?].clone()));
            let cell = |index: usize| fields[index].clone();
            self.rows = Some(Rows {
                table: Table::new(self.file, &header, true),
                depth: self.depth,
                paths: Role::ALL.into_iter().filter_map(path).collect(),
                path_start: None,
                cells: Role::ALL.map(|role| header.index(role).map(cell).unwrap_or_default()),
            });
            return Ok(());
        }
        self.searched += fields.len() + 1;
        // A member's fields are also its parent's, as with `extras.totalFees`.
        if !is_member {
            self.not_blocks += usize::from(header.roles_found() > 0);
            self.fields.truncate(first_field);
        }
        if self.closest.names.is_empty() || header.roles_found() > self.closest.roles_found() {
            self.closest = header;
        }
        if self.searched > MAX_SEARCHED_FIELDS { Err(self.no_blocks()) } else { Ok(()) }
    }

    fn no_blocks(&self) -> FitError {
        // Fields keyed by row number are what pandas writes by default.
        let is_column = |name: &String| name.rsplit('.').next().is_some_and(|key| key == "0");
        let has_rows = !self.closest.names.is_empty() && !self.closest.names.iter().any(is_column);
        match self.closest.check(self.file, self.options) {
            Err(error) if has_rows => error,
            _ => FitError::Unsupported {
                file: self.file.to_owned(),
                reason: "it has no object for each block, as in [{\"height\": …}, …]".to_owned(),
            },
        }
    }
}
