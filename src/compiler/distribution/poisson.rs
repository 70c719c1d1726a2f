//! `poisson(mean)`: a number of independent arrivals.

use rand::RngExt;

use super::{Definition, Distribution};
use crate::compiler::algebra::{Head, Law};

pub(super) const POISSON: Distribution = Distribution {
    name: "poisson",
    arguments: &["mean"],
    law: Law::Poisson,
    define: |count, arguments| {
        Definition::new(count.graph().apply(Head::Count, [count, arguments[0]]))
            .if_non_negative(arguments[0], "the mean of `poisson`")
    },
    sample: |arguments, rng| match arguments[0] {
        0.0 => 0.0,
        mean => rand_distr::Poisson::new(mean).map_or(f64::NAN, |law| rng.sample(law)),
    },
};
