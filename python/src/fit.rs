//! From files and data frames to a fit.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::PathBuf;
use std::sync::Arc;

use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use rewardc::answer::Fitted;
use rewardc::fit::{DateOrder, DecimalMark, FitOptions, ReadOptions, Reader, Spelling, Values};

use crate::failure::{Failure, Result};
use crate::questions::{Answered, Replies, Reply};
use crate::work::{self, Progress};

#[derive(FromPyObject)]
pub enum Data {
    /// A name, the columns' names, and a function from a column's position to its kind and values.
    Columns(String, Vec<String>, Py<PyAny>),
    File(PathBuf),
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Choices {
    gamma: f64,
    margin: f64,
    margin_share: Option<f64>,
    resamples: usize,
    seed: u64,
    regimes: Option<String>,
    subsidy: Option<f64>,
    unit: Option<String>,
    height_column: Option<String>,
    time_column: Option<String>,
    fee_column: Option<String>,
    subsidy_column: Option<String>,
    reward_column: Option<String>,
    burnt_column: Option<String>,
    date_order: Option<String>,
    decimal_mark: Option<String>,
}

impl Choices {
    fn options(self) -> Result<(ReadOptions, FitOptions)> {
        let (mut read, mut fit) = (ReadOptions::default(), FitOptions::default());
        let (regimes, unit, date_order, decimal_mark);
        Self {
            gamma: fit.gamma,
            margin: fit.margin,
            margin_share: fit.margin_share,
            resamples: fit.resamples,
            seed: fit.seed,
            subsidy: read.subsidy,
            height_column: read.height_column,
            time_column: read.time_column,
            fee_column: read.fee_column,
            subsidy_column: read.subsidy_column,
            reward_column: read.reward_column,
            burnt_column: read.burnt_column,
            regimes,
            unit,
            date_order,
            decimal_mark,
        } = self;
        read.spelling = Spelling::Keywords;
        fit.regimes = regimes.map(|regimes| regimes.parse()).transpose()?;
        read.unit = unit.map(|unit| unit.parse()).transpose()?;
        read.date_order = chosen("date_order", date_order, DateOrder::WORDS)?;
        read.decimal_mark = chosen("decimal_mark", decimal_mark, DecimalMark::WORDS)?;
        Ok((read, fit))
    }
}

fn chosen<T: Copy>(keyword: &str, word: Option<String>, known: &[(&str, T)]) -> Result<Option<T>> {
    let Some(word) = word else { return Ok(None) };
    let found = known.iter().find(|(name, _)| name.eq_ignore_ascii_case(&word));
    found.map(|&(_, value)| Some(value)).ok_or_else(|| {
        let names = Vec::from_iter(known.iter().map(|(name, _)| *name)).join(", ");
        Failure::Argument(format!("{keyword} must be one of {names}, but it is {word:?}"))
    })
}

fn column(load: &Py<PyAny>, position: usize) -> PyResult<Values> {
    Python::attach(|py| {
        let (kind, values): (String, Bound<'_, PyAny>) =
            load.bind(py).call1((position,))?.extract()?;
        let floats = || -> PyResult<_> {
            Ok(values.extract::<PyReadonlyArray1<'_, f64>>()?.as_array().to_vec())
        };
        Ok(match kind.as_str() {
            "numbers" => Values::Numbers(floats()?),
            "instants" => Values::Instants(floats()?),
            _ => Values::Text(values.extract()?),
        })
    })
}

/// A file whose reading can be followed and stopped.
struct Watched {
    file: File,
    size: u64,
    progress: Arc<Progress>,
}

impl Read for Watched {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.progress.is_stopped() {
            return Err(io::Error::other(rewardc::Error::Stopped));
        }
        let bytes = self.file.read(buffer)?;
        if self.size > 0 {
            self.progress.advance(bytes as f64 / self.size as f64);
        }
        Ok(bytes)
    }
}

impl Seek for Watched {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.file.seek(position)
    }
}

fn read(py: Python<'_>, mut reader: Reader, data: Data) -> Result<Reader> {
    match data {
        Data::Columns(name, names, load) => work::borrowed(py, "reading", |_| {
            let load = |position| column(&load, position).map_err(io::Error::other);
            reader.read_columns(&name, names, load)?;
            Ok(reader)
        }),
        Data::File(path) => work::owned(py, "reading", move |progress| {
            let name = path.display().to_string();
            let refusal = |error: io::Error| {
                PyOSError::new_err((error.raw_os_error(), format!("cannot read {name}: {error}")))
            };
            let file = File::open(&path).map_err(refusal)?;
            let metadata = file.metadata().map_err(refusal)?;
            let file = Watched { file, size: metadata.len(), progress: Arc::clone(progress) };
            match metadata.is_file() {
                true => reader.read_seekable(&name, file)?,
                false => reader.read(&name, file)?,
            }
            Ok(reader)
        }),
    }
}

#[pyfunction]
pub fn fit(py: Python<'_>, data: Vec<Data>, choices: Choices) -> Result<Answered<'_>> {
    let (reading, options) = choices.options()?;
    let reader =
        data.into_iter().try_fold(Reader::new(reading)?, |reader, it| read(py, reader, it))?;
    let reply = work::owned(py, "fitting", move |progress| {
        let blocks = reader.finish()?;
        let fit = progress.part(1, |watch| Ok(blocks.fit_watched(&options, watch)?))?;
        Reply::of(&Fitted { blocks: &blocks, options: &options, fit: &fit }, true)
    })?;
    Replies::One(reply).into_python(py)
}
