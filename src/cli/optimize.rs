//! `rewardc optimize`.

use rewardc::{BestCutoff, Outcome, Reward};

use super::accuracy::Accuracy;
use super::flags::{AttackerArgs, ObjectiveArgs};
use super::spec::SpecArgs;
use super::{Globals, Result, json, outcome, output, text};

/// Find the cutoff that earns the most
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rewardc optimize examples/combined.reward --alpha 0.3 --gamma 0.5
  rewardc optimize examples/combined.reward --alpha 0.3 --objective fees,mev")]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,

    #[command(flatten)]
    attacker: AttackerArgs,

    #[command(flatten)]
    objective: ObjectiveArgs,
}

pub fn run(args: Args, globals: &Globals) -> Result<()> {
    let file = args.spec.load()?;
    let reward = file.compile()?;
    let best = reward.best_cutoff(args.attacker.attacker()?, &args.objective.resolve(&reward)?)?;
    if globals.json {
        let mut object = outcome::to_json(&file, &reward, &best.outcome);
        object["objective"] = args.objective.json(&reward);
        object["objective_gain"] = best.objective_gain.into();
        return json::print(&object);
    }
    output::print(&format!(
        "{}, {}\n\n{}{}",
        outcome::setting(&best.outcome),
        answer(&reward, &best, &args.objective.phrase()),
        outcome::tables(&reward, &best.outcome),
        Accuracy::of(&reward, &best.outcome).caveat(),
    ))
}

fn answer(reward: &impl Reward, best: &BestCutoff, from: &str) -> String {
    let comparison = outcome::comparison(best.objective_gain, best.objective_honest_revenue, from);
    let (cutoff, strategy) = match best.outcome.cutoff {
        f64::NEG_INFINITY => return format!("honest mining is best: no cutoff earns more{from}."),
        f64::INFINITY => (f64::INFINITY, "every block".to_owned()),
        cutoff => match jump_just_above(reward, &best.outcome) {
            Some(jump) => (
                cutoff,
                format!("blocks worth less than {}", text::exact(jump)),
            ),
            None => {
                let cutoff = shortest_equivalent(reward, &best.outcome);
                (
                    cutoff,
                    format!("blocks worth at most {}", text::exact(cutoff)),
                )
            }
        },
    };
    format!(
        "the best cutoff is β = {}.\nHiding {strategy} {comparison}.",
        text::cutoff(cutoff)
    )
}

/// The value of a block that the cutoff only just leaves published.
fn jump_just_above(reward: &impl Reward, best: &Outcome) -> Option<f64> {
    let above = rounded(best.cutoff, 13).max(best.cutoff.next_up());
    let hides_more = reward.evaluate(best.attacker, above).hide_chance > best.hide_chance + 1e-9;
    hides_more.then_some(above)
}

/// The cutoff with as few digits as still give the same tables when pasted into `eval`.
fn shortest_equivalent(reward: &impl Reward, best: &Outcome) -> f64 {
    let tables = outcome::tables(reward, best);
    (6..17)
        .map(|digits| rounded(best.cutoff, digits))
        .find(|&cutoff| outcome::tables(reward, &reward.evaluate(best.attacker, cutoff)) == tables)
        .unwrap_or(best.cutoff)
}

fn rounded(value: f64, significant_digits: usize) -> f64 {
    format!("{value:.*e}", significant_digits - 1)
        .parse()
        .unwrap_or(value)
}
