//! Specs, and a figure's CSV read back.

use std::collections::HashMap;

use rewardc::Spec;
use rewardc::report::{Figure, Options, Report};

pub const HEAVY_TAILED: &str = "source block = 1\nsource mev = t / 2 + pareto(0.2, 1.5)";

/// Of the shape that `rewardc fit` writes, which the derivation sets out as a table.
pub fn fitted() -> String {
    let arm =
        |i: u32| format!("1/13: 0.0{} + 0.0{} * t,\n", 10_807 + 6_131 * i, 85_386 - 1_213 * i);
    let arms: String = (0..13).map(arm).collect();
    format!(
        "param subsidy = 6.25\nparam mean_fee = 0.17776\nlet fitted = mix {{\n{arms}}}\n\
         source block = subsidy\nsource fees = fitted * mean_fee / 0.177763"
    )
}

/// Sources with long names, the last the largest.
pub fn many_sources(count: usize) -> String {
    let source = |i| {
        format!(
            "source fees_from_a_market_whose_name_goes_on_for_much_longer_than_a_legend_is_wide_{i} = {i} + t / {i}\n"
        )
    };
    (1..=count).map(source).collect()
}

/// Options with short simulations.
pub fn whole_options() -> Options {
    let mut options = Options::default();
    options.blocks = Some(100_000);
    options
}

/// The same without the optimal attack, for the tests that are about something else.
pub fn options() -> Options {
    let mut options = whole_options();
    options.no_optimal = true;
    options
}

pub fn whole_report(spec: &str) -> Report {
    report_with(spec, &whole_options())
}

pub fn report(spec: &str) -> Report {
    report_with(spec, &options())
}

pub fn report_with(spec: &str, options: &Options) -> Report {
    Report::new("test", &Spec::parse(spec).unwrap(), options).unwrap()
}

pub fn figure<'a>(report: &'a Report, name: &str) -> &'a Figure {
    report.figures().find(|figure| figure.name() == name).unwrap()
}

pub struct Row(HashMap<String, String>);

impl Row {
    pub fn text(&self, column: &str) -> &str {
        self.0.get(column).map_or("", String::as_str)
    }

    pub fn get(&self, column: &str) -> Option<f64> {
        Some(self.text(column)).filter(|cell| !cell.is_empty()).map(|cell| cell.parse().unwrap())
    }

    pub fn number(&self, column: &str) -> f64 {
        self.get(column).unwrap_or_else(|| panic!("no {column} in {:?}", self.0))
    }
}

pub fn all_rows(figure: &Figure) -> Vec<Row> {
    let csv = figure.csv();
    let mut reader = csv::Reader::from_reader(csv.as_bytes());
    reader.deserialize().map(|row| Row(row.unwrap())).collect()
}

/// The rows of a series, in the panels whose titles start with `panel`. There must be some.
pub fn rows(figure: &Figure, panel: &str, series: &str) -> Vec<Row> {
    let mut rows = all_rows(figure);
    rows.retain(|row| row.text("panel").starts_with(panel) && row.text("series") == series);
    assert!(!rows.is_empty(), "no `{series}` in `{panel}` of {}", figure.name());
    rows
}
