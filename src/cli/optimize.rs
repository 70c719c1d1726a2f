//! `rewardc optimize`.

use super::answer::Question;
use super::flags::{AttackerArgs, ObjectiveArgs};
use super::impact::TimingArgs;
use super::spec::SpecArgs;
use super::strategy::StrategyArgs;
use super::{Globals, Result};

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
    let file = args.spec.load()?;
    let reward = file.compile()?;
    let analysis = args.strategy.analysis(&reward, args.strategy.attack());
    let question = Question {
        file: &file,
        reward: &reward,
        analysis: analysis.objective(args.objective.resolve(&reward)?),
        attacker: args.attacker.attacker()?,
        objective: Some(&args.objective),
        timing: args.timing.timing()?,
    };
    question.answer(globals.json)
}
