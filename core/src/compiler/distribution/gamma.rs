//! `gamma(shape, scale)`: for a whole shape, the sum of that many `exponential(scale)`.

use rand::RngExt;

use super::{Definition, Distribution};
use crate::compiler::algebra::{Head, Law};

pub(super) const GAMMA: Distribution = Distribution {
    name: "gamma",
    arguments: &["shape", "scale"],
    law: Law::Gamma,
    define: |unit, arguments| {
        Definition::new(arguments[1] * unit.graph().apply(Head::Shaped, [unit, arguments[0]]))
            .if_positive(arguments[0], "the shape of `gamma`")
            .if_non_negative(arguments[1], "the scale of `gamma`")
    },
    sample: |arguments, rng| {
        arguments[1]
            * rand_distr::Gamma::new(arguments[0], 1.0).map_or(f64::NAN, |law| rng.sample(law))
    },
    summed: Some(|count, arguments| (&GAMMA, [count * arguments[0], arguments[1]])),
};
