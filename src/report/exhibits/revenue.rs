//! Revenue against α.

use rewardc_core::{Error, Objective};

use super::{
    BEST_CUTOFF, DIVERGENCE_NOTE, HONEST, OPTIMAL, alpha_axis, note_if, revenue_axis, with_lines,
};
use crate::report::attacks::{Named, Searched};
use crate::report::chart::INK_STYLE;
use crate::report::number::short;
use crate::report::page::Exhibit;
use crate::report::subject::{Earning, GainUnit, Labelled, Source, Subject, has_gaps, points};
use crate::report::{Axis, Figure, Panel, Series};

type Strategy = Labelled<Earning>;

const CLOSE_UP: &str = "Gain over honest mining, close up";

pub(in crate::report) fn of_one(
    subject: &Subject,
    sources: &[Source],
    (optimum, named): (&Searched, &Named),
    gamma: f64,
) -> Result<Exhibit, Error> {
    let best = subject.best_earnings(gamma, &Objective::total())?;
    let optimal = optimum.iter().map(|it| Labelled::new(INK_STYLE, OPTIMAL, it.earnings.clone()));
    let mut strategies: Vec<_> =
        optimal.chain([Labelled::new(0, BEST_CUTOFF, best.clone())]).collect();
    let leaders = strategies.len();
    strategies.extend(named.earnings.iter().cloned());

    let mut cutoffs = vec![Labelled::new(0, "best β overall", best)];
    for (style, source) in (1..).zip(sources) {
        let earnings = subject.best_earnings(gamma, &source.objective)?;
        cutoffs.push(Labelled::new(style, format!("best β for {}", source.name), earnings));
    }
    let hiding = subject.earnings(gamma, f64::INFINITY)?;
    cutoffs.push(Labelled::new(INK_STYLE, "always hiding", hiding));

    let unit = GainUnit::common_to([subject]);
    let revenue = |title, strategies: &[Strategy]| {
        let honest = Series::baseline(HONEST, [(0.0, 0.0), (0.5, 0.5 * subject.mean)]);
        // Revenue has no bound next to a gap, and would flatten all the rest.
        let y = if any_gaps(strategies) && unit == GainUnit::Percent {
            revenue_axis().range(0.0, 1.5 * subject.mean)
        } else {
            revenue_axis()
        };
        with_lines(Panel::new(title, alpha_axis(), y).with(honest), strategies, &|at| at.revenue)
    };
    // Eyal and Sirer's is the first of the named strategies.
    let end = last_onset(&strategies[..=leaders]);
    let panels = vec![
        revenue("Each strategy's revenue", &strategies),
        close_up("Each strategy's gain, close up", end, &strategies[..1], &strategies, unit),
        revenue("Revenue", &cutoffs),
        close_up(CLOSE_UP, last_onset(&cutoffs), &cutoffs[..1], &cutoffs, unit),
    ];
    let caption = format!(
        "(a) The attacker's revenue from all sources at γ = {}, and (b) its gain over honest mining, \
         close up. (c) and (d) show the same for several cutoffs.{}{}{}",
        short(gamma, 4),
        note_if(
            !sources.is_empty(),
            " The cutoff that is best for one source is chosen as if the others did not count, so it \
             can lose overall."
        ),
        note_if(any_gaps(&cutoffs), DIVERGENCE_NOTE),
        note_if(any_gaps(&strategies), GAP_NOTE),
    );
    Ok(exhibit(panels, caption))
}

const GAP_NOTE: &str = " A strategy's curve has a gap where no finite revenue was found.";

pub(in crate::report) fn of_several(
    subjects: &[Subject],
    optima: &[Searched],
    gamma: f64,
) -> Result<Exhibit, Error> {
    let (mut cutoffs, mut optimal) = (Vec::new(), Vec::new());
    for (style, (subject, optimum)) in subjects.iter().zip(optima).enumerate() {
        let best = subject.best_earnings(gamma, &Objective::total())?;
        cutoffs.push(Labelled::new(style, &subject.name, best));
        let label = format!("{}, optimal", subject.name);
        optimal.extend(optimum.iter().map(|it| Labelled::new(style, &label, it.earnings.clone())));
    }
    let unit = GainUnit::common_to(subjects);
    // Specs differ in their units, so their revenues only compare as gains.
    let pair = |[whole, close]: [&str; 2], strategies: &[Strategy]| {
        let whole = Panel::new(whole, alpha_axis(), gain_axis(unit)).with(no_gain());
        [
            with_lines(whole, strategies, &|at| unit.of(at.gain, at.honest_revenue)),
            close_up(close, last_onset(strategies), strategies, strategies, unit),
        ]
    };
    let mut panels = pair(["Gain over honest mining", CLOSE_UP], &cutoffs).to_vec();
    if !optimal.is_empty() {
        panels.extend(pair(
            ["The optimal attack's gain", "The optimal attack's gain, close up"],
            &optimal,
        ));
    }
    let caption = format!(
        "(a) What the best cutoff gains over honest mining at γ = {}, and (b) the same close up.{}{}{}",
        short(gamma, 4),
        note_if(!optimal.is_empty(), " (c) and (d) show the same for the optimal attack."),
        note_if(any_gaps(&cutoffs), DIVERGENCE_NOTE),
        note_if(any_gaps(&optimal), GAP_NOTE),
    );
    Ok(exhibit(panels, caption))
}

fn any_gaps(strategies: &[Strategy]) -> bool {
    strategies.iter().any(|strategy| has_gaps(&strategy.curve))
}

fn exhibit(panels: Vec<Panel>, caption: String) -> Exhibit {
    let figure =
        Figure::new("revenue", "Revenue against hash share", panels).with_a_legend_for_every(2);
    Exhibit::new(figure, caption)
}

/// A little past where the last of the strategies overtakes honest mining.
fn last_onset(strategies: &[Strategy]) -> f64 {
    let first_gain = |strategy: &Strategy| {
        let gaining = strategy.curve.iter().find(|(_, at)| at.is_some_and(|at| at.gain > 0.0));
        gaining.map(|(alpha, _)| *alpha)
    };
    let last = strategies.iter().filter_map(first_gain).reduce(f64::max);
    last.map_or(0.5, |alpha| (alpha + 0.03).clamp(0.2, 0.5))
}

/// The gains up to the share `end`, on the scale of the weakest of `leaders` there.
fn close_up(
    title: &str,
    end: f64,
    leaders: &[Strategy],
    strategies: &[Strategy],
    unit: GainUnit,
) -> Panel {
    let gain = |at: &Earning| unit.of(at.gain, at.honest_revenue);
    let peak = |strategy: &Strategy| {
        let gains = points(&strategy.curve, gain).into_iter().filter(|(alpha, _)| *alpha <= end);
        gains.map(|(_, gain)| gain).fold(0.0, f64::max)
    };
    let mut y = gain_axis(unit);
    if let Some(top) = leaders.iter().map(peak).filter(|&top| top > 0.0).reduce(f64::min) {
        // Only the leaders are sure not to lose.
        y = y.range(if leaders.len() < strategies.len() { -0.6 * top } else { 0.0 }, top);
    }
    with_lines(
        Panel::new(title, alpha_axis().range(0.0, end), y).with(no_gain()),
        strategies,
        &gain,
    )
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
