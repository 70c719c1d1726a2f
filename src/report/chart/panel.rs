//! What a panel shows: axes and series.

use super::{Diagram, Map};

/// One plot of a [`Figure`](super::Figure), which has an example.
#[derive(Clone, Debug)]
pub struct Panel {
    pub(super) title: String,
    pub(super) body: Body,
    pub(super) series: Vec<Series>,
}

#[derive(Clone, Debug)]
pub(super) enum Body {
    Plot(Box<Frame>),
    Diagram(Diagram),
}

/// What the series are drawn on.
#[derive(Clone, Debug)]
pub(super) struct Frame {
    pub x: Axis,
    pub y: Axis,
    pub map: Option<Map>,
}

impl Panel {
    /// An empty plot.
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Panel {
        Panel::of(title.into(), Body::Plot(Box::new(Frame { x, y, map: None })))
    }

    /// Adds a series. Series with the same label share one entry of the legend.
    #[must_use]
    pub fn with(mut self, series: Series) -> Panel {
        self.series.push(series);
        self
    }

    pub(in crate::report) fn map(title: &str, x: Axis, y: Axis, map: Map) -> Panel {
        Panel::of(title.to_owned(), Body::Plot(Box::new(Frame { x, y, map: Some(map) })))
    }

    pub(in crate::report) fn diagram(title: String, diagram: Diagram) -> Panel {
        Panel::of(title, Body::Diagram(diagram))
    }

    fn of(title: String, body: Body) -> Panel {
        Panel { title, body, series: Vec::new() }
    }
}

/// An axis of a [`Panel`]. It spans the data unless it is given a range.
#[derive(Clone, Debug)]
pub struct Axis {
    pub(super) column: String,
    pub(super) label: String,
    pub(super) range: Option<(f64, f64)>,
    pub(super) logarithmic: bool,
}

impl Axis {
    /// An axis with a `column` name for the CSV and a `label`, unit included, for the drawing.
    pub fn new(column: impl Into<String>, label: impl Into<String>) -> Axis {
        Axis { column: column.into(), label: label.into(), range: None, logarithmic: false }
    }

    /// Shows only this range. The CSV keeps the points outside it.
    #[must_use]
    pub fn range(self, low: f64, high: f64) -> Axis {
        Axis { range: Some((low, high)), ..self }
    }

    pub(in crate::report) fn logarithmic(self, logarithmic: bool) -> Axis {
        Axis { logarithmic, ..self }
    }
}

/// A labelled line or set of points in a [`Panel`].
///
/// A `style` picks a colour that is safe for the colour-blind, with a dash pattern that tells
/// lines apart in grey. Styles 0 to 6 all differ in colour. A point that is not finite leaves a gap.
#[derive(Clone, Debug)]
pub struct Series {
    pub(super) label: String,
    pub(super) mark: Mark,
    pub(super) points: Vec<Point>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Mark {
    Line(usize),
    Points(usize),
    Baseline,
    Rule,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Point {
    pub x: f64,
    pub y: f64,
    pub standard_error: Option<f64>,
}

impl Point {
    /// The ends of the error bar, two standard errors either way.
    pub fn bar(self) -> (f64, f64) {
        let reach = 2.0 * self.standard_error.unwrap_or(0.0);
        (self.y - reach, self.y + reach)
    }
}

impl Series {
    /// A line through `(x, y)` points.
    pub fn line(
        style: usize,
        label: impl Into<String>,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Series {
        Series::exact(Mark::Line(style), label.into(), points)
    }

    /// A grey line, for what the others are measured against.
    pub fn baseline(
        label: impl Into<String>,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Series {
        Series::exact(Mark::Baseline, label.into(), points)
    }

    /// Separate `(x, y, standard error)` points. A bar reaches two standard errors either way.
    pub fn points(
        style: usize,
        label: impl Into<String>,
        points: impl IntoIterator<Item = (f64, f64, Option<f64>)>,
    ) -> Series {
        let points =
            points.into_iter().map(|(x, y, standard_error)| Point { x, y, standard_error });
        Series { label: label.into(), mark: Mark::Points(style), points: points.collect() }
    }

    /// A dotted vertical line at each `x`.
    pub fn rules(label: impl Into<String>, xs: impl IntoIterator<Item = f64>) -> Series {
        Series::exact(Mark::Rule, label.into(), xs.into_iter().map(|x| (x, f64::NAN)))
    }

    fn exact(mark: Mark, label: String, points: impl IntoIterator<Item = (f64, f64)>) -> Series {
        let points = points.into_iter().map(|(x, y)| Point { x, y, standard_error: None });
        Series { label, mark, points: points.collect() }
    }
}
