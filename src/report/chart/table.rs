//! A figure's data as CSV.

use super::panel::{Body, Frame, Panel};
use super::{Diagram, Series};
use crate::wording::exact;

/// Cells by the name of their column.
type Row<'a> = Vec<(&'a str, String)>;

pub(super) fn csv(panels: &[Panel]) -> String {
    let mut rows = Vec::new();
    for panel in panels {
        match &panel.body {
            Body::Plot(frame) => plot_rows(&panel.title, frame, &panel.series, &mut rows),
            Body::Diagram(diagram) => diagram_rows(diagram, &mut rows),
        }
    }
    let mut columns: Vec<&str> = Vec::new();
    for (column, _) in rows.iter().flatten() {
        if !columns.contains(column) {
            columns.push(column);
        }
    }
    let records = rows.iter().map(|row| {
        let cell = |column: &&str| row.iter().find(|(name, _)| name == column);
        columns
            .iter()
            .map(|column| cell(column).map(|(_, text)| text.clone()).unwrap_or_default())
            .collect()
    });
    let header: Vec<String> = columns.iter().map(|column| text(column)).collect();
    let mut writer = csv::Writer::from_writer(Vec::new());
    for record in std::iter::once(header).chain(records) {
        writer.write_record(record).expect("the records are equally long");
    }
    let bytes = writer.into_inner().expect("a Vec takes any bytes");
    String::from_utf8_lossy(&bytes).into_owned()
}

fn plot_rows<'a>(title: &str, frame: &'a Frame, series: &[Series], rows: &mut Vec<Row<'a>>) {
    let row = |label: &str, x: f64, y: f64| {
        vec![
            ("panel", text(title)),
            ("series", text(label)),
            (frame.x.column.as_str(), number(x)),
            (frame.y.column.as_str(), number(y)),
        ]
    };
    if let Some(map) = &frame.map {
        for (&y, values) in map.ys.iter().zip(&map.rows) {
            for (&x, &value) in map.xs.iter().zip(values) {
                rows.push([row("map", x, y), vec![(map.column, number(value))]].concat());
            }
        }
    }
    for series in series {
        for point in &series.points {
            let mut row = row(&series.label, point.x, point.y);
            row.extend(point.standard_error.map(|error| ("standard_error", number(error))));
            rows.push(row);
        }
    }
}

fn diagram_rows(diagram: &Diagram, rows: &mut Vec<Row>) {
    let row = |series: &str, state: &str, next: &str, probability: f64| {
        vec![
            ("series", text(series)),
            ("state", text(state)),
            ("next_state", text(next)),
            ("probability", number(probability)),
        ]
    };
    rows.extend(
        diagram.nodes.iter().map(|node| row("stationary", node.name, "", node.probability)),
    );
    rows.extend(diagram.arrows.iter().map(|arrow| {
        let [from, to] = [arrow.from, arrow.to].map(|index| diagram.nodes[index].name);
        row("transition", from, to, arrow.probability)
    }));
}

fn number(value: f64) -> String {
    if value.is_nan() { String::new() } else { exact(value) }
}

/// A spreadsheet runs a cell that opens like a formula, unless an apostrophe comes first.
fn text(text: &str) -> String {
    if text.trim_start().starts_with(['=', '+', '-', '@']) {
        format!("'{text}")
    } else {
        text.to_owned()
    }
}
