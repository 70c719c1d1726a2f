//! `rewardc check`.

use rewardc::answer::Checked;

use super::spec::SpecArgs;
use super::{Globals, Result, reply};

/// Validate a spec, and list its params and each source's properties
#[derive(clap::Args)]
#[command(after_help = "Example:
  rewardc check examples/combined.reward")]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,
}

pub fn run(args: Args, globals: &Globals) -> Result<()> {
    let file = args.spec.load()?;
    let reward = file.compile()?;
    reply::print(&Checked::new(&file.name, &reward).map_err(|e| file.refusal(e))?, globals)
}
