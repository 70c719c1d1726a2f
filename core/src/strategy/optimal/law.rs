//! The reward as the solver reads it: in units of its mean, so that nothing depends on the unit.

use crate::strategy::error::Error;
use crate::strategy::reward::Reward;

/// The reward's distribution at one time, at some amounts.
#[derive(Clone, Default)]
pub(super) struct Slice {
    pub mean: f64,
    /// For each amount x, Pr[R ≤ x] and E[R; R ≤ x].
    pub below: Vec<[f64; 2]>,
}

#[derive(Clone, Copy)]
pub(super) struct Law<'a> {
    pub reward: &'a dyn Reward,
    /// An honest chain's mean reward, in the spec's units.
    pub unit: f64,
    pub floor: f64,
    pub ignores_time: bool,
}

impl<'a> Law<'a> {
    pub fn new(reward: &'a dyn Reward) -> Result<Self, Error> {
        let (unit, floor) = (reward.erlang_mean(1, 1.0), reward.floor());
        // A floor of 0 can come out below it by rounding.
        if floor < -1e-13 * unit.abs() {
            return Err(Error::NegativeReward(floor));
        }
        let floor = (floor / unit).max(0.0);
        Ok(Self { reward, unit, floor, ignores_time: reward.ignores_time() })
    }

    pub fn mean_at(&self, t: f64) -> f64 {
        self.reward.mean_at(t) / self.unit
    }

    /// Nothing where the formulas fail.
    pub fn slice(&self, t: f64, amounts: &[f64]) -> Option<Slice> {
        let scaled: Vec<f64> = amounts.iter().map(|amount| amount * self.unit).collect();
        let (mut chances, mut means) = (vec![0.0; scaled.len()], vec![0.0; scaled.len()]);
        self.reward.below(t, &scaled, &mut chances, &mut means);
        let below: Vec<_> =
            chances.iter().zip(means).map(|(&chance, mean)| [chance, mean / self.unit]).collect();
        let mean = self.mean_at(t);
        (mean.is_finite() && below.as_flattened().iter().all(|value| value.is_finite()))
            .then_some(Slice { mean, below })
    }

    /// Whether the mean grows without bound in t, judged from the longest waits that have one.
    pub fn is_unbounded(&self) -> bool {
        let means: Vec<f64> = [1, 2, 3, 4, 6, 9, 12, 18, 36, 75, 150, 300]
            .into_iter()
            .map(|power| self.mean_at(10_f64.powi(power)))
            .take_while(|mean| !mean.is_nan())
            .collect();
        match means[..] {
            _ if self.ignores_time => false,
            _ if means.contains(&f64::INFINITY) => true,
            [.., before, last] => last > 1.01 * before && last > 1.0,
            _ => false,
        }
    }
}
