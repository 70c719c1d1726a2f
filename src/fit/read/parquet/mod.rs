//! Parquet, a page at a time and only the columns that matter.
//!
//! [`source`] lends the file to the `parquet` crate, [`pages`] unpacks within a limit, and
//! [`values`] turns each type into numbers or text.

mod codec;
mod pages;
mod source;
mod values;

use std::sync::Arc;

use parquet::errors::ParquetError;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};
use serde_json::Value;

use super::column::{Column, check_rows};
use super::contained::Seekable;
use super::frame;
use super::table::Contents;
use crate::fit::ReadOptions;
use crate::fit::columns::INDEX;
use crate::fit::error::{FitError, Place, Result};
use crate::wording::{one_line, quoted};
use source::Source;

/// What pandas calls an index that has no name.
const UNNAMED_INDEX: &str = "__index_level_0__";

pub fn read(file: &str, input: Box<dyn Seekable>, options: &ReadOptions) -> Result<Contents> {
    let source = Arc::new(Source::new(input).map_err(|source| FitError::io(file, source))?);
    let metadata = (ParquetMetaDataReader::new().parse_and_finish(&*source)).map_err(|error| {
        FitError::unsupported(
            file,
            format!("it is Parquet, cut short or damaged: {}", cause(error)),
        )
    })?;
    let group_rows = metadata.row_groups().iter().map(|group| group.num_rows() as usize);
    let rows = group_rows.fold(0, usize::saturating_add);
    check_rows(file, rows)?;

    // A list has no one value for a block.
    let columns = metadata.file_metadata().schema_descr().columns();
    let flat: Vec<_> = (0..columns.len()).filter(|&at| columns[at].max_rep_level() == 0).collect();
    let range = RangeIndex::of(&metadata);
    let names = flat.iter().map(|&at| columns[at].path().string());
    let names = names.map(|name| if name == UNNAMED_INDEX { INDEX.to_owned() } else { name });
    let mut names: Vec<String> = names.collect();
    let range = range.filter(|range| !names.contains(&range.name));
    names.extend(range.as_ref().map(|range| range.name.clone()));

    let mut load = |position: usize| match (flat.get(position), &range) {
        (None, Some(range)) => Ok(range.column(Place::in_rows(file), rows)),
        _ => {
            let at = flat[position];
            let origin = Place::in_rows(file).moved(1, at + 1);
            values::column(&source, &metadata, at, origin, rows).map_err(|error| {
                let name = quoted(&columns[at].path().string());
                FitError::unsupported(file, format!("in the column {name}, {}", cause(error)))
            })
        }
    };
    frame::table(file, names, options, &mut load).map(Contents::from)
}

fn cause(error: ParquetError) -> String {
    one_line(&match error {
        ParquetError::General(text) | ParquetError::NYI(text) | ParquetError::EOF(text) => text,
        ParquetError::External(error) => error.to_string(),
        other => other.to_string(),
    })
}

/// An index that counts in even steps, as heights do. pandas stores it as a note, not a column.
struct RangeIndex {
    name: String,
    start: f64,
    step: f64,
}

impl RangeIndex {
    fn of(metadata: &ParquetMetaData) -> Option<Self> {
        let notes = metadata.file_metadata().key_value_metadata()?;
        let pandas = notes.iter().find(|note| note.key == "pandas")?.value.as_ref()?;
        let pandas: Value = serde_json::from_str(pandas).ok()?;
        let index = pandas["index_columns"].get(0).filter(|index| index["kind"] == "range")?;
        let name = index["name"].as_str().unwrap_or(INDEX).to_owned();
        let [start, step, stop] = ["start", "step", "stop"].map(|key| index[key].as_f64());
        let range = Self { name, start: start?, step: step? };
        // Tools that filter or split a file pass the note on unchanged.
        let rows = ((stop? - range.start) / range.step).ceil();
        (rows == metadata.file_metadata().num_rows() as f64).then_some(range)
    }

    fn column(&self, origin: Place, rows: usize) -> Column {
        let numbers = (0..rows).map(|row| self.start + self.step * row as f64);
        Column::of_numbers(origin, numbers.collect(), false)
    }
}
