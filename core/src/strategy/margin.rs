//! The gain that makes an attack worth while.

use super::error::Error;

/// The gain that a threshold asks for. A float converts to an amount.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Margin {
    /// In the spec's units per block interval.
    Amount(f64),
    /// A share of what the same miner would earn honestly, so 0.001 is 0.1%. With an objective,
    /// only its sources count. Of a negative revenue, the size counts.
    Share(f64),
}

impl Margin {
    /// The margin in the spec's units, for a miner who would earn `honest_revenue`.
    pub fn amount(self, honest_revenue: f64) -> f64 {
        match self {
            Self::Amount(amount) => amount,
            Self::Share(share) => share * honest_revenue.abs(),
        }
    }

    /// Whether any gain will do.
    pub fn is_zero(self) -> bool {
        self.amount(1.0) == 0.0
    }

    /// The same margin, if it is finite and not negative.
    pub fn checked(self) -> Result<Self, Error> {
        match self.amount(1.0) {
            0.0..f64::INFINITY => Ok(self),
            value => Err(Error::Margin(value)),
        }
    }
}

impl From<f64> for Margin {
    fn from(amount: f64) -> Self {
        Self::Amount(amount)
    }
}
