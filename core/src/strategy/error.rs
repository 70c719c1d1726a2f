//! Why a question about a reward has no answer.

use super::soundness::Flaw;

/// An argument that is outside the model, or a result that is infinite or cannot be computed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The hash share α is negative, above 1 or not a number.
    #[error("α is a share of the hash power, from 0 to below 1/2 (30% is 0.3), but it is {0}")]
    Alpha(f64),
    /// The hash share α is 1/2 or more.
    #[error(
        "α must be below 1/2, but it is {0}: with half the hash power a private lead need never end, \
         so the chain has no steady state and the model gives no revenue"
    )]
    Majority(f64),
    /// The tie share γ is outside [0, 1].
    #[error("γ is the share of honest miners won in a tie, from 0 to 1, but it is {0}")]
    Gamma(f64),
    /// The cutoff is NaN.
    #[error("the cutoff is not a number")]
    Cutoff,
    /// A list of cutoffs is empty, or longer than any regime has values.
    #[error(
        "a list of cutoffs has from 1 to 16 of them, one for each value of the regime, but this has {0}"
    )]
    CutoffList(usize),
    /// The cutoffs are not as many as the regime's values.
    #[error(
        "{given} cutoffs are given, but the regime's distinct values number {values}: \
         give one for each, from the lowest value up, or one for all"
    )]
    #[non_exhaustive]
    CutoffCount {
        /// The cutoffs.
        given: usize,
        /// The values.
        values: usize,
    },
    /// This many cutoffs are given for a static reward.
    #[error(
        "{0} cutoffs are given, but a spec without a regime takes one; write a decimal with a point, as in 2.5"
    )]
    CutoffsWithoutRegime(usize),
    /// The one best cutoff is asked for under a regime.
    #[error(
        "under a regime the best strategy has a cutoff for each value: ask `Analysis::new(reward, Attack::BestCutoff)`"
    )]
    BestOfSeveralCutoffs,
    /// The optimal attack is asked for under a regime.
    #[error(
        "the optimal attack needs a static reward: under a regime its decisions in every race would also \
         depend on the regime, which its solver does not follow; the cutoff strategy has a cutoff for each value"
    )]
    OptimalUnderRegime,
    /// The margin is negative or not finite.
    #[error("the margin must be a finite number from 0 up, but it is {0}")]
    Margin(f64),
    /// An objective names no source.
    #[error("the objective names no source")]
    EmptyObjective,
    /// An objective names a source that the reward does not have.
    #[error("there is no source `{name}`; {hint}")]
    #[non_exhaustive]
    UnknownSource {
        /// The name as given.
        name: String,
        /// The nearest name, or all of them.
        hint: String,
    },
    /// A name is not that of a strategy.
    #[error("`{name}` is not a strategy; {hint}")]
    #[non_exhaustive]
    UnknownStrategy {
        /// The name as given.
        name: String,
        /// What is wrong with it.
        hint: String,
    },
    /// A threshold is asked for one cutoff.
    #[error("a threshold is for the best cutoff at each hash share, so it takes no cutoff")]
    ThresholdOfOneCutoff,
    /// The optimal attack is asked for a reward that can be this low, below 0.
    #[error(
        "the optimal attack needs a reward that cannot be negative, since it takes a larger stake to be \
         more worth winning, but this one can be as low as {0}; bound it with `max(…, 0)`, or try another strategy"
    )]
    NegativeReward(f64),
    /// The optimal attack is asked for some of the sources.
    #[error(
        "the optimal attack takes no objective, since its decisions rest on the whole reward; \
         write a spec with only those sources, or try another strategy"
    )]
    OptimalObjective,
    /// The optimal attack is asked for a hash share above its limit.
    #[error(
        "the optimal attack is solved up to α = 0.49, since races grow without bound towards 1/2, \
         but α is {0}; the other strategies go further"
    )]
    BeyondOptimal(f64),
    /// The search for the optimal attack does not settle at this hash share.
    #[error(
        "the optimal attack at α = {0} was not found: the reward grows with time almost as fast as long \
         forks become rare; cap it with `min(…, cap)`, or try another strategy"
    )]
    OptimalUnsettled(f64),
    /// The tolerance is outside its range.
    #[error("the tolerance must be from 1e-12 to 0.1, but it is {0}")]
    Tolerance(f64),
    /// The block time is not a positive number of a plausible size.
    #[error("the block time must be from 1e-9 to 1e12 seconds, but it is {0}")]
    BlockTime(f64),
    /// The retarget period is 0.
    #[error("the retarget period must be at least 1 block")]
    Retarget,
    /// The slices of a batch differ in length.
    #[error("the slices of a batch must be equally long, but have lengths {0} and {1}")]
    Lengths(usize, usize),
    /// The stretched mean M is infinite at this hash share.
    #[error(
        "revenue is infinite at α = {0}: the reward grows faster with time than long private leads \
         become rare, so its stretched mean M diverges; cap the reward with `min(…, cap)`"
    )]
    Diverges(f64),
    /// M is infinite at a slightly greater hash share, and its integral fails at this one.
    #[error(
        "revenue at α = {0} cannot be computed: the reward grows with time about as fast as long private \
         leads become rare, so the integral for its stretched mean M fails; cap the reward with `min(…, cap)`"
    )]
    NearlyDiverges(f64),
    /// A result at this hash share overflows.
    #[error("revenue at α = {0} overflows a 64-bit float; write the spec in a larger unit")]
    NotFinite(f64),
    /// An integral, a series or a table in a result at this hash share does not converge.
    #[error(
        "revenue at α = {0} cannot be computed: an integral or a table for it does not converge, \
         or a count is too large to sum over; cap the reward with `min(…, cap)`, or try `rewardc simulate`"
    )]
    Unresolved(f64),
    /// What was computed at this hash share cannot be right.
    #[error(
        "revenue at α = {0} cannot be computed: the numerics fail on this reward, and give {1}; \
         `rewardc simulate` does not need them"
    )]
    Unsound(f64, Flaw),
    /// The gain is so near the margin, over so many hash shares, that the threshold has no sure digit.
    #[error(
        "the threshold cannot be computed: the gain differs from the margin by less than its own error \
         over a wide range of hash shares; try a larger margin"
    )]
    VagueThreshold,
    /// A [`Watch`](crate::Watch) asked for it.
    #[error("the search was stopped")]
    Stopped,
}

impl Error {
    /// Whether the revenue is infinite at this hash share, or at one just above.
    pub fn is_at_divergence(&self) -> bool {
        matches!(self, Self::Diverges(_) | Self::NearlyDiverges(_))
    }

    pub(super) fn strategy(name: &str, hint: impl Into<String>) -> Self {
        Self::UnknownStrategy { name: name.escape_debug().to_string(), hint: hint.into() }
    }
}
