//! `rewardc._native`: the library's calls, off the interpreter's lock and on all cores.
//!
//! It takes flat arrays and gives flat arrays or JSON. The Python half shapes them.
#![cfg(feature = "extension")]

mod columns;
mod documents;
mod failure;
mod fit;
mod formulas;
mod questions;
mod spec;
mod work;

#[pyo3::pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::documents::{derive, report};
    #[pymodule_export]
    use crate::fit::fit;
    #[pymodule_export]
    use crate::formulas::{formula, revenue, state_reward};
    #[pymodule_export]
    use crate::questions::{check, check_cutoff, earnings, share, simulate, threshold, verify};
    #[pymodule_export]
    use crate::spec::Spec;
    #[pymodule_export]
    use crate::work::set_threads;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const MAX_BYTES: usize = rewardc::Spec::MAX_BYTES;
    #[pymodule_export]
    const CUTOFF_WORDS: [(f64, &[&str]); 2] = rewardc::answer::number::CUTOFF_WORDS;

    #[pyfunction]
    fn command(arguments: Vec<std::ffi::OsString>) -> u8 {
        rewardc::__private::command(arguments)
    }
}
