//! `rewardc eval`.

use rewardc::{Outcome, Reward};

use super::accuracy::Accuracy;
use super::flags::AttackerArgs;
use super::spec::SpecArgs;
use super::{Globals, Result, json, number, outcome, output, text};

/// Work out what one cutoff strategy earns
#[derive(clap::Args)]
#[command(after_help = "Example:
  rewardc eval examples/combined.reward --alpha 0.3 --gamma 0.5 --beta 3")]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,

    #[command(flatten)]
    attacker: AttackerArgs,

    /// Hide a block worth at most this, β: a number, `inf` (always) or `honest` (never)
    #[arg(long, value_parser = number::cutoff)]
    beta: f64,
}

pub fn run(args: Args, globals: &Globals) -> Result<()> {
    let file = args.spec.load()?;
    let reward = file.compile()?;
    let outcome = reward.try_evaluate(args.attacker.attacker()?, args.beta)?;
    if globals.json {
        return json::print(&outcome::to_json(&file, &reward, &outcome));
    }
    output::print(&format!(
        "{}, {}.\n\n{}{}",
        outcome::setting(&outcome),
        answer(&outcome),
        outcome::tables(&reward, &outcome),
        Accuracy::of(&reward, &outcome).caveat(),
    ))
}

fn answer(outcome: &Outcome) -> String {
    let comparison = outcome::comparison(outcome.gain, outcome.honest_revenue, "");
    match outcome.cutoff {
        f64::NEG_INFINITY => {
            format!("honest mining earns {} per block interval", text::figure(outcome.revenue))
        }
        f64::INFINITY => format!("hiding every block {comparison}"),
        cutoff => format!("hiding blocks worth at most {} {comparison}", text::exact(cutoff)),
    }
}
