//! What a column can hold, and the names that it goes by.

use crate::fit::{ReadOptions, Unit};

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

/// What may stand around a word for burning, as in `total_fees_burned` or `Reward_BurntFees`.
const BURN_WORDS: [&str; 14] = [
    "total",
    "sum",
    "amount",
    "value",
    "block",
    "reward",
    "base",
    "gasfees",
    "txn",
    "tx",
    "fees",
    "fee",
    "eip1559",
    "transaction",
];

/// How cryo names the readable copies of a 256-bit number.
const TYPE_SUFFIXES: [&str; 2] = ["f64", "string"];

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
    /// The part of the fees that is destroyed, as on Ethereum since London.
    Burnt,
    /// Per unit of gas. Times the gas used, it is what was burnt.
    BaseFee,
    GasUsed,
}

impl Role {
    pub const ALL: [Self; 9] = [
        Self::Height,
        Self::Time,
        Self::Date,
        Self::Fee,
        Self::Subsidy,
        Self::Reward,
        Self::Burnt,
        Self::BaseFee,
        Self::GasUsed,
    ];

    /// Whether a column only checks or corrects the others, given which roles are filled. A fit
    /// goes on without such a column if it cannot be read.
    pub fn is_evidence(self, has: impl Fn(Self) -> bool) -> bool {
        match self {
            Self::Reward => has(Self::Fee) && has(Self::Subsidy),
            Self::BaseFee | Self::GasUsed => true,
            _ => false,
        }
    }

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
                "totalpriorityfees",
                "priorityfees",
                "totaltips",
                "tips",
                "tipsfees",
                "rewardtxfees",
                "transactionfee",
                "txfee",
                "txnfee",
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
                "staticblockreward",
                "baseblockreward",
                "blockbasereward",
                "rewardstatic",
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
                "netblockreward",
            ],
            Self::Burnt => {
                &["burntfees", "burnt", "burned", "burn", "totalbasefees", "totalbasefee"]
            }
            Self::BaseFee => &["basefeepergas", "basefee"],
            Self::GasUsed => &["gasused", "totalgasused"],
        }
    }

    pub fn given(self, options: &ReadOptions) -> Option<&str> {
        match self {
            Self::Height => options.height_column.as_deref(),
            Self::Time => options.time_column.as_deref(),
            Self::Fee => options.fee_column.as_deref(),
            Self::Subsidy => options.subsidy_column.as_deref(),
            Self::Reward => options.reward_column.as_deref(),
            Self::Burnt => options.burnt_column.as_deref(),
            Self::Date | Self::BaseFee | Self::GasUsed => None,
        }
    }

    pub fn flag(self) -> &'static str {
        match self {
            Self::Height => "--height-column",
            Self::Time | Self::Date => "--time-column",
            Self::Fee => "--fee-column",
            Self::Subsidy => "--subsidy-column",
            Self::Reward => "--reward-column",
            Self::Burnt | Self::BaseFee | Self::GasUsed => "--burnt-column",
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
            Self::Burnt => "burnt fees",
            Self::BaseFee => "base fees",
            Self::GasUsed => "gas",
        }
    }

    /// The place of a plain name among [`Self::names`], and the unit that follows it.
    fn recognise(self, plain: &str) -> Option<(usize, Option<Unit>)> {
        match self {
            Self::Burnt => self.recognise_whole(plain).or_else(|| {
                // A coin that is named first, as in `eth_burnt`, says what and not in which unit.
                let bare = without_burn_words(plain.strip_prefix("eth").unwrap_or(plain));
                self.recognise_whole(&bare).map(|(rank, unit)| (self.names().len() + rank, unit))
            }),
            _ => self.recognise_whole(plain),
        }
    }

    fn recognise_whole(self, plain: &str) -> Option<(usize, Option<Unit>)> {
        self.names().iter().enumerate().find_map(|(rank, name)| {
            let suffix = plain.strip_prefix(name)?;
            let suffix = suffix.strip_prefix("in").filter(|s| !s.is_empty()).unwrap_or(suffix);
            match self {
                _ if suffix.is_empty() => Some((rank, None)),
                Self::Height => None,
                Self::Time | Self::Date => TIME_SUFFIXES.contains(&suffix).then_some((rank, None)),
                _ if TYPE_SUFFIXES.contains(&suffix) => Some((rank, None)),
                _ => Unit::from_word(suffix).map(|unit| (rank, Some(unit))),
            }
        })
    }

    /// Lower is better: the surer name, then the less deeply nested.
    pub(super) fn rank(self, name: &Name, options: &ReadOptions) -> Option<(usize, usize)> {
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

pub(super) struct Name<'a> {
    text: &'a str,
    /// The whole name, and the last step of a path such as `extras.totalFees`.
    plain: [String; 2],
}

impl<'a> Name<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        let last_step = text.rsplit('.').next().unwrap_or(text);
        Self { text, plain: [plain(text), plain(last_step)] }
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

fn without_burn_words(plain: &str) -> String {
    match plain.contains("burn") {
        true => BURN_WORDS.iter().fold(plain.to_owned(), |rest, word| rest.replace(word, "")),
        false => String::new(),
    }
}

/// Whether a column that has no role might still hold burnt fees.
pub fn speaks_of_burning(name: &str) -> bool {
    plain(name).contains("burn")
}

/// Whether a name is one that only Ethereum's exports give the subsidy.
pub fn is_static_reward(subsidy_name: &str) -> bool {
    plain(subsidy_name).contains("static")
}

/// Whether a name says that burnt fees are not in it.
pub fn is_net_of_burn(fee_name: &str) -> bool {
    ["tip", "priority", "miner", "net"].iter().any(|word| plain(fee_name).contains(word))
}

pub fn is_reward_name(name: &str) -> bool {
    Name::new(name).plain.iter().any(|plain| Role::Reward.recognise(plain).is_some())
}

/// Whether a column could be chosen for anything, whatever the others are.
pub fn may_have_role(name: &str, options: &ReadOptions) -> bool {
    let name = Name::new(name);
    Role::ALL.into_iter().any(|role| role.rank(&name, options).is_some())
}
