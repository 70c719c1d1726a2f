//! Rewards that come in spells, against independent values, searches and games.

#[cfg(feature = "cli")]
mod commands;
mod generated;
mod language;
mod limits;
mod one_value;
mod paths;
mod played;
mod search;
#[path = "../support/mod.rs"]
mod support;

use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;
use rewardc::{Attacker, RegimeOutcome, Reward};

const SPELLS: &str = include_str!("../../examples/fee_regime.reward");
const LEVELS: &str = "let level = regime(mix { 0.1: 4, 0.6: 0, else: 1 }, 12)
    source block = 2
    source fees = (0.2 + level) * t
    source mev = (1 + level) * bernoulli(0.2)";
const HEAVY: &str = "param duration = 7
    let busy = regime(bernoulli(0.25), duration)
    source block = 1
    source fees = (1 + 2 * busy) * t / 2
    source mev = lognormal(busy - 1, 1)";

fn evaluated(reward: &dyn Reward, attacker: Attacker, cutoffs: &[f64]) -> RegimeOutcome {
    reward.by_regime().unwrap().evaluate(attacker, cutoffs).unwrap()
}

/// A regime each of whose values pays one of a few lines in `t`.
struct Lines {
    duration: f64,
    shares: Vec<f64>,
    /// For each value, its equally likely `[a, b]` of a + b·t.
    lines: Vec<Vec<[f64; 2]>>,
}

impl Lines {
    /// Each line is flat with the chance `flat`.
    fn random(random: &mut Xoshiro256PlusPlus, values: usize, flat: f64) -> Self {
        let sizes: Vec<u32> = (0..values).map(|_| random.random_range(1..10)).collect();
        let all = f64::from(sizes.iter().sum::<u32>());
        let duration = [0.25, 1.0, 7.0, 50.0, 1e4][random.random_range(..5_usize)];
        let mut of_value = || {
            let scale = f64::from(random.random_range(1..5));
            let count = random.random_range(1..4);
            let line = |_| {
                let [a, b] =
                    [0..12, -1..8].map(|range| scale * f64::from(random.random_range(range)) / 8.0);
                [1.0 + a, if random.random_bool(flat) { 0.0 } else { b }]
            };
            (0..count).map(line).collect()
        };
        let lines = (0..values).map(|_| of_value()).collect();
        Self { duration, shares: sizes.iter().map(|&size| f64::from(size) / all).collect(), lines }
    }

    /// The sources are `start`, the a, and `growth`, the b·t.
    fn text(&self) -> String {
        let last = self.shares.len() - 1;
        let arms = self.shares[..last]
            .iter()
            .enumerate()
            .map(|(value, share)| format!("{share}: {value}, "));
        let part = |part: usize| {
            let of_value = |(value, lines): (usize, &Vec<[f64; 2]>)| {
                let terms = lines
                    .iter()
                    .enumerate()
                    .map(|(line, it)| format!("(pick_{} == {line}) * ({})", lines.len(), it[part]));
                format!("(level == {value}) * ({})", terms.collect::<Vec<_>>().join(" + "))
            };
            self.lines.iter().enumerate().map(of_value).collect::<Vec<_>>().join(" + ")
        };
        format!(
            "let level = regime(mix {{ {}else: {last} }}, {})
             let pick_1 = 0; let pick_2 = bernoulli(1/2); let pick_3 = mix {{ 1/3: 0, 1/3: 1, else: 2 }}
             source start = {}
             source growth = ({}) * t",
            arms.collect::<String>(),
            self.duration,
            part(0),
            part(1),
        )
    }
}
