//! `rewardc check`.

use rewardc::{Attacker, Compiled, Property, SourceProperties};
use serde_json::{Value, json};

use super::accuracy::Accuracy;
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
    let accuracy = probe(&reward)?;
    if globals.json {
        let sources: Value = sources
            .iter()
            .map(|source| (&source.name, source_json(source)))
            .collect();
        let mut object = json!({ "params": file.params_json(), "sources": sources });
        accuracy.add_to(&mut object);
        json::print(&object)
    } else {
        output::print(&describe(&file, &sources, &accuracy))
    }
}

/// A reward that grows fast can have a finite revenue for small attackers only, and is still valid.
fn probe(reward: &Compiled) -> Result<Accuracy> {
    let at = |alpha| Accuracy::probe(reward, Attacker::new(alpha, 0.0)?);
    Ok(at(0.3).or_else(|_| at(0.01)).or_else(|_| at(0.0))?)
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
    [
        name,
        if property.holds { yes } else { no },
        &property.reason,
    ]
    .map(str::to_owned)
}
