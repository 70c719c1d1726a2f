//! A seat in the game: a name, a hash share and a strategy.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use super::optimal::OptimalMiner;
use super::{Cutoff, EyalSirer, Honest, SimulationError, Strategy, StubbornMiner};
use crate::runtime::Regime;
use crate::strategy::{Cutoffs, Error, Play};

/// A miner: a name, a share of the hash power and a [`Strategy`].
#[derive(Clone)]
pub struct Miner {
    pub(super) name: String,
    pub(super) share: f64,
    new_player: Arc<dyn Fn() -> Player + Send + Sync>,
}

/// A strategy in play. The built-in ones are named so that their calls are inlined.
pub(super) enum Player {
    Honest,
    Cutoff(Cutoff),
    Stubborn(StubbornMiner),
    Custom(Box<dyn Strategy>),
}

impl Player {
    fn new(strategy: impl Strategy + 'static) -> Self {
        let any: &dyn Any = &strategy;
        if any.is::<Honest>() {
            Player::Honest
        } else if let Some(cutoff) = any.downcast_ref::<Cutoff>() {
            Player::Cutoff(cutoff.afresh())
        } else if any.is::<EyalSirer>() {
            Player::Stubborn(StubbornMiner::default())
        } else if let Some(stubborn) = any.downcast_ref::<StubbornMiner>() {
            Player::Stubborn(StubbornMiner::new(stubborn.rules))
        } else {
            Player::Custom(Box::new(strategy))
        }
    }
}

impl Miner {
    /// A miner who finds each block with probability `share`.
    pub fn new(
        name: impl Into<String>,
        share: f64,
        strategy: impl Strategy + Clone + 'static,
    ) -> Self {
        Miner {
            name: name.into(),
            share,
            new_player: Arc::new(move || Player::new(strategy.clone())),
        }
    }

    /// A miner with one of the strategies that an [`Analysis`](crate::Analysis) evaluates.
    pub fn playing(name: impl Into<String>, share: f64, play: &Play) -> Self {
        match *play {
            Play::Cutoff(f64::NEG_INFINITY) => Self::new(name, share, Honest),
            Play::Cutoff(cutoff) => Self::new(name, share, Cutoff::new(cutoff)),
            Play::Cutoffs(cutoffs) => Self::new(name, share, Cutoff::by_regime(cutoffs)),
            Play::Stubborn(rules) => Self::new(name, share, StubbornMiner::new(rules)),
            Play::Optimal(ref best) => {
                Self::new(name, share, OptimalMiner::new(best.policy.clone()))
            }
        }
    }

    pub(super) fn player(&self) -> Player {
        (self.new_player)()
    }

    pub(super) fn check_share(&self) -> Result<(), SimulationError> {
        if !(0.0..=1.0).contains(&self.share) {
            return Err(SimulationError::BadShare { miner: self.name.clone(), share: self.share });
        }
        Ok(())
    }

    pub(super) fn check_cutoffs(&self, regime: Option<&Regime>) -> Result<(), Error> {
        match self.player() {
            Player::Cutoff(strategy) => Cutoffs::check_count(strategy.given, regime),
            _ => Ok(()),
        }
    }

    pub(super) fn check_strategy(&self) -> Result<(), SimulationError> {
        let (miner, share) = (self.name.clone(), self.share);
        let withholds = match self.player() {
            Player::Cutoff(strategy) if strategy.cutoffs[0].is_nan() => {
                return Err(SimulationError::BadCutoff(miner));
            }
            Player::Cutoff(strategy) => {
                strategy.cutoffs.iter().any(|&cutoff| cutoff > f64::NEG_INFINITY)
            }
            Player::Stubborn(_) => true,
            Player::Honest | Player::Custom(_) => false,
        };
        if withholds && share >= 0.5 {
            return Err(SimulationError::MajorityWithholds { miner, share });
        }
        Ok(())
    }
}

impl fmt::Debug for Miner {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Miner")
            .field("name", &self.name)
            .field("share", &self.share)
            .finish_non_exhaustive()
    }
}
