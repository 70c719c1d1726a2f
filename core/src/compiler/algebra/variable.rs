//! What an expression can depend on, apart from the spec's params.

use super::Range;

/// The law of a basic random variable. Every distribution of the language is a function of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Law {
    /// Exponential with mean 1.
    Exponential,
    /// Uniform on (0, 1).
    Uniform,
    /// Standard normal.
    Normal,
    /// A count whose mean is given by its [`Head::Count`](super::Head::Count).
    Poisson,
    /// A count whose trials and chance are given likewise.
    Binomial,
    /// With scale 1, and the shape given by its [`Head::Shaped`](super::Head::Shaped).
    Gamma,
    /// With two shapes, given likewise.
    Beta,
    /// All that is drawn for the amounts of one [`Head::Compound`](super::Head::Compound).
    Compound,
}

/// A variable. The order is the one in which formulas list them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Var {
    /// The attacker's hash share, α.
    Share,
    /// The share of honest miners that the attacker wins in a tie, γ.
    TieShare,
    /// The cutoff, β.
    Cutoff,
    /// The cutoff for one value of a regime, by its position.
    CutoffIn(u8),
    /// The argument of the CDF, x.
    Level,
    /// The number of Erlang stages, k.
    Stages,
    /// The attacker's lead, i.
    Lead,
    /// The honest blocks found before the attacker's next, j.
    Wait,
    /// The orphan rate, λ.
    OrphanRate,
    /// The mean time between blocks found, μ.
    Interval,
    /// 1/μ, which the solver iterates on.
    Rate,
    /// The hide chance h, as a kernel's input.
    HideChance,
    /// The hidden value W, as a kernel's input.
    HiddenValue,
    /// The tables of sums, which are made at run time: what looks them up is never a constant.
    Sums,
    /// The row of a table of outcomes.
    Row,
    /// The step of a floor, in a series over those. Within the series it is given, and not random.
    Step(u8),
    /// The time since the parent block, t.
    Time,
    /// A basic random variable, by serial number.
    Draw(u32, Law),
    /// Which arm a `mix` or `bernoulli` takes, by serial number.
    Choice(u32),
}

impl Var {
    /// Which arm the regime is in. No other choice is as early, so no compound repeats it.
    pub const REGIME: Self = Self::Choice(0);
    /// The draw of every [`Head::Tabulated`](super::Head::Tabulated).
    pub const TABULATED: Self = Self::Draw(u32::MAX, Law::Compound);
    /// What runs over the amounts of a tabulated sum in an integration by parts.
    pub const BY_PARTS: Self = Self::Draw(u32::MAX - 1, Law::Uniform);

    pub fn is_choice(self) -> bool {
        matches!(self, Self::Choice(_))
    }

    pub fn is_count(self) -> bool {
        matches!(self, Self::Step(_) | Self::Draw(_, Law::Poisson | Law::Binomial))
    }

    pub fn is_step(self) -> bool {
        matches!(self, Self::Step(_))
    }

    pub fn is_shaped(self) -> bool {
        matches!(self, Self::Draw(_, Law::Gamma | Law::Beta))
    }

    pub fn is_compound(self) -> bool {
        matches!(self, Self::Draw(_, Law::Compound))
    }

    /// For a compound's own variable, whether a variable of its amount is drawn anew each time.
    pub fn repeats(self, other: Self) -> bool {
        matches!(
            (self, other),
            (Self::Draw(own, Law::Compound), Self::Draw(serial, _) | Self::Choice(serial)) if serial > own
        )
    }

    pub fn is_draw(self) -> bool {
        matches!(self, Self::Draw(..))
    }

    /// Whether it is a draw or a choice.
    pub fn is_chance(self) -> bool {
        self.is_draw() || self.is_choice()
    }

    /// Whether it is drawn afresh for each block.
    pub fn is_random(self) -> bool {
        matches!(self, Self::Time | Self::Draw(..) | Self::Choice(_))
    }

    /// The values that it takes, but for a set of probability zero.
    pub fn range(self) -> Range {
        match self {
            Self::Share | Self::OrphanRate => Range::between(0.0, 0.5),
            Self::TieShare | Self::HideChance => Range::between(0.0, 1.0),
            Self::Stages | Self::Lead => Range::between(1.0, f64::INFINITY),
            Self::Wait | Self::Step(_) | Self::Draw(_, Law::Poisson | Law::Binomial) => {
                Range::NON_NEGATIVE
            }
            Self::Interval
            | Self::Rate
            | Self::Time
            | Self::Draw(_, Law::Exponential | Law::Gamma) => Range::POSITIVE,
            Self::Draw(_, Law::Uniform | Law::Beta) => Range::between(0.0, 1.0).without_zero(),
            Self::Draw(_, Law::Normal) => Range::ANY.without_zero(),
            Self::Cutoff
            | Self::CutoffIn(_)
            | Self::Level
            | Self::HiddenValue
            | Self::Sums
            | Self::Row
            | Self::Choice(_)
            | Self::Draw(_, Law::Compound) => Range::ANY,
        }
    }
}
