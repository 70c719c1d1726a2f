//! The miners of a game.

use std::collections::HashSet;

use super::{Honest, Miner, SimulationError, Strategy};

const MOST_MINERS: usize = 1000;

/// The Nakamoto Consensus Game: miners with their hash shares and strategies, and γ.
///
/// ```
/// use rewardc::Spec;
/// use rewardc::simulator::{Cutoff, EyalSirer, Game, Honest, Miner};
///
/// let miners = vec![
///     Miner::new("large", 0.3, EyalSirer::new()),
///     Miner::new("small", 0.1, Cutoff::new(1.5)),
///     Miner::new("others", 0.6, Honest),
/// ];
/// let spec = Spec::parse("source block = 1  source fees = t")?;
/// let played = Game::new(miners, 0.5)?.play(&spec, 100_000, 1)?;
/// for miner in &played.miners {
///     println!("{} earns {}", miner.name, miner.revenue);
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Game {
    pub(super) miners: Vec<Miner>,
    pub(super) gamma: f64,
    /// The running sums of the shares of all miners but the last.
    pub(super) share_bounds: Vec<f64>,
}

impl Game {
    /// The fewest blocks that give an error bar.
    pub const LEAST_BLOCKS: u64 = 10_000;

    /// Seats `miners`, whose shares must sum to 1. In a tie, a share `gamma` of those who have no
    /// stake in it extend a block that was published after the first.
    pub fn new(miners: Vec<Miner>, gamma: f64) -> Result<Self, SimulationError> {
        if miners.len() > MOST_MINERS {
            return Err(SimulationError::TooManyMiners { count: miners.len(), limit: MOST_MINERS });
        }
        if !(0.0..=1.0).contains(&gamma) {
            return Err(SimulationError::BadGamma(gamma));
        }
        let mut names = HashSet::new();
        if let Some(miner) = miners.iter().find(|miner| !names.insert(&miner.name)) {
            return Err(SimulationError::RepeatedName(miner.name.clone()));
        }
        miners.iter().try_for_each(Miner::check_share)?;
        let sum = miners.iter().fold(0.0, |sum, miner| sum + miner.share);
        if (sum - 1.0).abs() > 1e-9 {
            return Err(SimulationError::SharesDoNotSumToOne { sum });
        }
        miners.iter().try_for_each(Miner::check_strategy)?;
        let running_sums = miners[..miners.len() - 1].iter().scan(0.0, |so_far, miner| {
            *so_far += miner.share;
            Some(*so_far / sum)
        });
        Ok(Game { share_bounds: running_sums.collect(), miners, gamma })
    }

    /// Seats `attacker`, with hash share `alpha` and `strategy`, and then `honest` with the rest.
    pub fn against_honest(
        alpha: f64,
        gamma: f64,
        strategy: impl Strategy + Clone + 'static,
    ) -> Result<Self, SimulationError> {
        let attacker = Miner::new("attacker", alpha, strategy);
        Game::new(vec![attacker, Miner::new("honest", 1.0 - alpha, Honest)], gamma)
    }

    pub(super) fn name(&self, seat: usize) -> String {
        self.miners[seat].name.clone()
    }
}
