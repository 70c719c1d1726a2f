//! `rewardc verify`.

use rewardc::answer::Verified;
use rewardc::simulator::Verifier;

use super::spec::SpecArgs;
use super::strategy::StrategyArgs;
use super::{CliError, Globals, Result, number, progress, reply};

/// Check the closed forms against the simulated game; exit status 1 if they disagree
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rewardc verify examples/combined.reward
  rewardc verify examples/combined.reward --strategy lead-stubborn+trail-stubborn:2")]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,

    #[command(flatten)]
    strategy: StrategyArgs,

    /// How many blocks to play for each strategy
    #[arg(long, value_name = "N", default_value_t = Verifier::DEFAULT_BLOCKS, value_parser = number::whole)]
    blocks: u64,

    /// The same seed gives the same result
    #[arg(long, value_name = "S", default_value = "0", value_parser = number::whole)]
    seed: u64,
}

pub fn run(args: Args, globals: &Globals) -> Result<()> {
    let reward = args.spec.load()?.compile()?;
    let analysis = args.strategy.analysis(&reward, args.strategy.attack());
    let blocks = args.blocks.saturating_mul(Verifier::POINTS as u64);
    let verified = progress::counted(blocks, "blocks", |watch| {
        Verified::new(&reward, &analysis, args.blocks, args.seed, watch)
    })?;
    let printed = reply::print(&verified, globals);
    // The verdict decides the exit status even if the reader has closed the pipe.
    verified.disagreement().map_or(printed, |sentence| Err(CliError::failed(sentence)))
}
