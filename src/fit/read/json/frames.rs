//! JSON that has no object for each block, in the shapes that data frames are written in.
//!
//! - A list or an object for each column: `{"height": {"0": 7, "1": 8}, …}`.
//! - A list for each row, with the names beside them, in the first row or nowhere:
//!   `{"columns": ["height", …], "data": [[7, …], [8, …]]}`.

use std::hash::{DefaultHasher, Hash, Hasher};

use super::position::Field;
use super::rows::RowLists;
use crate::fit::ReadOptions;
use crate::fit::columns::{self, INDEX};
use crate::fit::error::{FitError, Place, Result};
use crate::fit::read::column::Column;
use crate::fit::read::frame;
use crate::fit::read::table::Table;

/// Keys of the list that names the columns.
const NAME_LISTS: [&str; 6] = ["columns", "column_names", "fields", "header", "headers", "meta"];
const MAX_COLUMNS: usize = 1_000;

/// A member that may be a column.
struct Series {
    name: String,
    rows: usize,
    /// `None` if no role could use it.
    values: Option<Column>,
    /// Of its keys, which must be those of the other columns.
    keys: DefaultHasher,
}

/// An open list or object.
#[derive(Default)]
struct Node {
    is_list: bool,
    /// What it is as a member of an object.
    series: Option<Series>,
    /// Its keys, if it is the first column that has any.
    index: Option<Column>,
    /// What it is as an item of a list.
    row: Option<Vec<Field>>,
    has_scalars: bool,
    /// What its own members or items were.
    columns: Vec<Series>,
    row_labels: Option<Column>,
    names: Vec<String>,
    rows: Option<RowLists>,
}

pub struct Frames<'a> {
    file: &'a str,
    options: &'a ReadOptions,
    /// Starts with a list that stands for the file, whose items are the documents.
    open: Vec<Node>,
    pub table: Option<Table>,
    /// Why the last thing that looked like a frame gave no table.
    pub failure: Option<FitError>,
}

impl<'a> Frames<'a> {
    pub fn new(file: &'a str, options: &'a ReadOptions) -> Self {
        let open = vec![Node { is_list: true, ..Node::default() }];
        Self { file, options, open, table: None, failure: None }
    }

    /// `key` is `None` in a list.
    pub fn open(
        &mut self,
        key: Option<&str>,
        is_list: bool,
        (line, column): (usize, usize),
    ) -> Result<()> {
        let text = if is_list { "[…]" } else { "{…}" }.to_owned();
        self.add(key, Field { text, line, column })?;
        let parent = self.open.last().expect("the file's own node stays");
        let column = |name: &str| Column::new(name, Place::in_text(self.file));
        let series = key.map(|name| Series {
            name: name.to_owned(),
            rows: 0,
            values: (name == INDEX || columns::may_have_role(name, self.options))
                .then(|| column(name)),
            keys: DefaultHasher::new(),
        });
        let is_used = series.as_ref().is_some_and(|series| series.values.is_some());
        let index = (is_used && !is_list && parent.row_labels.is_none()).then(|| column(INDEX));
        let row = (is_list && parent.is_list && !parent.has_scalars).then(Vec::new);
        self.open.push(Node { is_list, series, index, row, ..Node::default() });
        Ok(())
    }

    pub fn scalar(&mut self, key: Option<&str>, field: Field) -> Result<()> {
        // A name is an item of the list of names, or the `name` of such an item.
        let list = match key {
            None => self.open.len().checked_sub(1),
            Some(key) => self.open.len().checked_sub(2).filter(|_| key == "name"),
        };
        if let Some(list @ 1..) = list
            && self.open[list].lists_names()
            && self.open[list - 1].names.len() < MAX_COLUMNS
        {
            self.open[list - 1].names.push(field.text.clone());
        }
        self.open.last_mut().expect("the file's own node stays").has_scalars = true;
        self.add(key, field)
    }

    fn add(&mut self, key: Option<&str>, field: Field) -> Result<()> {
        let node = self.open.last_mut().expect("the file's own node stays");
        if let Some(series) = &mut node.series {
            series.rows += 1;
            if let Some(values) = &mut series.values {
                key.hash(&mut series.keys);
                values.push(&field.text, field.line, field.column)?;
            }
        }
        if let Some((index, key)) = node.index.as_mut().zip(key) {
            index.push(key, field.line, field.column)?;
        }
        if let Some(row) = node.row.as_mut().filter(|row| row.len() < MAX_COLUMNS) {
            row.push(field);
        }
        Ok(())
    }

