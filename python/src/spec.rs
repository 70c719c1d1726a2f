//! A spec, which is compiled when it is first needed.

use std::sync::{Arc, OnceLock};

use pyo3::prelude::*;
use rewardc::{Compiled, SpecError};

use crate::failure::{Failure, Result};
use crate::work;

#[pyclass(frozen, from_py_object, module = "rewardc._native")]
#[derive(Clone)]
pub struct Spec {
    pub name: Arc<str>,
    /// As its text has it. Its formulas serve every value of the params.
    written: Arc<Version>,
    current: Arc<Version>,
}

struct Version {
    spec: rewardc::Spec,
    given: Vec<(String, f64)>,
    reward: OnceLock<std::result::Result<Compiled, SpecError>>,
}

fn by_name(values: &[(String, f64)]) -> Vec<(&str, f64)> {
    values.iter().map(|(name, value)| (name.as_str(), *value)).collect()
}

impl Spec {
    pub fn spec(&self) -> &rewardc::Spec {
        &self.current.spec
    }

    pub fn failure(&self, error: SpecError) -> Failure {
        Failure::Spec(self.name.to_string(), error)
    }

    pub fn with(&self, values: Vec<(String, f64)>) -> Result<Self> {
        if values.is_empty() {
            return Ok(self.clone());
        }
        let spec = self.spec().with_params(&by_name(&values)).map_err(|it| self.failure(it))?;
        let mut given = self.current.given.clone();
        given.retain(|(old, _)| values.iter().all(|(new, _)| new != old));
        given.extend(values);
        let current = Arc::new(Version { spec, given, reward: OnceLock::new() });
        Ok(Self { current, ..self.clone() })
    }

    /// It may take seconds, so it is for a worker's thread.
    pub fn reward(&self) -> Result<&Compiled> {
        let written = self.written.reward.get_or_init(|| self.written.spec.compile());
        let reward = self.current.reward.get_or_init(|| match written {
            Ok(written) => written.with_params(&by_name(&self.current.given)),
            Err(_) => self.spec().compile(),
        });
        reward.as_ref().map_err(|error| self.failure(error.clone()))
    }

    /// As [`reward`](Self::reward), for the caller's thread.
    pub fn compiled(&self, py: Python<'_>) -> Result<&Compiled> {
        if self.current.reward.get().is_none() {
            let spec = self.clone();
            work::owned(py, "deriving", move |_| spec.reward().map(drop))?;
        }
        self.reward()
    }
}

type Regime<'a> = (Option<&'a str>, &'a [f64], &'a [f64], f64);

#[derive(FromPyObject)]
enum Source {
    Text(String),
    File(Vec<u8>),
}

#[pymethods]
impl Spec {
    #[new]
    fn new(py: Python<'_>, source: Source, name: String) -> Result<Self> {
        work::owned(py, "reading", move |_| {
            let spec = match source {
                Source::Text(text) => rewardc::Spec::parse(&text),
                Source::File(bytes) => rewardc::Spec::from_bytes(&bytes),
            };
            let spec = spec.map_err(|error| Failure::Spec(name.clone(), error))?;
            let written = Arc::new(Version { spec, given: Vec::new(), reward: OnceLock::new() });
            Ok(Self { name: name.into(), current: Arc::clone(&written), written })
        })
    }

    fn with_params(&self, py: Python<'_>, values: Vec<(String, f64)>) -> Result<Self> {
        work::at_once(py, || self.with(values))
    }

    fn name(&self) -> &str {
        &self.name
    }

    fn text(&self) -> &str {
        self.spec().text()
    }

    fn params(&self) -> Vec<(&str, f64)> {
        self.spec().params()
    }

    fn given(&self) -> Vec<(&str, f64)> {
        by_name(&self.current.given)
    }

    fn remarks(&self) -> Vec<String> {
        let remarks = self.spec().remarks();
        remarks.iter().map(|remark| format!("{}, {remark}; {}", self.name, remark.hint)).collect()
    }

    /// Its name, values, shares and duration.
    fn regime(&self) -> Option<Regime<'_>> {
        let regime = self.spec().regime()?;
        Some((regime.name(), regime.values(), regime.shares(), regime.duration()))
    }

    fn sources(&self) -> Vec<&str> {
        self.spec().source_names()
    }
}
