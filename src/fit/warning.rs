//! Reasons to trust a fit less.

use std::fmt;

use super::wording::rounded;

/// A reason to trust a fit less. Its `Display` is a plain sentence or two.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "a field is what the message makes of it")]
pub enum Warning {
    /// A block's fees predict the next block's.
    NotStatic { autocorrelation: f64 },
    /// The subsidy changes within the data; this is the last change. Without a subsidy column it
    /// is known only for Bitcoin's heights and times.
    Halving { height: u64, before: f64, after: f64, is_in_data: bool },
    /// Fees and subsidy are of sizes that suggest a wrong unit.
    OddUnits { mean_fee: f64, subsidy: f64 },
    /// The waits are not those of proof of work: `variation` is their deviation over their mean.
    NotExponential { variation: f64 },
    /// No mixture of non-negative lines has the data's slope.
    SlopeMissed { observed: f64, fitted: f64 },
    /// One block holds much of all the fees.
    Spike { height: u64, share: f64 },
    /// There are enough blocks for a rough fit only.
    FewBlocks { used: usize },
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::NotStatic { autocorrelation } => write!(
                f,
                "The data is not static: fees have an autocorrelation of {autocorrelation:.2} \
                 from one block to the next, while the spec draws each block afresh. An attacker \
                 who times busy and quiet spells may gain at a lower share."
            ),
            Self::Halving { height, before, after, is_in_data } => write!(
                f,
                "The data spans a {}: {} goes from {before} to {after} at height {height}. The \
                 spec has one subsidy and the fees of both sides; fit each side on its own.",
                if rounded(before / after, 3) == 2.0 { "halving" } else { "change of subsidy" },
                if is_in_data {
                    "the subsidy"
                } else {
                    "its heights and times fit Bitcoin, whose subsidy"
                },
            ),
            Self::OddUnits { mean_fee, subsidy } => write!(
                f,
                "A mean fee of {} coins beside a subsidy of {subsidy} is unusual. Check --unit, \
                 and that --subsidy is in whole coins.",
                rounded(mean_fee, 3)
            ),
            Self::NotExponential { variation } => write!(
                f,
                "The waits are not exponential: their standard deviation is {variation:.2} of \
                 their mean, where proof of work at a steady rate gives 1. Check --time-column; \
                 the model may not suit this chain."
            ),
            Self::SlopeMissed { observed, fitted } => write!(
                f,
                "Non-negative lines cannot follow these fees: they change by {} coins per mean \
                 interval, and the spec's by {}. The threshold may be off by more than its interval.",
                rounded(observed, 3),
                rounded(fitted, 3)
            ),
            Self::Spike { height, share } => write!(
                f,
                "Block {height} alone holds {:.0}% of all fees, so the mean rests on it.",
                100.0 * share
            ),
            Self::FewBlocks { used } => write!(
                f,
                "This is a rough fit: {used} blocks say little about rare fees or other days."
            ),
        }
    }
}
