//! `rewardc simulate`.

mod seats;

use rewardc::answer::Lineup;

use super::spec::SpecArgs;
use super::{Globals, Result, number, progress, reply};
use seats::SeatArgs;

/// Play the mining game block by block, with one attacker or several
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rewardc simulate examples/combined.reward --alpha 0.3 --gamma 0.5 --beta 3
  rewardc simulate examples/combined.reward --alpha 0.4 --strategy eyal-sirer
  rewardc simulate examples/fees.reward --miner 0.25:3 --miner 0.2:eyal-sirer --miner 0.55:honest")]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,

    #[command(flatten)]
    seats: SeatArgs,

    /// How many blocks to play, orphans included
    #[arg(long, value_name = "N", default_value = "10000000", value_parser = number::whole)]
    blocks: u64,

    /// The same seed gives the same result
    #[arg(long, value_name = "S", default_value = "0", value_parser = number::whole)]
    seed: u64,
}

pub fn run(args: Args, globals: &Globals) -> Result<()> {
    let (wishes, gamma) = (args.seats.wishes()?, args.seats.gamma);
    let file = args.spec.load()?;
    args.seats.check(&wishes, &file.spec)?;
    let tolerance = args.seats.strategy.tolerance;
    let lineup =
        progress::watched(|watch| Lineup::new(&file.spec, &wishes, gamma, tolerance, watch))
            .map_err(|e| file.refusal(e))?;
    let played = progress::counted(args.blocks, "blocks", |watch| {
        lineup.play(args.blocks, args.seed, watch)
    })?;
    reply::print(&played, globals)
}
