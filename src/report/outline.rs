//! Decides what goes on a page, and runs the searches that its parts share.

use super::exhibits::{self, chain, cutoffs, distribution, gain_map, revenue, threshold};
use super::number::short;
use super::page::{ClosedForms, Listing, Page, Table};
use super::subject::{Curve, GainUnit, Subject, defined};
use super::summary::{
    self, attacker_phrase, cutoff_phrase, gain_cell, threshold_at, threshold_cell,
};
use super::{Options, ReportError};
use crate::compiler::Spec;
use crate::strategy::{Error, Objective, Outcome, Reward, Threshold};

pub(super) fn of_one(name: &str, spec: &Spec, options: &Options) -> Result<Page, ReportError> {
    options.check()?;
    let subject = Subject::new(name, spec)?;
    let sources = subject.sources(&options.sources)?;
    let searches_sources = subject.grid.searches_sources || !options.sources.is_empty();
    let searched = if searches_sources { &sources[..] } else { &[] };
    let unit = GainUnit::common_to([&subject]);
    let best = featured_outcome(&subject, options)?;
    // First, so that a bad number of blocks is refused before the long searches.
    let cutoffs = cutoffs::exhibit(&subject, &sources, &best, options)?;
    let thresholds = subject.thresholds(options.margin, &Objective::total())?;

    let exhibits = vec![
        distribution::of_one(&subject)?,
        chain::exhibit(&subject, &best)?,
        revenue::of_one(&subject, searched, options.gamma)?,
        threshold::of_one(&subject, searched, &thresholds, options.margin)?,
        cutoffs,
        gain_map::exhibit(&subject, &thresholds, options.margin)?,
    ];
    let headline = |gamma| {
        (threshold_cell(threshold_at(&thresholds, gamma)), format!("threshold at γ = {gamma}"))
    };
    Ok(Page {
        title: name.to_owned(),
        summary: summary::of_one(&thresholds, options.margin, &best, unit),
        headlines: vec![
            headline(0.0),
            headline(0.5),
            (gain_cell(&best, unit), format!("best gain at {}", attacker_phrase(&best))),
        ],
        overview: None,
        listings: vec![Listing::of(None, spec)],
        notes: exhibits::notes(&subject, &sources, searched, &best),
        closed_forms: Some(ClosedForms::of(spec)),
        exhibits,
    })
}

pub(super) fn of_several(specs: &[(&str, &Spec)], options: &Options) -> Result<Page, ReportError> {
    let alpha = options.alpha.unwrap_or(USUAL_ALPHA);
    options.check()?;
    if specs.is_empty() {
        return Err(ReportError::NothingToCompare);
    }
    let mut subjects: Vec<Subject> = Vec::new();
    for (name, spec) in specs {
        if subjects.iter().any(|earlier| earlier.name == *name) {
            return Err(ReportError::RepeatedName((*name).to_owned()));
        }
        subjects.push(Subject::new(name, spec)?);
    }
    let thresholds =
        subjects.iter().map(|subject| subject.thresholds(options.margin, &Objective::total()));
    let thresholds = thresholds.collect::<Result<Vec<_>, _>>()?;
    let named: Vec<_> = specs.iter().map(|(name, _)| *name).zip(&thresholds).collect();

    Ok(Page {
        title: format!("{} specs compared", specs.len()),
        summary: summary::of_several(&named, options.margin),
        headlines: Vec::new(),
        overview: Some(overview(&subjects, &thresholds, alpha, options.gamma)?),
        listings: specs.iter().map(|(name, spec)| Listing::of(Some(name), spec)).collect(),
        notes: Vec::new(),
        closed_forms: None,
        exhibits: vec![
            threshold::of_several(&named, options.margin),
            revenue::of_several(&subjects, options.gamma)?,
            distribution::of_several(&subjects)?,
        ],
    })
}

const USUAL_ALPHA: f64 = 0.3;

/// The best cutoff's outcome at the user's α, or else at a round one where there is a gain to see.
fn featured_outcome(subject: &Subject, options: &Options) -> Result<Outcome, Error> {
    let best = |alpha| Ok(subject.best(alpha, options.gamma)?.outcome);
    if let Some(alpha) = options.alpha {
        return best(alpha);
    }
    let onset =
        defined(subject.reward.threshold(options.gamma, options.margin, &Objective::total()))?;
    let onset = onset.and_then(|threshold| threshold.alpha()).unwrap_or(0.0);
    let above =
        [USUAL_ALPHA, 0.35, 0.4, 0.45, 0.49].into_iter().find(|&alpha| alpha >= onset + 0.03);
    let first = above.unwrap_or(0.49);
    if let Some(outcome) = defined(best(first))? {
        return Ok(outcome);
    }
    // The reward diverges there, so go halfway from the threshold to where it starts to.
    let lower = (1..50).rev().map(|hundredths| f64::from(hundredths) / 100.0);
    for edge in lower.filter(|&alpha| alpha < first) {
        if defined(best(edge))?.is_some() {
            return best((1000.0 * f64::midpoint(onset.min(edge), edge)).round() / 1000.0);
        }
    }
    best(1e-4)
}

fn overview(
    subjects: &[Subject],
    thresholds: &[Curve<Threshold>],
    alpha: f64,
    gamma: f64,
) -> Result<Table, Error> {
    let mut rows = Vec::new();
    for (subject, thresholds) in subjects.iter().zip(thresholds) {
        let [cutoff, gain] = match defined(subject.best(alpha, gamma))? {
            Some(best) => [
                cutoff_phrase(best.outcome.cutoff),
                gain_cell(&best.outcome, GainUnit::common_to([subject])),
            ],
            None => ["diverges".to_owned(), String::new()],
        };
        let threshold = |gamma| threshold_cell(threshold_at(thresholds, gamma));
        rows.push(vec![subject.name.clone(), threshold(0.0), threshold(0.5), cutoff, gain]);
    }
    let best = format!("best cutoff at α = {}, γ = {}", short(alpha, 4), short(gamma, 4));
    let header = ["spec", "threshold at γ = 0", "at γ = 0.5", &best, "its gain"];
    Ok(Table { header: header.map(String::from).to_vec(), rows })
}
