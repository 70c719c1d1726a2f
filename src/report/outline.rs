//! Decides what goes on a page, and runs the searches that its parts share.

use rewardc_core::{
    Analysis, Attack, Attacker, Error, Evaluation, Objective, RegimeOutcome, Spec,
    ThresholdEstimate, Watch,
};

use super::attacks::{self, QUOTED_GAMMAS, SNIPING_MARGIN, Searched};
use super::exhibits::{
    self, chain, cutoffs, distribution, gain_map, policy, revenue, spells, threshold,
};
use super::number::short;
use super::page::{ClosedForms, Listing, Page, Table};
use super::subject::{Curve, Earning, GainUnit, Subject, defined};
use super::summary::{
    self, attacker_phrase, best_phrase, margin_phrase, threshold_at, threshold_cell,
};
use super::{Options, ReportError};

pub(super) fn of_one(
    name: &str,
    spec: &Spec,
    options: &Options,
    watch: Watch<'_>,
) -> Result<Page, ReportError> {
    options.check()?;
    let (subject, margin) = (Subject::new(name, spec)?, options.margin());
    let sources = subject.sources(&options.sources)?;
    let searches_sources = subject.grid.searches_sources || !options.sources.is_empty();
    let searched = if searches_sources { &sources[..] } else { &[] };
    let unit = GainUnit::common_to([&subject]);
    let best = featured_outcome(&subject, options)?;
    let quoted = subject.evaluation(&best)?;
    // First, so that a bad number of blocks is refused before the long searches.
    let cutoffs = cutoffs::exhibit(&subject, &sources, &best, options, watch.part(0.0, 0.1))?;
    let thresholds = subject.thresholds(margin, &Objective::total())?;
    let optimum = attacks::optimum(&subject, best.attacker, options, watch.part(0.15, 0.7))?;
    let named = attacks::named(&subject, options.gamma, margin, watch.part(0.7, 0.75))?;
    let featured = optimum.as_ref().ok().and_then(|optimum| optimum.featured.as_ref().ok());

    let mut exhibits = vec![distribution::of_one(&subject)?, chain::exhibit(&subject, &best)?];
    exhibits.push(revenue::of_one(&subject, searched, (&optimum, &named), options.gamma)?);
    watch.report(0.8)?;
    exhibits.push(threshold::of_one(&subject, searched, &thresholds, (&optimum, &named), margin)?);
    watch.report(0.9)?;
    exhibits.extend(featured.map(|best| policy::exhibit(&subject, best)));
    exhibits.extend(spells::exhibit(&subject, &best)?);
    exhibits.extend([cutoffs, gain_map::exhibit(&subject, &thresholds, margin)?]);
    watch.report(1.0)?;

    let mut notes = exhibits::notes(&subject, &sources, searched, &quoted, options.spelling);
    notes.extend(left_out("", &optimum));
    if let Ok(Err(error)) = optimum.as_ref().map(|optimum| &optimum.featured) {
        notes.push(format!("The optimal policy is not drawn: {error}."));
    }
    Ok(Page {
        title: name.to_owned(),
        summary: summary::of_one(&thresholds, &optimum, margin, (&best, (&quoted).into()), unit)
            + &summary::rules(&subject, &best).unwrap_or_default(),
        headlines: headlines(&thresholds, &optimum, &quoted, unit),
        overview: None,
        listings: vec![Listing::of(None, spec)],
        notes,
        closed_forms: Some(ClosedForms::of(spec)),
        exhibits,
    })
}

fn left_out(for_whom: &str, optimum: &Searched) -> Option<String> {
    let reason = optimum.as_ref().err()?;
    Some(format!("The optimal attack is left out{for_whom}, since {reason}."))
}

