//! The key to a figure's series.

use plotters::style::text_anchor::HPos;

use super::canvas::{self, Canvas, Drawn, LABEL_SIZE, elide, font, text_width};
use super::panel::{Mark, Series};
use super::plot::{DOT_RADIUS, pen_of};
use super::style::INK;

const SWATCH_WIDTH: f64 = 28.0;
const LABEL_OFFSET: f64 = SWATCH_WIDTH + 6.0;
const ROW_HEIGHT: f64 = 18.0;
const GAP: f64 = 16.0;

/// Entries that flow into centred rows.
pub(super) struct Layout {
    width: f64,
    rows: Vec<Vec<Entry>>,
}

struct Entry {
    mark: Mark,
    label: String,
    width: f64,
}

fn row_width(row: &[Entry]) -> f64 {
    row.iter().map(|entry| entry.width + GAP).sum::<f64>() - GAP
}

impl Layout {
    pub fn new(keys: Vec<&Series>, width: f64) -> Layout {
        let room = width - GAP;
        let mut rows: Vec<Vec<Entry>> = Vec::new();
        for series in keys {
            let label = elide(&series.label, LABEL_SIZE, room - LABEL_OFFSET);
            let width = LABEL_OFFSET + text_width(&label, LABEL_SIZE);
            let entry = Entry { mark: series.mark, label, width };
            match rows.last_mut() {
                Some(row) if row_width(row) + GAP + width <= room => row.push(entry),
                _ => rows.push(vec![entry]),
            }
        }
        Layout { width, rows }
    }

    pub fn height(&self) -> f64 {
        ROW_HEIGHT * self.rows.len() as f64 + 6.0
    }

    pub fn draw(&self, canvas: &Canvas) -> Drawn {
        let font = font(LABEL_SIZE, INK);
        for (index, row) in self.rows.iter().enumerate() {
            let mut x = (self.width - row_width(row)) / 2.0;
            let y = ROW_HEIGHT * (index as f64 + 0.5);
            for entry in row {
                draw_swatch(canvas, entry.mark, (x, y))?;
                canvas.text(&entry.label, (x + LABEL_OFFSET, y), HPos::Left, &font)?;
                x += entry.width + GAP;
            }
        }
        Ok(())
    }
}

/// A sample of the series as an `<svg>` element.
pub(super) fn swatch(series: &Series) -> String {
    canvas::draw((SWATCH_WIDTH, ROW_HEIGHT), &series.label, |canvas| {
        draw_swatch(canvas, series.mark, (0.0, ROW_HEIGHT / 2.0))
    })
}

fn draw_swatch(canvas: &Canvas, mark: Mark, (left, y): (f64, f64)) -> Drawn {
    let middle = left + SWATCH_WIDTH / 2.0;
    match mark {
        Mark::Line(_) | Mark::Baseline => {
            canvas.line(&[(left, y), (left + SWATCH_WIDTH, y)], pen_of(mark))
        }
        Mark::Rule => canvas.line(&[(middle, y - 7.5), (middle, y + 7.5)], pen_of(mark)),
        Mark::Points(_) => canvas.circle((middle, y), DOT_RADIUS, pen_of(mark)),
    }
}
