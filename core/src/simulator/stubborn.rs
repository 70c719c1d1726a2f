//! Eyal and Sirer's miner and the stubborn ones, played by their rules.

use std::collections::VecDeque;

use super::strategy::Strategy;
use super::tree::{Block, FINALITY};
use super::view::View;
use super::withholding::{Withholding, in_the_race};
use crate::strategy::Stubborn;

const _: () = assert!(Stubborn::MAX_TRAIL as u64 <= FINALITY, "a trailing fork must stay alive");

/// Plays a [`Stubborn`] strategy.
#[derive(Clone, Debug, Default)]
pub struct StubbornMiner {
    pub(super) rules: Stubborn,
    latest: Option<Block>,
    hidden: VecDeque<Block>,
    /// Whether it has fallen behind, and goes on with its own fork.
    trailing: bool,
}

impl StubbornMiner {
    /// The strategy, with nothing hidden yet.
    pub fn new(rules: Stubborn) -> Self {
        Self { rules, ..Self::default() }
    }

    fn on_found(&mut self, view: &View<'_>, found: Block) -> Option<Block> {
        let previous = in_the_race(self.latest.replace(found), view);
        let publishes = match previous {
            _ if self.trailing => found.height() > view.tip().height(),
            // The tip that was published first is its own if another miner made the tie.
            Some(own) if self.hidden.is_empty() && view.is_tied() => {
                !self.rules.equal_fork() || own == view.tip()
            }
            _ => false,
        };
        if publishes {
            self.stop_hiding();
            return Some(found);
        }
        self.hidden.push_back(found);
        None
    }

    fn on_publication(&mut self, view: &View<'_>) -> Option<Block> {
        let (public, latest) = (view.tip().height(), self.latest?);
        if latest.height() < public {
            self.trailing =
                public - latest.height() <= self.rules.trail().into() && !view.is_on_chain(latest);
            if !self.trailing {
                self.hidden.clear();
                self.latest = None;
            }
        }
        if self.trailing {
            return None;
        }
        let matched = public.checked_sub(self.hidden.front()?.height())?;
        if latest.height() > public + u64::from(!self.rules.lead()) {
            return self.hidden.drain(..=matched as usize).next_back();
        }
        self.stop_hiding();
        Some(latest)
    }

    fn stop_hiding(&mut self) {
        self.hidden.clear();
        self.trailing = false;
    }
}

impl Strategy for StubbornMiner {
    #[inline(always)]
    fn extend(&mut self, view: &View<'_>) -> Block {
        let own = if self.trailing { self.latest } else { in_the_race(self.latest, view) };
        own.unwrap_or(view.tip())
    }

    #[inline(always)]
    fn publish(&mut self, view: &View<'_>, found: Option<Block>) -> Option<Block> {
        match found {
            Some(found) => self.on_found(view, found),
            None => self.on_publication(view),
        }
    }
}

impl Withholding for StubbornMiner {
    #[inline(always)]
    fn is_hiding(&self) -> bool {
        self.trailing || !self.hidden.is_empty()
    }
}

/// Eyal and Sirer's selfish mining. It hides every block but one that wins a tie, matches each
/// public block with one of its own, and publishes everything when its lead falls to 1.
#[derive(Clone, Debug, Default)]
pub struct EyalSirer {
    miner: StubbornMiner,
}

impl EyalSirer {
    /// The strategy, with nothing hidden yet.
    pub fn new() -> Self {
        Self::default()
    }
}

impl Strategy for EyalSirer {
    fn extend(&mut self, view: &View<'_>) -> Block {
        self.miner.extend(view)
    }

    fn publish(&mut self, view: &View<'_>, found: Option<Block>) -> Option<Block> {
        self.miner.publish(view, found)
    }
}
