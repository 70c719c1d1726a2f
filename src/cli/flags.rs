//! Flags that several commands share.

use std::path::{Path, PathBuf};

use rewardc::{Attacker, Margin, Objective, Reward, Timing};

use super::{CliError, Result, number};

/// What a `value_parser` returns.
pub type Parsed<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// A hash share that the model covers.
pub fn alpha(text: &str) -> Parsed<f64> {
    Ok(Attacker::new(number::real(text)?, 0.0)?.alpha())
}

/// A tie-breaking share.
pub fn gamma(text: &str) -> Parsed<f64> {
    Ok(Attacker::new(0.0, number::real(text)?)?.gamma())
}

/// A gain that is worth the attack.
pub fn margin(text: &str) -> Parsed<f64> {
    match number::real(text)? {
        margin if margin < 0.0 => Err("a margin cannot be negative: honest mining gains 0".into()),
        margin => Ok(margin),
    }
}

/// The same, or a share of the honest revenue such as `0.1%`.
pub fn margin_or_share(text: &str) -> Parsed<Margin> {
    match number::per_cent_as_fraction(text) {
        Some(fraction) => margin(&fraction).map(Margin::Share),
        None => margin(text).map(Margin::Amount),
    }
}

#[derive(clap::Args)]
pub struct AttackerArgs {
    /// The attacker's share of the hash power, α, from 0 to below 1/2
    #[arg(long, value_parser = alpha)]
    alpha: f64,

    /// The share of honest miners who build on the attacker's block in a tie, γ, from 0 to 1
    #[arg(long, default_value = "0", value_parser = gamma)]
    gamma: f64,
}

impl AttackerArgs {
    pub fn attacker(&self) -> Result<Attacker> {
        Ok(Attacker::new(self.alpha, self.gamma)?)
    }
}

#[derive(clap::Args)]
pub struct ObjectiveArgs {
    /// Count only the gain from these sources [default: all]
    #[arg(long = "objective", value_name = "A,B", value_delimiter = ',', value_parser = source_name)]
    pub sources: Vec<String>,
}

fn source_name(text: &str) -> std::result::Result<String, &'static str> {
    match text.trim() {
        "" => Err("expected source names, such as block,fees"),
        name => Ok(name.to_owned()),
    }
}

impl ObjectiveArgs {
    pub fn resolve(&self, reward: &impl Reward) -> Result<Objective> {
        if self.sources.is_empty() {
            return Ok(Objective::total());
        }
        Ok(Objective::sources(reward, &self.sources)?)
    }
}

#[derive(clap::Args)]
pub struct TimingArgs {
    /// The chain's mean seconds between blocks; adds the days until the attack has paid back, and
    /// between reorganisations of each depth
    #[arg(long, value_name = "SECONDS", value_parser = block_time)]
    block_time: Option<f64>,

    /// With --block-time, the blocks between adjustments of the difficulty
    #[arg(long, value_name = "BLOCKS", requires = "block_time",
          default_value_t = Timing::DEFAULT_RETARGET,
          value_parser = |text: &str| number::whole_between(text, 1, u64::MAX))]
    retarget: u64,
}

fn block_time(text: &str) -> Parsed<f64> {
    Ok(Timing::new(number::real(text)?, Timing::DEFAULT_RETARGET)?.block_time())
}

impl TimingArgs {
    pub fn timing(&self) -> Result<Option<Timing>> {
        Ok(self.block_time.map(|seconds| Timing::new(seconds, self.retarget)).transpose()?)
    }
}

#[derive(clap::Args)]
pub struct OutputArgs {
    /// Write to this file, which changes only if the run succeeds [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl OutputArgs {
    /// Where to write, provided that it is not where the spec came from.
    pub fn path(&self, spec: &Path) -> Result<&Path> {
        let path = self.output.as_deref().unwrap_or(Path::new("-"));
        spare_spec(path, spec).map(|()| path)
    }
}

/// Refuses an output path that leads to the spec.
pub fn spare_spec(output: &Path, spec: &Path) -> Result<()> {
    match is_same_file(spec, output) {
        true => Err(CliError::invalid("--output", "it would overwrite the spec")),
        false => Ok(()),
    }
}

pub fn is_same_file(input: &Path, output: &Path) -> bool {
    input.is_file()
        && input.canonicalize().is_ok_and(|input| output.canonicalize().ok() == Some(input))
}
