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
    match best.outcome.cutoff {
        f64::NEG_INFINITY => format!("honest mining is best: no cutoff earns more{from}."),
        f64::INFINITY => format!("the best cutoff is β = inf.\nHiding every block {comparison}."),
        _ => {
            let cutoff = text::exact(shortest_equivalent(reward, &best.outcome));
            let mut answer = format!(
                "the best cutoff is β = {cutoff}.\nHiding blocks worth at most {cutoff} {comparison}."
            );
            if is_just_below_a_jump(reward, &best.outcome) {
                answer += "\nThe gain jumps down just above this cutoff, so do not round it up.";
            }
            answer
        }
    }
}

/// Whether rounding up would hide far more blocks than rounding down would publish.
fn is_just_below_a_jump(reward: &impl Reward, best: &Outcome) -> bool {
    // The mean reward gives the step a size where the jump is at 0.
    let step = 1e-9 * best.cutoff.abs().max(reward.erlang_mean(1, 1.0).abs());
    let [down, up] = [-step, step].map(|step| {
        (reward.evaluate(best.attacker, best.cutoff + step).hide_chance - best.hide_chance).abs()
    });
    up > 1e-6 && up > 1e3 * down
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
    format!("{value:.*e}", significant_digits - 1).parse().unwrap_or(value)
}
