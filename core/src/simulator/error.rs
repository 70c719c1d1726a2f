//! Why a game cannot be set up or played.

use super::tree::FINALITY;

/// Why a game cannot be set up or played.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SimulationError {
    /// A hash share lies outside [0, 1].
    #[error("the hash share of `{miner}` is {share}, but must lie between 0 and 1")]
    BadShare {
        /// The miner's name.
        miner: String,
        /// Its share.
        share: f64,
    },
    /// The hash shares do not sum to 1.
    #[error("the miners' hash shares sum to {}, but must sum to 1", (sum * 1e12).round() / 1e12)]
    SharesDoNotSumToOne {
        /// What they sum to.
        sum: f64,
    },
    /// Two miners have the same name.
    #[error("two miners are named `{0}`")]
    RepeatedName(String),
    /// There are more miners than a game seats.
    #[error("{count} miners are too many: a game seats at most {limit}")]
    TooManyMiners {
        /// How many were given.
        count: usize,
        /// How many a game seats.
        limit: usize,
    },
    /// γ lies outside [0, 1].
    #[error("γ is {0}, but must lie between 0 and 1")]
    BadGamma(f64),
    /// A cutoff is NaN.
    #[error("the cutoff of `{0}` is not a number")]
    BadCutoff(String),
    /// A miner withholds blocks with half of the hash power or more.
    #[error(
        "`{miner}` withholds blocks with a hash share of {share}: from 1/2 on, its private chain \
         keeps its lead, so it never publishes and no chain is final"
    )]
    MajorityWithholds {
        /// The miner's name.
        miner: String,
        /// Its share.
        share: f64,
    },
    /// The run is too short for a standard error.
    #[error("{blocks} blocks are too few for an error bar: play at least {least}")]
    TooFewBlocks {
        /// How many were asked for.
        blocks: u64,
        /// How many are needed.
        least: u64,
    },
    /// The run is too short for forks as long as this game's.
    #[error(
        "{blocks} blocks are too few for an error bar, since a single fork in this game stayed \
         open for about {fork}: play at least {least}"
    )]
    ForksTooLong {
        /// How many blocks were asked for.
        blocks: u64,
        /// The longest fork seen, in blocks found.
        fork: u64,
        /// How many are needed.
        least: u64,
    },
    /// The run is too short for a regime that lasts as long as this spec's.
    #[error(
        "{blocks} blocks are too few for an error bar, since the regime is drawn only every \
         {duration:e} block intervals: play at least {least:e}"
    )]
    #[non_exhaustive]
    SpellsTooLong {
        /// How many blocks were asked for.
        blocks: u64,
        /// The regime's duration.
        duration: f64,
        /// How many are needed.
        least: f64,
    },
    /// The run is longer than any machine would finish.
    #[error("{blocks} blocks are too many: a run has at most {limit}")]
    TooManyBlocks {
        /// How many were asked for.
        blocks: u64,
        /// How many a run may have.
        limit: u64,
    },
    /// A strategy published none of its blocks.
    #[error(
        "`{miner}` never publishes: it kept all its blocks ({found} found), and only published \
         blocks are paid"
    )]
    NeverPublishes {
        /// The miner's name.
        miner: String,
        /// How many blocks it found.
        found: u64,
    },
    /// A fork stayed open for too long to keep.
    #[error(
        "a fork is still open after {blocks} blocks, and `{miner}` holds {hidden} unpublished: \
         no chain becomes final if a strategy never publishes or gives up, or if a private chain \
         grows about as fast as the public one"
    )]
    NeverSettles {
        /// The miner with the most unpublished blocks.
        miner: String,
        /// How many it holds.
        hidden: u64,
        /// How many blocks were found since the fork opened.
        blocks: u64,
    },
    /// A strategy chose a block that is not in its view.
    #[error(
        "`{0}` chose a block that it cannot see: another miner's unpublished block, or settled \
         history, which starts {FINALITY} blocks below the public tip"
    )]
    BlockOutOfView(String),
    /// A strategy claimed more than its block was offered.
    #[error("`{miner}` claims {claimed} of `{reward}`, where {offered} is on offer")]
    BadClaim {
        /// The miner's name.
        miner: String,
        /// The source's name.
        reward: String,
        /// What the strategy claimed.
        claimed: f64,
        /// What it was offered.
        offered: f64,
    },
    /// A `compound` has more amounts than can be drawn one by one, and no shortcut.
    #[error(
        "a `compound` in source `{reward}` has more than {most:e} amounts in one block, too many to \
         draw one by one; only exponential, gamma, normal, poisson and binomial amounts have no limit"
    )]
    #[non_exhaustive]
    TooManyAmounts {
        /// The source's name.
        reward: String,
        /// The limit.
        most: f64,
    },
    /// A block's reward is infinite or undefined.
    #[error(
        "source `{reward}` is {} for a block found at t = {:?} after its parent",
        if value.is_nan() { "undefined" } else { "infinite, or too large for a float," },
        *elapsed as f32
    )]
    NotFinite {
        /// The source's name.
        reward: String,
        /// What was drawn.
        value: f64,
        /// The time since the block's parent.
        elapsed: f64,
    },
    /// The rewards are finite, but their sum is not.
    #[error("the rewards add up to more than a float holds: state them in a larger unit")]
    Overflow,
    /// A prediction to verify does not have one revenue for each source.
    #[error("a prediction has {given} sources, but the spec has {expected}")]
    PredictedSources {
        /// How many the prediction has.
        given: usize,
        /// How many the spec has.
        expected: usize,
    },
    /// The formulas to verify gave no value.
    #[error(transparent)]
    Evaluation(#[from] crate::strategy::Error),
}
