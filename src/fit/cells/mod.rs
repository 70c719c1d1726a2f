//! A table's text as numbers, with amounts still in the file's own unit.
//!
//! The decimal mark and the date order come from the options, else from the column, else from the
//! rest of the file, else from files with the same columns. If none of them shows it, it is an error.

mod date;
mod number;
mod time;

use super::columns::{self, Role};
use super::error::{FitError, Result};
use super::read::{Column, Table};
use super::{DateOrder, DecimalMark, ReadOptions, Unit};
use number::Evidence;

/// Heights are exact in a float up to here.
const MAX_HEIGHT: f64 = 1e15;
/// Far above any amount in any unit, and far below where sums of squares overflow.
const MAX_AMOUNT: f64 = 1e40;
/// Anything less is rounding left over from a subtraction, and its mean could underflow.
const MIN_AMOUNT: f64 = 1e-40;

/// One file's rows. `None` is an empty cell.
pub struct Cells<'t> {
    pub table: &'t Table,
    pub heights: Vec<Option<f64>>,
    /// Unix seconds.
    pub times: Vec<Option<f64>>,
    pub time_form: &'static str,
    pub has_decimal_commas: bool,
    pub fees: Option<Amounts<'t>>,
    pub subsidies: Option<Amounts<'t>>,
    pub rewards: Option<Amounts<'t>>,
    pub burnt: Option<Amounts<'t>>,
    pub base_fees: Option<Amounts<'t>>,
    pub gas_used: Option<Amounts<'t>>,
    /// Why a column that only checks the others could not be read.
    pub unread: Vec<FitError>,
}

pub struct Amounts<'t> {
    pub column: &'t Column,
    pub values: Vec<Option<f64>>,
    /// The unit written in the column's name or in its cells.
    pub stated_unit: Option<Unit>,
}

impl Amounts<'_> {
    pub fn are_whole(&self) -> bool {
        self.values.iter().flatten().all(|value| value.fract() == 0.0)
    }

    /// The median of those above 0, or 0.
    pub fn typical(&self) -> f64 {
        median(self.values.iter().flatten().copied().filter(|&value| value > 0.0))
    }
}

/// What one file proves about its notation.
struct Notation {
    mark: Option<DecimalMark>,
    order: Option<DateOrder>,
}

pub fn parse<'t>(tables: &'t [Table], options: &ReadOptions) -> Result<Vec<Cells<'t>>> {
    let proven: Vec<Notation> = tables.iter().map(Notation::proven_by).collect();
    let marks: Vec<_> = proven.iter().map(|notation| notation.mark).collect();
    let orders: Vec<_> = proven.iter().map(|notation| notation.order).collect();
    let parse_one = |(table, own): (&'t Table, &Notation)| {
        let mark = own.mark.or_else(|| shared_with(table, tables.iter(), &marks));
        let order = (options.date_order.or(own.order))
            .or_else(|| shared_with(table, tables.iter(), &orders));
        Notation { mark, order }.parse(table, options)
    };
    tables.iter().zip(&proven).map(parse_one).collect()
}

impl Notation {
    fn proven_by(table: &Table) -> Self {
        let has_dates = time::has_dates(table);
        let roles = [Role::Fee, Role::Subsidy, Role::Reward, Role::Height, Role::Time];
        let mut numeric = (roles.into_iter())
            .filter(|&role| table.relies_on(role) && (role != Role::Time || !has_dates));
        Self {
            mark: numeric.find_map(|role| proven_mark(table.column(role)?, role)),
            order: if has_dates { time::proven_order(table) } else { None },
        }
    }

