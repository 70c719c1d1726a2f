//! The threshold against γ.

use rewardc_core::{Error, Margin, Objective, ThresholdEstimate};

use super::{BEST_CUTOFF, OPTIMAL, gamma_axis, note_if, with_lines};
use crate::report::attacks::{Named, SNIPING_MARGIN, Searched};
use crate::report::chart::INK_STYLE;
use crate::report::page::{Exhibit, Table};
use crate::report::subject::{Curve, Labelled, Source, Subject, points};
use crate::report::summary::{margin_phrase, threshold_at, threshold_cell};
use crate::report::{Axis, Figure, Panel};

type Thresholds = Labelled<ThresholdEstimate>;

const OF_CUTOFFS: &str = "Where selfish mining starts to pay";

/// The colours of the optimal attack and the best cutoff, with other dashes.
const PAST_SNIPING_STYLES: [usize; 2] = [INK_STYLE + 7, 7];

pub(in crate::report) fn of_one(
    subject: &Subject,
    sources: &[Source],
    of_cutoffs: &Curve<ThresholdEstimate>,
    (optimum, named): (&Searched, &Named),
    margin: Margin,
) -> Result<Exhibit, Error> {
    let mut strategies = vec![Labelled::new(0, BEST_CUTOFF, of_cutoffs.clone())];
    let mut caption = format!("{} (a) For each strategy.", definition(margin));
    if let Ok(optimum) = optimum {
        strategies.insert(0, Labelled::new(INK_STYLE, OPTIMAL, optimum.thresholds.clone()));
        caption += " Below the optimal attack's curve, no strategy with one private fork does.";
        if let Some(past_sniping) = &optimum.past_sniping {
            let curves =
                [past_sniping.clone(), subject.thresholds(SNIPING_MARGIN, &Objective::total())?];
            for ((style, name), curve) in
                PAST_SNIPING_STYLES.into_iter().zip([OPTIMAL, BEST_CUTOFF]).zip(curves)
            {
                strategies.push(Labelled::new(style, past_sniping_label(name), curve));
            }
            caption += &sniping_note();
        }
    }
    strategies.extend(named.thresholds.iter().cloned());

    let mut by_source = vec![Labelled::new(0, "whole reward", of_cutoffs.clone())];
    for (style, source) in (1..).zip(sources) {
        let curve = subject.thresholds(margin, &source.objective)?;
        by_source.push(Labelled::new(style, format!("counting only {}", source.name), curve));
    }
    caption += " (b) For the cutoff strategies alone.";
    caption += note_if(
        !sources.is_empty(),
        " A source's curve counts that source's revenue alone; the cutoff still applies to the whole reward.",
    );
    Ok(exhibit(
        &[("Where each strategy starts to pay", strategies), (OF_CUTOFFS, by_source)],
        caption,
    ))
}

/// Each curve has its spec's name, and the optimal attack's are of those that have one.
pub(in crate::report) fn of_several(
    subjects: &[Subject],
    of_cutoffs: &[Curve<ThresholdEstimate>],
    optima: &[Searched],
    margin: Margin,
) -> Exhibit {
    let (mut cutoffs, mut optimal, mut snipes) = (Vec::new(), Vec::new(), false);
    for (style, (subject, optimum)) in subjects.iter().zip(optima).enumerate() {
        cutoffs.push(Labelled::new(style, &subject.name, of_cutoffs[style].clone()));
        let Ok(optimum) = optimum else { continue };
        let mut label = format!("{}, optimal", subject.name);
        if optimum.past_sniping.is_some() {
            (label, snipes) = (past_sniping_label(&label), true);
        }
        optimal.push(Labelled::new(style, label, optimum.telling_thresholds().clone()));
    }
    let (mut panels, mut caption) = (vec![(OF_CUTOFFS, cutoffs)], definition(margin));
    if optimal.is_empty() {
        caption += " Only cutoff strategies are tried.";
    } else {
        panels.push(("Where the optimal attack starts to pay", optimal));
        caption += " (a) For the cutoff strategies, and (b) for the optimal attack.";
        caption += note_if(snipes, &sniping_note());
    }
    exhibit(&panels, caption)
}

fn definition(margin: Margin) -> String {
    let amount =
        if margin.is_zero() { String::new() } else { format!("over {} ", margin_phrase(margin)) };
    format!("The least hash share that earns {amount}more than honest mining.")
}

fn past_sniping_label(name: &str) -> String {
    format!("{name}, over {}", margin_phrase(SNIPING_MARGIN))
}

fn sniping_note() -> String {
    format!(
        " Where the reward grows without bound in t, any miner gains a little by forking the block that \
         ends a long enough wait. That makes the optimal threshold 0, so it is also given for a gain of \
         over {} of honest revenue.",
        margin_phrase(SNIPING_MARGIN)
    )
}

fn exhibit(panels: &[(&str, Vec<Thresholds>)], mut caption: String) -> Exhibit {
    let found = || panels.iter().flat_map(|panel| &panel.1).flat_map(|it| &it.curve).map(|at| at.1);
    caption += note_if(
        found().any(|found| found.and_then(ThresholdEstimate::alpha).is_none()),
        " A curve is missing where no hash share below 1/2 was found that does.",
    );
    caption += note_if(
        found().flatten().any(|found| found.diverges),
        " Where no finite gain is enough, the threshold is the share from which the revenue diverges.",
    );
    let drawn = panels.iter().map(|(title, curves)| panel(title, curves)).collect();
    let figure =
        Figure::new("threshold", "The threshold against γ", drawn).with_a_legend_for_every(1);
    Exhibit { figure, caption, tables: panels.iter().map(|panel| table(&panel.1)).collect() }
}

fn panel(title: &str, curves: &[Thresholds]) -> Panel {
    let drawn = curves.iter().flat_map(|it| points(&it.curve, height));
    let highest = drawn.map(|point| point.1).fold(0.0, f64::max);
    let top = if highest > 0.0 && highest < 0.35 { 0.35 } else { 0.5 };
    let y = Axis::new("threshold", "threshold α (share of hash power)").range(0.0, top);
    with_lines(Panel::new(title, gamma_axis(), y), curves, &height)
}

pub(super) fn height(threshold: &ThresholdEstimate) -> f64 {
    threshold.alpha().unwrap_or(f64::NAN)
}

fn table(curves: &[Thresholds]) -> Table {
    const GAMMAS: [f64; 4] = [0.0, 0.25, 0.5, 0.75];
    let row = |Labelled { label, curve, .. }: &Thresholds| {
        let cells = GAMMAS.map(|gamma| threshold_cell(threshold_at(curve, gamma)));
        std::iter::once(label.clone()).chain(cells).collect()
    };
    let header =
        std::iter::once("threshold at γ =".to_owned()).chain(GAMMAS.map(|gamma| gamma.to_string()));
    Table { header: header.collect(), rows: curves.iter().map(row).collect() }
}
