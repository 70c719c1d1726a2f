//! Checks closed forms against the game. This alone in the simulator sees the derivation.
//!
//! `points` chooses what to play, `tails` measures what a run of that length can miss, and
//! `comparison` judges each figure.

mod comparison;
mod points;
mod tails;
mod tilt;

pub use comparison::{Comparison, Quantity};

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::{Game, Honest, Miner, Simulation, SimulationError};
use crate::compiler::Compiled;
use crate::strategy::{
    Analysis, Attack, Attacker, Error, Evaluation, FigureErrors, Play, Reward, Watch,
};
use tails::Tails;

/// What formulas say about one strategy.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Prediction {
    /// The attacker's revenue per unit of time.
    pub revenue: f64,
    /// That revenue by source.
    pub sources: Vec<f64>,
    /// The orphan rate λ.
    pub orphan_rate: f64,
    /// How far off the revenue may be by the formulas' own account.
    pub error_estimate: f64,
    /// Likewise the orphan rate.
    pub orphan_rate_error: f64,
}

impl Prediction {
    /// A prediction from formulas of your own.
    pub fn new(revenue: f64, sources: Vec<f64>, orphan_rate: f64) -> Self {
        Prediction { revenue, sources, orphan_rate, error_estimate: 0.0, orphan_rate_error: 0.0 }
    }

    /// What `reward` predicts.
    pub fn of(
        reward: &(impl Reward + ?Sized),
        attacker: Attacker,
        cutoff: f64,
    ) -> Result<Self, Error> {
        let outcome = reward.try_evaluate(attacker, cutoff)?;
        let sources = (0..reward.source_names().len())
            .map(|source| reward.source_outcome(&outcome, source).revenue)
            .collect();
        Ok(Prediction::new(outcome.revenue, sources, outcome.orphan_rate))
    }
}

impl From<&Evaluation> for Prediction {
    fn from(evaluation: &Evaluation) -> Self {
        let Evaluation { revenue, orphan_rate, error_estimate, .. } = *evaluation;
        let sources = evaluation.sources.iter().map(|source| source.revenue).collect();
        Prediction { error_estimate, ..Prediction::new(revenue, sources, orphan_rate) }
    }
}

/// One strategy, predicted and played.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct VerifiedPoint {
    /// α and γ.
    pub attacker: Attacker,
    /// What was played.
    pub play: Play,
    /// β; infinite for a strategy that is not one cutoff.
    pub cutoff: f64,
    /// Whether the attacker's blocks have rewards of finite variance here.
    pub finite_variance: bool,
    /// The revenue, each source if there are several, and the orphan rate.
    pub comparisons: Vec<Comparison>,
}

/// What a [`Verifier`] found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verification {
    /// The strategies played.
    pub points: Vec<VerifiedPoint>,
}

impl Verification {
    /// The comparisons at all points.
    pub fn comparisons(&self) -> impl Iterator<Item = &Comparison> {
        self.points.iter().flat_map(|point| &point.comparisons)
    }

    /// Whether no comparison disagrees.
    pub fn passed(&self) -> bool {
        !self.comparisons().any(Comparison::disagrees)
    }
}

/// Plays a spread of strategies chosen for a spec, and compares each with its closed form.
///
/// ```
/// use rewardc::Spec;
/// use rewardc::simulator::{Prediction, Verifier};
///
/// let reward = Spec::parse("source block = 1  source fees = t")?.compile()?;
/// let verifier = Verifier::new(&reward).blocks(100_000);
/// assert!(verifier.run()?.passed());
///
/// // Revenue per block found is not revenue per unit of time.
/// let per_block = verifier.run_against(|attacker, cutoff| {
///     let mut prediction = Prediction::of(&reward, attacker, cutoff)?;
///     prediction.revenue *= 1.0 - prediction.orphan_rate;
///     Ok(prediction)
/// })?;
/// assert!(!per_block.passed());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy)]
pub struct Verifier<'a> {
    reward: &'a Compiled,
    analysis: Option<&'a Analysis<'a>>,
    blocks: u64,
    seed: u64,
    progress: &'a (dyn Fn(u64) + Sync),
    watch: Watch<'a>,
}

impl<'a> Verifier<'a> {
    /// How many strategies are played.
    pub const POINTS: usize = points::PLAN.len();
    /// How many blocks are played at each by default.
    pub const DEFAULT_BLOCKS: u64 = 10_000_000;

    /// A verifier with the default length and seed 0.
    pub fn new(reward: &'a Compiled) -> Self {
        Verifier {
            reward,
            analysis: None,
            blocks: Self::DEFAULT_BLOCKS,
            seed: 0,
            progress: &|_| (),
            watch: Watch::NONE,
        }
    }

