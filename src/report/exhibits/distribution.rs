//! The distribution of a block's reward under honest mining.

use rewardc_core::{Attacker, Error, Flaw, Reward};

use crate::report::page::Exhibit;
use crate::report::subject::{Subject, points, spaced, trace};
use crate::report::{Axis, Figure, Panel, Series};

/// The rarest chance on the tail's axis.
const RAREST: f64 = 1e-4;

pub(in crate::report) fn of_one(subject: &Subject) -> Result<Exhibit, Error> {
    let [mut bulk, tail] = panels(&[("any block", subject)])?;
    let rewards = spaced(subject.usual_rewards(), subject.grid.cutoffs);
    let cdf = |t, x| Some(subject.reward.cdf(t, x)).filter(|chance| !chance.is_nan());
    let given_time = |t| {
        trace(rewards.clone(), |x| cdf(t, x).ok_or(Error::Unsound(0.0, Flaw::Chance)), |&it| it)
    };
    let [early, late] =
        [given_time(0.25)?, given_time(3.0)?].map(|curve| points(&curve, |&chance| chance));
    let mut caption = CAPTION.to_owned();
    if early != late {
        bulk = bulk.with(Series::line(1, "found at t = 0.25", early));
        bulk = bulk.with(Series::line(2, "found at t = 3", late));
        caption += " The dashed curves fix the time t since the parent block, in block intervals.";
    }
    Ok(exhibit([bulk, tail], caption))
}

pub(in crate::report) fn of_several(subjects: &[Subject]) -> Result<Exhibit, Error> {
    let labelled = Vec::from_iter(subjects.iter().map(|subject| (subject.name.as_str(), subject)));
    Ok(exhibit(panels(&labelled)?, CAPTION.to_owned()))
}

const CAPTION: &str = "The reward R of a block under honest mining: (a) the chance that it is at \
    most x, and (b) the chance that it is more, on a logarithmic scale.";

/// The bulk and the tail, with a line in each for every subject, under its label.
fn panels(subjects: &[(&str, &Subject)]) -> Result<[Panel; 2], Error> {
    let usual = subjects.iter().map(|(_, subject)| subject.usual_rewards());
    let (low, high) =
        usual.fold((f64::INFINITY, f64::NEG_INFINITY), |a, b| (a.0.min(b.0), a.1.max(b.1)));
    let quantiles = |chance| subjects.iter().map(move |(_, subject)| subject.quantile(chance));
    let rare = quantiles(1.0 - RAREST).fold(f64::NEG_INFINITY, f64::max);
    let median = quantiles(0.5).fold(f64::INFINITY, f64::min);
    let heavy_tailed = median > 0.0 && rare > 4.0 * high;
    let (from, to) = if heavy_tailed {
        (median / 3.0, rare * 1.2)
    } else {
        (low, high.max(rare + (rare - low) / 16.0))
    };

    let x = || Axis::new("reward", "x (reward)");
    let at_most = Axis::new("chance_at_most", "Pr[R ≤ x]").range(0.0, 1.0);
    let above = Axis::new("chance_above", "Pr[R > x]").range(RAREST, 1.0).logarithmic(true);
    let mut bulk = Panel::new("Distribution function", x().range(low, high), at_most);
    let mut tail = Panel::new("Upper tail", x().range(from, to).logarithmic(heavy_tailed), above);

    // With no hash power nothing is orphaned, and the hide chance is the honest chain's CDF.
    let bystander = Attacker::new(0.0, 0.0)?;
    for (style, &(label, subject)) in subjects.iter().enumerate() {
        let steps = subject.grid.cutoffs;
        let tail_rewards = match heavy_tailed {
            true => spaced((from.ln(), to.ln()), steps).into_iter().map(f64::exp).collect(),
            false => spaced((from, to), steps),
        };
        let in_bulk = subject.outcomes_by_cutoff(bystander, spaced((low, high), steps))?;
        let in_tail = subject.outcomes_by_cutoff(bystander, tail_rewards)?;
        bulk = bulk.with(Series::line(style, label, points(&in_bulk, |at| at.hide_chance)));
        tail = tail.with(Series::line(style, label, points(&in_tail, |at| 1.0 - at.hide_chance)));
    }
    Ok([bulk, tail])
}

fn exhibit(panels: [Panel; 2], caption: String) -> Exhibit {
    Exhibit::new(Figure::new("distribution", "The reward of a block", panels.into()), caption)
}
