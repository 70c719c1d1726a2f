//! The `SPEC` argument with its `--set` flags.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use num_rational::BigRational;
use rewardc::answer::Refusal;
use rewardc::{Compiled, Spec, SpecError};

use super::{CliError, Result, number};

#[derive(clap::Args)]
pub struct SpecArgs {
    /// A .reward file, or - for standard input
    #[arg(value_name = "SPEC")]
    pub path: PathBuf,

    /// Give a param another value; repeat for more params
    #[arg(long, value_name = "NAME=VALUE", value_parser = number::assignment)]
    set: Vec<(String, BigRational)>,
}

impl SpecArgs {
    /// Reads and checks the spec, and applies `--set`.
    pub fn load(&self) -> Result<SpecFile> {
        let values = distinct(&self.set)?;
        SpecFile::read(&self.path)?.with_params(&values)
    }
}

/// The values of `--set`, provided that no name has two.
pub fn distinct(set: &[(String, BigRational)]) -> Result<Vec<(&str, BigRational)>> {
    let mut values: Vec<(&str, BigRational)> = Vec::new();
    for (name, value) in set {
        if values.iter().any(|(earlier, _)| earlier == name) {
            return Err(CliError::invalid("--set", format!("`{name}` is set twice")));
        }
        values.push((name, value.clone()));
    }
    Ok(values)
}

/// A checked spec, and the name under which its errors are shown.
pub struct SpecFile {
    pub name: String,
    pub spec: Spec,
}

impl SpecFile {
    /// Reads `path`, where `-` is standard input.
    pub fn read(path: &Path) -> Result<Self> {
        let (name, bytes) = if path == Path::new("-") {
            ("<stdin>".to_owned(), read_bounded(io::stdin()))
        } else {
            (path.display().to_string(), File::open(path).and_then(read_bounded))
        };
        match bytes.map(|bytes| Spec::from_bytes(&bytes)) {
            Ok(Ok(spec)) => Ok(Self { name, spec }),
            Ok(Err(error)) => Err(diagnostic(&name, &error)),
            Err(source) => Err(CliError::Read { name, source }),
        }
    }

    pub fn with_params(mut self, values: &[(&str, BigRational)]) -> Result<Self> {
        if !values.is_empty() {
            self.spec = self.spec.with_exact_params(values).map_err(|e| self.error(e))?;
        }
        Ok(self)
    }

    pub fn compile(&self) -> Result<Compiled> {
        self.spec.compile().map_err(|e| self.error(e))
    }

    /// As [`error`](Self::error), for whatever may stop an answer.
    pub fn refusal(&self, refusal: Refusal) -> CliError {
        match refusal {
            Refusal::Spec(error) => self.error(error),
            Refusal::Model(error) => error.into(),
            Refusal::Simulation(error) => error.into(),
        }
    }

    /// The error with its source line and hint.
    pub fn error(&self, error: SpecError) -> CliError {
        diagnostic(&self.name, &error)
    }
}

/// One byte past the limit is enough to refuse an endless stream.
fn read_bounded(reader: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(Spec::MAX_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn diagnostic(name: &str, error: &SpecError) -> CliError {
    CliError::Rendered(error.render(name, console::colors_enabled_stderr()))
}
