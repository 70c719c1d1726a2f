//! The optimal attack's two choices, over its stake and the age of its tip.

use rewardc_core::{OptimalAttack, Policy};

use crate::report::chart::Map;
use crate::report::number::{percent, short};
use crate::report::page::Exhibit;
use crate::report::subject::Subject;
use crate::report::summary::attacker_phrase;
use crate::report::{Axis, Figure, Panel, Series};

const AGES: usize = 48;
const STAKES: usize = 72;
/// The last depth stands for all from there on.
const DEPTHS: &[&str] = &["0", "1", "2", "3", "4", "5+"];

pub(in crate::report) fn exhibit(subject: &Subject, best: &OptimalAttack) -> Exhibit {
    let (policy, mean) = (&best.policy, subject.mean);
    let sniping = policy.snipes_after();
    // Only one wait in 10¹⁰ is longer than 23 intervals.
    let oldest =
        sniping.filter(|&wait| wait < 23.0).map_or(6.0, |wait| (1.25 * wait).ceil().max(6.0));
    let panel =
        |title, column, names: &'static [_], top: f64, value: &dyn Fn(f64, f64) -> usize| {
            let (xs, ys) = (Map::centres(oldest, AGES), Map::centres(top, STAKES));
            let row = |&stake: &f64| xs.iter().map(|&age| value(age, stake) as f64).collect();
            let levels = (0..names.len() - 1).map(|level| level as f64).collect();
            let map = Map { column, rows: ys.iter().map(row).collect(), xs, ys, levels, names };
            let x = Axis::new("age", "age of its tip (block intervals)").range(0.0, oldest);
            Panel::map(title, x, Axis::new("stake", "stake (reward)").range(0.0, top), map)
        };

    let top = highest_stake((1..=3).map(|behind| policy.give_up_below(behind, 0.0)), mean);
    let mut trailing =
        panel("Blocks behind at which it goes on", "blocks_behind", DEPTHS, top, &|age, stake| {
            depth(policy, age, stake)
        });
    if let Some(wait) = sniping.filter(|&wait| wait < oldest) {
        trailing = trailing.with(Series::rules("snipes from here", [wait]));
    }
    let top = highest_stake([0.0, oldest].map(|age| policy.publish_above(mean, age)), mean);
    let publishing = panel(
        "Publishes when its lead falls to 1",
        "publishes",
        &["no", "yes"],
        top,
        &|age, stake| usize::from(stake > policy.publish_above(mean, age)),
    );

    let caption = format!(
        "The optimal attack at {}. Its stake is the sum of its blocks that are not yet won, and the age \
         is the time since the block that it extends. (a) How far behind the public chain it keeps \
         mining on its own fork, and (b) whether it publishes all at a lead of 1, when its last block \
         is of mean worth. {}",
        attacker_phrase(best.attacker),
        conduct(best),
    );
    let figure = Figure::new("policy", "The optimal policy", vec![trailing, publishing]);
    Exhibit::new(figure, caption)
}

/// Enough to show the boundaries, unless a stake that high is out of all proportion.
fn highest_stake(boundaries: impl IntoIterator<Item = f64>, mean: f64) -> f64 {
    let mean = if mean > 0.0 { mean } else { 1.0 };
    let shown = boundaries.into_iter().filter(|&stake| stake < 20.0 * mean);
    1.25 * shown.fold(3.2 * mean, f64::max)
}

fn depth(policy: &Policy, age: f64, stake: f64) -> usize {
    (1..DEPTHS.len()).take_while(|&behind| stake > policy.give_up_below(behind, age)).count()
}

fn conduct(best: &OptimalAttack) -> String {
    let policy = &best.policy;
    if policy.is_honest() {
        return "No strategy with one private fork was found to gain here, so it mines honestly."
            .into();
    }
    let mut conduct = match best.hide_chance {
        0.0 => "With nothing at stake it publishes every block.".to_owned(),
        1.0.. => "With nothing at stake it hides every block.".to_owned(),
        chance => format!(
            "With nothing at stake it hides the cheapest {} of its blocks.",
            percent(chance, 2)
        ),
    };
    conduct.extend(policy.snipes_after().map(|wait| {
        format!(
            " It snipes: it forks an honest block that came after a wait of {} block intervals.",
            short(wait, 2)
        )
    }));
    conduct.extend(policy.alternative().map(|(chance, _)| {
        format!(" In {} of its attempts it follows other boundaries.", percent(chance, 2))
    }));
    conduct
}