    fn parse<'t>(&self, table: &'t Table, options: &ReadOptions) -> Result<Cells<'t>> {
        let mark = |role: Role| {
            let column = table.required(role);
            match options.decimal_mark.or_else(|| proven_mark(column, role)).or(self.mark) {
                Some(mark) => Ok(mark),
                None => default_mark(table, column),
            }
        };
        let mut unread = Vec::new();
        let mut amounts = |role| {
            if table.column(role).is_none() {
                return Ok(None);
            }
            match mark(role).and_then(|mark| parse_amounts(table, role, mark)) {
                Err(error) if !table.relies_on(role) => {
                    unread.push(error);
                    Ok(None)
                }
                read => read.map(Some),
            }
        };
        let height_mark = mark(Role::Height)?;
        let heights = table.required(Role::Height).without_instants("heights")?.numbers(
            "a block height",
            |text| number::parse(text, height_mark),
            |height| {
                (height.fract() == 0.0 && (0.0..MAX_HEIGHT).contains(&height)).then_some(height)
            },
        )?;
        let (times, time_form) = match time::has_dates(table) {
            true => time::from_dates(table, self.order)?,
            false => time::from_numbers(table, mark(Role::Time)?)?,
        };
        Ok(Cells {
            table,
            heights,
            times,
            time_form,
            has_decimal_commas: options.decimal_mark.or(self.mark) == Some(DecimalMark::Comma),
            fees: amounts(Role::Fee)?,
            subsidies: amounts(Role::Subsidy)?,
            rewards: amounts(Role::Reward)?,
            burnt: amounts(Role::Burnt)?,
            base_fees: amounts(Role::BaseFee)?,
            gas_used: amounts(Role::GasUsed)?,
            unread,
        })
    }
}

/// The mark that most cells show; the others are then reported as bad.
fn proven_mark(column: &Column, role: Role) -> Option<DecimalMark> {
    if !column.is_text() {
        return None;
    }
    let shown = column.filled().filter_map(|(_, text)| match number::evidence(&text) {
        Evidence::Shows(mark) => Some(mark),
        // A height has no fraction.
        Evidence::Either(mark) if role == Role::Height => Some(mark.other()),
        _ => None,
    });
    let mut votes = [0, 0];
    shown.for_each(|mark| votes[usize::from(mark == DecimalMark::Comma)] += 1);
    let [points, commas] = votes;
    let most_shown = if commas > points { DecimalMark::Comma } else { DecimalMark::Point };
    (points + commas > 0).then_some(most_shown)
}

/// With nothing to go by, a column is only read if the mark makes no difference to it.
fn default_mark(table: &Table, column: &Column) -> Result<DecimalMark> {
    if !column.is_text() {
        return Ok(DecimalMark::Point);
    }
    let is_in_doubt = |text: &str| match number::evidence(text) {
        Evidence::Either(mark) => mark == DecimalMark::Comma || !table.favours_point,
        _ => false,
    };
    match column.filled().find(|(_, text)| is_in_doubt(text)) {
        Some((row, text)) => {
            Err(FitError::AmbiguousNumber { place: column.place(row), text: text.into_owned() })
        }
        None => Ok(DecimalMark::Point),
    }
}

fn parse_amounts(table: &Table, role: Role, mark: DecimalMark) -> Result<Amounts<'_>> {
    let column = table.required(role);
    // An export that works the subsidy out from wrong fees can get less than nothing. It is read as
    // 0, which the reward then contradicts.
    let may_be_negative = role == Role::Subsidy
        && [Role::Fee, Role::Reward].iter().all(|&other| table.column(other).is_some());
    let first_unit = column.filled().next().and_then(|(_, text)| number::split_unit(&text).1);
    let stated_unit = first_unit.or_else(|| columns::unit_in_name(role, &column.name));
    let expected = match mark {
        DecimalMark::Point => "an amount of 0 or more, written like the rest of its column",
        DecimalMark::Comma => {
            "an amount of 0 or more with a decimal comma, like the rest of its column"
        }
    };
    let read = |text: &str| {
        let (number, unit) = number::split_unit(text);
        let value = match number.strip_prefix('-').filter(|_| may_be_negative) {
            Some(size) => number::parse(size, mark).map(|size| -size),
            None => number::parse(number, mark),
        };
        value.filter(|_| unit.is_none() || unit == stated_unit)
    };
    let accept = |value: f64| {
        let is_amount = value.abs() < MAX_AMOUNT && (value >= 0.0 || may_be_negative);
        is_amount.then_some(if value < MIN_AMOUNT { 0.0 } else { value })
    };
    let values = column.without_instants("amounts")?.numbers(expected, read, accept)?;
    Ok(Amounts { column, values, stated_unit })
}

/// What the files with the columns of `table` all found, if they agree.
pub fn shared_with<'t, T: Copy + PartialEq>(
    table: &Table,
    tables: impl Iterator<Item = &'t Table>,
    findings: &[Option<T>],
) -> Option<T> {
    let mut alike = (tables.zip(findings))
        .filter_map(|(other, finding)| finding.filter(|_| other.has_columns_of(table)));
    let first = alike.next()?;
    alike.all(|finding| finding == first).then_some(first)
}

/// The upper median, or 0 of nothing.
pub fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f64::total_cmp).1 }
}

pub fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}
