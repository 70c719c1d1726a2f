//! Data that comes column by column, as a data frame holds it.

use super::column::Column;
use super::table::Table;
use crate::fit::ReadOptions;
use crate::fit::columns::{Header, INDEX, Role};
use crate::fit::error::{FitError, Result};

/// Chooses among `names`, and asks `load` once for each column that it needs, by its position.
pub fn table(
    file: &str,
    names: Vec<String>,
    options: &ReadOptions,
    load: &mut dyn FnMut(usize) -> Result<Column>,
) -> Result<Table> {
    let mut header = Header::new(names, options);
    let mut index = None;
    if header.missing(options).is_some()
        && let Some(position) = header.names.iter().position(|name| name == INDEX)
    {
        let column = load(position)?;
        if let Some((_, first)) = column.filled().next() {
            header.adopt_index(position, &first, options);
        }
        index = Some((position, column));
    }
    header.check(file, options)?;

    let mut columns = [const { None::<Column> }; Role::ALL.len()];
    for role in Role::ALL {
        let Some(position) = header.index(role) else { continue };
        let twin = Role::ALL.into_iter().find(|&other| header.index(other) == Some(position));
        let loaded = twin.and_then(|twin| columns[twin as usize].clone());
        let loaded = loaded.or_else(|| Some(index.take_if(|(at, _)| *at == position)?.1));
        let mut column = loaded.map_or_else(|| load(position), Ok)?;
        column.name.clone_from(&header.names[position]);
        columns[role as usize] = Some(column);
    }
    let mut filled = columns.iter().flatten();
    if let Some(first) = filled.next()
        && let Some(other) = filled.find(|other| other.rows() != first.rows())
    {
        return Err(FitError::uneven_columns(file, &first.name, &other.name));
    }
    Ok(Table::of_columns(file, &header, columns))
}
