//! `exponential(mean)`: a memoryless amount.

use rand::RngExt;
use rand_distr::Exp1;

use super::gamma::GAMMA;
use super::{Definition, Distribution};
use crate::compiler::algebra::Law;

pub(super) const EXPONENTIAL: Distribution = Distribution {
    name: "exponential",
    arguments: &["mean"],
    law: Law::Exponential,
    define: |unit, arguments| {
        Definition::new(arguments[0] * unit)
            .if_non_negative(arguments[0], "the mean of `exponential`")
    },
    sample: |arguments, rng| arguments[0] * rng.sample::<f64, _>(Exp1),
    summed: Some(|count, arguments| (&GAMMA, [count, arguments[0]])),
};
