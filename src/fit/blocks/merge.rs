//! Every file's rows, merged into one row for each height.

use super::row::{Row, Tally, is_close};
use crate::fit::cells::Cells;
use crate::fit::columns::Role;
use crate::fit::error::{FitError, Result};

/// Reorganisations leave far fewer heights than this with two blocks.
const MAX_CONFLICT_SHARE: f64 = 0.02;

/// Each row that is left out is in one count.
#[derive(Default)]
pub struct Merged {
    /// By height.
    pub rows: Vec<Row>,
    pub incomplete: Tally,
    pub repeated: usize,
    pub conflicts: Tally,
}

impl Merged {
    /// `rows` are those of `files` that have a height and a time.
    pub fn new(rows: Vec<Row>, files: &[Cells]) -> Result<Self> {
        let mut merged = Self { rows, ..Self::default() };
        merged.rows.sort_unstable_by_key(Row::order);
        merged.keep_one_for_each_height(files)?;
        merged.count_incomplete(files);
        Ok(merged)
    }

    /// Where rows disagree, nothing tells which block the chain kept, so the height becomes a gap.
    fn keep_one_for_each_height(&mut self, files: &[Cells]) -> Result<()> {
        let (mut kept, mut start, mut example) = (0, 0, None);
        while let Some(group) = self.rows[start..].chunk_by(|a, b| a.height == b.height).next() {
            start += group.len();
            let fullest = *group.iter().find(|row| row.fee().is_some()).unwrap_or(&group[0]);
            if let Some(other) = group.iter().find(|row| !agree(row, &fullest)) {
                self.conflicts.add(|| other.place(files, Role::Height));
                example.get_or_insert((fullest, *other));
            } else {
                self.repeated += group.len() - 1;
                let subsidy = group.iter().find_map(Row::subsidy).unwrap_or(f64::NAN);
                self.rows[kept] = Row { subsidy, ..fullest };
                kept += 1;
            }
        }
        self.rows.truncate(kept);
        let count = self.conflicts.count;
        match example {
            Some((first, second)) if count as f64 > MAX_CONFLICT_SHARE * kept as f64 => {
                Err(FitError::Conflicts {
                    count,
                    height: first.height,
                    first: first.place(files, Role::Height).into(),
                    second: second.place(files, Role::Height).into(),
                })
            }
            _ => Ok(()),
        }
    }

    fn count_incomplete(&mut self, files: &[Cells]) {
        let undated = files.iter().zip(0..).flat_map(|(file, index)| {
            let rows = file.heights.iter().zip(&file.times).zip(0..);
            rows.filter(|((h, t), _)| h.is_none() || t.is_none()).map(move |(_, row)| (index, row))
        });
        let feeless = self.rows.iter().filter(|row| row.fee().is_none()).map(|row| row.origin);
        let origins = undated.chain(feeless);
        let first = origins.clone().min().and_then(|(file, row)| {
            let (table, row) = (files[file as usize].table, row as usize);
            let roles = [Role::Height, Role::Time, Role::Fee, Role::Reward, Role::Burnt];
            let columns = roles.into_iter().chain(Role::ALL).filter_map(|role| table.column(role));
            let empty = columns.clone().find(|column| column.text(row).is_empty());
            Some(empty.or(columns.clone().next())?.place(row))
        });
        self.incomplete = Tally { count: origins.count(), first };
    }
}

fn agree(a: &Row, b: &Row) -> bool {
    (a.time - b.time).abs() < 1.0 && a.fee().zip(b.fee()).is_none_or(|(a, b)| is_close(a, b))
}
