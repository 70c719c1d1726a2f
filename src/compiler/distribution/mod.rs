//! The draws of the language other than `bernoulli` and `mix`.
//!
//! To add one, write a file like `pareto.rs` and list it in [`DISTRIBUTIONS`]. Its two halves
//! stay independent: the derivation reads only `define`, the simulator only `sample`.

mod exponential;
mod lognormal;
mod normal;
mod pareto;
mod poisson;
mod uniform;

use rand_xoshiro::Xoshiro256PlusPlus;

use crate::compiler::algebra::{Expr, Law};

pub(crate) static DISTRIBUTIONS: [Distribution; 6] = [
    poisson::POISSON,
    exponential::EXPONENTIAL,
    uniform::UNIFORM,
    normal::NORMAL,
    lognormal::LOGNORMAL,
    pareto::PARETO,
];

pub(crate) struct Distribution {
    pub name: &'static str,
    pub arguments: &'static [&'static str],
    /// The law of the basic variable that it is a function of.
    pub law: Law,
    /// That function, given the basic variable and the arguments.
    pub define: for<'g> fn(Expr<'g>, &[Expr<'g>]) -> Definition<'g>,
    /// One draw, given valid arguments.
    pub sample: fn(&[f64], &mut Xoshiro256PlusPlus) -> f64,
}

pub(crate) struct Definition<'g> {
    pub value: Expr<'g>,
    /// What must not be negative, with its name in an error message.
    pub non_negative: Vec<(Expr<'g>, &'static str)>,
    /// What must be positive, likewise.
    pub positive: Vec<(Expr<'g>, &'static str)>,
}

impl<'g> Definition<'g> {
    fn new(value: Expr<'g>) -> Self {
        Self { value, non_negative: Vec::new(), positive: Vec::new() }
    }

    fn if_non_negative(mut self, argument: Expr<'g>, name: &'static str) -> Self {
        self.non_negative.push((argument, name));
        self
    }

    fn if_positive(mut self, argument: Expr<'g>, name: &'static str) -> Self {
        self.positive.push((argument, name));
        self
    }
}
