//! `rewardc completions`.

use std::path::Path;

use clap_complete::Shell;
use serde_json::json;

use super::{Globals, Result, reply};

/// Print a shell's completion script
#[derive(clap::Args)]
#[command(after_help = "Example:
  rewardc completions bash > ~/.local/share/bash-completion/completions/rewardc")]
pub struct Args {
    /// The shell to complete for
    shell: Shell,
}

pub fn run(args: Args, globals: &Globals) -> Result<()> {
    // The generator panics on a failed write, so it gets a buffer and not the pipe.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut super::command(), "rewardc", &mut script);
    let script = String::from_utf8_lossy(&script);
    let object = json!({ "shell": args.shell.to_string(), "script": script });
    reply::write(Path::new("-"), &script, &object, globals)
}
