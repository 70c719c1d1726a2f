//! `binomial(n, p)`: how many of `n` independent trials succeed.

use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::poisson::{self, NEARLY_NORMAL, nearly_normal};
use super::{Definition, Distribution, Rule};
use crate::compiler::algebra::{Head, Law};

pub(crate) const BINOMIAL: Distribution = Distribution {
    name: "binomial",
    arguments: &["n", "p"],
    law: Law::Binomial,
    define: |count, arguments| {
        Definition::new(count.graph().apply(Head::Count, [count, arguments[0], arguments[1]]))
            .if_non_negative(arguments[0], "the n of `binomial`")
            .needing(arguments[0], Rule::Whole("the n of `binomial`"))
            .needing(arguments[1], Rule::Probability)
    },
    // Arithmetic may have left a whole number, or a chance of 1, a rounding away.
    sample: |arguments, rng| sample(arguments[0].round(), arguments[1].clamp(0.0, 1.0), rng),
    summed: Some(|count, arguments| (&BINOMIAL, [count * arguments[0], arguments[1]])),
};

/// The exact sampler counts its trials in a float.
const MOST_TRIALS: f64 = (1_u64 << 53) as f64;

fn sample(trials: f64, chance: f64, rng: &mut Xoshiro256PlusPlus) -> f64 {
    let (mean, variance) = (trials * chance, trials * chance * (1.0 - chance));
    match () {
        () if chance > 0.5 => trials - sample(trials, 1.0 - chance, rng),
        () if variance >= NEARLY_NORMAL => nearly_normal(mean, variance, 1.0 - 2.0 * chance, rng),
        () if trials <= MOST_TRIALS => rand_distr::Binomial::new(trials as u64, chance)
            .map_or(f64::NAN, |law| rng.sample(law) as f64),
        // The chance is below 1e-4 here, and is the share by which the variance is too large.
        () => poisson::sample(mean, rng),
    }
}
