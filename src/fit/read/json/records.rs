//! JSON with an object for each block, once the first has shown where they are.
//!
//! Every later object as deep as that one may be a row, so wrappers such as `{"result": …}` and
//! `{"blocks": […]}` need no rule of their own.

use std::fmt::{self, Write};

use super::position::Field;
use crate::fit::columns::{Header, Role};
use crate::fit::error::{Place, Result};
use crate::fit::read::table::Table;

/// Where an object stands in its document.
#[derive(Clone, Copy)]
pub struct Site<'p> {
    /// The keys from the document down to it, each after a dot.
    pub path: &'p str,
    /// Its own key, `None` in a list.
    pub key: Option<&'p str>,
    /// How many objects enclose it, itself included.
    pub depth: usize,
}

pub struct Records {
    pub table: Table,
    /// The first block's site.
    depth: usize,
    path: String,
    is_member: bool,
    /// The paths to read, from the row.
    paths: Vec<(Role, String)>,
    /// What a row's own key gives, as where pandas keys rows by height.
    key_role: Option<Role>,
    /// Where the row's own part of the path starts, inside a row.
    path_start: Option<usize>,
    cells: [Field; Role::ALL.len()],
    /// How many of the paths the row has had.
    found: usize,
}

impl Records {
    /// Starts with the row whose `fields` gave the header. One may be its key, at `key_position`.
    pub fn new(
        file: &str,
        header: &Header,
        fields: &[Field],
        key_position: Option<usize>,
        site: Site,
    ) -> Self {
        let is_key = |role: &Role| key_position.is_some() && header.index(*role) == key_position;
        let path = |role| Some((role, header.names[header.index(role)?].clone()));
        let cell = |index: usize| fields[index].clone();
        Self {
            table: Table::new(&Place::in_text(file), header, true),
            depth: site.depth,
            path: site.path.to_owned(),
            is_member: site.key.is_some(),
            paths: Role::ALL.into_iter().filter(|role| !is_key(role)).filter_map(path).collect(),
            key_role: Role::ALL.into_iter().find(is_key),
            path_start: None,
            cells: Role::ALL.map(|role| header.index(role).map(cell).unwrap_or_default()),
            found: fields.len(),
        }
    }

    pub fn is_in_row(&self) -> bool {
        self.path_start.is_some()
    }

    pub fn scalar(&mut self, path: &str, value: &dyn fmt::Display, place: (usize, usize)) {
        let Some(path) = self.path_start.and_then(|start| path.get(start..)) else {
            return;
        };
        for (role, _) in self.paths.iter().filter(|(_, wanted)| wanted.eq_ignore_ascii_case(path)) {
            let cell = &mut self.cells[*role as usize];
            (cell.line, cell.column) = place;
            cell.text.clear();
            write!(cell.text, "{value}").expect("a string takes any text");
            self.found += 1;
        }
    }

    pub fn open(&mut self, site: Site, place: (usize, usize)) {
        if site.depth != self.depth {
            return;
        }
        (self.path_start, self.found) = (Some(site.path.len() + 1), 0);
        for cell in &mut self.cells {
            cell.text.clear();
            (cell.line, cell.column) = place;
        }
        if let Some((role, key)) = self.key_role.zip(site.key) {
            self.cells[role as usize].text.push_str(key);
        }
    }

    pub fn close(&mut self, site: Site) -> Result<()> {
        if site.depth != self.depth {
            return Ok(());
        }
        self.path_start = None;
        let cell = |role: Role| &self.cells[role as usize];
        let has = |role| !cell(role).text.is_empty();
        // An envelope has an `id` or a `time` of its own, so out of line it takes a whole block.
        let is_block = match self.is_in_line(site) {
            true => self.found >= 2 && (has(Role::Height) || has(Role::Time)),
            false => has(Role::Height) && has(Role::Time) && (has(Role::Fee) || has(Role::Reward)),
        };
        if !is_block {
            self.table.not_blocks += 1;
            return Ok(());
        }
        self.table.push(|role| (&cell(role).text, cell(role).line, cell(role).column))
    }

    /// Whether an object is where the first block was, but for keys that count pages or blocks.
    fn is_in_line(&self, site: Site) -> bool {
        let counts = |key: &str| key.contains(|c: char| c.is_ascii_digit());
        let is_alike = |(own, first): (&str, &str)| own == first || counts(own) && counts(first);
        site.key.is_some() == self.is_member
            && site.path.split('.').zip(self.path.split('.')).all(is_alike)
    }
}
