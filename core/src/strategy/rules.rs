//! The named strategies, and their names.

use std::fmt;
use std::str::FromStr;

use super::error::Error;
use crate::formulas::Rules;

/// Eyal and Sirer's selfish mining, with any of Nayak, Kumar, Miller and Shi's stubborn changes.
///
/// Eyal and Sirer's miner hides every block and matches each honest block while it can. It
/// publishes everything when its lead falls to 1 or it finds a block in a tie, and gives up when it
/// is behind.
///
/// ```
/// use rewardc::Stubborn;
///
/// let strategy = Stubborn::EYAL_SIRER.with_lead().with_trail(2)?;
/// assert_eq!(strategy.to_string(), "lead-stubborn+trail-stubborn:2");
/// assert_eq!("trail-stubborn:2+lead-stubborn".parse(), Ok(strategy));
/// # Ok::<(), rewardc::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Stubborn(pub(crate) Rules);

impl Stubborn {
    /// With no stubborn change.
    pub const EYAL_SIRER: Self = Self(Rules { lead: false, equal_fork: false, trail: 0 });

    /// Eyal and Sirer's strategy, and each change by itself.
    pub const BASIC: [Self; 4] = [
        Self::EYAL_SIRER,
        Self::EYAL_SIRER.with_lead(),
        Self::EYAL_SIRER.with_equal_fork(),
        Self(Rules { trail: 1, ..Self::EYAL_SIRER.0 }),
    ];

    /// The longest trail. The simulator takes a fork that is further behind for dead.
    pub const MAX_TRAIL: u32 = 100;

    /// When its lead falls to 1, the miner only matches.
    #[must_use]
    pub const fn with_lead(self) -> Self {
        Self(Rules { lead: true, ..self.0 })
    }

    /// The miner hides a block found in a tie that it made by matching.
    #[must_use]
    pub const fn with_equal_fork(self) -> Self {
        Self(Rules { equal_fork: true, ..self.0 })
    }

    /// With unwon blocks of its own, the miner goes on until it is more than `blocks` behind. It
    /// keeps a tie reached from behind to itself, and publishes when it pulls ahead.
    ///
    /// # Errors
    /// If `blocks` is above [`MAX_TRAIL`](Self::MAX_TRAIL).
    pub fn with_trail(self, blocks: u32) -> Result<Self, Error> {
        match blocks {
            0..=Self::MAX_TRAIL => Ok(Self(Rules { trail: blocks, ..self.0 })),
            _ => Err(bad_trail(&format!("trail-stubborn:{blocks}"))),
        }
    }

    /// Whether it is lead-stubborn.
    pub fn lead(self) -> bool {
        self.0.lead
    }

    /// Whether it is equal-fork-stubborn.
    pub fn equal_fork(self) -> bool {
        self.0.equal_fork
    }

    /// How far behind it goes on; 0 if it is not trail-stubborn.
    pub fn trail(self) -> u32 {
        self.0.trail
    }

    /// Whether `name` is meant as one of these strategies, rightly spelt or not.
    pub(crate) fn claims(name: &str) -> bool {
        name.contains('+') || NAMES.iter().any(|known| name.starts_with(known))
    }
}

pub(crate) const NAMES: [&str; 4] =
    ["eyal-sirer", "lead-stubborn", "equal-fork-stubborn", "trail-stubborn"];

fn bad_trail(name: &str) -> Error {
    let most = Stubborn::MAX_TRAIL;
    let hint = format!(
        "write how far behind the miner goes on, from 1 to {most}, as in `trail-stubborn:2`"
    );
    Error::strategy(name, hint)
}

impl FromStr for Stubborn {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let name = text.trim().to_lowercase();
        if name == "eyal-sirer" {
            return Ok(Self::EYAL_SIRER);
        }
        let mut strategy = Self::EYAL_SIRER;
        for part in name.split('+').map(str::trim) {
            let (change, number) = part.split_once(':').unwrap_or((part, ""));
            let (repeated, changed) = match change {
                "lead-stubborn" if change == part => (strategy.lead(), strategy.with_lead()),
                "equal-fork-stubborn" if change == part => {
                    (strategy.equal_fork(), strategy.with_equal_fork())
                }
                "trail-stubborn" => match number.trim().parse() {
                    Ok(blocks @ 1..) => (strategy.trail() > 0, strategy.with_trail(blocks)?),
                    _ => return Err(bad_trail(part)),
                },
                _ => {
                    let hint = "`+` joins `lead-stubborn`, `equal-fork-stubborn` and \
                                `trail-stubborn:N`, each a change to `eyal-sirer`, and only the \
                                last takes a number";
                    return Err(Error::strategy(text, hint));
                }
            };
            if repeated {
                return Err(Error::strategy(text, format!("it names `{change}` twice")));
            }
            strategy = changed;
        }
        Ok(strategy)
    }
}

impl fmt::Display for Stubborn {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let changes = [
            self.lead().then(|| "lead-stubborn".to_owned()),
            self.equal_fork().then(|| "equal-fork-stubborn".to_owned()),
            (self.trail() > 0).then(|| format!("trail-stubborn:{}", self.trail())),
        ];
        let name = changes.into_iter().flatten().collect::<Vec<_>>().join("+");
        formatter.pad(if name.is_empty() { "eyal-sirer" } else { &name })
    }
}
