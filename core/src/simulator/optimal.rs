//! The optimal attack, played from its boundaries alone.
//!
//! It keeps the miner's actual blocks and sees each tie decided when it is, so it shares none of
//! the solver's shortcuts.

use std::collections::VecDeque;
use std::sync::Arc;

use super::strategy::Strategy;
use super::tree::{Block, FINALITY};
use super::view::View;
use crate::strategy::Policy;

/// Plays a [`Policy`]. It gives up more than 100 blocks behind, where the game settles history.
///
/// ```
/// use rewardc::simulator::{Game, OptimalMiner};
/// use rewardc::{Attacker, OptimalSolver, Spec};
///
/// let spec = Spec::parse("source block = 1")?;
/// let best = OptimalSolver::new(&spec.compile()?)?.solve(Attacker::new(0.35, 0.0)?)?;
/// let game = Game::against_honest(0.35, 0.0, OptimalMiner::new(best.policy))?;
///
/// let revenue = game.play(&spec, 300_000, 1)?.miners[0].revenue;
/// assert!((revenue.value - best.revenue).abs() < 4.0 * revenue.standard_error);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct OptimalMiner {
    policy: Arc<Policy>,
    follows_alternative: bool,
    /// The block that it extends, and when that was found.
    tip: Option<(Block, f64)>,
    /// Its blocks that are not yet won, with their worths, and the sum of those.
    fork: VecDeque<(Block, f64)>,
    stake: f64,
    /// The block with which it has matched the public tip.
    matched: Option<Block>,
    /// The public height that it last answered.
    answered: u64,
}

impl OptimalMiner {
    /// The policy, with nothing hidden yet.
    pub fn new(policy: Policy) -> Self {
        Self {
            policy: Arc::new(policy),
            follows_alternative: false,
            tip: None,
            fork: VecDeque::new(),
            stake: 0.0,
            matched: None,
            answered: 0,
        }
    }

    fn boundaries(&self) -> &Policy {
        match self.policy.alternative() {
            Some((_, alternative)) if self.follows_alternative => alternative,
            _ => &self.policy,
        }
    }

    /// Extends a public block, with nothing at stake.
    fn settle_on(&mut self, block: Block, view: &View<'_>) {
        let found = view.timestamp(block).unwrap_or(view.time());
        self.fork.clear();
        (self.tip, self.stake, self.matched) = (Some((block, found)), 0.0, None);
        self.answered = block.height();
        if let Some((chance, _)) = self.policy.alternative().filter(|_| found == view.time()) {
            // The last digits of the clock are as good as a coin.
            let digits = found.to_bits().wrapping_mul(0x9E37_79B9_7F4A_7C15);
            self.follows_alternative = (digits as f64) < chance * u64::MAX as f64;
        }
    }

    fn on_found(&mut self, view: &View<'_>, found: Block) -> Option<Block> {
        let worth: f64 = view.rewards(found)?.iter().sum();
        self.fork.push_back((found, worth));
        (self.tip, self.stake) = (Some((found, view.time())), self.stake + worth);
        if found.height() != view.tip().height() + 1 {
            return None;
        }
        let boundary = match self.matched {
            Some(_) => self.boundaries().publish_above(worth, 0.0),
            None => self.boundaries().hides_up_to(),
        };
        (self.stake > boundary).then(|| {
            self.settle_on(found, view);
            found
        })
    }

    /// Takes the matched blocks out of the stake if the public chain has built on them.
    fn collect(&mut self, view: &View<'_>) {
        let Some(matched) = self.matched.take() else { return };
        if view.is_on_chain(matched) {
            while let Some((_, worth)) =
                self.fork.front().filter(|(own, _)| own.height() <= matched.height())
            {
                self.stake -= worth;
                self.fork.pop_front();
            }
            self.stake = if self.fork.is_empty() { 0.0 } else { self.stake.max(0.0) };
        }
    }

    fn on_growth(&mut self, view: &View<'_>) -> Option<Block> {
        let public = view.tip().height();
        self.answered = public;
        self.collect(view);
        let Some((tip, found)) = self.tip.filter(|(tip, _)| tip.height() + FINALITY >= public)
        else {
            self.settle_on(view.tip(), view);
            return None;
        };
        let (age, boundaries) = (view.time() - found, self.boundaries());
        match public.checked_sub(tip.height()) {
            Some(behind) if self.stake <= boundaries.give_up_below(behind as usize, age) => {
                self.settle_on(view.tip(), view);
                return None;
            }
            Some(1..) => return None,
            None if tip.height() == public + 1
                && self.stake > boundaries.publish_above(self.fork.back()?.1, age) =>
            {
                self.settle_on(tip, view);
                return Some(tip);
            }
            _ => {}
        }
        let level = public.checked_sub(self.fork.front()?.0.height())?;
        self.matched = Some(self.fork.get(level as usize)?.0);
        self.matched
    }
}

impl Strategy for OptimalMiner {
    fn extend(&mut self, view: &View<'_>) -> Block {
        self.tip.map_or(view.tip(), |(tip, _)| tip)
    }

    fn publish(&mut self, view: &View<'_>, found: Option<Block>) -> Option<Block> {
        match found {
            Some(found) => self.on_found(view, found),
            None if view.tip().height() > self.answered => self.on_growth(view),
            None => None,
        }
    }
}
