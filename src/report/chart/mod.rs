//! Figures as data, and their SVG and CSV. Nothing here knows about rewards.
//!
//! A [`Figure`] is a set of [`Panel`]s that share a legend. Every panel is drawn at one size,
//! which suits both a phone and one column of a paper: the page reflows them, and a figure on
//! its own sets them in a grid.

mod canvas;
mod diagram;
mod legend;
mod map;
mod panel;
mod plot;
mod scale;
mod style;
mod table;

use std::ops::Range;

pub use panel::{Axis, Panel, Series};

pub(super) use diagram::{Arrow, Diagram, Node};
pub(super) use map::Map;
pub(super) use style::{INK_STYLE, dark_css};

use canvas::{Canvas, Drawn};
use panel::Body;

const PANEL_WIDTH: f64 = 400.0;
const PANEL_HEIGHT: f64 = 300.0;
/// The edges of a plot within its panel.
const TOP: f64 = 34.0;
const BOTTOM: f64 = PANEL_HEIGHT - 50.0;

/// One or more panels with a common legend, as SVG or as CSV.
///
/// ```
/// use rewardc::report::{Axis, Figure, Panel, Series};
///
/// let threshold = [0.0, 0.5, 1.0].map(|gamma| (gamma, (1.0 - gamma) / (3.0 - 2.0 * gamma)));
/// let panel = Panel::new("Block rewards", Axis::new("gamma", "γ"), Axis::new("alpha", "α"))
///     .with(Series::line(0, "threshold", threshold));
/// let figure = Figure::new("threshold", "Threshold against γ", vec![panel]);
///
/// assert!(figure.svg().starts_with("<svg"));
/// assert!(figure.csv().contains("Block rewards,threshold,0.5,0.25\n"));
/// ```
#[derive(Clone, Debug)]
pub struct Figure {
    name: String,
    pub(super) title: String,
    panels: Vec<Panel>,
    panels_per_legend: usize,
}

/// Panels with their legend, for the page to arrange.
pub(super) struct Group<'a> {
    /// Each an `<svg>` element with no background.
    pub panels: Vec<String>,
    /// Each entry's `<svg>` element and label.
    pub legend: Vec<(String, &'a str)>,
}

impl Figure {
    /// A figure with a `name` for its files and a `title` for screen readers.
    pub fn new(name: impl Into<String>, title: impl Into<String>, panels: Vec<Panel>) -> Figure {
        let panels_per_legend = panels.len().max(1);
        Figure { name: name.into(), title: title.into(), panels, panels_per_legend }
    }

    /// For more series than there are colours.
    pub(super) fn with_a_legend_for_every(self, panels_per_legend: usize) -> Figure {
        Figure { panels_per_legend, ..self }
    }

    /// A stem for the figure's files, such as `threshold`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// An SVG document. Its background is white, so it reads on a dark page too.
    pub fn svg(&self) -> String {
        let count = self.panels_per_legend;
        let columns = if count == 4 { 2 } else { count.min(3) };
        let width = PANEL_WIDTH * columns as f64;
        let top = PANEL_HEIGHT * count.div_ceil(columns) as f64;
        let legends: Vec<_> =
            self.ranges().map(|range| legend::Layout::new(self.keys(range), width)).collect();
        let height = top + legends.iter().map(legend::Layout::height).fold(0.0, f64::max);
        // Single panels stand side by side, and rows of them one above the other.
        let (across, down) = if count == 1 { (width, 0.0) } else { (0.0, height) };
        let corner = |group: usize| (across * group as f64, down * group as f64);
        let last = corner(legends.len().saturating_sub(1));
        canvas::draw((last.0 + width, last.1 + height), &self.title, |canvas| {
            canvas.area.fill(&style::PAPER.rgb())?;
            for (group, (range, legend)) in self.ranges().zip(&legends).enumerate() {
                let (x, y) = corner(group);
                for (place, index) in range.enumerate() {
                    let left = x + PANEL_WIDTH * (place % columns) as f64;
                    let top = y + PANEL_HEIGHT * (place / columns) as f64;
                    self.draw_panel(index, &canvas.part((left, top), (PANEL_WIDTH, PANEL_HEIGHT)))?;
                }
                legend.draw(&canvas.part((x, y + top), (width, legend.height())))?;
            }
            Ok(())
        })
    }

    /// The data at full precision: a row for each point, with its panel and series, and a column
    /// for each axis. A cell is empty where the row has no such value.
    pub fn csv(&self) -> String {
        table::csv(&self.panels)
    }

    pub(super) fn groups(&self) -> impl Iterator<Item = Group<'_>> {
        let panel = |index: usize| {
            let title = &self.panels[index].title;
            canvas::draw((PANEL_WIDTH, PANEL_HEIGHT), title, |canvas| {
                self.draw_panel(index, canvas)
            })
        };
        self.ranges().map(move |range| Group {
            panels: range.clone().map(panel).collect(),
            legend: self
                .keys(range)
                .into_iter()
                .map(|key| (legend::swatch(key), key.label.as_str()))
                .collect(),
        })
    }

    /// The panels of each legend.
    fn ranges(&self) -> impl Iterator<Item = Range<usize>> {
        let (count, step) = (self.panels.len(), self.panels_per_legend);
        (0..count).step_by(step).map(move |first| first..count.min(first + step))
    }

    /// The first series with each label.
    fn keys(&self, panels: Range<usize>) -> Vec<&Series> {
        let mut keys: Vec<&Series> = Vec::new();
        for series in self.panels[panels].iter().flat_map(|panel| &panel.series) {
            if keys.iter().all(|key| key.label != series.label) {
                keys.push(series);
            }
        }
        keys
    }

    fn draw_panel(&self, index: usize, canvas: &Canvas) -> Drawn {
        let panel = &self.panels[index];
        let title = match ('a'..='z').nth(index) {
            Some(letter) if self.panels.len() > 1 => format!("({letter}) {}", panel.title),
            _ => panel.title.clone(),
        };
        canvas.title(&title, PANEL_WIDTH)?;
        match &panel.body {
            Body::Plot(frame) => plot::draw(canvas, frame, &panel.series),
            Body::Diagram(diagram) => diagram.draw(canvas),
        }
    }
}
