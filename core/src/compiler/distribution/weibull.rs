//! `weibull(shape, scale)`: above x with probability exp(−(x/scale)^shape).

use rand::RngExt;
use rand_distr::Exp1;

use super::{Definition, Distribution};
use crate::compiler::algebra::Law;

pub(super) const WEIBULL: Distribution = Distribution {
    name: "weibull",
    arguments: &["shape", "scale"],
    law: Law::Exponential,
    define: |unit, arguments| {
        Definition::new(arguments[1] * unit.pow(1 / arguments[0]))
            .if_positive(arguments[0], "the shape of `weibull`")
            .if_non_negative(arguments[1], "the scale of `weibull`")
    },
    sample: |arguments, rng| arguments[1] * rng.sample::<f64, _>(Exp1).powf(arguments[0].recip()),
    summed: None,
};
