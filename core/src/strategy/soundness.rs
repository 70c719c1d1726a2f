//! What must hold of any result, whatever the numerics behind it did.

use std::fmt;

use crate::runtime::{Kernels, Payoff, Quadrature};

/// What shows a computed result to be wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Flaw {
    /// A chance is outside [0, 1].
    Chance,
    /// A higher cutoff hides fewer blocks.
    FallingCdf,
    /// A mean is outside the range of what it averages.
    Mean,
    /// The estimated error is not finite, or is as large as the result.
    Noise,
}

impl fmt::Display for Flaw {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Chance => "a chance that is not between 0 and 1",
            Self::FallingCdf => "a CDF of the reward that falls",
            Self::Mean => "a mean outside the reward's range",
            Self::Noise => "a result no larger than its estimated error",
        })
    }
}

/// What is known of a reward's values without any table.
#[derive(Clone, Copy)]
pub(crate) struct Bounds {
    floor: f64,
    /// The sum of the sources' mean sizes, which errors are measured against.
    pub size: f64,
}

impl Bounds {
    pub fn of(kernels: &impl Kernels) -> Self {
        let means = kernels.slots()[..kernels.traits().sources].iter();
        let size = means.map(|mean| mean.value().abs()).sum();
        Self { floor: kernels.landmarks().floors[0].value(), size }
    }

    /// Whether the mean over blocks of total weight `share`, none worth more than `cutoff`, is out
    /// of their range. A NaN is not: it has other causes.
    pub fn exclude(self, quadrature: Quadrature, mean: f64, share: f64, cutoff: f64) -> bool {
        let slack = |end: f64| quadrature.slack() * (self.size + end.abs());
        mean < self.floor * share - slack(self.floor) || mean > cutoff * share + slack(cutoff)
    }

    /// As [`exclude`](Self::exclude), for the means in what cutoffs yield.
    pub fn exclude_payoff(
        self,
        quadrature: Quadrature,
        alpha: f64,
        cutoffs: &[f64],
        payoff: &Payoff<f64>,
    ) -> bool {
        let highest = cutoffs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        self.exclude(quadrature, payoff.hidden_value, payoff.hide_chance, highest)
            || self.exclude_revenues(quadrature, alpha, [payoff.revenue, payoff.honest_revenue])
    }

    /// Likewise for any strategy's revenue, and the honest one.
    pub fn exclude_revenues(
        self,
        quadrature: Quadrature,
        alpha: f64,
        [revenue, honest]: [f64; 2],
    ) -> bool {
        // The miner finds between none and all of the canonical blocks.
        let worst_share = if self.floor < 0.0 { 1.0 } else { 0.0 };
        self.exclude(quadrature, revenue, worst_share, f64::INFINITY)
            || self.exclude(quadrature, honest, alpha, f64::INFINITY)
    }
}
