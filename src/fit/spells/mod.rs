//! Fees that come in spells: a hidden regime, with a mixture of lines for each of its values.
//!
//! The [`search`] fits a [`chain`] of regimes to the blocks' [`levels`]. Each block is then dealt
//! to a regime by its chances, and each regime's blocks get lines as a static fit's do. Those make
//! the [`model`].

mod bands;
mod chain;
mod levels;
mod model;
mod search;

pub use model::{Model, RegimeFees};

use super::Blocks;
use super::error::Result;
use super::mixture::{Mixture, Sample, sorted_fees};
use chain::{Chain, Posterior};
use levels::{Levels, Step};
use model::Covariance;
use rewardc_core::__private::sorting::sort_by_float;
use rewardc_core::Watch;

/// A regime with fewer blocks joins another.
const MIN_REGIME_BLOCKS: usize = 20;
/// The lines of all regimes together, and the least and the most that one may have.
const LINES: usize = 24;
const LINES_PER_REGIME: (usize, usize) = (4, 8);
/// The most steps of the chain on a resample, and the gain at which they end.
const REFITTING: (usize, f64) = (20, 0.3);
/// Its multiples spread more evenly over a circle than any other number's.
const GOLDEN_RATIO: f64 = 1.618_033_988_749_895;

pub struct SpellFit<'b> {
    pub model: Model,
    /// The spread of the regimes' means, over that of their own blocks' means.
    pub stretch: f64,
    /// The number of regimes with the lowest BIC.
    pub supported: usize,
    blocks: &'b Blocks,
    levels: Levels,
    chain: Chain,
    /// What deals each block to a regime.
    picks: Vec<f64>,
    /// By the chain's regimes, of which some may have joined others.
    mixtures: Vec<Option<Mixture>>,
}

impl<'b> SpellFit<'b> {
    /// With `wanted` regimes, or else with as many as the data shows. `None` if that leaves one.
    pub fn new(blocks: &'b Blocks, wanted: Option<usize>, watch: Watch) -> Result<Option<Self>> {
        if blocks.mean_fee == 0.0 {
            return Ok(None);
        }
        let (levels, picks) = (Levels::new(blocks), picks(&blocks.samples));
        let search::Found { chain, posterior, supported } =
            search::find(&levels, wanted, watch.part(0.0, 0.7))?;
        let groups =
            deal(&posterior, blocks.samples.iter().copied(), picks.iter().copied(), |_| true);
        if groups.len() == 1 {
            return Ok(None);
        }
        let most_lines = (LINES / chain.regimes()).clamp(LINES_PER_REGIME.0, LINES_PER_REGIME.1);
        let mut mixtures: Vec<_> = (0..chain.regimes()).map(|_| None).collect();
        let mut regimes = Vec::new();
        for (label, samples) in &groups {
            watch.part(0.7, 1.0).report(regimes.len() as f64 / groups.len() as f64)?;
            let mixture = Mixture::fit(samples, &sorted_fees(samples), most_lines);
            regimes.push(regime(blocks, samples, &mixture));
            mixtures[*label] = Some(mixture);
        }
        let likeliest = model(regimes, chain.duration);
        let model = likeliest.held_to(&Covariance::new(blocks, 0..blocks.samples.len()));
        let stretch = Some(model.spread() / likeliest.spread()).filter(|ratio| ratio.is_finite());
        let stretch = stretch.unwrap_or(1.0);
        Ok(Some(Self { model, stretch, supported, blocks, levels, chain, picks, mixtures }))
    }

    /// The same regimes fitted to the blocks at `indices`, starting from these.
    pub fn refit(
        &self,
        indices: impl Iterator<Item = usize> + Clone,
        go_on: &dyn Fn() -> Result<()>,
    ) -> Result<Model> {
        let mut next = usize::MAX;
        let step = |index: usize| {
            let own = self.levels.steps[index];
            let starts_run = std::mem::replace(&mut next, index + 1) != index;
            if starts_run { Step { elapsed: f64::INFINITY, ..own } } else { own }
        };
        let steps = indices.clone().map(step).collect();
        let levels = Levels { steps, widths: self.levels.widths.clone() };
        let (chain, posterior) = self.chain.improved(&levels, REFITTING, go_on)?;
        let samples = indices.clone().map(|index| self.blocks.samples[index]);
        let picks = indices.clone().map(|index| self.picks[index]);
        let groups = deal(&posterior, samples, picks, |label| self.mixtures[label].is_some());
        let regimes = groups.iter().map(|(label, samples)| {
            let start = self.mixtures[*label].as_ref().expect("others were joined to it");
            regime(self.blocks, samples, &start.refit(samples.iter().copied()))
        });
        Ok(model(regimes.collect(), chain.duration).held_to(&Covariance::new(self.blocks, indices)))
    }
}

/// Numbers from 0 to 1 that are spread evenly over blocks of like fees. So each regime gets its due
/// share of every level, with less noise than chance would add.
fn picks(samples: &[Sample]) -> Vec<f64> {
    let mut by_fee: Vec<usize> = (0..samples.len()).collect();
    sort_by_float(&mut by_fee, |&block| samples[block].fee);
    let mut picks = vec![0.0; samples.len()];
    for (rank, block) in by_fee.into_iter().enumerate() {
        picks[block] = (0.5 + rank as f64 * GOLDEN_RATIO).fract();
    }
    picks
}

/// Each regime's label and blocks. One that is too small to fit, or is not open, joins the largest.
fn deal(
    posterior: &Posterior,
    samples: impl Iterator<Item = Sample>,
    picks: impl Iterator<Item = f64>,
    is_open: impl Fn(usize) -> bool,
) -> Vec<(usize, Vec<Sample>)> {
    let mut groups: Vec<_> = (0..posterior.regimes).map(|label| (label, Vec::new())).collect();
    for (label, sample) in posterior.labels(picks).into_iter().zip(samples) {
        groups[label].1.push(sample);
    }
    sort_by_float(&mut groups, |(_, samples)| -(samples.len() as f64));
    sort_by_float(&mut groups, |&(label, _)| f64::from(!is_open(label)));
    let can_fit = |(label, samples): &(usize, Vec<Sample>)| {
        is_open(*label)
            && samples.len() >= MIN_REGIME_BLOCKS
            && samples.iter().any(|s| s.wait > 0.0)
    };
    let rest: Vec<_> = groups.extract_if(1.., |group| !can_fit(group)).collect();
    groups[0].1.extend(rest.into_iter().flat_map(|(_, samples)| samples));
    groups
}

fn regime(blocks: &Blocks, samples: &[Sample], mixture: &Mixture) -> RegimeFees {
    RegimeFees {
        share: samples.len() as f64 / blocks.samples.len() as f64,
        lines: mixture.lines.clone(),
    }
}

fn model(mut regimes: Vec<RegimeFees>, duration: f64) -> Model {
    sort_by_float(&mut regimes, RegimeFees::mean_fee);
    Model { regimes, duration }
}
