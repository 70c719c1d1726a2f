//! The distribution of a block's reward under honest mining.

use rewardc_core::{Attacker, Error, Reward};

use crate::report::page::Exhibit;
use crate::report::subject::{Subject, points, spaced, trace};
use crate::report::{Axis, Figure, Panel, Series};

/// The rarest chance on the tail's axis.
const RAREST: f64 = 1e-4;

pub(in crate::report) fn of_one(subject: &Subject) -> Result<Exhibit, Error> {
    let mut panels = Panels::new(&[subject]);
    panels.add(0, "any block", subject)?;
    let rewards = spaced(panels.bulk_range, subject.grid.cutoffs);
    let given_time = |t| trace(rewards.clone(), |x| Ok(subject.reward.cdf(t, x)), |&chance| chance);
    let [early, late] =
        [given_time(0.25)?, given_time(3.0)?].map(|curve| points(&curve, |&chance| chance));
    let mut caption = CAPTION.to_owned();
    if early != late {
        panels.bulk = panels.bulk.with(Series::line(1, "found at t = 0.25", early));
        panels.bulk = panels.bulk.with(Series::line(2, "found at t = 3", late));
        caption += " The dashed curves fix the time t since the parent block, in block intervals.";
    }
    Ok(panels.exhibit(caption))
}

pub(in crate::report) fn of_several(subjects: &[Subject]) -> Result<Exhibit, Error> {
    let mut panels = Panels::new(&subjects.iter().collect::<Vec<_>>());
    for (style, subject) in subjects.iter().enumerate() {
        panels.add(style, &subject.name, subject)?;
    }
    Ok(panels.exhibit(CAPTION.to_owned()))
}

const CAPTION: &str = "The reward R of a block under honest mining: (a) the chance that it is at \
    most x, and (b) the chance that it is more, on a logarithmic scale.";

struct Panels {
    bulk: Panel,
    tail: Panel,
    bulk_range: (f64, f64),
    tail_range: (f64, f64),
    heavy_tailed: bool,
}

impl Panels {
    fn new(subjects: &[&Subject]) -> Panels {
        let each = |value: &dyn Fn(&Subject) -> f64| {
            subjects.iter().map(|subject| value(subject)).collect::<Vec<_>>()
        };
        let least = |values: Vec<f64>| values.into_iter().fold(f64::INFINITY, f64::min);
        let most = |values: Vec<f64>| values.into_iter().fold(f64::NEG_INFINITY, f64::max);
        let usual: Vec<_> = subjects.iter().map(|subject| subject.usual_rewards()).collect();
        let (lows, highs) = usual.into_iter().unzip();
        let (low, high) = (least(lows), most(highs));
        let rare = most(each(&|subject| subject.quantile(1.0 - RAREST)));
        let median = least(each(&|subject| subject.quantile(0.5)));

        let heavy_tailed = median > 0.0 && rare > 4.0 * high;
        let tail_range = if heavy_tailed {
            (median / 3.0, rare * 1.2)
        } else {
            (low, high.max(rare + (rare - low) / 16.0))
        };
        let x = || Axis::new("reward", "x (reward)");
        let above = Axis::new("chance_above", "Pr[R > x]").range(RAREST, 1.0).logarithmic(true);
        Panels {
            bulk: Panel::new(
                "Distribution function",
                x().range(low, high),
                Axis::new("chance_at_most", "Pr[R ≤ x]").range(0.0, 1.0),
            ),
            tail: Panel::new(
                "Upper tail",
                x().range(tail_range.0, tail_range.1).logarithmic(heavy_tailed),
                above,
            ),
            bulk_range: (low, high),
            tail_range,
            heavy_tailed,
        }
    }

    fn add(&mut self, style: usize, label: &str, subject: &Subject) -> Result<(), Error> {
        // With no hash power nothing is orphaned, and the hide chance is the honest chain's CDF.
        let bystander = Attacker::new(0.0, 0.0)?;
        let steps = subject.grid.cutoffs;
        let tail_rewards = if self.heavy_tailed {
            spaced((self.tail_range.0.ln(), self.tail_range.1.ln()), steps)
                .into_iter()
                .map(f64::exp)
                .collect()
        } else {
            spaced(self.tail_range, steps)
        };
        let bulk = subject.outcomes_by_cutoff(bystander, spaced(self.bulk_range, steps))?;
        let tail = subject.outcomes_by_cutoff(bystander, tail_rewards)?;
        self.bulk =
            self.bulk.clone().with(Series::line(style, label, points(&bulk, |at| at.hide_chance)));
        self.tail = self.tail.clone().with(Series::line(
            style,
            label,
            points(&tail, |at| 1.0 - at.hide_chance),
        ));
        Ok(())
    }

    fn exhibit(self, caption: String) -> Exhibit {
        let figure =
            Figure::new("distribution", "The reward of a block", vec![self.bulk, self.tail]);
        Exhibit { figure, caption, tables: Vec::new() }
    }
}
