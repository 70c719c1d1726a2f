//! The library's errors as exceptions.

use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;
use rewardc::answer::{Refusal, Spelling};
use rewardc::fit::FitError;
use rewardc::report::ReportError;
use rewardc::simulator::SimulationError;
use rewardc::{Error, SpecError};

pub type Result<T> = std::result::Result<T, Failure>;

pub enum Failure {
    /// With the name of the spec.
    Spec(String, SpecError),
    Argument(String),
    Data(String),
    /// A panic.
    Bug(String),
    Python(PyErr),
}

impl Failure {
    pub fn of_refusal(name: &str, refusal: Refusal) -> Self {
        match refusal {
            Refusal::Spec(error) => Self::Spec(name.into(), error),
            other => Self::Argument(other.to_string()),
        }
    }

    fn exception(self, py: Python<'_>) -> PyResult<Bound<'_, PyAny>> {
        let errors = py.import("rewardc._errors")?;
        match self {
            Self::Spec(name, error) => errors.call_method1(
                "of_spec",
                (error.render(&name, false), error.line_and_column(), error.hint()),
            ),
            Self::Argument(message) => Err(PyValueError::new_err(message)),
            Self::Data(message) => errors.call_method1("DataError", (message,)),
            Self::Bug(message) => errors.call_method1("of_bug", (message,)),
            Self::Python(error) => Err(error),
        }
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        Python::attach(|py| failure.exception(py).map_or_else(|error| error, PyErr::from_value))
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self::Python(error)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Argument(error.to_string())
    }
}

impl From<SimulationError> for Failure {
    fn from(error: SimulationError) -> Self {
        Self::Argument(error.to_string())
    }
}

impl From<ReportError> for Failure {
    fn from(error: ReportError) -> Self {
        match error {
            ReportError::Spec { name, error } => Self::Spec(name, error),
            other => Self::Argument(other.to_string()),
        }
    }
}

impl From<FitError> for Failure {
    fn from(error: FitError) -> Self {
        let message = error.message(Spelling::Keywords);
        match error {
            FitError::BadOption { .. } => Self::Argument(message),
            FitError::UnknownUnit => Self::Argument(format!("invalid value for `unit`: {error}")),
            FitError::Io { source, .. } if source.get_ref().is_some_and(|it| it.is::<PyErr>()) => {
                Self::Python(source.into())
            }
            FitError::Io { ref source, .. } if source.raw_os_error().is_some() => {
                Self::Python(PyOSError::new_err((source.raw_os_error(), message)))
            }
            _ => Self::Data(message),
        }
    }
}
