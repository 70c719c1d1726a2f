//! Revenue against α.

use super::{DIVERGENCE_NOTE, HONEST, alpha_axis, note_if, revenue_axis};
use crate::report::chart::INK_STYLE;
use crate::report::number::short;
use crate::report::page::Exhibit;
use crate::report::subject::{Curve, GainUnit, Source, Subject, has_gaps, points};
use crate::report::{Axis, Figure, Panel, Series};
use crate::strategy::{Error, Objective, Outcome};

struct Strategy {
    style: usize,
    label: String,
    outcomes: Curve<Outcome>,
}

pub(in crate::report) fn of_one(
    subject: &Subject,
    sources: &[Source],
    gamma: f64,
) -> Result<Exhibit, Error> {
    let strategy =
        |style, label: &str, outcomes| Strategy { style, label: label.to_owned(), outcomes };
    let mut strategies =
        vec![strategy(0, "best β overall", subject.best_outcomes(gamma, &Objective::total())?)];
    for (style, source) in (1..).zip(sources) {
        let label = format!("best β for {}", source.name);
        strategies.push(strategy(style, &label, subject.best_outcomes(gamma, &source.objective)?));
    }
    strategies.push(strategy(INK_STYLE, "always hiding", subject.outcomes(gamma, f64::INFINITY)?));

    let unit = GainUnit::common_to([subject]);
    let honest = Series::baseline(HONEST, [(0.0, 0.0), (0.5, 0.5 * subject.mean)]);
    let diverges = strategies.iter().any(|strategy| has_gaps(&strategy.outcomes));
    // Revenue has no bound next to a gap, and would flatten all the rest.
    let y = if diverges && unit == GainUnit::Percent {
        revenue_axis().range(0.0, 1.5 * subject.mean)
    } else {
        revenue_axis()
    };
    let revenue = Panel::new("Revenue", alpha_axis(), y).with(honest);
    let panels = vec![
        with_lines(revenue, &strategies, |outcome| outcome.revenue),
        close_up(&strategies[..1], &strategies, unit),
    ];
    let caption = format!(
        "(a) The attacker's revenue from all sources at γ = {}, and (b) its gain over honest mining, \
         close up.{}{}",
        short(gamma, 4),
        note_if(
            !sources.is_empty(),
            " The cutoff that is best for one source is chosen as if the others did not count, so it \
             can lose overall."
        ),
        note_if(diverges, DIVERGENCE_NOTE),
    );
    Ok(exhibit(panels, caption))
}

pub(in crate::report) fn of_several(subjects: &[Subject], gamma: f64) -> Result<Exhibit, Error> {
    let mut strategies = Vec::new();
    for (style, subject) in subjects.iter().enumerate() {
        let outcomes = subject.best_outcomes(gamma, &Objective::total())?;
        strategies.push(Strategy { style, label: subject.name.clone(), outcomes });
    }
    let unit = GainUnit::common_to(subjects);
    // Specs differ in their units, so their revenues only compare as gains.
    let whole =
        Panel::new("Gain over honest mining", alpha_axis(), gain_axis(unit)).with(no_gain());
    let panels = vec![
        with_lines(whole, &strategies, |outcome| unit.of(outcome)),
        close_up(&strategies, &strategies, unit),
    ];
    let caption = format!(
        "(a) What the best cutoff gains over honest mining at γ = {}, and (b) the same close up.{}",
        short(gamma, 4),
        note_if(strategies.iter().any(|strategy| has_gaps(&strategy.outcomes)), DIVERGENCE_NOTE),
    );
    Ok(exhibit(panels, caption))
}

fn exhibit(panels: Vec<Panel>, caption: String) -> Exhibit {
    Exhibit {
        figure: Figure::new("revenue", "Revenue against hash share", panels),
        caption,
        table: None,
    }
}

/// The gains until every strategy has overtaken honest mining, on the scale of the weakest of
/// `leaders` there.
fn close_up(leaders: &[Strategy], strategies: &[Strategy], unit: GainUnit) -> Panel {
    let first_gain = |strategy: &Strategy| {
        let gaining =
            strategy.outcomes.iter().find(|(_, outcome)| outcome.is_some_and(|at| at.gain > 0.0));
        gaining.map(|(alpha, _)| *alpha)
    };
    let last_onset = strategies.iter().filter_map(first_gain).reduce(f64::max);
    let end = last_onset.map_or(0.5, |alpha| (alpha + 0.03).clamp(0.2, 0.5));
    let peak = |strategy: &Strategy| {
        let gains = points(&strategy.outcomes, |outcome| unit.of(outcome));
        gains
            .into_iter()
            .filter(|(alpha, _)| *alpha <= end)
            .map(|(_, gain)| gain)
            .fold(0.0, f64::max)
    };
    let mut y = gain_axis(unit);
    if let Some(top) = leaders.iter().map(peak).filter(|&top| top > 0.0).reduce(f64::min) {
        // Only the best cutoff for the total is sure not to lose.
        y = y.range(if leaders.len() < strategies.len() { -0.6 * top } else { 0.0 }, top);
    }
    let panel = Panel::new("Gain over honest mining, close up", alpha_axis().range(0.0, end), y);
    with_lines(panel.with(no_gain()), strategies, |outcome| unit.of(outcome))
}

fn no_gain() -> Series {
    Series::baseline(HONEST, [(0.0, 0.0), (0.5, 0.0)])
}

fn gain_axis(unit: GainUnit) -> Axis {
    match unit {
        GainUnit::Percent => Axis::new("gain_percent", "gain (% of honest revenue)"),
        GainUnit::Reward => Axis::new("gain", "gain (reward / block interval)"),
    }
}

fn with_lines(panel: Panel, strategies: &[Strategy], value: impl Fn(&Outcome) -> f64) -> Panel {
    let line = |strategy: &Strategy| {
        Series::line(strategy.style, &strategy.label, points(&strategy.outcomes, &value))
    };
    strategies.iter().map(line).fold(panel, Panel::with)
}
