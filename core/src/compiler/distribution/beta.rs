//! `beta(a, b)`: a share between 0 and 1, with mean a/(a + b).

use rand::RngExt;

use super::{Definition, Distribution};
use crate::compiler::algebra::{Head, Law};

pub(super) const BETA: Distribution = Distribution {
    name: "beta",
    arguments: &["a", "b"],
    law: Law::Beta,
    define: |share, arguments| {
        Definition::new(share.graph().apply(Head::Shaped, [share, arguments[0], arguments[1]]))
            .if_positive(arguments[0], "the a of `beta`")
            .if_positive(arguments[1], "the b of `beta`")
    },
    sample: |arguments, rng| {
        rand_distr::Beta::new(arguments[0], arguments[1]).map_or(f64::NAN, |law| rng.sample(law))
    },
    summed: None,
};
