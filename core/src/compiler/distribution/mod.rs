//! The draws of the language other than `bernoulli` and `mix`.
//!
//! To add one, write a file like `pareto.rs` and list it in [`DISTRIBUTIONS`]. Its two halves
//! stay independent: the derivation reads only `define`, the simulator only `sample` and
//! `summed`.

mod beta;
mod binomial;
mod exponential;
mod gamma;
mod lognormal;
mod normal;
mod pareto;
mod poisson;
mod uniform;
mod weibull;

pub(crate) use binomial::BINOMIAL;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::compiler::algebra::{Expr, Law};

pub(crate) static DISTRIBUTIONS: [Distribution; 10] = [
    poisson::POISSON,
    binomial::BINOMIAL,
    exponential::EXPONENTIAL,
    uniform::UNIFORM,
    normal::NORMAL,
    lognormal::LOGNORMAL,
    pareto::PARETO,
    gamma::GAMMA,
    weibull::WEIBULL,
    beta::BETA,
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
    /// A distribution that is the sum of some number of these, if there is one.
    pub summed: Option<Summed>,
}

/// From a positive count and the arguments, to the distribution of the sum and its arguments.
pub(crate) type Summed = fn(f64, &[f64]) -> (&'static Distribution, [f64; 2]);

pub(crate) struct Definition<'g> {
    pub value: Expr<'g>,
    pub needs: Vec<(Expr<'g>, Rule)>,
}

/// What a value must be, with its name in an error message.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Rule {
    NonNegative(&'static str),
    Positive(&'static str),
    Whole(&'static str),
    Probability,
    /// The weights of a `mix` without `else`.
    WholeSum,
    /// The weights of a `mix` with `else`.
    PartialSum,
    Divisor,
    Finite,
}

impl<'g> Definition<'g> {
    fn new(value: Expr<'g>) -> Self {
        Self { value, needs: Vec::new() }
    }

    fn needing(mut self, argument: Expr<'g>, need: Rule) -> Self {
        self.needs.push((argument, need));
        self
    }

    fn if_non_negative(self, argument: Expr<'g>, name: &'static str) -> Self {
        self.needing(argument, Rule::NonNegative(name))
    }

    fn if_positive(self, argument: Expr<'g>, name: &'static str) -> Self {
        self.needing(argument, Rule::Positive(name))
    }
}
