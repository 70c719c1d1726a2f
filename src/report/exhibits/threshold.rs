//! The threshold against γ.

use super::{gamma_axis, note_if};
use crate::report::number::short;
use crate::report::page::{Exhibit, Table};
use crate::report::subject::{Curve, Source, Subject, points};
use crate::report::summary::{threshold_at, threshold_cell};
use crate::report::{Axis, Figure, Panel, Series};
use crate::strategy::{Error, Threshold};

pub(in crate::report) fn of_one(
    subject: &Subject,
    sources: &[Source],
    of_total: &Curve<Threshold>,
    margin: f64,
) -> Result<Exhibit, Error> {
    let mut of_sources = Vec::new();
    for source in sources {
        of_sources.push((
            format!("counting only {}", source.name),
            subject.thresholds(margin, &source.objective)?,
        ));
    }
    let mut curves = vec![("whole reward", of_total)];
    curves.extend(of_sources.iter().map(|(label, curve)| (label.as_str(), curve)));
    let mut exhibit = of_several(&curves, margin);
    exhibit.caption += note_if(
        !sources.is_empty(),
        " A source's curve counts that source's revenue alone; the cutoff still applies to the whole reward.",
    );
    Ok(exhibit)
}

pub(in crate::report) fn of_several(curves: &[(&str, &Curve<Threshold>)], margin: f64) -> Exhibit {
    let lines: Vec<_> = curves.iter().map(|(_, curve)| line(curve)).collect();
    let highest = lines.iter().flatten().map(|(_, alpha)| *alpha).fold(0.0, f64::max);
    let top = if highest > 0.0 && highest < 0.35 { 0.35 } else { 0.5 };
    let y = Axis::new("threshold", "threshold α (share of hash power)").range(0.0, top);
    let gaps = lines.iter().flatten().any(|(_, alpha)| alpha.is_nan());
    let mut panel = Panel::new("Where selfish mining starts to pay", gamma_axis(), y);
    for (style, ((label, _), line)) in curves.iter().zip(lines).enumerate() {
        panel = panel.with(Series::line(style, *label, line));
    }
    let caption = format!(
        "The least hash share at which some cutoff earns {} than honest mining. At 0, every hash share gains.{}",
        if margin > 0.0 {
            format!("over {} per block interval more", short(margin, 4))
        } else {
            "more".to_owned()
        },
        note_if(
            gaps,
            " A curve is missing where no hash share below 1/2, with a finite revenue, does."
        ),
    );
    let figure = Figure::new("threshold", "The threshold against γ", vec![panel]);
    Exhibit { figure, caption, table: Some(table(curves)) }
}

pub(super) fn line(thresholds: &Curve<Threshold>) -> Vec<(f64, f64)> {
    points(thresholds, |threshold| threshold.alpha().unwrap_or(f64::NAN))
}

fn table(curves: &[(&str, &Curve<Threshold>)]) -> Table {
    const GAMMAS: [f64; 4] = [0.0, 0.25, 0.5, 0.75];
    let row = |(label, curve): &(&str, &Curve<Threshold>)| {
        let cells = GAMMAS.map(|gamma| threshold_cell(threshold_at(curve, gamma)));
        std::iter::once((*label).to_owned()).chain(cells).collect()
    };
    let header =
        std::iter::once("threshold at γ =".to_owned()).chain(GAMMAS.map(|gamma| gamma.to_string()));
    Table { header: header.collect(), rows: curves.iter().map(row).collect() }
}
