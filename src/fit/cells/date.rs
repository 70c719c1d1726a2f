//! Dates with a time of day, in the orders and spellings that exports use.

use chrono::{NaiveDate, NaiveTime};

use crate::fit::DateOrder;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
const FILLER: [&str; 6] = ["t", "at", "st", "nd", "rd", "th"];

/// A date split into its numbers, before their order is known.
#[derive(Debug)]
pub struct Date {
    numbers: [i16; 3],
    /// The order, where the spelling fixes it.
    order: Option<DateOrder>,
    /// Seconds from midnight UTC, which an offset can take outside the day.
    seconds: f64,
}

impl Date {
    pub fn parse(cell: &str) -> Option<Self> {
        let cell = expand_compact(cell).unwrap_or_else(|| cell.to_ascii_lowercase());
        let Some(colon) = cell.find(':') else {
            return Self::parse_day(&cell, 0.0);
        };
        let (day, clock) = cell.split_at(cell[..colon].trim_end_matches(is_digit).len());
        let (seconds, rest) = parse_clock(clock)?;
        // What follows the clock is the year in `Wed Aug 13 00:00:57 UTC 2025`.
        Self::parse_day(&format!("{day} {rest}"), seconds)
    }

    fn parse_day(text: &str, seconds: f64) -> Option<Self> {
        let mut month = None;
        for word in text.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()) {
            let abbreviates = |name: &&str| word.len() >= 3 && name.starts_with(word);
            match MONTHS.iter().position(abbreviates) {
                Some(index) if month.is_none() => month = Some(index as i16 + 1),
                _ if FILLER.contains(&word) || WEEKDAYS.iter().any(abbreviates) => {}
                _ => return None,
            }
        }
        let digits: Vec<&str> =
            text.split(|c| !is_digit(c)).filter(|run| !run.is_empty()).collect();
        let numbers: Vec<i16> = digits.iter().map(|run| run.parse().ok()).collect::<Option<_>>()?;
        let starts_with_year = digits.first()?.len() == 4;
        let numbers = match (month, &numbers[..]) {
            (Some(month), &[first, last]) => [first, month, last],
            (None, &[first, second, third]) => [first, second, third],
            _ => return None,
        };
        let order = match () {
            () if starts_with_year => Some(DateOrder::YearMonthDay),
            () if month.is_some() => Some(DateOrder::DayMonthYear),
            () => None,
        };
        Some(Self { numbers, order, seconds })
    }

    pub fn needs_order(&self) -> bool {
        self.order.is_none()
    }

    /// Unix seconds, if there is such a day in this order.
    pub fn unix_time(&self, order: DateOrder) -> Option<f64> {
        let [first, second, third] = self.numbers;
        let (year, month, day) = match self.order.unwrap_or(order) {
            DateOrder::DayMonthYear => (third, second, first),
            DateOrder::MonthDayYear => (third, first, second),
            DateOrder::YearMonthDay => (first, second, third),
        };
        let year = if year < 100 { 2000 + year } else { year };
        let day =
            NaiveDate::from_ymd_opt(year.into(), month.try_into().ok()?, day.try_into().ok()?);
        let midnight = day.filter(|_| (1900..=9999).contains(&year))?.and_time(NaiveTime::MIN);
        Some(midnight.and_utc().timestamp() as f64 + self.seconds)
    }
}

/// Whether a cell is a time of day with no date.
pub fn is_clock(cell: &str) -> bool {
    parse_clock(&cell.to_ascii_lowercase()).is_some_and(|(_, rest)| rest.is_empty())
}

/// `20250813000057` and `20250813T000057Z` with their punctuation.
pub fn expand_compact(cell: &str) -> Option<String> {
    if !cell.starts_with("20") || !(14..=16).contains(&cell.len()) {
        return None;
    }
    let digits = cell.trim_end_matches('Z').replacen(['T', ' '], "", 1);
    (digits.len() == 14 && digits.chars().all(is_digit)).then(|| {
        let pair = |index: usize| &digits[index..index + 2];
        format!("{}-{}-{} {}:{}:{}", &digits[..4], pair(4), pair(6), pair(8), pair(10), pair(12))
    })
}