/// A row of three for the cutoffs, and one for the optimal attack.
fn headlines(
    of_cutoffs: &Curve<ThresholdEstimate>,
    optimum: &Searched,
    best: &Evaluation,
    unit: GainUnit,
) -> Vec<(String, String)> {
    let cell = |curve, gamma| threshold_cell(threshold_at(curve, gamma));
    let at = attacker_phrase(best.attacker);
    let mut headlines = Vec::from(
        QUOTED_GAMMAS
            .map(|gamma| (cell(of_cutoffs, gamma), format!("cutoff threshold at γ = {gamma}"))),
    );
    headlines.push((Earning::from(best).cell(unit), format!("best cutoff's gain at {at}")));
    if let Ok(optimum) = optimum {
        headlines.extend(QUOTED_GAMMAS.map(|gamma| {
            let mut meaning = format!("optimal threshold at γ = {gamma}");
            if let Some(curve) = &optimum.past_sniping {
                let margin = margin_phrase(SNIPING_MARGIN);
                meaning += &format!("; {} to gain {margin}", cell(curve, gamma));
            }
            (cell(&optimum.thresholds, gamma), meaning)
        }));
        let gain = optimum.featured.as_ref().map(|best| Earning::from(best).cell(unit));
        headlines.extend(gain.map(|gain| (gain, format!("optimal gain at {at}"))));
    }
    headlines
}

pub(super) fn of_several(
    specs: &[(&str, &Spec)],
    options: &Options,
    watch: Watch<'_>,
) -> Result<Page, ReportError> {
    let (alpha, margin) = (options.alpha.unwrap_or(USUAL_ALPHA), options.margin());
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
    let (mut thresholds, mut optima, mut notes) = (Vec::new(), Vec::new(), Vec::new());
    for (index, subject) in subjects.iter().enumerate() {
        let [from, to] = [index, index + 1].map(|index| 0.9 * index as f64 / specs.len() as f64);
        thresholds.push(subject.thresholds(margin, &Objective::total())?);
        let attacker = Attacker::new(alpha, options.gamma)?;
        optima.push(attacks::optimum(subject, attacker, options, watch.part(from, to))?);
        notes.extend(left_out(&format!(" for {}", subject.name), &optima[index]));
    }
    let exhibits = vec![
        threshold::of_several(&subjects, &thresholds, &optima, margin),
        revenue::of_several(&subjects, &optima, options.gamma)?,
        distribution::of_several(&subjects)?,
    ];
    watch.report(1.0)?;
    Ok(Page {
        title: format!("{} specs compared", specs.len()),
        summary: summary::of_several(&subjects, &thresholds, &optima, margin),
        headlines: Vec::new(),
        overview: Some(overview(&subjects, &thresholds, &optima, alpha, options.gamma)?),
        listings: specs.iter().map(|(name, spec)| Listing::of(Some(name), spec)).collect(),
        notes,
        closed_forms: None,
        exhibits,
    })
}

const USUAL_ALPHA: f64 = 0.3;

/// The best cutoff's outcome at the user's α, or else at a round one where there is a gain to see.
fn featured_outcome(subject: &Subject, options: &Options) -> Result<RegimeOutcome, Error> {
    let best = |alpha| subject.best(alpha, options.gamma);
    if let Some(alpha) = options.alpha {
        return best(alpha);
    }
    let cutoffs = Analysis::new(&subject.reward, Attack::BestCutoff);
    let onset = defined(cutoffs.threshold(options.gamma, options.margin()))?;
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
    thresholds: &[Curve<ThresholdEstimate>],
    optima: &[Searched],
    alpha: f64,
    gamma: f64,
) -> Result<Table, Error> {
    let mut rows = Vec::new();
    for ((subject, thresholds), optimum) in subjects.iter().zip(thresholds).zip(optima) {
        let unit = GainUnit::common_to([subject]);
        let [cutoff, gain] = match defined(subject.best(alpha, gamma))? {
            Some(best) => {
                [best_phrase(&best), Earning::from(&subject.evaluation(&best)?).cell(unit)]
            }
            None => ["diverges".to_owned(), String::new()],
        };
        let threshold = |gamma| threshold_cell(threshold_at(thresholds, gamma));
        let featured = optimum.as_ref().ok().and_then(|optimum| optimum.featured.as_ref().ok());
        let optimal = featured.map_or("–".to_owned(), |best| Earning::from(best).cell(unit));
        rows.push(vec![subject.name.clone(), threshold(0.0), cutoff, gain, optimal]);
    }
    let best = format!("best cutoff at α = {}, γ = {}", short(alpha, 4), short(gamma, 4));
    let header = ["spec", "cutoff threshold at γ = 0", &best, "its gain", "optimal gain"];
    Ok(Table { header: header.map(String::from).to_vec(), rows })
}
