//! The command line. Each command is one file with an `Args` and a `run`; the rest is shared.

#![allow(clippy::field_reassign_with_default, reason = "it sets options as users must")]

// Commands
mod check;
mod completions;
mod derive;
mod emit;
mod eval;
mod fit;
mod optimize;
mod report;
mod simulate;
mod sweep;
mod threshold;
mod verify;

// Shared pieces
mod error;
mod flags;
mod interrupt;
mod output;
mod progress;
mod reply;
mod spec;
mod strategy;

use std::ffi::OsString;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::answer::number;
use error::{CliError, Result};

/// Compiles a block-reward spec into closed forms, fast Rust and selfish-mining thresholds.
#[derive(Parser)]
#[command(name = "rewardc", version, max_term_width = 100)]
#[command(after_help = "Example:
  rewardc threshold examples/combined.reward --gamma 0.5")]
struct Cli {
    #[command(subcommand)]
    command: Command,

    #[command(flatten)]
    globals: Globals,
}

/// The flags that every command takes.
#[derive(clap::Args)]
#[command(next_help_heading = "Global options")]
struct Globals {
    /// Print JSON instead of text
    #[arg(long, global = true)]
    json: bool,

    /// Worker threads; results do not depend on it [default: all cores]
    #[arg(long, global = true, value_name = "N", value_parser = number::threads)]
    threads: Option<usize>,
}

// A command's help text and example are on its `Args`.
#[derive(Subcommand)]
enum Command {
    Check(check::Args),
    Derive(derive::Args),
    Emit(emit::Args),
    Eval(eval::Args),
    Optimize(optimize::Args),
    Threshold(threshold::Args),
    Sweep(sweep::Args),
    Simulate(simulate::Args),
    Verify(verify::Args),
    Fit(fit::Args),
    Report(report::Args),
    Completions(completions::Args),
}

fn run(Cli { command, globals }: Cli) -> Result<()> {
    if let Some(threads) = globals.threads {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build_global()
            .map_err(CliError::failed)?;
    }
    match command {
        Command::Check(args) => check::run(args, &globals),
        Command::Derive(args) => derive::run(args, &globals),
        Command::Emit(args) => emit::run(args, &globals),
        Command::Eval(args) => eval::run(args, &globals),
        Command::Optimize(args) => optimize::run(args, &globals),
        Command::Threshold(args) => threshold::run(args, &globals),
        Command::Sweep(args) => sweep::run(args, &globals),
        Command::Simulate(args) => simulate::run(args, &globals),
        Command::Verify(args) => verify::run(args, &globals),
        Command::Fit(args) => fit::run(args, &globals),
        Command::Report(args) => report::run(args, &globals),
        Command::Completions(args) => completions::run(args, &globals),
    }
}

/// The command tree, in which an option's value may start with `-`: clap's own rule for negative
/// numbers misses `-1/3`, `-inf` and `-2:2:5`.
fn command() -> clap::Command {
    Cli::command().mut_subcommands(|subcommand| {
        subcommand.mut_args(|arg| {
            let takes_one_value = arg.get_action().takes_values()
                && arg.get_num_args().is_none_or(|n| n.max_values() == 1);
            let is_path = arg.get_value_hint() != clap::ValueHint::Unknown;
            if takes_one_value && !arg.is_positional() && !is_path {
                arg.allow_hyphen_values(true)
            } else {
                arg
            }
        })
    })
}

/// Runs a command line as the whole of a process, and returns its exit status.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    interrupt::watch();
    let matches = command().get_matches_from(arguments);
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    run(cli).map_or_else(|error| error.report(output::note), |()| 0)
}
