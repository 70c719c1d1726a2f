//! Figures and tables for people to read.

use rewardc_core::{Margin, Objective};
use unicode_width::UnicodeWidthStr;

use super::number::CUTOFF_WORDS;
pub use crate::wording::exact;
use crate::wording::{leading_place, rounded, sure_digits, sure_place};

/// From here on, a number whose last whole digits are in doubt gets an exponent in place of zeros.
const LONGEST_ROUND: f64 = 1e6;

/// A result to six decimals, or in scientific notation where that would keep under four digits.
pub fn figure(value: f64) -> String {
    figure_within(value, 0.0)
}

/// As [`figure`], with no digit that `error` puts in doubt.
pub fn figure_within(value: f64, error: f64) -> String {
    match value.abs() {
        1e-3..1e9 => fixed(value, error, 6),
        _ => scientific(value, error, 5),
    }
}

/// At most `digits` significant digits, and none that `error` puts in doubt.
pub fn significant(value: f64, error: f64, digits: usize) -> String {
    match digits as i32 - 1 - leading_place(rounded(value, digits)) {
        decimals @ 0..=8 => fixed(value, error, decimals),
        _ => scientific(value, error, digits),
    }
}

fn fixed(value: f64, error: f64, most_decimals: i32) -> String {
    match sure_place(error) {
        place if place > leading_place(value).min(0) => {
            let digits = sure_digits(value, error, 17);
            match rounded(value, digits) {
                round if value.abs() > error && round.abs() < LONGEST_ROUND => {
                    format!("{round:.*}", (-leading_place(round)).max(0) as usize)
                }
                _ => scientific(value, error, digits),
            }
        }
        place => format!("{value:.*}", most_decimals.min(-place) as usize),
    }
}

fn scientific(value: f64, error: f64, most_digits: usize) -> String {
    if value.abs() <= error {
        return "0".to_owned();
    }
    format!("{value:.*e}", sure_digits(value, error, most_digits) - 1)
}

/// "0.001 per block interval" or "0.1% of the honest revenue".
pub fn margin(margin: Margin) -> String {
    match margin {
        Margin::Share(share) => {
            format!("{}% of the honest revenue", exact(rounded(100.0 * share, 15)))
        }
        amount => format!("{} per block interval", exact(amount.amount(0.0))),
    }
}

/// A cutoff as `--beta` takes it.
pub fn cutoff(cutoff: f64) -> String {
    cutoff_word(cutoff).map_or_else(|| exact(cutoff), str::to_owned)
}

/// The same for a list of them.
pub fn cutoffs(cutoffs: &[f64]) -> String {
    cutoffs.iter().map(|&own| cutoff(own)).collect::<Vec<_>>().join(",")
}

/// The word for an infinite cutoff.
pub fn cutoff_word(cutoff: f64) -> Option<&'static str> {
    CUTOFF_WORDS.iter().find(|(named, _)| *named == cutoff).map(|(_, words)| words[0])
}

/// A phrase to follow a verb: " from block + fees", or nothing for the total.
pub fn objective(objective: &Objective) -> String {
    match objective.names() {
        [] => String::new(),
        names => format!(" from {}", names.join(" + ")),
    }
}

/// A paragraph on one line, as a warning stands.
pub fn unwrapped(paragraph: &str) -> String {
    paragraph.trim().replace('\n', " ")
}

/// A share as a percentage, to two decimals or two significant digits.
pub fn percent(share: f64) -> String {
    percent_within(share, 0.0)
}

/// As [`percent`], with no digit that `error` puts in doubt.
pub fn percent_within(share: f64, error: f64) -> String {
    let (value, error) = (100.0 * share, 100.0 * error);
    let digits = match value.abs() {
        0.1..1e6 => fixed(value, error, 2),
        0.01..0.1 => fixed(value, error, 3),
        0.001..0.01 => fixed(value, error, 4),
        _ => scientific(value, error, 2),
    };
    digits + "%"
}

/// Rows in indented columns. `alignment` has a `<` (left) or `>` (right) for each column.
pub fn table<Row: AsRef<[String]>>(alignment: &str, rows: &[Row]) -> String {
    let widths: Vec<usize> = (0..alignment.len())
        .map(|column| {
            let cells = rows.iter().filter_map(|row| row.as_ref().get(column));
            cells.map(|cell| cell.width()).max().unwrap_or(0)
        })
        .collect();
    let mut table = String::new();
    for row in rows {
        let mut line = String::new();
        for ((cell, width), side) in row.as_ref().iter().zip(&widths).zip(alignment.chars()) {
            let padding = " ".repeat(width - cell.width());
            line.extend(match side {
                '>' => ["  ", &padding, cell],
                _ => ["  ", cell, &padding],
            });
        }
        table.extend([line.trim_end(), "\n"]);
    }
    table
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_digit_is_printed_beyond_the_error() {
        for (value, error, printed) in [
            (0.269_535_4, 0.0, "0.269535"),
            (0.269_535_4, 4e-7, "0.269535"),
            (0.269_535_4, 6e-7, "0.26954"),
            (0.269_535_4, 3e-4, "0.270"),
            (0.269_535_4, 0.1, "0.3"),
            (0.096, 0.02, "0.1"),
            (1_234.5, 20.0, "1200"),
            (0.269_535_4, 0.3, "0"),
            (-1_234_567.8, 0.4, "-1234568"),
            (1_234_567.8, 40.0, "1.2346e6"),
            (1.234_567e-20, 0.0, "1.2346e-20"),
            (1.234_567e-20, 2e-22, "1.2e-20"),
            (0.0, 0.0, "0"),
        ] {
            assert_eq!(figure_within(value, error), printed, "{value} ± {error}");
        }
        assert_eq!(percent_within(0.197_603, 2e-4), "19.8%");
        assert_eq!(percent_within(0.326_7, 0.04), "30%");
        assert_eq!(percent_within(0.96, 0.2), "100%");
        let days = [33.860_47, 999.7, 0.012_345].map(|days| significant(days, 0.0, 3));
        assert_eq!(days, ["33.9", "1.00e3", "0.0123"]);
    }
}
