//! `rewardc threshold`.

use rewardc::Margin;
use rewardc::answer::Onset;

use super::flags::{self, ObjectiveArgs};
use super::spec::SpecArgs;
use super::strategy::StrategyArgs;
use super::{Globals, Result, reply};

/// Find the least hash share at which selfish mining pays
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rewardc threshold examples/combined.reward
  rewardc threshold examples/combined.reward --gamma 0.5 --margin 0.001 --set E=8
  rewardc threshold examples/combined.reward --strategy optimal --margin 0.1%")]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,

    /// The share of honest miners who build on the attacker's block in a tie, γ, from 0 to 1
    #[arg(long, default_value = "0", value_parser = flags::gamma)]
    gamma: f64,

    /// The gain to exceed: an amount in the spec's units per block interval, or a share of the
    /// honest revenue, such as 0.1%
    #[arg(long, default_value = "0", value_parser = flags::margin_or_share)]
    margin: Margin,

    #[command(flatten)]
    strategy: StrategyArgs,

    #[command(flatten)]
    objective: ObjectiveArgs,
}

pub fn run(args: Args, globals: &Globals) -> Result<()> {
    let reward = args.spec.load()?.compile()?;
    let analysis = args.strategy.search(&reward, args.objective.resolve(&reward)?);
    reply::print_search(analysis, |analysis| {
        reply::page(&Onset::new(&reward, analysis, args.gamma, args.margin)?, globals)
    })
}
