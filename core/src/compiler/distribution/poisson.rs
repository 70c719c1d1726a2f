//! `poisson(mean)`: a number of independent arrivals.

use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;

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
    sample: |arguments, rng| sample(arguments[0], rng),
    summed: Some(|count, arguments| (&POISSON, [count * arguments[0], 0.0])),
};

/// From this variance on, a count is drawn as a skewed normal. That is off by 1/variance in
/// probability, while the rejection test of the exact samplers starts to round away.
pub(super) const NEARLY_NORMAL: f64 = 1e12;

pub(super) fn sample(mean: f64, rng: &mut Xoshiro256PlusPlus) -> f64 {
    match mean {
        0.0 => 0.0,
        NEARLY_NORMAL.. => nearly_normal(mean, mean, 1.0, rng),
        _ => rand_distr::Poisson::new(mean).map_or(f64::NAN, |law| rng.sample(law)),
    }
}

/// A count whose third central moment is `skew` times its variance (Cornish and Fisher).
pub(super) fn nearly_normal(
    mean: f64,
    variance: f64,
    skew: f64,
    rng: &mut Xoshiro256PlusPlus,
) -> f64 {
    let z: f64 = rng.sample(rand_distr::StandardNormal);
    (mean + variance.sqrt() * z + skew * (z * z - 1.0) / 6.0).round()
}
