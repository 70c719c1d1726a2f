//! `lognormal(mu, sigma)`: an amount whose logarithm is `normal(mu, sigma)`.

use rand::RngExt;
use rand_distr::StandardNormal;

use super::{Definition, Distribution};
use crate::compiler::algebra::Law;

pub(super) const LOGNORMAL: Distribution = Distribution {
    name: "lognormal",
    arguments: &["mu", "sigma"],
    law: Law::Normal,
    define: |z, arguments| {
        Definition::new((arguments[0] + arguments[1] * z).exp())
            .if_non_negative(arguments[1], "the sigma of `lognormal`")
    },
    sample: |arguments, rng| {
        (arguments[0] + arguments[1] * rng.sample::<f64, _>(StandardNormal)).exp()
    },
    summed: None,
};
