//! Rows as CSV or JSON. No column name or word holds a comma or a quote, so CSV quotes only a list.

use serde_json::Value;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Format {
    /// A header, then a line for each row
    Csv,
    /// JSON Lines: an object for each row
    Jsonl,
    /// One object, with the rows under "rows"; the same as --json
    Json,
}

pub enum Cell {
    Number(f64),
    Word(&'static str),
    Missing,
    /// In CSV, as `--beta` takes it.
    List(Vec<Cell>),
}

/// The fixed text around the cells, worked out once.
pub struct Encoder {
    format: Format,
    pub header: String,
    before_cell: Vec<String>,
    after_row: &'static str,
    pub footer: &'static str,
}

impl Encoder {
    pub fn new(format: Format, names: &[&str]) -> Self {
        let (header, before_row, after_row, footer) = match format {
            Format::Csv => (names.join(",") + "\n", "", "\n", ""),
            Format::Jsonl => (String::new(), "{", "}\n", ""),
            Format::Json => ("{\"rows\":[".to_owned(), "\n{", "}", "\n]}\n"),
        };
        let before_cell = (names.iter().enumerate())
            .map(|(index, &name)| {
                let separator = if index == 0 { before_row } else { "," };
                match format {
                    Format::Csv => separator.to_owned(),
                    _ => format!("{separator}{}:", Value::from(name)),
                }
            })
            .collect();
        Self { format, header, before_cell, after_row, footer }
    }

    /// Room for `rows` rows, so that the text is never moved.
    pub fn buffer(&self, rows: usize) -> String {
        const LONGEST_FLOAT: usize = 24;
        let cells = self.before_cell.iter().map(|text| text.len() + LONGEST_FLOAT);
        String::with_capacity(rows * (cells.sum::<usize>() + self.after_row.len() + 1))
    }

    pub fn push_row(&self, text: &mut String, is_first: bool, cells: impl Iterator<Item = Cell>) {
        if self.format == Format::Json && !is_first {
            text.push(',');
        }
        for (before, cell) in self.before_cell.iter().zip(cells) {
            text.push_str(before);
            match cell {
                Cell::List(all) => self.push_list(text, &all),
                single => self.push_single(text, &single),
            }
        }
        text.push_str(self.after_row);
    }

    fn push_list(&self, text: &mut String, all: &[Cell]) {
        let [open, close] = if self.format == Format::Csv { ['"', '"'] } else { ['[', ']'] };
        for (index, cell) in all.iter().enumerate() {
            text.push(if index == 0 { open } else { ',' });
            self.push_single(text, cell);
        }
        text.push(close);
    }

    #[inline(always)]
    fn push_single(&self, text: &mut String, cell: &Cell) {
        match (cell, self.format) {
            // Adding zero turns −0 into 0.
            (Cell::Number(value), _) if value.is_finite() => {
                text.push_str(zmij::Buffer::new().format_finite(value + 0.0))
            }
            (Cell::Word(word), Format::Csv) => text.push_str(word),
            (Cell::Word(word), _) => text.extend(["\"", word, "\""]),
            (_, Format::Csv) => {}
            _ => text.push_str("null"),
        }
    }
}
