//! `rewardc threshold`.

use rewardc::{Reward, Threshold};
use serde_json::json;

use super::accuracy::{Accuracy, TYPICAL_ALPHA};
use super::flags::{self, ObjectiveArgs};
use super::spec::SpecArgs;
use super::{Globals, Result, json, output, text};

/// Find the least hash share at which selfish mining pays
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rewardc threshold examples/combined.reward
  rewardc threshold examples/combined.reward --gamma 0.5 --margin 0.001 --set E=8")]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,

    /// The share of honest miners who build on the attacker's block in a tie, γ, from 0 to 1
    #[arg(long, default_value = "0", value_parser = flags::gamma)]
    gamma: f64,

    /// The gain to exceed, in the spec's units per block interval
    #[arg(long, default_value = "0", value_parser = flags::margin)]
    margin: f64,

    #[command(flatten)]
    objective: ObjectiveArgs,
}

pub fn run(args: Args, globals: &Globals) -> Result<()> {
    let file = args.spec.load()?;
    let reward = file.compile()?;
    let threshold = reward.threshold(args.gamma, args.margin, &args.objective.resolve(&reward)?)?;
    let alpha = threshold.alpha().filter(|&alpha| alpha > 0.0);
    let accuracy = Accuracy::probe(&reward, alpha.unwrap_or(TYPICAL_ALPHA), args.gamma)?;
    if !globals.json {
        return output::print(&format!("{}\n{}", answer(&args, threshold), accuracy.caveat()));
    }
    let mut object = json!({
        "threshold": threshold.alpha(),
        "gamma": args.gamma,
        "margin": args.margin,
        "objective": args.objective.json(&reward),
        "params": file.params_json(),
    });
    accuracy.add_to(&mut object);
    json::print(&object)
}

fn answer(args: &Args, threshold: Threshold) -> String {
    let (gamma, from) = (text::exact(args.gamma), args.objective.phrase());
    let beats = match args.margin {
        0.0 => format!("earns more{from} than honest mining"),
        margin => format!("gains more than {} per block interval{from}", text::exact(margin)),
    };
    match threshold.alpha() {
        None => format!(
            "At γ = {gamma} there is no threshold.\nWith less than half of the hash power, no cutoff {beats}."
        ),
        Some(0.0) => format!(
            "At γ = {gamma} the threshold is α = 0.\nWith any share of the hash power, some cutoff {beats}."
        ),
        Some(alpha) => format!(
            "At γ = {gamma} the threshold is α = {}.\nFrom about {} of the hash power, some cutoff {beats}.",
            text::figure(alpha),
            text::percent(alpha),
        ),
    }
}
