//! `normal(mean, sd)`: a Gaussian amount, of either sign.

use rand::RngExt;
use rand_distr::StandardNormal;

use super::{Definition, Distribution};
use crate::compiler::algebra::Law;

pub(super) const NORMAL: Distribution = Distribution {
    name: "normal",
    arguments: &["mean", "sd"],
    law: Law::Normal,
    define: |z, arguments| {
        Definition::new(arguments[0] + arguments[1] * z)
            .if_non_negative(arguments[1], "the sd of `normal`")
    },
    sample: |arguments, rng| arguments[0] + arguments[1] * rng.sample::<f64, _>(StandardNormal),
    summed: Some(|count, arguments| (&NORMAL, [count * arguments[0], count.sqrt() * arguments[1]])),
};
