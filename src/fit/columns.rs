//! Which column holds what, from the names alone.

use super::error::{FitError, Result};
use super::wording::{listed, quoted};
use super::{ReadOptions, Unit};

const MAX_LISTED_COLUMNS: usize = 40;
/// What may follow the name of a time, as in `timestamp_ms` or `Time (UTC)`.
const TIME_SUFFIXES: [&str; 12] = [
    "utc",
    "gmt",
    "iso",
    "unix",
    "epoch",
    "s",
    "sec",
    "secs",
    "seconds",
    "ms",
    "millis",
    "milliseconds",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Height,
    Time,
    /// The day, for a time column that has only the time of day.
    Date,
    Fee,
    Subsidy,
    /// Subsidy plus fees in most exports, the subsidy alone in some.
    Reward,
}

impl Role {
    pub const ALL: [Self; 6] =
        [Self::Height, Self::Time, Self::Date, Self::Fee, Self::Subsidy, Self::Reward];

    /// In lower case without punctuation, the surest first. Only whole names count, which keeps
    /// out `median_time`, `avgfee` and `fee_total_usd`.
    fn names(self) -> &'static [&'static str] {
        match self {
            Self::Height => &[
                "height",
                "blockheight",
                "blocknumber",
                "blocknum",
                "blockno",
                "blocknr",
                "number",
                "block",
                "blockid",
                "id",
            ],
            Self::Time => &[
                "timestamp",
                "blocktimestamp",
                "time",
                "blocktime",
                "datetime",
                "blockdatetime",
                "unixtime",
                "unixtimestamp",
                "minedat",
                "minedon",
                "mined",
                "ts",
                "epoch",
            ],
            Self::Date => &["date", "blockdate", "day"],
            Self::Fee => &[
                "totalfee",
                "totalfees",
                "feetotal",
                "feestotal",
                "totaltransactionfees",
                "totalfeeamt",
                "totaltxfees",
                "totaltxfee",
                "blockfees",
                "blockfee",
                "sumfees",
                "sumfee",
                "feesum",
                "feessum",
                "sumoffees",
                "rewardfees",
                "feereward",
                "minerfees",
                "transactionfees",
                "txfees",
                "txnfees",
                "fees",
                "fee",
            ],
            Self::Subsidy => &[
                "subsidy",
                "blocksubsidy",
                "generation",
                "mintreward",
                "basereward",
                "rewardblock",
                "staticreward",
                "issuance",
                "minted",
            ],
            Self::Reward => &[
                "totalreward",
                "rewardtotal",
                "totalblockreward",
                "reward",
                "blockreward",
                "minerreward",
                "coinbasereward",
                "coinbasevalue",
            ],
        }
    }

    fn given(self, options: &ReadOptions) -> Option<&str> {
        match self {
            Self::Height => options.height_column.as_deref(),
            Self::Time => options.time_column.as_deref(),
            Self::Fee => options.fee_column.as_deref(),
            Self::Subsidy => options.subsidy_column.as_deref(),
            Self::Date | Self::Reward => None,
        }
    }

    fn flag(self) -> &'static str {
        match self {
            Self::Height => "--height-column",
            Self::Time | Self::Date => "--time-column",
            Self::Fee => "--fee-column",
            Self::Subsidy | Self::Reward => "--subsidy-column",
        }
    }

    pub fn contents(self) -> &'static str {
        match self {
            Self::Height => "heights",
            Self::Time => "times",
            Self::Date => "dates",
            Self::Fee => "total fees",
            Self::Subsidy => "subsidies",
            Self::Reward => "rewards",
        }
    }

    /// The place of a plain name among [`Self::names`], and the unit that follows it.
    fn recognise(self, plain: &str) -> Option<(usize, Option<Unit>)> {
        self.names().iter().enumerate().find_map(|(rank, name)| {
            let suffix = plain.strip_prefix(name)?;
            let suffix = suffix.strip_prefix("in").filter(|s| !s.is_empty()).unwrap_or(suffix);
            match self {
                _ if suffix.is_empty() => Some((rank, None)),
                Self::Height => None,
                Self::Time | Self::Date => TIME_SUFFIXES.contains(&suffix).then_some((rank, None)),
                _ => Unit::from_word(suffix).map(|unit| (rank, Some(unit))),
            }
        })
    }

    /// Lower is better: the surer name, then the less deeply nested.
    fn rank(self, name: &Name, options: &ReadOptions) -> Option<(usize, usize)> {
        let rank = match self.given(options) {
            Some(given) if given == name.text => 0,
            Some(given) => {
                let given = Some(plain(given)).filter(|given| !given.is_empty())?;
                1 + name.plain.iter().position(|plain| *plain == given)?
            }
            None => name.plain.iter().find_map(|plain| self.recognise(plain))?.0,
        };
        Some((rank, name.text.matches('.').count()))
    }
}

