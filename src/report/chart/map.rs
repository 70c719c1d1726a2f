//! A grid of values, coloured in bands.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::canvas::{Canvas, Chart, Drawn, SMALL_SIZE, font};
use super::style::{GRID, MUTED};
use super::{BOTTOM, TOP};
use crate::report::number::short;

pub(super) const KEY_WIDTH: f64 = 52.0;

/// Equal cells that fill the ranges of a panel's axes.
#[derive(Clone, Debug)]
pub(in crate::report) struct Map {
    /// The values' name in the CSV.
    pub column: &'static str,
    /// The cells' centres.
    pub xs: Vec<f64>,
    pub ys: Vec<f64>,
    /// A row of values for each of `ys`. A cell that is not finite stays blank.
    pub rows: Vec<Vec<f64>>,
    /// The lower edges of the bands, rising. Cells at or below the first are grey.
    pub levels: Vec<f64>,
    /// A name for each band, from the grey one up, where the values are kinds and not amounts.
    pub names: &'static [&'static str],
}

impl Map {
    /// Of `count` cells from 0 to `length`.
    pub fn centres(length: f64, count: usize) -> Vec<f64> {
        (0..count).map(|cell| length * (2 * cell + 1) as f64 / (2 * count) as f64).collect()
    }

    fn band(&self, value: f64) -> Option<usize> {
        value.is_finite().then(|| self.levels.partition_point(|&level| level < value))
    }

    /// Viridis from light to dark, which keeps its order in grey and for the colour-blind.
    fn colour(&self, band: usize) -> RGBColor {
        if band == 0 {
            return GRID.rgb();
        }
        let depth = (band - 1) as f64 / (self.levels.len() - 1).max(1) as f64;
        ViridisRGB::get_color(1.0 - 0.9 * depth)
    }

    pub(super) fn draw(&self, chart: &mut Chart<impl Ranged<ValueType = f64>>) -> Drawn {
        let edge = |range: std::ops::Range<f64>, count: usize| {
            move |index: usize| {
                range.start + (range.end - range.start) * index as f64 / count as f64
            }
        };
        let x = edge(chart.x_range(), self.xs.len());
        let y = edge(chart.y_range(), self.ys.len());
        for (row, values) in self.rows.iter().enumerate() {
            let mut start = 0;
            for run in values.chunk_by(|&a, &b| self.band(a) == self.band(b)) {
                if let Some(band) = self.band(run[0]) {
                    let corners = [(x(start), y(row + 1)), (x(start + run.len()), y(row))];
                    chart.draw_series([Rectangle::new(corners, self.colour(band).filled())])?;
                }
                start += run.len();
            }
        }
        Ok(())
    }

    /// The bands with their edges, to the right of `left`.
    pub(super) fn draw_key(&self, canvas: &Canvas, left: f64) -> Drawn {
        let height = (BOTTOM - TOP) / (self.levels.len() + 1) as f64;
        let top_of = |band: usize| BOTTOM - height * (band + 1) as f64;
        for band in 0..=self.levels.len() {
            let corners = [(left + 10.0, top_of(band)), (left + 21.0, top_of(band) + height)];
            canvas.rectangle(corners, self.colour(band))?;
        }
        let edges =
            self.levels.iter().map(|&level| short(level, 2)).filter(|_| self.names.is_empty());
        let names = self.names.iter().map(|&name| (name.to_owned(), height / 2.0));
        for (band, (label, drop)) in edges.map(|edge| (edge, 0.0)).chain(names).enumerate() {
            let at = (left + 25.0, top_of(band) + drop);
            canvas.text(&label, at, HPos::Left, &font(SMALL_SIZE, MUTED))?;
        }
        Ok(())
    }
}
