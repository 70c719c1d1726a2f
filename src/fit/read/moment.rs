//! Dates from the numbers that Parquet and workbooks store.

use chrono::{DateTime, Datelike, NaiveDateTime};

/// In seconds.
pub const DAY: i64 = 86_400;

/// The moment at some Unix seconds, if its year has four digits.
pub fn moment(seconds: i64) -> Option<NaiveDateTime> {
    let moment = DateTime::from_timestamp(seconds, 0)?.naive_utc();
    (0..=9999).contains(&moment.year()).then_some(moment)
}
