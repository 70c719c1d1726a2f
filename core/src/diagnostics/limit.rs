//! The stated limits on a spec, all far above real use.

use std::fmt;

/// A limit that a spec went past.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// The length of the text.
    Bytes,
    /// Brackets and powers within one another.
    Nesting,
    /// Operations within one another, once every `let` is written out.
    Depth,
    /// The number of params and sources.
    Names,
    /// The number of distinct outcomes.
    Outcomes,
    /// The length of an exact number.
    NumberSize,
    /// The symbolic terms built during a derivation.
    Terms,
    /// The values of a `regime`.
    RegimeValues,
    /// The memory that the system allows, where it is too little for a deep spec's stack.
    Memory,
}

impl Limit {
    pub(crate) const BYTES: usize = 1 << 20;
    pub(crate) const NESTING: usize = 100;
    pub(crate) const DEPTH: usize = 2_000;
    pub(crate) const NAMES: usize = 10_000;
    pub(crate) const REGIME_VALUES: usize = 16;
    pub(crate) const OUTCOMES: usize = 1 << 16;
    pub(crate) const NUMBER_BITS: u64 = 1 << 12;
    pub(crate) const POISSON_TERMS: f64 = 250_000.0;
    /// The same, where smooth stretches need not be summed term by term.
    pub(crate) const SMOOTH_TERMS: f64 = 1e10;
    pub(crate) const TERMS: usize = 40_000_000;

    pub(crate) fn hint(self) -> &'static str {
        match self {
            Self::Bytes => "check that this is the right file: a spec is usually a few lines",
            Self::RegimeValues => "merge values that are close to each other",
            Self::Nesting => "name the inner parts with `let`",
            Self::Depth | Self::Terms => "simplify the spec, or replace params by numbers",
            Self::Memory => "raise the limit on memory (`ulimit -v`) to 300 MB",
            Self::Names => "write numbers in place, and add small sources together",
            Self::Outcomes => {
                "round the amounts so that equal sums merge, or use `rewardc simulate`"
            }
            Self::NumberSize => {
                "numbers are kept exact, so repeated powers grow without bound; round them"
            }
        }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (excess, limit, unit) = match self {
            Self::Bytes => ("the spec is longer", Self::BYTES >> 20, " MiB"),
            Self::RegimeValues => ("the regime has more values", Self::REGIME_VALUES, ""),
            Self::Nesting => ("nesting is deeper", Self::NESTING, ""),
            Self::Depth => ("with every `let` written out, nesting is deeper", Self::DEPTH, ""),
            Self::Memory => return write!(f, "there is too little memory to compile this spec"),
            Self::Names => ("there are more params and sources", Self::NAMES, ""),
            Self::Outcomes => ("the reward has more distinct outcomes", Self::OUTCOMES, ""),
            Self::NumberSize => ("an exact number is longer", Self::NUMBER_BITS as usize, " bits"),
            Self::Terms => {
                ("the derivation needs more", Self::TERMS / 1_000_000, " million symbolic terms")
            }
        };
        write!(f, "{excess} than the limit of {limit}{unit}")
    }
}
