//! `rewardc check`.

use rewardc::{Property, SourceProperties};
use serde_json::{Value, json};

use super::accuracy::{Accuracy, TYPICAL_ALPHA};
use super::spec::{SpecArgs, SpecFile};
use super::{Globals, Result, json, output, text};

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
    let sources = file.spec.properties().map_err(|e| file.error(e))?;
    let accuracy = Accuracy::probe(&reward, TYPICAL_ALPHA, 0.0)?;
    if globals.json {
        let sources: Value =
            sources.iter().map(|source| (&source.name, source_json(source))).collect();
        let mut object = json!({ "params": file.params_json(), "sources": sources });
        accuracy.add_to(&mut object);
        json::print(&object)
    } else {
        output::print(&describe(&file, &sources, &accuracy))
    }
}

fn source_json(source: &SourceProperties) -> Value {
    json!({
        "static": true,
        "random": source.random.holds,
        "linear": source.linear.holds,
        "persistent": source.persistent.holds,
        "reasons": {
            "random": source.random.reason,
            "linear": source.linear.reason,
            "persistent": source.persistent.reason,
        },
    })
}

fn describe(file: &SpecFile, sources: &[SourceProperties], accuracy: &Accuracy) -> String {
    let mut page = format!("{} is valid.\n{}", file.name, accuracy.sentence());
    let params: Vec<_> = (file.spec.params().into_iter())
        .map(|(name, value)| [name.to_owned(), text::exact(value)])
        .collect();
    if !params.is_empty() {
        page += &format!("\nParams:\n{}", text::table("<<", &params));
    }
    let rows: Vec<_> = (sources.iter())
        .flat_map(|source| {
            [
                row(&source.name, &source.random, "random", "deterministic"),
                row("", &source.linear, "linear", "nonlinear"),
                row("", &source.persistent, "persistent", "ephemeral"),
            ]
        })
        .collect();
    page + &format!("\nSources, all static:\n{}", text::table("<<<", &rows))
}

fn row(name: &str, property: &Property, yes: &str, no: &str) -> [String; 3] {
    [name, if property.holds { yes } else { no }, &property.reason].map(str::to_owned)
}
