//! Units of amounts, and the words for them.

use std::fmt;
use std::str::FromStr;

use super::FitError;

const MAX_DECIMALS: u8 = 30;

/// Lower-case words, by the number of decimals of a coin that they stand for.
const WORDS: [(u8, &[&str]); 6] = [
    (
        0,
        &[
            "coin", "coins", "btc", "xbt", "₿", "bitcoin", "bitcoins", "bch", "bsv", "xec", "ltc",
            "doge", "dash", "zec", "rvn", "kas", "xmr", "eth", "ether", "etc",
        ],
    ),
    (3, &["mbtc"]),
    (
        8,
        &[
            "sat", "sats", "satoshi", "satoshis", "litoshi", "litoshis", "koinu", "duff", "duffs",
            "zat", "zats", "zatoshi", "zatoshis", "sompi",
        ],
    ),
    (9, &["gwei"]),
    (12, &["piconero", "piconeros"]),
    (18, &["wei"]),
];

/// What 1 stands for in a column of amounts: a coin, or a power of ten below it.
///
/// ```
/// use rewardc::fit::Unit;
///
/// assert_eq!("litoshi".parse::<Unit>()?, Unit::SATOSHI);
/// assert_eq!("1e-8".parse::<Unit>()?, Unit::SATOSHI);
/// # Ok::<(), rewardc::fit::FitError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unit {
    decimals: u8,
}

impl Unit {
    /// Whole coins.
    pub const COIN: Self = Self { decimals: 0 };
    /// 10⁻⁸ coins, the base unit of Bitcoin and the chains derived from it.
    pub const SATOSHI: Self = Self { decimals: 8 };
    pub(super) const GWEI: Self = Self { decimals: 9 };
    pub(super) const PICONERO: Self = Self { decimals: 12 };
    pub(super) const WEI: Self = Self { decimals: 18 };

    pub(super) fn from_word(word: &str) -> Option<Self> {
        let is_word = |known: &&str| known.eq_ignore_ascii_case(word);
        let (decimals, _) = WORDS.iter().find(|(_, words)| words.iter().any(is_word))?;
        Some(Self { decimals: *decimals })
    }

    pub(super) fn to_coins(self, amount: f64) -> f64 {
        amount / 10u128.pow(self.decimals.into()) as f64
    }
}

impl FromStr for Unit {
    type Err = FitError;

    /// Takes a word such as `coin`, `sat` or `wei`, or the unit's worth in coins, such as `1e-12`.
    fn from_str(text: &str) -> Result<Self, FitError> {
        let by_worth = || {
            let worth: f64 = text.trim().parse().ok()?;
            (0..=MAX_DECIMALS)
                .map(|decimals| Self { decimals })
                .find(|unit| (worth / unit.to_coins(1.0) - 1.0).abs() < 1e-9)
        };
        (Self::from_word(text.trim()).or_else(by_worth)).ok_or(FitError::UnknownUnit)
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.decimals {
            0 => f.write_str("whole coins"),
            decimals => write!(f, "units of 1e-{decimals} coins"),
        }
    }
}
