//! Who plays a game.

use rewardc_core::__private::{Exact, Lanes, Number, Precision};
use rewardc_core::simulator::{Game, Miner, SimulationError};
use rewardc_core::{Attack, Play};

use super::text;

/// A miner, with the [`Attack`] asked for or the [`Play`] that it comes to.
#[derive(Clone, Debug)]
pub struct Seat<S = Play> {
    /// What the answer calls it.
    pub name: String,
    /// Its share of the hash power.
    pub share: f64,
    /// What it plays.
    pub strategy: S,
}

impl Seat<Attack> {
    /// An attacker, and honest miners with the rest of the hash power.
    pub fn against_honest(alpha: f64, attack: Attack) -> Vec<Self> {
        // Subtracting before rounding leaves 0.67 of 0.33, and not 0.6699999999999999.
        let exact = |value| Exact::zero(Precision::Float).number(Number::recover(value));
        let rest = (exact(1.0) - exact(alpha)).stored().0;
        vec![
            Self { name: "attacker".into(), share: alpha, strategy: attack },
            Self {
                name: "honest".into(),
                share: rest,
                strategy: Attack::Cutoff(f64::NEG_INFINITY),
            },
        ]
    }

    /// Numbers those that have no name.
    pub fn named(seats: Vec<Self>) -> Vec<Self> {
        let named = |(number, seat): (usize, Self)| match seat.name.as_str() {
            "" => Self { name: format!("miner {number}"), ..seat },
            _ => seat,
        };
        (1..).zip(seats).map(named).collect()
    }

    /// Refuses what is wrong whatever the spec.
    pub(crate) fn check(seats: &[Self], gamma: f64) -> Result<(), SimulationError> {
        // Whatever a search finds, it withholds.
        let stand_in = |seat: &Self| seat.with(seat.strategy.play().unwrap_or(Play::Cutoff(0.0)));
        Seat::game(&seats.iter().map(stand_in).collect::<Vec<_>>(), gamma).map(drop)
    }

    pub(super) fn with(&self, strategy: Play) -> Seat {
        Seat { name: self.name.clone(), share: self.share, strategy }
    }
}

impl Seat {
    pub(super) fn game(seats: &[Self], gamma: f64) -> Result<Game, SimulationError> {
        let miner = |seat: &Self| Miner::playing(&seat.name, seat.share, &seat.strategy);
        Game::new(seats.iter().map(miner).collect(), gamma)
    }

    pub(super) fn strategy_name(&self) -> String {
        match &self.strategy {
            Play::Cutoff(f64::NEG_INFINITY) => "honest".to_owned(),
            Play::Cutoff(cutoff) => format!("cutoff {}", text::cutoff(*cutoff)),
            Play::Cutoffs(cutoffs) => format!("cutoff {}", text::cutoffs(cutoffs)),
            other => other.to_string(),
        }
    }
}