    pub fn close(&mut self) -> Result<()> {
        let mut node = self.open.pop().expect("it was opened");
        let is_labels = node.lists_names() || node.series.as_ref().is_some_and(|s| s.name == INDEX);
        let (series, index) = (node.series.take(), node.index.take());
        let [.., parent] = &mut self.open[..] else { return self.take_frame(node) };
        let is_member = series.is_some();
        if node.has_scalars && parent.columns.len() < MAX_COLUMNS {
            parent.columns.extend(series);
            parent.row_labels = parent.row_labels.take().or(index);
        }
        match node.row.take().filter(|_| node.has_scalars) {
            Some(row) => self.add_row(row),
            // The object around a list of rows may yet name their columns.
            None if node.is_list && is_member => {
                let count = |rows: &Option<RowLists>| rows.as_ref().map_or(0, |rows| rows.count);
                if !is_labels && count(&node.rows) > count(&parent.rows) {
                    parent.rows = node.rows;
                }
                Ok(())
            }
            None => self.take_frame(node),
        }
    }

    fn add_row(&mut self, row: Vec<Field>) -> Result<()> {
        let Some((list, outer)) = self.open.split_last_mut() else { return Ok(()) };
        let names = outer.last().map(|owner| &owner.names[..]).unwrap_or_default();
        let rows = list.rows.get_or_insert_with(|| RowLists::new(self.file, names));
        rows.add(row, self.options)
    }

    /// Makes a table of what a closed node holds, if that is a frame.
    fn take_frame(&mut self, mut node: Node) -> Result<()> {
        let is_even = |pair: &[Series]| pair[0].rows == pair[1].rows && pair[0].rows > 1;
        // Beside columns of its own, a list of lists is one more column.
        let is_used = |series: &&Series| series.values.is_some() && series.name != INDEX;
        let rows = node.rows.filter(|_| node.columns.iter().filter(is_used).count() < 2);
        let index = node.columns.iter_mut().find(|series| series.name == INDEX);
        let (looks_like_frame, table) = match rows {
            Some(rows) => {
                let index = index.and_then(|series| series.values.take());
                (true, rows.table(node.names, index, self.options))
            }
            None if node.columns.len() < 2 => return Ok(()),
            None => {
                // Members that are keyed by numbers are rows.
                let is_row = node.columns[0].name.starts_with(|c: char| c.is_ascii_digit());
                let looks_like_frame = !is_row && node.columns.windows(2).all(is_even);
                (looks_like_frame, self.of_columns(node.columns, node.row_labels))
            }
        };
        match (table, &mut self.table) {
            (Ok(page), Some(table)) if table.has_columns_of(&page) => table.append(&page)?,
            (Ok(_), Some(_)) => {
                return Err(FitError::unsupported(self.file, "its tables have different columns"));
            }
            (Ok(table), None) => self.table = Some(table),
            // Other objects with lists in them are common, and lack the columns.
            (Err(error @ (FitError::MissingColumn { .. } | FitError::NoHeader { .. })), _) => {
                self.failure = looks_like_frame.then_some(error).or(self.failure.take());
            }
            (Err(error @ FitError::UnknownSubsidy { .. }), _) => self.failure = Some(error),
            (Err(error), _) => return Err(error),
        }
        Ok(())
    }

    fn of_columns(&self, mut columns: Vec<Series>, index: Option<Column>) -> Result<Table> {
        let mut names: Vec<String> = columns.iter().map(|series| series.name.clone()).collect();
        let mut index = index.filter(|_| !names.iter().any(|name| name == INDEX));
        names.extend(index.as_ref().map(|index| index.name.clone()));
        let mut first = None;
        frame::table(self.file, names, self.options, &mut |position| {
            let Some(series) = columns.get_mut(position) else {
                return Ok(index.take().expect("it has a name, and is loaded once"));
            };
            let own = series.keys.finish();
            let (name, keys) = first.get_or_insert_with(|| (series.name.clone(), own));
            if *keys != own {
                return Err(FitError::uneven_columns(self.file, name, &series.name));
            }
            Ok(series.values.take().expect("what may have a role is kept, and loaded once"))
        })
    }
}

impl Node {
    fn lists_names(&self) -> bool {
        self.is_list && self.series.as_ref().is_some_and(|list| NAME_LISTS.contains(&&*list.name))
    }
}
