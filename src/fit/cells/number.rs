//! Numbers as spreadsheets write them in any locale.

use crate::fit::{DecimalMark, Unit};

/// Marks that only ever group digits.
const GROUPERS: [char; 7] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’', '_'];

/// What one cell says about the decimal mark.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Evidence {
    None,
    Shows(DecimalMark),
    /// As in `1,234`: the mark is the decimal one, or it groups thousands.
    Either(DecimalMark),
}

impl DecimalMark {
    fn character(self) -> char {
        match self {
            Self::Point => '.',
            Self::Comma => ',',
        }
    }

    pub(super) fn other(self) -> Self {
        match self {
            Self::Point => Self::Comma,
            Self::Comma => Self::Point,
        }
    }
}

pub fn evidence(cell: &str) -> Evidence {
    let (number, _) = split_unit(cell);
    let Some(last) = number.rfind(['.', ',']) else {
        return Evidence::None;
    };
    let mark =
        if number[last..].starts_with('.') { DecimalMark::Point } else { DecimalMark::Comma };
    match [mark, mark.other()].map(|mark| parse(number, mark).is_some()) {
        [true, true] => Evidence::Either(mark),
        [true, false] => Evidence::Shows(mark),
        [false, true] => Evidence::Shows(mark.other()),
        [false, false] => Evidence::None,
    }
}

/// `0.02 BTC` or `₿0.02` as the number and its unit, without the share that Etherscan adds in
/// `0.02 (84.1%)`.
pub fn split_unit(cell: &str) -> (&str, Option<Unit>) {
    let with_share = cell.strip_suffix("%)").and_then(|cell| cell.rsplit_once('('));
    let cell = with_share.map_or(cell, |(amount, _)| amount.trim_end());
    let is_letter = |c: char| c.is_alphabetic() || c == '₿';
    let (before, after) = (cell.trim_end_matches(is_letter), cell.trim_start_matches(is_letter));
    let splits = [(before, &cell[before.len()..]), (after, &cell[..cell.len() - after.len()])];
    (splits.into_iter().filter(|(_, word)| !word.is_empty()))
        .find_map(|(number, word)| Some((number.trim(), Some(Unit::from_word(word)?))))
        .unwrap_or((cell, None))
}

/// A finite number that is not negative.
pub fn parse(cell: &str, mark: DecimalMark) -> Option<f64> {
    if let Some(digits) = cell.strip_prefix("0x") {
        return u128::from_str_radix(digits, 16).ok().map(|value| value as f64);
    }
    let is_grouper = |c: char| c == mark.other().character() || GROUPERS.contains(&c);
    let value: f64 = if mark == DecimalMark::Point && !cell.contains(is_grouper) {
        cell.parse().ok()?
    } else {
        let (whole, fraction) = cell.split_once(mark.character()).unwrap_or((cell, ""));
        let groups: Vec<&str> = whole.split(is_grouper).collect();
        if !is_grouped(&groups) {
            return None;
        }
        let point = if whole.len() < cell.len() { "." } else { "" };
        format!("{}{point}{fraction}", groups.concat()).parse().ok()?
    };
    // Adding 0 turns -0 into 0.
    (value.is_finite() && value >= 0.0).then_some(value + 0.0)
}

/// Thousands, or India's lakhs and crores.
fn is_grouped(groups: &[&str]) -> bool {
    let has_digits = |group: &str, least: usize| {
        (least..=3).contains(&group.len()) && group.bytes().all(|byte| byte.is_ascii_digit())
    };
    match groups {
        [first, middle @ .., last] => {
            has_digits(first, 1)
                && !first.starts_with('0')
                && middle.iter().all(|group| has_digits(group, 2))
                && has_digits(last, 3)
        }
        _ => true,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use DecimalMark::{Comma, Point};

    #[test]
    fn reads_each_locale() {
        for (cell, mark, value) in [
            ("1,234.5", Point, 1234.5),
            ("1.234,5", Comma, 1234.5),
            ("1\u{202f}234,5", Comma, 1234.5),
            ("12'345", Point, 12345.0),
            ("1,23,456", Point, 123456.0),
            (",25", Comma, 0.25),
            ("3,125E+08", Comma, 3.125e8),
            ("1E-05", Comma, 1e-5),
            ("0x1b", Point, 27.0),
        ] {
            assert_eq!(parse(cell, mark), Some(value), "{cell}");
        }
    }

    #[test]
    fn refuses_what_is_no_amount() {
        for cell in ["1,5", "0,125", "1,2345", "-1", "NaN", "inf", "1e999", "1.2.3", "12 34", "$5"]
        {
            assert_eq!(parse(cell, Point), None, "{cell}");
        }
    }

    #[test]
    fn three_digits_after_a_mark_prove_nothing() {
        for (cell, expected) in [
            ("3,125", Evidence::Either(Comma)),
            ("3.125 BTC", Evidence::Either(Point)),
            ("0,125", Evidence::Shows(Comma)),
            ("1234.567", Evidence::Shows(Point)),
            ("1.234.567", Evidence::Shows(Comma)),
            ("1234", Evidence::None),
        ] {
            assert_eq!(evidence(cell), expected, "{cell}");
        }
    }
}
