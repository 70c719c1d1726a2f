//! What is fixed while the states are solved: the miner, the prices, and the waits.

use super::ages::{Clock, LONGEST_HORIZON};
use super::table::{Draws, Table};
use super::tally::Quad;
use crate::strategy::optimum::Prices;
use crate::strategy::outcome::Attacker;

/// The step in μ by which values are differentiated.
pub(super) const NUDGE: f64 = 1e-6;

/// What each lane of a tally counts. The first is always the value at the prices, the second the
/// blocks found, and the third the rises of the public height.
#[derive(Clone, Copy)]
pub(super) enum Lanes {
    /// The fourth is the value at an interval longer by [`NUDGE`].
    Adjusted,
    /// The fourth is the miner's rewards, and all but the first are counted at μ = 1.
    Unadjusted,
}

pub(super) struct Terms {
    pub alpha: f64,
    pub gamma: f64,
    pub prices: Prices,
    /// What a block found, a rise of the public height, and a unit of reward add to each lane.
    pub block: Quad,
    pub rise: Quad,
    pub reward: Quad,
    pub clock: Clock,
    pub draws: Draws,
    /// The oldest age, if the reward grows fast enough for the longest waits to matter; else 0.
    long_wait: f64,
}

impl Terms {
    pub fn new(table: &Table, attacker: Attacker, prices: Prices, lanes: Lanes) -> Self {
        let Prices { rent, toll, interval } = prices;
        let (intervals, charged) = match lanes {
            Lanes::Adjusted => (Quad([interval, interval, interval, interval + NUDGE]), 1.0),
            Lanes::Unadjusted => (Quad([interval, 1.0, 1.0, 1.0]), 0.0),
        };
        let clock = Clock::new(&table.ages, intervals);
        Self {
            alpha: attacker.alpha(),
            gamma: attacker.gamma(),
            prices,
            block: Quad([-rent, 1.0, 0.0, -rent * charged]),
            rise: Quad([-toll, 0.0, 1.0, -toll * charged]),
            reward: Quad([1.0, 0.0, 0.0, 1.0]),
            draws: table.draws(&clock, intervals),
            clock,
            long_wait: if table.reach.is_outgrown() {
                table.ages[table.ages.len() - 1].min(LONGEST_HORIZON)
            } else {
                0.0
            },
        }
    }

    /// What one block costs on average, before anything is won or published.
    pub fn step(&self) -> Quad {
        self.block + self.rise * (1.0 - self.alpha)
    }

    /// How far behind a race can matter. In one that is won, a wait s leaves the miner a Poisson
    /// number of blocks behind, with mean αs.
    pub fn deepest_race(&self, neglect: f64) -> usize {
        (neglect.ln() / self.odds().ln() + self.alpha * self.long_wait) as usize + 3
    }

    /// α/(1−α): the chance of ever gaining one block on the public chain.
    pub fn odds(&self) -> f64 {
        self.alpha / (1.0 - self.alpha)
    }
}
