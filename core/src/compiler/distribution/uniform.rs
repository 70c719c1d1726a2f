//! `uniform(low, high)`: any amount between two, all equally likely.

use rand::RngExt;

use super::{Definition, Distribution};
use crate::compiler::algebra::Law;

pub(super) const UNIFORM: Distribution = Distribution {
    name: "uniform",
    arguments: &["low", "high"],
    law: Law::Uniform,
    define: |unit, arguments| {
        let width = arguments[1] - arguments[0];
        Definition::new(arguments[0] + width * unit)
            .if_non_negative(width, "high − low of `uniform`")
    },
    sample: |arguments, rng| arguments[0] + (arguments[1] - arguments[0]) * rng.random::<f64>(),
    summed: None,
};
