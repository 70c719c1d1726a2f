//! `rewardc derive`.

use clap::ValueEnum;
use rewardc::answer::derivable;
use rewardc::{Attack, Section};
use serde_json::{Value, json};

use super::flags::OutputArgs;
use super::spec::SpecArgs;
use super::strategy::AttackParser;
use super::{CliError, Globals, Result, reply};

/// Print a spec's closed forms
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rewardc derive examples/combined.reward
  rewardc derive examples/combined.reward --format latex -o combined.tex
  rewardc derive examples/combined.reward --strategy eyal-sirer")]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,

    /// Whose revenue: cutoff, eyal-sirer, lead-stubborn, equal-fork-stubborn, trail-stubborn:N, or
    /// stubborn ones joined by +
    #[arg(long, value_name = "NAME", default_value = "cutoff", value_parser = AttackParser,
          hide_possible_values = true)]
    strategy: Attack,

    /// The notation
    #[arg(long, value_enum, default_value = "text")]
    format: Format,

    #[command(flatten)]
    output: OutputArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// Formulas to read in a terminal
    Text,
    /// A whole document for pdflatex
    Latex,
    /// A Python module of SymPy expressions
    Sympy,
}

pub fn run(args: Args, globals: &Globals) -> Result<()> {
    let path = args.output.path(&args.spec.path)?;
    let named = derivable(&args.strategy).map_err(|it| CliError::invalid("--strategy", it))?;
    let file = args.spec.load()?;
    let derivation = named.map_or_else(|| file.spec.derive(), |it| file.spec.derive_stubborn(it));
    let derivation = derivation.map_err(|e| file.error(e))?;
    let (format, document) = match args.format {
        Format::Text => ("text", derivation.text()),
        Format::Latex => ("latex", derivation.latex()),
        Format::Sympy => ("sympy", derivation.sympy()),
    };

    let sections: Value = derivation.sections().iter().map(section_json).collect();
    let strategy = args.strategy.to_string();
    let object = json!({ "strategy": strategy, "format": format, "document": document, "sections": sections });
    reply::write(path, &document, &object, globals)
}

fn section_json(section: &Section) -> Value {
    let formulas: Value = (section.formulas.iter())
        .map(|formula| json!({ "text": formula.text, "latex": formula.latex }))
        .collect();
    json!({ "title": section.title, "formulas": formulas })
}
