//! Reasons to trust a fit less.

use std::fmt;

use crate::wording::{Spelling, quoted, rounded};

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
    /// Some rewards are not the subsidy plus the fees. `difference` is their sum of absolute
    /// differences, and the fields after it are of the block with the largest. Amounts are in coins.
    RewardsDisagree {
        count: usize,
        of: usize,
        difference: f64,
        height: u64,
        reward: f64,
        expected: f64,
        are_rewards_trusted: bool,
    },
    /// The column of fees seems to have the subsidy in it.
    WholeReward { column: String, is_subsidy_subtracted: bool },
    /// What is left of the rewards after the subsidy never falls below `floor` for many blocks.
    SubsidyInFees { height: u64, floor: f64 },
    /// The fees always cover what is burnt, yet the rewards have all of them.
    BurntFeesKept,
    /// A column's name speaks of burning, and is no known name for burnt fees.
    BurnUnread { column: String },
    /// Regimes were sought, and the spec still lacks the data's autocorrelation at lag 1.
    AutocorrelationMissed { observed: f64, fitted: f64 },
    /// More regimes were asked for than have the lowest BIC. Some may have had too few blocks.
    TooManyRegimes { asked: usize, fitted: usize, supported: usize },
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message(Spelling::Flags))
    }
}

impl Warning {
    /// What `Display` gives, in any spelling.
    pub fn message(&self, spelling: Spelling) -> String {
        match *self {
            Self::NotStatic { autocorrelation } => format!(
                "The data is not static: fees have an autocorrelation of {autocorrelation:.2} \
                 from one block to the next, while the spec draws each block afresh. An attacker \
                 who times busy and quiet spells may gain at a lower share; {} fits such spells.",
                spelling.setting("--regimes", "auto")
            ),
            Self::Halving { height, before, after, is_in_data } => format!(
                "The data spans a {}: {} goes from {before} to {after} at height {height}. The \
                 spec has one subsidy and the fees of both sides; fit each side on its own.",
                if rounded(before / after, 3) == 2.0 { "halving" } else { "change of subsidy" },
                if is_in_data {
                    "the subsidy"
                } else {
                    "its heights and times fit Bitcoin, whose subsidy"
                },
            ),
            Self::OddUnits { mean_fee, subsidy } => format!(
                "A mean fee of {} coins beside a subsidy of {subsidy} is unusual. Check {}, and \
                 that {} is in whole coins.",
                rounded(mean_fee, 3),
                spelling.option("--unit"),
                spelling.option("--subsidy")
            ),
            Self::NotExponential { variation } => format!(
                "The waits are not exponential: their standard deviation is {variation:.2} of \
                 their mean, where proof of work at a steady rate gives 1. Check {}; the model \
                 may not suit this chain.",
                spelling.option("--time-column")
            ),
            Self::SlopeMissed { observed, fitted } => format!(
                "Non-negative lines cannot follow these fees: they change by {} coins per mean \
                 interval, and the spec's by {}. The threshold may be off by more than its interval.",
                rounded(observed, 3),
                rounded(fitted, 3)
            ),
            Self::Spike { height, share } => format!(
                "Block {height} alone holds {:.0}% of all fees, so the mean rests on it.",
                100.0 * share
            ),
            Self::FewBlocks { used } => format!(
                "This is a rough fit: {used} blocks say little about rare fees or other days."
            ),
            Self::RewardsDisagree {
                count,
                of,
                difference,
                height,
                reward,
                expected,
                are_rewards_trusted,
            } => format!(
                "In {count} of {of} rows the reward disagrees with the subsidy plus fees, by {} \
                 coins in all. The most is at height {height}: {} where they make {}. {}",
                rounded(difference, 4),
                rounded(reward, 6),
                rounded(expected, 6),
                match are_rewards_trusted {
                    true => "The fees of those rows are taken as the reward less the subsidy.",
                    false => "Their fees are kept as they are.",
                }
            ),
            Self::WholeReward { ref column, is_subsidy_subtracted } => format!(
                "{} looks like the whole reward, not the fees alone{}",
                quoted(column),
                match is_subsidy_subtracted {
                    true => ", so the subsidy was taken off it.".to_owned(),
                    false => format!(
                        ". If so, the subsidy counts twice and the threshold is wrong: name the \
                         column with {} instead.",
                        spelling.option("--reward-column")
                    ),
                }
            ),
            Self::SubsidyInFees { height, floor } => format!(
                "From height {height} the rewards stay a steady {} coins or so above the subsidy. \
                 If the subsidy was higher there, that part of it counts as fees.",
                rounded(floor, 3)
            ),
            Self::AutocorrelationMissed { observed, fitted } => format!(
                "Fees have an autocorrelation of {observed:.2} from one block to the next, and the \
                 spec's have {fitted:.2}. The threshold may be off by more than its interval."
            ),
            Self::TooManyRegimes { asked, fitted, supported } => format!(
                "The data shows {}, not {asked}; {}.",
                match supported {
                    1 => "no spells, and so one regime".to_owned(),
                    _ => format!("{supported} regimes"),
                },
                match fitted {
                    _ if fitted == asked => "the others follow its noise".to_owned(),
                    _ => format!("the spec has the {fitted} with enough blocks to fit"),
                },
            ),
            Self::BurnUnread { ref column } => format!(
                "{} was passed over, and all fees count as the miner's. If it holds the fees that \
                 were burnt, name it with {}.",
                quoted(column),
                spelling.option("--burnt-column")
            ),
            Self::BurntFeesKept => String::from(
                "Burnt fees were not subtracted, since the rewards are the subsidy plus all fees. \
                 If the rewards count what was burnt too, remove their column.",
            ),
        }
    }
}
