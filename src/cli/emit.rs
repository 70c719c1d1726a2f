//! `rewardc emit`.

use std::path::Path;

use heck::ToUpperCamelCase;
use serde_json::json;

use super::flags::OutputArgs;
use super::spec::SpecArgs;
use super::{Globals, Result, reply};

/// Print the Rust that `reward!` generates for a spec
#[derive(clap::Args)]
#[command(after_help = "Example:
  rewardc emit examples/combined.reward --name Bitcoin -o bitcoin.rs")]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,

    /// The type's name [default: the file's, in CamelCase]
    #[arg(long, value_name = "TYPE")]
    name: Option<String>,

    #[command(flatten)]
    output: OutputArgs,
}

pub fn run(args: Args, globals: &Globals) -> Result<()> {
    let path = args.output.path(&args.spec.path)?;
    let file = args.spec.load()?;
    let name = args.name.unwrap_or_else(|| type_name(&args.spec.path));
    let rust = file.spec.to_rust(&name).map_err(|e| file.error(e))?;
    reply::write(path, &rust, &json!({ "name": name, "rust": rust }), globals)
}

/// The file's name as a type, unless that is no identifier or one that users import.
fn type_name(path: &Path) -> String {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let name = stem.to_upper_camel_case();
    let is_identifier = name.is_ascii() && name.starts_with(char::is_alphabetic);
    if is_identifier && !["Self", "Reward", "Attacker"].contains(&name.as_str()) {
        name
    } else {
        "BlockReward".to_owned()
    }
}
