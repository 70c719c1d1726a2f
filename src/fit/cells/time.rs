//! A column of times as Unix seconds.

use std::borrow::Cow;

use super::date::{self, Date};
use super::{median, number};
use crate::fit::columns::Role;
use crate::fit::error::{FitError, Result};
use crate::fit::read::Table;
use crate::fit::{DateOrder, DecimalMark};

const EXPECTED: &str = "a time such as 1755043257 or 2025-08-13 00:00:57";
/// Each unit, from the least number that it is taken for. The years since 1973 never overlap.
const UNIX_UNITS: [(f64, f64, &str); 3] = [
    (1e17, 1e9, "Unix nanoseconds"),
    (1e14, 1e6, "Unix microseconds"),
    (1e11, 1e3, "Unix milliseconds"),
];
/// The years 2000 to 2099 as spreadsheets number their days, and 1 January 1970.
const SERIAL_DAYS: std::ops::Range<f64> = 36_526.0..73_051.0;
const SERIAL_EPOCH: f64 = 25_569.0;

/// Whether the time column holds dates and not plain numbers.
pub fn has_dates(table: &Table) -> bool {
    // A few cells vote, so that a bad first one is reported as bad.
    let first_cells: Vec<_> = table.required(Role::Time).filled().take(9).collect();
    let is_date = |(row, text): &&(usize, Cow<str>)| {
        date::expand_compact(text).is_some() || (!is_number(text) && date_at(table, *row).is_some())
    };
    2 * first_cells.iter().filter(is_date).count() > first_cells.len()
}

fn is_number(text: &str) -> bool {
    [DecimalMark::Point, DecimalMark::Comma].iter().any(|&mark| number::parse(text, mark).is_some())
}

fn date_at(table: &Table, row: usize) -> Option<Date> {
    let time = table.required(Role::Time).text(row);
    match table.column(Role::Date) {
        Some(days) if date::is_clock(&time) => Date::parse(&format!("{} {time}", days.text(row))),
        _ => Date::parse(&time),
    }
}

/// The order that the dates prove, by a day past 12 or by the dots that only day-first countries use.
pub fn proven_order(table: &Table) -> Option<DateOrder> {
    let column = table.required(Role::Time);
    let orders = [DateOrder::DayMonthYear, DateOrder::MonthDayYear];
    let (mut votes, mut is_dotted) = ([0, 0], false);
    for (row, text) in column.filled() {
        // One date that needs no order speaks for the column, which saves parsing it twice.
        match date_at(table, row) {
            Some(date) if date.needs_order() => {
                is_dotted |=
                    text.split(' ').next().is_some_and(|day| day.matches('.').count() == 2);
                for (votes, order) in votes.iter_mut().zip(orders) {
                    *votes += usize::from(date.unix_time(order).is_some());
                }
            }
            Some(_) if votes == [0, 0] => return None,
            _ => {}
        }
    }
    match votes[0].cmp(&votes[1]) {
        std::cmp::Ordering::Greater => Some(DateOrder::DayMonthYear),
        std::cmp::Ordering::Less => Some(DateOrder::MonthDayYear),
        std::cmp::Ordering::Equal => is_dotted.then_some(DateOrder::DayMonthYear),
    }
}

/// The times, and how they were read.
pub fn from_dates(
    table: &Table,
    order: Option<DateOrder>,
) -> Result<(Vec<Option<f64>>, &'static str)> {
    let column = table.required(Role::Time);
    let mut first_in_doubt = None;
    let times = column.parse(EXPECTED, |row, _| {
        let date = date_at(table, row)?;
        if date.needs_order() {
            first_in_doubt.get_or_insert(row);
        }
        date.unix_time(order.unwrap_or(DateOrder::DayMonthYear))
    });
    let form = match (first_in_doubt, order) {
        (None, _) => "dates",
        (Some(_), Some(DateOrder::DayMonthYear)) => "dates, day first",
        (Some(_), Some(DateOrder::MonthDayYear)) => "dates, month first",
        (Some(_), Some(DateOrder::YearMonthDay)) => "dates, year first",
        (Some(row), None) => {
            let text = column.text(row).into_owned();
            return Err(FitError::AmbiguousDate { place: column.place(row), text });
        }
    };
    Ok((times?, form))
}

/// The times, and how they were read. The unit cancels out of the fit, but not out of its checks.
pub fn from_numbers(table: &Table, mark: DecimalMark) -> Result<(Vec<Option<f64>>, &'static str)> {
    let column = table.required(Role::Time);
    let read = |text: &str| number::parse(text, mark);
    let mut times =
        column.numbers(EXPECTED, read, |time| (0.0..1e20).contains(&time).then_some(time))?;
    if column.has_instants() {
        return Ok((times, "timestamps"));
    }
    let typical = median(times.iter().flatten().copied());
    let is_serial = times.iter().flatten().all(|time| SERIAL_DAYS.contains(time))
        && times.iter().flatten().any(|time| time.fract() != 0.0);
    if is_serial {
        for time in times.iter_mut().flatten() {
            *time = ((*time - SERIAL_EPOCH) * 86_400.0).round();
        }
        return Ok((times, "a spreadsheet's day numbers"));
    }
    let unit = UNIX_UNITS.into_iter().find(|(least, ..)| typical >= *least);
    let (_, per_second, form) = unit.unwrap_or((0.0, 1.0, "Unix seconds"));
    for time in times.iter_mut().flatten() {
        *time /= per_second;
    }
    Ok((times, form))
}
