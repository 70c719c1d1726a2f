//! `rewardc optimize`.

use rewardc::answer::Earnings;

use super::flags::{AttackerArgs, ObjectiveArgs, TimingArgs};
use super::spec::SpecArgs;
use super::strategy::StrategyArgs;
use super::{Globals, Result, reply};

/// Find the cutoff, or the attack, that earns the most
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rewardc optimize examples/combined.reward --alpha 0.3 --gamma 0.5
  rewardc optimize examples/combined.reward --alpha 0.3 --objective fees,mev
  rewardc optimize examples/combined.reward --alpha 0.3 --strategy optimal --block-time 600")]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,

    #[command(flatten)]
    attacker: AttackerArgs,

    #[command(flatten)]
    strategy: StrategyArgs,

    #[command(flatten)]
    objective: ObjectiveArgs,

    #[command(flatten)]
    timing: TimingArgs,
}

pub fn run(args: Args, globals: &Globals) -> Result<()> {
    let reward = args.spec.load()?.compile()?;
    let analysis = args.strategy.search(&reward, args.objective.resolve(&reward)?);
    let (attacker, timing) = (args.attacker.attacker()?, args.timing.timing()?);
    reply::print_search(analysis, |analysis| {
        reply::page(&Earnings::new(&reward, analysis, attacker, timing)?.with_objective(), globals)
    })
}
