//! The best cutoff for each value of a regime.

use rewardc_core::__private::sorting::sort_by_float;
use rewardc_core::{Error, RegimeOutcome, Reward};

use super::cutoffs::around;
use super::{DIVERGENCE_NOTE, HONEST, note_if, revenue_axis};
use crate::report::number::percent;
use crate::report::page::{Exhibit, Table};
use crate::report::subject::{Subject, has_gaps, points, trace};
use crate::report::summary::{attacker_phrase, rule_phrase};
use crate::report::{Axis, Figure, Panel, Series};

const MOST_PANELS: usize = 6;

/// None for a static reward.
pub(in crate::report) fn exhibit(
    subject: &Subject,
    best: &RegimeOutcome,
) -> Result<Option<Exhibit>, Error> {
    let Some(reward) = subject.reward.by_regime() else {
        return Ok(None);
    };
    let (regime, shares) = (reward.regime(), reward.regime().shares());
    let mut shown: Vec<usize> = (0..shares.len()).filter(|&value| shares[value] > 0.0).collect();
    sort_by_float(&mut shown, |&value| -shares[value]);
    let is_cut = shown.len() > MOST_PANELS;
    shown.truncate(MOST_PANELS);
    shown.sort_unstable();

    let (mut panels, mut diverges) = (Vec::new(), false);
    for value in shown {
        let [low, high] = [0.005, 0.95].map(|chance| reward.cutoff_for_hide_chance(value, chance));
        let room = [(high - low) / 16.0, low.abs() / 2.0, 1.0]
            .into_iter()
            .find(|&room| room > 1e-9 * low.abs());
        let (room, own) = (room.unwrap_or(1.0), best.cutoffs[value]);
        let (range, cutoffs) = around(own, (low - room, high + room), subject.grid.cutoffs);
        let with = |cutoff| {
            let mut all = best.cutoffs.to_vec();
            all[value] = cutoff;
            reward.evaluate(best.attacker, &all)
        };
        let outcomes = trace(cutoffs, with, |outcome| outcome.hide_chance)?;
        diverges |= has_gaps(&outcomes);
        let honest = [range.0, range.1].map(|end| (end, best.honest_revenue));
        let x = Axis::new("beta", "its cutoff β (reward)");
        let panel = Panel::new(sentence_case(&regime.describe(value)), x, revenue_axis())
            .with(Series::baseline(HONEST, honest))
            .with(Series::line(0, "derived", points(&outcomes, |outcome| outcome.revenue)));
        let rule = own.is_finite().then(|| Series::rules("best β", [own]));
        panels.push(rule.into_iter().fold(panel, Panel::with));
    }

    let row = |(value, &cutoff): (usize, &f64)| {
        vec![regime.describe(value), percent(shares[value], 3), rule_phrase(cutoff)]
    };
    let table = Table {
        header: ["when", "share of the time", "best rule"].map(String::from).to_vec(),
        rows: best.cutoffs.iter().enumerate().map(row).collect(),
    };
    let caption = format!(
        "The attacker's revenue at {} against the cutoff for one value of the regime, with the others at their best.{}{}",
        attacker_phrase(best.attacker),
        note_if(is_cut, " Only the most frequent values are drawn."),
        note_if(diverges, DIVERGENCE_NOTE),
    );
    let figure = Figure::new("regime", "A cutoff for each value of the regime", panels);
    Ok(Some(Exhibit { figure, caption, tables: vec![table] }))
}

fn sentence_case(phrase: &str) -> String {
    let mut letters = phrase.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}
