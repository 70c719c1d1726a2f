//! What a run of a given length can miss of a reward.
//!
//! A run that met a jackpot too seldom has a mean that is too low and a standard error that is
//! too small, and nothing in the run shows it. So the tails are measured from the spec.

use std::collections::BTreeMap;
use std::f64::consts::FRAC_1_SQRT_2;

use super::tilt::TiltedDice;
use crate::compiler::Spec;
use crate::compiler::algebra::Graph;
use crate::simulator::{Random, Sampler};

const SAMPLES: usize = 1 << 16;
/// Blocks with thousands of amounts get fewer samples, to stay near this many draws.
const MOST_DRAWS: usize = 1 << 25;
const FEWEST_SAMPLES: usize = 1 << 10;
/// A tilted wait is about this many times as long, and brings that many more amounts.
const TILTED_WAIT: usize = 7;
/// A run's own standard error is trusted for the values that it meets this often.
pub(super) const OFTEN: f64 = 300.0;
/// If events this unlikely carry more than `REMOTE_SHARE` of the rare values' mean, and enough to
/// matter, then more of it may lie beyond those that were explored.
const REMOTE: f64 = 1e-13;
const REMOTE_SHARE: f64 = 0.05;

/// A run can miss all of a rare mean, of which the probe has only an estimate.
const PROBE_MARGIN: f64 = 2.5;

/// The tails of the total reward and of each source.
pub(super) struct Tails {
    pub total: Sides,
    pub sources: Vec<Sides>,
}

#[derive(Clone, Default)]
pub(super) struct Sides {
    pub positive: Tail,
    pub negative: Tail,
}

/// The values of one sign, by the octave of their size.
#[derive(Clone, Default)]
pub(super) struct Tail(BTreeMap<i32, Octave>);

#[derive(Clone, Copy, Default)]
struct Octave {
    chance: f64,
    /// E[|X|; X in the octave].
    mean: f64,
}

impl Tails {
    /// Samples `spec` by importance, for a time since the parent with mean `mean_wait`.
    pub fn probe(spec: &Spec, mean_wait: f64, seed: u64) -> Self {
        let graph = Graph::default();
        let mut dice = TiltedDice::new(&graph, Random::new(seed));
        let mut sampler = Sampler::new(spec);
        let mut rewards = vec![0.0; spec.source_names().len()];
        let mut tails =
            Tails { total: Sides::default(), sources: vec![Sides::default(); rewards.len()] };
        // The dice learn from a first sample how many choices there are to tilt.
        sampler.sample(mean_wait, &mut dice, &mut rewards);
        let samples =
            (MOST_DRAWS / (TILTED_WAIT * dice.work).max(1)).clamp(FEWEST_SAMPLES, SAMPLES);
        for _ in 0..samples {
            dice.begin();
            let elapsed = mean_wait * dice.exponential();
            sampler.sample(elapsed, &mut dice, &mut rewards);
            let chance = dice.weight / samples as f64;
            tails.total.add(rewards.iter().sum(), chance);
            tails
                .sources
                .iter_mut()
                .zip(&rewards)
                .for_each(|(sides, &reward)| sides.add(reward, chance));
        }
        tails
    }
}

impl Sides {
    /// Whether the values that `count` draws meet only rarely hold most of the second moment.
    pub fn is_heavy(&self, count: f64) -> bool {
        let root_mean_square = |chance| {
            let octaves = [self.positive.largest(chance), self.negative.largest(chance)].concat();
            octaves.iter().map(|octave| octave.mean / octave.chance.sqrt()).fold(0.0, f64::hypot)
        };
        root_mean_square(OFTEN / count) > FRAC_1_SQRT_2 * root_mean_square(f64::INFINITY)
    }

    fn add(&mut self, value: f64, chance: f64) {
        if chance > 0.0 && value.abs() > 0.0 {
            let size = value.abs().min(f64::MAX);
            let tail = if value > 0.0 { &mut self.positive } else { &mut self.negative };
            let octave = tail.0.entry(size.log2().floor() as i32).or_default();
            octave.chance += chance;
            octave.mean += chance * size;
        }
    }
}

impl Tail {
    /// The standard error of a mean of `count` draws, `error` as they show it, widened so that
    /// `limit` times it covers a shortfall of this tail. Infinite if the tail has no end in sight.
    ///
    /// The rare values above some level may be missed altogether, which costs their mean. A
    /// shortfall of the other rare values is sub-Gaussian in their raw second moment (Maurer's
    /// inequality). That holds for any level, also without a finite variance, so the best is taken.
    pub fn widen(&self, error: f64, count: f64, limit: f64) -> f64 {
        let mean = |octaves: &[Octave]| octaves.iter().map(|octave| octave.mean).sum::<f64>();
        let rare = self.largest(OFTEN / count);
        if mean(&self.largest(REMOTE)) > REMOTE_SHARE * (mean(&rare) + error / 10.0) {
            return f64::INFINITY;
        }
        let missed = |octaves: &[Octave]| PROBE_MARGIN * mean(octaves) / limit;
        let mut widened = error;
        let mut best = widened + missed(&rare);
        for (index, octave) in rare.iter().enumerate().rev() {
            widened = widened.hypot(octave.mean / (octave.chance * count).sqrt());
            best = best.min(widened + missed(&rare[..index]));
        }
        best
    }

    /// The largest values that together have at most this `chance`, falling.
    fn largest(&self, mut chance: f64) -> Vec<Octave> {
        let part = |octave: &Octave| {
            let taken = octave.chance.min(chance);
            chance -= taken;
            (taken > 0.0)
                .then(|| Octave { chance: taken, mean: octave.mean * (taken / octave.chance) })
        };
        self.0.values().rev().map_while(part).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_probe_finds_means_that_lie_in_rare_events() {
        for (reward, mean) in [
            ("1e9 * bernoulli(1e-9)", 1.0),
            ("1e9 * bernoulli(1e-3) * bernoulli(1e-3) * bernoulli(1e-3)", 1.0),
            ("1e8 * poisson(1e-8 * t)", 1.0),
            ("max(0, t - 20)", (-20f64).exp()),
            ("max(0, exponential(2) - 40)", 2.0 * (-20f64).exp()),
            ("max(0, uniform(1, 2) - 1.999999)", 5e-13),
            ("max(0, normal(1, 2) - 13)", 2.0 * 1.563_57e-10),
            ("lognormal(0, 5)", 12.5f64.exp()),
            ("pareto(1, 1.25)", 5.0),
            ("max(0, gamma(2, 1) - 25)", 27.0 * (-25f64).exp()),
            ("1 / gamma(1.25, 1)", 4.0),
            ("max(0, weibull(2, 1) - 5)", 1.362_54e-12),
            ("max(0, beta(1, 3) - 0.999)", 2.5e-13),
            ("binomial(8, 0.01) == 8", 1e-16),
            ("compound(50, pareto(1, 1.25))", 250.0),
        ] {
            let spec = Spec::parse(&format!("source rare = {reward}")).unwrap();
            let octaves = Tails::probe(&spec, 1.0, 1).total.positive.0;
            let found: f64 = octaves.values().map(|octave| octave.mean).sum();
            assert!((found / mean - 1.0).abs() < 0.15, "{reward}: {found}, not {mean}");
        }
    }
}
