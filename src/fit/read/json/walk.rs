//! Which parts of the JSON are blocks.
//!
//! The first object with a height, a time and fees, its own or in objects nested in it, starts the
//! [`Records`]. Until there is one, [`Frames`] looks for a table of another shape.

use std::fmt;

use super::frames::Frames;
use super::position::{Field, Position};
use super::records::{Records, Site};
use super::replies::Replies;
use crate::fit::ReadOptions;
use crate::fit::columns::{Header, INDEX, Role};
use crate::fit::error::{FitError, Result};
use crate::fit::read::column::shortened;
use crate::fit::read::table::Contents;
use crate::wording::reply;

/// A block's transactions have a height, a time and a fee too.
const NEVER_BLOCKS: [&str; 5] = ["tx", "txs", "transactions", "orphans", "uncles"];
/// Bounds on the search for the header: fields kept of one object, and fields looked at in all.
const MAX_FIELDS: usize = 1_000;
const MAX_SEARCHED_FIELDS: usize = 500_000;

/// Where a value's key starts in [`Walk::path`]. A document or an item of a list has none.
pub type KeyStart = Option<usize>;

pub struct Walk<'a> {
    file: &'a str,
    options: &'a ReadOptions,
    pub position: &'a Position,
    /// The keys from the document down to here, each after a dot.
    pub path: String,
    depth: usize,
    /// The paths and fields of the open objects, while the header is sought.
    paths: Vec<String>,
    fields: Vec<Field>,
    searched: usize,
    closest: Header,
    not_blocks: usize,
    records: Option<Records>,
    frames: Frames<'a>,
    replies: Replies,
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
            paths: Vec::new(),
            fields: Vec::new(),
            searched: 0,
            closest: Header::default(),
            not_blocks: 0,
            records: None,
            frames: Frames::new(file, options),
            replies: Replies::default(),
            refusal: None,
        }
    }

    pub fn finish(mut self) -> Result<Contents> {
        if self.records.is_none() {
            self.frames.close()?;
        }
        let records = self.records.take().map(|records| records.table);
        let Some(mut table) = records.or(self.frames.table.take()) else {
            let is_page = !self.has_seen_block()
                && (self.replies.error.is_some()
                    || self.replies.has_empty_list
                    || self.replies.has_empty_payload);
            let error = self.no_blocks();
            return if is_page { Ok(Contents::Nothing(error)) } else { Err(error) };
        };
        if let Some(error) = &self.replies.error {
            table.notes.push(format!(
                "Some replies in {} are errors: {}.",
                self.file,
                reply(error)
            ));
        }
        Ok(table.into())
    }

    pub fn scalar(&mut self, key: KeyStart, value: &dyn fmt::Display) -> Result<()> {
        let (line, column) = self.position.value_start();
        if key.is_some() && self.replies.heeds(&self.path) {
            self.replies.scalar(&self.path, &value.to_string());
        }
        if let Some(records) = &mut self.records {
            if key.is_some() {
                records.scalar(&self.path, value, (line, column));
            }
            return Ok(());
        }
        let field = Field { text: shortened(&value.to_string()).into_owned(), line, column };
        if key.is_some() && self.fields.len() < MAX_FIELDS {
            self.paths.push(self.path.clone());
            self.fields.push(field.clone());
        }
        self.frames.scalar(key.map(|start| &self.path[start..]), field)
    }

    /// Starts a list, unless there can be no blocks in it.
    pub fn open_list(&mut self, key: KeyStart) -> Result<bool> {
        let place = self.position.value_start();
        let is_skipped = NEVER_BLOCKS.contains(&self.path.rsplit('.').next().unwrap_or_default());
        match &mut self.records {
            Some(records) => {
                // Where a row's number belongs it is a bad cell, and not an empty one.
                records.scalar(&self.path, &"[…]", place);
                Ok(!is_skipped && !records.is_in_row())
            }
            None if is_skipped => Ok(false),
            None => self.frames.open(key.map(|at| &self.path[at..]), true, place).map(|()| true),
        }
    }

    pub fn close_list(&mut self, key: KeyStart, is_empty: bool) -> Result<()> {
        if self.records.is_some() {
            return Ok(());
        } else if is_empty {
            self.replies.empty_container(key.map(|start| &self.path[start..]));
        }
        self.frames.close()
    }

    /// Returns where the object's fields start, for [`Self::close_object`].
    pub fn open_object(&mut self, key: KeyStart) -> Result<usize> {
        self.depth += 1;
        let (key, place) = (key.map(|start| &self.path[start..]), self.position.value_start());
        match &mut self.records {
            Some(records) => {
                records.scalar(&self.path, &"{…}", place);
                records.open(Site { path: &self.path, key, depth: self.depth }, place);
            }
            None => self.frames.open(key, false, place)?,
        }
        Ok(self.fields.len())
    }

    pub fn close_object(
        &mut self,
        key: KeyStart,
        first_field: usize,
        is_empty: bool,
    ) -> Result<()> {
        if self.records.is_none() {
            self.close_list(key, is_empty)?;
            if self.frames.table.is_none() {
                self.try_as_header(key, first_field)?;
            }
        }
        if let Some(records) = &mut self.records {
            let key = key.map(|start| &self.path[start..]);
            records.close(Site { path: &self.path, key, depth: self.depth })?;
        }
        self.depth -= 1;
        Ok(())
    }

    fn try_as_header(&mut self, key: KeyStart, first_field: usize) -> Result<()> {
        let site =
            Site { path: &self.path, key: key.map(|start| &self.path[start..]), depth: self.depth };
        let own = self.paths[first_field..].iter().map(|path| &path[self.path.len() + 1..]);
        let mut names: Vec<String> = own.map(str::to_owned).collect();
        let mut fields = self.fields[first_field..].to_vec();
        let row_label = site.key.filter(|key| key.starts_with(|c: char| c.is_ascii_digit()));
        let mut key_position = None;
        if let Some(label) = row_label.filter(|_| !names.iter().any(|name| name == INDEX)) {
            let (line, column) = self.position.here();
            key_position = Some(names.len());
            names.push(INDEX.to_owned());
            fields.push(Field { text: label.to_owned(), line, column });
        }
        let mut header = Header::new(names, self.options);
        if let Some(position) = header.names.iter().position(|name| name == INDEX) {
            header.adopt_index(position, &fields[position].text, self.options);
        }
        if header.missing(self.options).is_none() {
            header.check(self.file, self.options)?;
            let mut records = Records::new(self.file, &header, &fields, key_position, site);
            records.table.not_blocks = self.not_blocks;
            self.records = Some(records);
            return Ok(());
        }
        self.searched += fields.len() + 1;
        // A member's fields are also its parent's, as with `extras.totalFees`.
        if key.is_none() {
            self.not_blocks += usize::from(header.roles_found() > 0);
            self.paths.truncate(first_field);
            self.fields.truncate(first_field);
        }
        if self.closest.names.is_empty() || header.roles_found() > self.closest.roles_found() {
            self.closest = header;
        }
        if self.searched > MAX_SEARCHED_FIELDS { Err(self.no_blocks()) } else { Ok(()) }
    }

    /// Whether some object had a height and a time side by side.
    fn has_seen_block(&self) -> bool {
        let depth = |role| Some(self.closest.names[self.closest.index(role)?].matches('.').count());
        let is_id = |index: usize| self.closest.names[index].ends_with("id");
        // An envelope has an `id` too.
        let height = self.closest.index(Role::Height);
        height.is_some_and(|index| !(self.replies.has_empty_payload && is_id(index)))
            && depth(Role::Height) == depth(Role::Time)
    }

    fn no_blocks(&mut self) -> FitError {
        let no_objects = "it has no object for each block, as in [{\"height\": …}, …]";
        let lacking = self.closest.check(self.file, self.options).err();
        let lacking = lacking.filter(|_| !self.closest.names.is_empty());
        let error = if self.has_seen_block() {
            lacking
        } else if let Some(message) = self.replies.error.take() {
            Some(FitError::NodeError { file: self.file.to_owned(), message })
        } else {
            self.frames.failure.take().or(lacking.filter(|_| !self.replies.has_empty_payload))
        };
        error.unwrap_or_else(|| FitError::unsupported(self.file, no_objects))
    }
}
