//! `rewardc eval`.

use rewardc::Cutoffs;
use rewardc::answer::Earnings;

use super::flags::{AttackerArgs, TimingArgs};
use super::spec::SpecArgs;
use super::strategy::{self, StrategyArgs};
use super::{Globals, Result, reply};

/// Work out what one strategy earns
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rewardc eval examples/combined.reward --alpha 0.3 --gamma 0.5 --beta 3
  rewardc eval examples/combined.reward --alpha 0.35 --strategy trail-stubborn:1 --block-time 600")]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,

    #[command(flatten)]
    attacker: AttackerArgs,

    /// Hide a block worth at most this, β: a number, `inf` (always) or `honest` (never). Under
    /// a regime, one for each of its values from the lowest up, as in 1.4,3, or one for all
    #[arg(long, value_parser = strategy::cutoffs, required_unless_present = "strategy")]
    beta: Option<Cutoffs>,

    #[command(flatten)]
    strategy: StrategyArgs,

    #[command(flatten)]
    timing: TimingArgs,
}

pub fn run(args: Args, globals: &Globals) -> Result<()> {
    let attack = args.strategy.attack_with(args.beta)?;
    let reward = args.spec.load()?.compile()?;
    strategy::check_cutoffs("--beta", &attack, reward.spec())?;
    let (attacker, timing) = (args.attacker.attacker()?, args.timing.timing()?);
    reply::print_search(args.strategy.analysis(&reward, attack), |analysis| {
        reply::page(&Earnings::new(&reward, analysis, attacker, timing)?, globals)
    })
}
