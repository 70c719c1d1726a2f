//! What a run measured, with standard errors from the spread between its replicas.

use std::fmt;

use super::replica::Tally;
use super::{Game, SimulationError};
use crate::runtime::Regime;

/// A measured value. It prints as `0.9465 ± 0.0012`, or with the precision asked for.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The value.
    pub value: f64,
    /// Its standard error. That means little if the reward has no finite variance, or comes from
    /// events that the run hardly met.
    pub standard_error: f64,
}

/// What one miner got.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MinerResult {
    /// The miner's name.
    pub name: String,
    /// Its share of the hash power.
    pub share: f64,
    /// Its rewards on the final chain, per unit of time.
    pub revenue: Estimate,
    /// That revenue by source, in the order of [`Simulation::source_names`].
    pub sources: Vec<Estimate>,
    /// Its share of the final chain's blocks.
    pub chain_share: Estimate,
}

/// What a run of a [`Game`] measured.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Simulation {
    /// How many blocks were counted, orphans included.
    pub blocks: u64,
    /// How many independent replicas found them.
    pub replicas: usize,
    /// The names of the reward's sources.
    pub source_names: Vec<String>,
    /// The miners, in the order seated.
    pub miners: Vec<MinerResult>,
    /// The share of blocks that missed the final chain (λ).
    pub orphan_rate: Estimate,
    /// The final chain's blocks per unit of time, which the difficulty holds at 1.
    pub growth_rate: Estimate,
    /// The depths of reorganisation that occurred, rising, each with how often. The depth is how
    /// many blocks a node drops that follows the first longest chain it sees.
    pub reorg_depths: Vec<(u64, u64)>,
}

impl Simulation {
    /// About how many independent looks at a regime the run had. A mean over its spells has the
    /// variance of one look every two durations.
    #[doc(hidden)]
    pub fn spells(&self, regime: &Regime) -> f64 {
        let time = self.blocks as f64 * (1.0 - self.orphan_rate.value);
        (time / (2.0 * regime.duration())).clamp(self.replicas as f64, self.blocks as f64)
    }

    pub(super) fn from_tallies(
        game: &Game,
        source_names: &[&str],
        tallies: &[Tally],
    ) -> Result<Self, SimulationError> {
        let canonical = |tally: &Tally| tally.canonical.iter().sum::<u64>() as f64;
        let per_time = |amount: &dyn Fn(&Tally) -> f64| ratio(tallies, amount, &|tally| tally.time);
        let result = |seat: usize| -> Result<_, SimulationError> {
            Ok(MinerResult {
                name: game.name(seat),
                share: game.miners[seat].share,
                revenue: per_time(&|tally| tally.earned[seat].iter().sum())?,
                sources: (0..source_names.len())
                    .map(|source| per_time(&|tally| tally.earned[seat][source]))
                    .collect::<Result<_, _>>()?,
                chain_share: ratio(tallies, &|tally| tally.canonical[seat] as f64, &canonical)?,
            })
        };
        let found = |tally: &Tally| tally.found as f64;
        Ok(Simulation {
            blocks: tallies.iter().map(|tally| tally.found).sum(),
            replicas: tallies.len(),
            source_names: source_names.iter().map(|&name| name.to_owned()).collect(),
            miners: (0..game.miners.len()).map(result).collect::<Result<_, _>>()?,
            orphan_rate: ratio(tallies, &|tally| found(tally) - canonical(tally), &found)?,
            growth_rate: per_time(&canonical)?,
            reorg_depths: reorg_depths(tallies),
        })
    }
}

/// The ratio of two sums over independent replicas, with its standard error by the delta method.
fn ratio(
    tallies: &[Tally],
    numerator: &dyn Fn(&Tally) -> f64,
    denominator: &dyn Fn(&Tally) -> f64,
) -> Result<Estimate, SimulationError> {
    let total: f64 = tallies.iter().map(denominator).sum();
    let value = tallies.iter().map(numerator).sum::<f64>() / total;
    // Summed by `hypot`, since the squares of rewards in wei or in 1e-200 coins leave the floats.
    let residuals = tallies.iter().map(|tally| numerator(tally) - value * denominator(tally));
    let count = tallies.len() as f64;
    let standard_error = residuals.fold(0.0, f64::hypot) / total * (count / (count - 1.0)).sqrt();
    if value.is_finite() && standard_error.is_finite() {
        Ok(Estimate { value, standard_error })
    } else {
        Err(SimulationError::Overflow)
    }
}

fn reorg_depths(tallies: &[Tally]) -> Vec<(u64, u64)> {
    let deepest = tallies.iter().map(|tally| tally.reorgs.len()).max().unwrap_or(0);
    let count = |index: usize| tallies.iter().filter_map(|tally| tally.reorgs.get(index)).sum();
    (0..deepest)
        .map(|index| (index as u64 + 1, count(index)))
        .filter(|&(_, count)| count > 0)
        .collect()
}

impl fmt::Display for Estimate {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Estimate { value, standard_error: error } = *self;
        if let Some(decimals) = formatter.precision() {
            return write!(formatter, "{value:.decimals$} ± {error:.decimals$}");
        }
        if error == 0.0 {
            return write!(formatter, "{value} ± 0");
        }
        // Two digits of the error, and the value to the same place.
        let place = error.log10().floor() - 1.0;
        if (-10.0..=6.0).contains(&place) {
            let decimals = (-place).max(0.0) as usize;
            write!(formatter, "{value:.decimals$} ± {error:.decimals$}")
        } else {
            let digits = (value.abs().log10().floor() - place).clamp(0.0, 16.0) as usize;
            write!(formatter, "{value:.digits$e} ± {error:.1e}")
        }
    }
}
