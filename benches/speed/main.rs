//! Evaluations, searches and builds, each beside a peer in the same run.
//!
//! `cargo bench --bench speed -- PART` runs only the parts whose names contain `PART`.
//! `PYTHON` names an interpreter that has Numba, SciPy and this package (default `python3`).

mod affine;
#[path = "../peers/by_hand.rs"]
#[rustfmt::skip]
mod by_hand;
mod hard;
mod measure;
mod numeric;
mod regime;
mod scaling;
#[path = "../support/mod.rs"]
mod support;
mod sweep;

use measure::Result;

fn main() -> Result<()> {
    type Part = (&'static str, fn() -> Result<()>);
    let parts: [Part; 8] = [
        ("affine", affine::evaluations),
        ("derive", affine::derivation),
        ("numeric", numeric::evaluations),
        ("hard", hard::thresholds),
        ("parts", hard::parts),
        ("regime", regime::evaluations),
        ("scaling", scaling::evaluations),
        ("sweep", sweep::time_and_memory),
    ];
    let filter =
        std::env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    parts.into_iter().filter(|(name, _)| name.contains(&filter)).try_for_each(|(_, part)| part())
}
