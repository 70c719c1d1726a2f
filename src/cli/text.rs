//! Figures and tables for people to read.

use unicode_width::UnicodeWidthStr;

/// A result to six decimals, or in scientific notation where that would keep under four digits.
pub fn figure(value: f64) -> String {
    if value == 0.0 {
        "0".to_owned()
    } else if (1e-3..1e9).contains(&value.abs()) {
        format!("{value:.6}")
    } else {
        format!("{value:.4e}")
    }
}

/// The shortest text that reads back as the same number.
pub fn exact(value: f64) -> String {
    if value == 0.0 || (1e-5..1e16).contains(&value.abs()) {
        format!("{}", value + 0.0)
    } else {
        format!("{value:e}")
    }
}

/// A cutoff as `--beta` takes it.
pub fn cutoff(cutoff: f64) -> String {
    super::number::cutoff_word(cutoff).map_or_else(|| exact(cutoff), str::to_owned)
}

/// A share as a percentage, to two decimals or two significant digits.
pub fn percent(share: f64) -> String {
    match 100.0 * share {
        0.0 => "0%".to_owned(),
        value if (0.1..1e6).contains(&value.abs()) => format!("{value:.2}%"),
        value if (0.01..0.1).contains(&value.abs()) => format!("{value:.3}%"),
        value if (0.001..0.01).contains(&value.abs()) => format!("{value:.4}%"),
        value => format!("{value:.1e}%"),
    }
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
