//! The combinations of param values that `--set` asks for.

use std::borrow::Cow;

use rewardc::{Compiled, SpecError};

use super::axis::{Axis, Range};
use crate::answer::text;
use crate::cli::spec::SpecFile;
use crate::cli::{CliError, Result};

pub type Values<'a> = Vec<(&'a str, f64)>;

pub struct Params {
    pub axes: Vec<(String, Axis)>,
    file: SpecFile,
    /// Compiled for the first combination.
    pub reward: Compiled,
}

impl Params {
    /// Also tries the ends of each range, so that most bad values are refused before any output.
    pub fn new(mut file: SpecFile, ranges: Vec<(String, Range)>) -> Result<Self> {
        let mut axes: Vec<(String, Axis)> = Vec::new();
        for (name, range) in ranges {
            match axes.iter_mut().find(|(earlier, _)| *earlier == name) {
                Some((_, axis)) => axis.0.push(range),
                None => axes.push((name, Axis(vec![range]))),
            }
        }
        let first = combination(&axes, 0);
        file.spec = file.spec.with_params(&first).map_err(|e| refusal(&file, &first, e))?;
        let reward = file.compile()?;
        let params = Self { axes, file, reward };
        for (index, (_, axis)) in params.axes.iter().enumerate() {
            let mut values = params.values(0);
            for end in axis.ends() {
                values[index].1 = end;
                params.reward_for(&values)?;
            }
        }
        Ok(params)
    }

    pub fn count(&self) -> u64 {
        self.axes.iter().fold(1, |count, (_, axis)| count.saturating_mul(axis.count()))
    }

    pub fn values(&self, index: u64) -> Values<'_> {
        combination(&self.axes, index)
    }

    pub fn reward_for(&self, values: &Values) -> Result<Cow<'_, Compiled>> {
        if self.count() == 1 {
            return Ok(Cow::Borrowed(&self.reward));
        }
        (self.reward.with_params(values).map(Cow::Owned))
            .map_err(|e| refusal(&self.file, values, e))
    }
}

/// The last `--set` runs fastest.
fn combination(axes: &[(String, Axis)], mut index: u64) -> Values<'_> {
    let mut values = Vec::new();
    for (name, axis) in axes.iter().rev() {
        values.push((name.as_str(), axis.point(index % axis.count())));
        index /= axis.count();
    }
    values.reverse();
    values
}

fn refusal(file: &SpecFile, values: &Values, error: SpecError) -> CliError {
    let diagnostic = file.error(error).to_string();
    CliError::Rendered(diagnostic.trim_end().to_owned() + &whereabouts(values))
}

/// A line to end an error with, which says where in the grid it arose.
pub fn whereabouts(values: &Values) -> String {
    if values.is_empty() {
        return String::new();
    }
    let flags = values.iter().map(|(name, value)| format!(" --set {name}={}", text::exact(*value)));
    format!("\nnote: the sweep stopped at{}", flags.collect::<String>())
}
