//! One predicted figure beside its simulated value.

use std::fmt;

use super::Prediction;
use super::tails::{OFTEN, Sides, Tails};
use crate::runtime::Regime;
use crate::simulator::{Estimate, Simulation};

/// A prediction may be off by this much of its size through rounding and quadrature.
const ROUNDING: f64 = 1e-9;
/// Tails count as heavy when they widen a standard error by this factor.
const HEAVY: f64 = 1.5;

/// What a [`Comparison`] is of.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantity {
    /// The attacker's revenue.
    Revenue,
    /// Its revenue from the source of this name.
    Source(String),
    /// The orphan rate.
    OrphanRate,
}

impl fmt::Display for Quantity {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Quantity::Revenue => formatter.pad("revenue"),
            Quantity::Source(name) => formatter.pad(&format!("from {name}")),
            Quantity::OrphanRate => formatter.pad("orphan rate"),
        }
    }
}

/// One predicted figure beside its simulated value.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// What is compared.
    pub quantity: Quantity,
    /// What the formulas say.
    pub predicted: f64,
    /// How far off that may be by their own account.
    pub predicted_error: f64,
    /// What the game gave, with the standard error that the run itself shows.
    pub simulated: Estimate,
    /// Simulated minus predicted, in standard errors that allow for rare rewards which the run
    /// may have missed.
    pub z: f64,
    /// A prediction further than this from the simulated value disagrees. It is infinite if the
    /// reward's mean lies in events that no run would meet.
    pub tolerance: f64,
    /// Whether rewards too rare for the run to measure make up much of the variance. `z` is then
    /// no normal score, and tends to lie nearer 0.
    pub heavy_tailed: bool,
}

impl Comparison {
    /// The |z| beyond which a comparison disagrees. With 64 replicas or more, chance alone gets
    /// there about once in ten million comparisons.
    pub const Z_LIMIT: f64 = 6.0;

    /// Whether the prediction is further from the simulation than chance explains.
    pub fn disagrees(&self) -> bool {
        self.z.abs() > Self::Z_LIMIT || self.z.is_nan()
    }

    /// `errors` are the standard errors for a simulation that falls short, and for one that
    /// overshoots. Neither counts as less than `least`.
    fn new(
        quantity: Quantity,
        predicted: f64,
        simulated: Estimate,
        errors: [f64; 2],
        least: f64,
    ) -> Self {
        let floor = |error: f64| error.max(least);
        let [short, over] = errors.map(floor);
        let difference = simulated.value - predicted;
        let error = if difference < 0.0 { short } else { over };
        Comparison {
            quantity,
            predicted,
            predicted_error: 0.0,
            simulated,
            z: if difference == 0.0 || (error.is_infinite() && difference.is_finite()) {
                0.0
            } else {
                difference / error
            },
            tolerance: Self::Z_LIMIT * short.max(over),
            heavy_tailed: short.max(over) > HEAVY * floor(simulated.standard_error),
        }
    }
}

pub(super) fn compare(
    predicted: &Prediction,
    played: &Simulation,
    tails: &Tails,
    regime: Option<&Regime>,
) -> Vec<Comparison> {
    let (attacker, blocks) = (&played.miners[0], played.blocks as f64);
    // Revenue is the mean reward of the attacker's blocks times their rate, which is at most this.
    let rate = attacker.share / (1.0 - played.orphan_rate.value);
    let size = attacker.sources.iter().map(|source| source.value.abs()).sum();
    // Blocks of one spell are alike, so a rare value is met as seldom as its spells are.
    let looks = regime.map_or(blocks, |regime| played.spells(regime));
    let count = looks.min(attacker.share * blocks);
    let predicted_error = predicted.error_estimate;
    let known_error = predicted_error / Comparison::Z_LIMIT;
    let revenue = |quantity, predicted, simulated: Estimate, sides: &Sides, size| {
        let errors = [&sides.positive, &sides.negative].map(|tail| {
            rate * tail.widen(simulated.standard_error / rate, count, Comparison::Z_LIMIT)
        });
        let least = f64::max(ROUNDING * size, known_error);
        let mut comparison = Comparison::new(quantity, predicted, simulated, errors, least);
        comparison.heavy_tailed |= sides.is_heavy(count);
        Comparison { predicted_error, ..comparison }
    };
    let mut comparisons =
        vec![revenue(Quantity::Revenue, predicted.revenue, attacker.revenue, &tails.total, size)];
    if predicted.sources.len() > 1 {
        comparisons.extend(played.source_names.iter().enumerate().map(|(index, name)| {
            let (quantity, simulated) = (Quantity::Source(name.clone()), attacker.sources[index]);
            revenue(
                quantity,
                predicted.sources[index],
                simulated,
                &tails.sources[index],
                simulated.value.abs(),
            )
        }));
    }
    // Orphans can be rare too, and then their count has the Poisson variance that is predicted.
    let rare_orphans = (predicted.orphan_rate * looks).clamp(0.0, OFTEN);
    let error = played.orphan_rate.standard_error;
    let errors = [error.hypot(rare_orphans.sqrt() / looks), error];
    let orphans = Comparison::new(
        Quantity::OrphanRate,
        predicted.orphan_rate,
        played.orphan_rate,
        errors,
        ROUNDING,
    );
    comparisons.push(Comparison { predicted_error: predicted.orphan_rate_error, ..orphans });
    comparisons
}
