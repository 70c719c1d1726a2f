//! What the caller can say where the files do not.

use std::str::FromStr;

use rewardc_core::{Margin, Regime};

use super::{FitError, Unit};
use crate::wording::Spelling;

/// How to read block data. Each option is the flag of the same name of `rewardc fit`, and `None`
/// leaves it to the evidence in the files.
///
/// ```
/// use rewardc::fit::{ReadOptions, Unit};
///
/// let mut options = ReadOptions::default();
/// options.fee_column = Some("paid".to_owned());
/// options.unit = Some(Unit::SATOSHI);
/// options.subsidy = Some(6.25);
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The column of block heights. A nested JSON field is named by its path, `extras.height`.
    /// Columns with no header are named by their numbers, from `1`.
    pub height_column: Option<String>,
    /// The column of timestamps.
    pub time_column: Option<String>,
    /// The column of each block's total fees.
    pub fee_column: Option<String>,
    /// The column of subsidies, fees excluded.
    pub subsidy_column: Option<String>,
    /// The column of whole rewards. Fees are then what is left after the subsidy.
    pub reward_column: Option<String>,
    /// The column of the fees that are burnt, which the miner does not get.
    pub burnt_column: Option<String>,
    /// The unit of the amounts.
    pub unit: Option<Unit>,
    /// The subsidy in whole coins, whatever the files say.
    pub subsidy: Option<f64>,
    /// How to read a date such as 01/02/2024.
    pub date_order: Option<DateOrder>,
    /// How to read a number such as 1,234.
    pub decimal_mark: Option<DecimalMark>,
    /// How notes, and the reasons in errors, write the options that they name.
    pub spelling: Spelling,
}

/// The order of a date's numbers, where the year does not come first with four digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    /// 01/02/03 is 1 February 2003.
    DayMonthYear,
    /// 01/02/03 is 2 January 2003.
    MonthDayYear,
    /// 01/02/03 is 3 February 2001.
    YearMonthDay,
}

impl DateOrder {
    /// Each order, after the word that asks for it.
    pub const WORDS: &[(&str, Self)] =
        &[("dmy", Self::DayMonthYear), ("mdy", Self::MonthDayYear), ("ymd", Self::YearMonthDay)];
}

/// The character before a number's fraction. The other one may group its digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

impl DecimalMark {
    /// Each mark, after the word that asks for it.
    pub const WORDS: &[(&str, Self)] = &[("point", Self::Point), ("comma", Self::Comma)];
}

/// How many values a fitted regime has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Regimes {
    /// As many as lower the BIC, up to six. One is a static spec.
    Auto,
    /// From 1 to 16.
    Count(usize),
}

impl Regimes {
    pub(super) fn checked(self) -> Result<Self, FitError> {
        match self {
            Self::Auto | Self::Count(1..=Regime::MOST_VALUES) => Ok(self),
            _ => Err(FitError::BadOption { flag: "--regimes", expected: "auto, or from 1 to 16" }),
        }
    }
}

impl FromStr for Regimes {
    type Err = FitError;

    /// Takes `auto` or a number.
    fn from_str(text: &str) -> Result<Self, FitError> {
        match text.trim() {
            word if word.eq_ignore_ascii_case("auto") => Ok(Self::Auto),
            count => Self::Count(count.parse().unwrap_or(0)).checked(),
        }
    }
}

/// What to fit, which threshold to report, and how to draw its interval.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FitOptions {
    /// The share of honest miners that the attacker wins in a tie, γ. The default is 0.
    pub gamma: f64,
    /// The gain that counts as profitable, in coins per mean interval. The default is 0.001.
    pub margin: f64,
    /// The same as a share of the honest revenue, so 0.001 is 0.1%. If set, it replaces `margin`.
    pub margin_share: Option<f64>,
    /// Bootstrap resamples: 0 for no interval, else at least 40. The default is 200.
    pub resamples: usize,
    /// Seeds the resampling. The spec does not depend on it.
    pub seed: u64,
    /// Fits fees that come in spells, with a `regime` in the spec. The default is a static fit.
    pub regimes: Option<Regimes>,
}

impl FitOptions {
    pub(crate) fn margin(&self) -> Margin {
        self.margin_share.map_or(Margin::Amount(self.margin), Margin::Share)
    }
}

impl Default for FitOptions {
    fn default() -> Self {
        Self {
            gamma: 0.0,
            margin: 0.001,
            margin_share: None,
            resamples: 200,
            seed: 0,
            regimes: None,
        }
    }
}