    /// Sets the strategy that is played and predicted, in place of a spread of cutoffs. Asking for
    /// the best cutoff keeps that spread, which tests more.
    #[must_use]
    pub fn analysis(self, analysis: &'a Analysis<'a>) -> Self {
        let analysis = Some(analysis).filter(|analysis| *analysis.attack() != Attack::BestCutoff);
        Verifier { analysis, ..self }
    }

    /// Sets how many blocks are played at each point.
    #[must_use]
    pub fn blocks(self, blocks: u64) -> Self {
        Verifier { blocks, ..self }
    }

    /// Sets the seed.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Verifier { seed, ..self }
    }

    /// Sets what is told, from any thread, how many more blocks are done.
    #[must_use]
    pub fn progress(self, progress: &'a (dyn Fn(u64) + Sync)) -> Self {
        Verifier { progress, ..self }
    }

    /// Sets who is told what share of all blocks is done, and may stop the run.
    #[must_use]
    pub fn watch(self, watch: Watch<'a>) -> Self {
        Verifier { watch, ..self }
    }

    /// Checks the compiler's closed forms.
    pub fn run(&self) -> Result<Verification, SimulationError> {
        let miners = points::attackers()?.into_iter();
        let of_cutoffs = |cutoffs| Analysis::new(self.reward, Attack::Cutoffs(cutoffs));
        let plan: Vec<_> = match self.analysis {
            Some(analysis) => miners.map(|attacker| (attacker, analysis.clone())).collect(),
            None => miners.zip(points::cutoffs(self.reward.by_value()).map(of_cutoffs)).collect(),
        };
        let verify = |((attacker, analysis), point): ((_, Analysis<'_>), _)| {
            let evaluation = points::where_finite(attacker, |at| analysis.evaluate(at))?;
            let orphan_rate_error = FigureErrors::of(self.reward, &evaluation).orphan_rate;
            let predicted = Prediction { orphan_rate_error, ..Prediction::from(&evaluation) };
            self.verify(evaluation.attacker, evaluation.play, &predicted, point)
        };
        let points = plan.into_iter().zip(0..).map(verify);
        Ok(Verification { points: points.collect::<Result<_, _>>()? })
    }

    /// Checks what `predict` says of each attacker and cutoff, whatever
    /// [`analysis`](Self::analysis) was set.
    pub fn run_against(
        &self,
        mut predict: impl FnMut(Attacker, f64) -> Result<Prediction, Error>,
    ) -> Result<Verification, SimulationError> {
        let spec = self.reward.spec();
        let mut verified = Vec::new();
        for ((attacker, cutoff), point) in points::choose(self.reward)?.into_iter().zip(0..) {
            let predicted = predict(attacker, cutoff)?;
            let (given, expected) = (predicted.sources.len(), spec.source_names().len());
            if given != expected {
                return Err(SimulationError::PredictedSources { given, expected });
            }
            verified.push(self.verify(attacker, Play::Cutoff(cutoff), &predicted, point)?);
        }
        Ok(Verification { points: verified })
    }

    fn verify(
        &self,
        attacker: Attacker,
        play: Play,
        predicted: &Prediction,
        point: u64,
    ) -> Result<VerifiedPoint, SimulationError> {
        let (spec, alpha) = (self.reward.spec(), attacker.alpha());
        let miners = vec![
            Miner::playing("attacker", alpha, &play),
            Miner::new("honest", 1.0 - alpha, Honest),
        ];
        let game = Game::new(miners, attacker.gamma())?;
        // No seed of a point is shared with a neighbouring seed of the run.
        let seed = self.seed.wrapping_mul(Self::POINTS as u64).wrapping_add(point);
        let done = AtomicU64::new(0);
        let played = game.play_while(spec, self.blocks, seed, &|played| {
            (self.progress)(played);
            let share = (done.fetch_add(played, Relaxed) + played) as f64 / self.blocks as f64;
            self.watch.report((point as f64 + share) / Self::POINTS as f64).is_ok()
        })?;
        let wait = longest_mean_wait(&played);
        let tails = Tails::probe(spec, wait, seed);
        Ok(VerifiedPoint {
            attacker,
            cutoff: play.common_cutoff().unwrap_or(f64::INFINITY),
            play,
            finite_variance: spec.has_finite_variance(wait),
            comparisons: comparison::compare(predicted, &played, &tails, spec.regime()),
        })
    }
}

/// The mean of the exponential whose tail the time since an attacker's parent block has: μ, or
/// μ/(1 − α) if it waits on a private chain.
fn longest_mean_wait(played: &Simulation) -> f64 {
    match played.orphan_rate.value {
        0.0 => 1.0,
        orphan_rate => (1.0 - orphan_rate) / (1.0 - played.miners[0].share),
    }
}