/// Seconds from midnight UTC for `h:mm[:ss[.f]] [am|pm] [utc|z] [±hh[:mm]]`, and what follows.
fn parse_clock(text: &str) -> Option<(f64, &str)> {
    let (clock, rest) = split_run(text, ":.,");
    let clock = clock.trim_end_matches(',').replace(',', ".");
    let mut parts = clock.split(':');
    let mut hour: u8 = parts.next()?.parse().ok()?;
    let minute: u8 = parts.next()?.parse().ok()?;
    let second: f64 = parts.next().map_or(Some(0.0), |part| part.parse().ok())?;
    let mut rest = rest.trim_start();
    for (half, start) in [("am", 0), ("a.m.", 0), ("pm", 12), ("p.m.", 12)] {
        if let Some(after) = rest.strip_prefix(half).filter(|_| (1..=12).contains(&hour)) {
            (hour, rest) = (hour % 12 + start, after.trim_start());
        }
    }
    if hour > 23 || minute > 59 || second >= 61.0 || parts.next().is_some() {
        return None;
    }
    let (offset, rest) = parse_offset(without_utc(rest))?;
    let seconds = 3600.0 * f64::from(hour) + 60.0 * f64::from(minute) + second;
    Some((seconds - offset, without_utc(rest)))
}

fn parse_offset(text: &str) -> Option<(f64, &str)> {
    let Some(unsigned) = text.strip_prefix(['+', '-']) else {
        return Some((0.0, text));
    };
    let (offset, rest) = split_run(unsigned, ":");
    let (hours, minutes) = match offset.split_once(':') {
        Some(parts) => parts,
        None if offset.len() == 4 => offset.split_at(2),
        None => (offset, "0"),
    };
    let (hours, minutes): (u8, u8) = (hours.parse().ok()?, minutes.parse().ok()?);
    let sign = if text.starts_with('-') { -1.0 } else { 1.0 };
    let seconds = sign * (3600.0 * f64::from(hours) + 60.0 * f64::from(minutes));
    (hours <= 14 && minutes <= 59).then_some((seconds, rest.trim_start()))
}

fn without_utc(text: &str) -> &str {
    let rest = ["utc", "(utc)", "gmt", "z"].iter().find_map(|zone| text.strip_prefix(zone));
    rest.unwrap_or(text).trim_start()
}

/// The leading digits and `marks`, and the rest.
fn split_run<'a>(text: &'a str, marks: &str) -> (&'a str, &'a str) {
    text.split_at(text.find(|c| !is_digit(c) && !marks.contains(c)).unwrap_or(text.len()))
}

fn is_digit(c: char) -> bool {
    c.is_ascii_digit()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn unix_time(cell: &str) -> Option<f64> {
        Date::parse(cell)?.unix_time(DateOrder::MonthDayYear)
    }

    #[test]
    fn every_spelling_is_the_same_instant() {
        for cell in [
            "2025-08-13 00:00:57",
            "2025-08-13T00:00:57.000Z",
            "2025-08-13 00:00:57.000000 UTC",
            "2025-08-13 02:00:57+02",
            "2025-08-12T18:30:57-05:30",
            "2025-08-13 00:00:57 +0000 UTC",
            "2025/8/13 0:00:57",
            "8/13/25 12:00:57 AM",
            "8/12/2025, 11:00:57\u{202f}PM GMT-1",
            "Aug 13, 2025, 12:00:57 a.m.",
            "August 13th, 2025 at 00:00:57",
            "13-Aug-25 00:00:57",
            "Wed, 13 Aug 2025 00:00:57 GMT",
            "Wed Aug 13 00:00:57 UTC 2025",
            "20250813000057",
            "20250813T000057Z",
        ] {
            assert_eq!(unix_time(cell), Some(1_755_043_257.0), "{cell}");
        }
    }

    #[test]
    fn refuses_what_is_no_instant() {
        for cell in [
            "2025-02-30 00:00:00",
            "2025-08-13 24:00:00",
            "2025-08-13 13:00 PM",
            "2025-08-13 00:00:57 CEST",
            "13/08/2025 00:00",
            "00:57",
            "5 minutes ago",
        ] {
            assert_eq!(unix_time(cell), None, "{cell}");
        }
    }
}
