//! The best cutoff's gain over α and γ.

use rewardc_core::{Attacker, Error, Margin, Objective, RegimeOutcome, ThresholdEstimate};

use super::{DIVERGENCE_NOTE, alpha_axis, gamma_axis, note_if, threshold};
use crate::report::chart::Map;
use crate::report::number::{decimal, short};
use crate::report::page::Exhibit;
use crate::report::subject::{Curve, GainUnit, Subject, along, has_gaps, points};
use crate::report::summary::margin_phrase;
use crate::report::{Figure, Panel, Series};
use crate::wording::leading_place;

pub(in crate::report) fn exhibit(
    subject: &Subject,
    thresholds: &Curve<ThresholdEstimate>,
    margin: Margin,
) -> Result<Exhibit, Error> {
    let alphas = Map::centres(0.5, subject.grid.map_alphas);
    let gammas = Map::centres(1.0, subject.grid.map_gammas);
    let best = along(alphas.clone(), |alpha| {
        let attackers = gammas.iter().map(|&gamma| Attacker::new(alpha, gamma));
        subject.bests(&attackers.collect::<Result<Vec<_>, _>>()?, &Objective::total())
    })?;
    let values = |value: &dyn Fn(&RegimeOutcome) -> f64| -> Vec<Vec<f64>> {
        let row = |(_, row): &(f64, Option<Vec<RegimeOutcome>>)| match row {
            Some(row) => row.iter().map(value).collect(),
            None => vec![f64::NAN; gammas.len()],
        };
        best.iter().map(row).collect()
    };
    let label = match margin {
        _ if margin.is_zero() => "threshold".to_owned(),
        Margin::Amount(amount) => format!("threshold for a gain of {}", short(amount, 4)),
        share => format!("threshold for a gain of {}", margin_phrase(share)),
    };
    let panel = |title, column, rows, levels| {
        let map = Map { column, xs: gammas.clone(), ys: alphas.clone(), rows, levels, names: &[] };
        let line = Series::line(1, &label, points(thresholds, threshold::height));
        Panel::map(title, gamma_axis(), alpha_axis(), map).with(line)
    };

    let unit = GainUnit::common_to([subject]);
    let (title, column) = match unit {
        GainUnit::Percent => ("Gain (% of honest revenue)", "gain_percent"),
        GainUnit::Reward => ("Gain (reward per block interval)", "gain"),
    };
    let gains = values(&|outcome| unit.of(outcome.gain, outcome.honest_revenue));
    let levels = levels(gains.iter().flatten().copied().fold(0.0, f64::max));
    let hidden = values(&|outcome| 100.0 * outcome.hide_chance);
    let panels = vec![
        panel(title, column, gains, levels),
        panel(
            "Blocks hidden (%)",
            "hidden_percent",
            hidden,
            vec![0.0, 10.0, 25.0, 50.0, 75.0, 90.0, 99.0],
        ),
    ];
    let caption = format!(
        "(a) What the best cutoff gains over honest mining, and (b) the share h of its blocks that \
         it hides when it has no private chain. In the grey area no cutoff gains, though another strategy may.{}",
        note_if(has_gaps(&best), DIVERGENCE_NOTE),
    );
    let figure = Figure::new("gain-map", "The best cutoff's gain over α and γ", panels);
    Ok(Exhibit::new(figure, caption))
}

/// Zero, then the six values of the series 1, 3, 10, 30, … below `highest`: gains span decades.
fn levels(highest: f64) -> Vec<f64> {
    let highest = if highest > 1e-290 && highest.is_finite() { highest } else { 100.0 };
    let decades = leading_place(highest) - 3..=leading_place(highest);
    let series = decades.flat_map(|exponent| [1, 3].map(|lead| decimal(lead, exponent)));
    let mut levels: Vec<f64> =
        series.rev().filter(|&level| level < highest).take(6).chain([0.0]).collect();
    levels.reverse();
    levels
}
