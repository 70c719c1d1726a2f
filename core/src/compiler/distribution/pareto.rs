//! `pareto(scale, shape)`: at least `scale`, and above x with probability (scale/x)^shape.

use rand::RngExt;

use super::{Definition, Distribution};
use crate::compiler::algebra::Law;

pub(super) const PARETO: Distribution = Distribution {
    name: "pareto",
    arguments: &["scale", "shape"],
    law: Law::Exponential,
    define: |unit, arguments| {
        Definition::new(arguments[0] * (unit / arguments[1]).exp())
            .if_positive(arguments[0], "the scale of `pareto`")
            .if_positive(arguments[1], "the shape of `pareto`")
    },
    sample: |arguments, rng| {
        rand_distr::Pareto::new(arguments[0], arguments[1]).map_or(f64::NAN, |law| rng.sample(law))
    },
    summed: None,
};