struct Name<'a> {
    text: &'a str,
    /// The whole name, and the last step of a path such as `extras.totalFees`.
    plain: [String; 2],
}

impl<'a> Name<'a> {
    fn new(text: &'a str) -> Self {
        let last_step = text.rsplit('.').next().unwrap_or(text);
        Self { text, plain: [plain(text), plain(last_step)] }
    }
}

/// A row of names, and the one chosen for each role.
#[derive(Clone, Default)]
pub struct Header {
    pub names: Vec<String>,
    chosen: [Option<usize>; Role::ALL.len()],
}

impl Header {
    pub fn new(names: Vec<String>, options: &ReadOptions) -> Self {
        let parsed: Vec<Name> = names.iter().map(|name| Name::new(name)).collect();
        let mut chosen = Role::ALL.map(|role| {
            let ranks = parsed.iter().map(|name| role.rank(name, options));
            ranks.zip(0..).filter_map(|(rank, index)| Some((rank?, index))).min().map(|best| best.1)
        });
        // A column that a flag names has no second role.
        for named in Role::ALL.into_iter().filter(|role| role.given(options).is_some()) {
            for role in Role::ALL.into_iter().filter(|role| role.given(options).is_none()) {
                if chosen[role as usize] == chosen[named as usize] {
                    chosen[role as usize] = None;
                }
            }
        }
        if chosen[Role::Time as usize].is_none() && options.time_column.is_none() {
            chosen.swap(Role::Time as usize, Role::Date as usize);
        }
        let has = |role: Role| chosen[role as usize].is_some();
        if has(Role::Fee) && has(Role::Subsidy) {
            chosen[Role::Reward as usize] = None;
        }
        Self { names, chosen }
    }

    pub fn index(&self, role: Role) -> Option<usize> {
        self.chosen[role as usize]
    }

    pub fn roles_found(&self) -> usize {
        self.chosen.iter().flatten().count()
    }

    /// The first role that a fit cannot do without and no column fills.
    pub fn missing(&self, options: &ReadOptions) -> Option<Role> {
        let has = |role| self.index(role).is_some();
        let is_needed = |role: Role| match role {
            _ if role.given(options).is_some() => true,
            Role::Height | Role::Time => true,
            Role::Fee => !(has(Role::Reward) && has(Role::Subsidy)),
            _ => false,
        };
        Role::ALL.into_iter().find(|&role| is_needed(role) && !has(role))
    }

    /// Refuses a header that lacks a column, or has a chosen name twice.
    pub fn check(&self, file: &str, options: &ReadOptions) -> Result<()> {
        let file = file.to_owned();
        if let Some(role) = self.missing(options) {
            let names = self.names.iter().filter(|name| !name.is_empty());
            let names: Vec<String> = names.map(|name| quoted(name)).collect();
            return Err(FitError::MissingColumn {
                file,
                wanted: match role.given(options) {
                    Some(given) => quoted(given),
                    None => format!("of {} under a known name", role.contents()),
                },
                flag: role.flag(),
                columns: listed(&names, MAX_LISTED_COLUMNS),
            });
        }
        for role in Role::ALL {
            let Some(name) = self.index(role).map(|index| &self.names[index]) else {
                continue;
            };
            if self.names.iter().filter(|other| *other == name).count() > 1 {
                return Err(FitError::RepeatedColumn {
                    file,
                    name: name.clone(),
                    flag: role.flag(),
                });
            }
        }
        Ok(())
    }
}

/// The unit that ends a column's name, as in `totalFeesSat` or `Paid (BTC)`.
pub fn unit_in_name(role: Role, name: &str) -> Option<Unit> {
    let known = Name::new(name).plain.iter().find_map(|plain| role.recognise(plain)?.1);
    let last_word = name.rsplit(|c: char| !c.is_alphanumeric()).find(|word| !word.is_empty());
    known.or_else(|| Unit::from_word(last_word?))
}

/// Whether fees have the name that `getblockstats`, Blockchair or mempool.space gives them. All
/// three count in units of 1e-8 coins when they print whole numbers.
pub fn is_known_export(fee_name: &str) -> bool {
    ["totalfee", "fee_total", "extras.totalFees"]
        .iter()
        .any(|name| name.eq_ignore_ascii_case(fee_name))
}

fn plain(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
