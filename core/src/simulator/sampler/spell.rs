//! The course of a regime, which all forks share.

use super::REGIME;
use super::step::Dice;
use crate::runtime::Regime;
use crate::simulator::Random;

pub(super) struct Spell {
    /// The running sums of the shares of all values but the last.
    bounds: Vec<f64>,
    values: Vec<f64>,
    duration: f64,
    /// The position of the current value.
    pub index: usize,
    /// When it is next drawn. The first block draws it, so a game starts in the steady state.
    ends: f64,
}

impl Spell {
    pub fn new(regime: &Regime) -> Self {
        let sums = regime.shares().iter().scan(0.0, |sum, share| {
            *sum += share;
            Some(*sum)
        });
        Self {
            bounds: sums.take(regime.values().len() - 1).collect(),
            values: regime.values().to_vec(),
            duration: regime.duration(),
            index: 0,
            ends: f64::NEG_INFINITY,
        }
    }

    pub fn draw(&mut self, registers: &mut [f64], dice: &mut impl Dice) {
        self.index = dice.pick(&self.bounds);
        registers[REGIME] = self.values[self.index];
    }

    /// Of several draws since the last block only the last counts, and the wait for the next has
    /// no memory.
    #[inline(always)]
    pub fn advance(&mut self, time: f64, registers: &mut [f64], random: &mut Random) {
        if time >= self.ends {
            self.draw(registers, random);
            self.ends = time + self.duration * random.exponential();
        }
    }
}
