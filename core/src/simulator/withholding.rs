//! The β-cutoff strategy, and what all selfish ones share.

use super::{Block, Strategy, View};
use crate::runtime::Regime;
use crate::strategy::Cutoffs;

/// The miner's latest block, unless the public chain is longer. A selfish miner extends that.
#[inline(always)]
pub(super) fn in_the_race(latest: Option<Block>, view: &View<'_>) -> Option<Block> {
    latest.filter(|own| own.height() >= view.tip().height())
}

/// The β-cutoff strategy. With nothing hidden it hides a block worth at most the cutoff and
/// publishes any other. It then mines in private until the public chain is within one block of
/// its own, publishes everything, and mines the next block honestly.
#[derive(Clone, Debug)]
pub struct Cutoff {
    /// One for every position that a regime's value can have.
    pub(super) cutoffs: [f64; Regime::MOST_VALUES],
    /// How many of them were given.
    pub(super) given: usize,
    latest: Option<Block>,
    /// The height at which the private chain starts.
    hidden_from: Option<u64>,
    /// Whether `latest` was published as the end of a private chain: states 0′ and 0″.
    released: bool,
}

impl Cutoff {
    /// The strategy with cutoff β: `f64::INFINITY` always hides, `f64::NEG_INFINITY` never does.
    pub fn new(cutoff: f64) -> Self {
        let cutoffs = [cutoff; Regime::MOST_VALUES];
        Cutoff { cutoffs, given: 1, latest: None, hidden_from: None, released: false }
    }

    /// The strategy with a cutoff for each value of a spec's regime.
    pub fn by_regime(cutoffs: Cutoffs) -> Self {
        let mut strategy = Cutoff { given: cutoffs.len(), ..Self::new(cutoffs[0]) };
        strategy.cutoffs[..cutoffs.len()].copy_from_slice(&cutoffs);
        strategy
    }

    /// As it is before its first block.
    pub(super) fn afresh(&self) -> Self {
        Cutoff { cutoffs: self.cutoffs, given: self.given, ..Self::new(0.0) }
    }

    /// Whether the rewards sum to at most the cutoff. A sum that is above it by rounding alone,
    /// as 0.1 + 0.2 is above 0.3, counts as equal.
    #[inline(always)]
    pub(super) fn hides(&self, rewards: &[f64], regime: usize) -> bool {
        const ROUNDING: f64 = 64.0 * f64::EPSILON;
        const CANCELLATION: f64 = 2.0 * f64::EPSILON;
        let (sum, size) =
            rewards.iter().fold((0.0, 0.0), |(sum, size), part| (sum + part, size + part.abs()));
        sum - ROUNDING * f64::abs(sum) - CANCELLATION * size <= self.cutoffs[regime]
    }

    #[inline(always)]
    fn on_found(&mut self, view: &View<'_>, found: Block) -> Option<Block> {
        let previous = self.latest.replace(found);
        if self.hidden_from.is_some() {
            return None;
        }
        let racing = std::mem::take(&mut self.released) | view.is_tied();
        if (racing && in_the_race(previous, view).is_some())
            || !self.hides(view.tree.rewards(found), view.regime)
        {
            return Some(found);
        }
        self.hidden_from = Some(found.height());
        None
    }

    #[inline(always)]
    fn on_publication(&mut self, view: &View<'_>) -> Option<Block> {
        let (start, latest, public) = (self.hidden_from?, self.latest?, view.tip().height());
        if public < start || latest.height() > public + 1 {
            return None;
        }
        self.hidden_from = None;
        // Another selfish miner can overtake the private chain at a stroke, and then it is lost.
        self.released = latest.height() >= public;
        self.released.then_some(latest)
    }
}

impl Strategy for Cutoff {
    #[inline(always)]
    fn extend(&mut self, view: &View<'_>) -> Block {
        in_the_race(self.latest, view).unwrap_or(view.tip())
    }

    #[inline(always)]
    fn publish(&mut self, view: &View<'_>, found: Option<Block>) -> Option<Block> {
        match found {
            Some(found) => self.on_found(view, found),
            None => self.on_publication(view),
        }
    }
}

/// A strategy that has nothing to answer a publication with unless it is hiding blocks.
pub(super) trait Withholding: Strategy {
    fn is_hiding(&self) -> bool;
}

impl Withholding for Cutoff {
    #[inline(always)]
    fn is_hiding(&self) -> bool {
        self.hidden_from.is_some()
    }
}
