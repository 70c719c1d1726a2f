//! What the policy does to a chain: its reorganisations, and its first retarget period.

use super::levels::Levels;
use super::prices::{Part, parts};
use super::process::Process;
use super::reorgs::ReorgCounts;
use super::search::{Peak, reach};
use super::stakes::Grid;
use super::tally::{Quad, Tally};
use super::terms::{Lanes, Terms};
use crate::strategy::error::Error;
use crate::strategy::impact::Footprint;
use crate::strategy::optimum::Origin;
use crate::strategy::outcome::Attacker;
use crate::strategy::watch::Watch;

/// On the finest grid on which counts of every depth are still quick, after the one before it.
/// Their difference shows the error.
pub(super) fn footprints(
    levels: &Levels<'_>,
    attacker: Attacker,
    origin: Origin,
    watch: Watch<'_>,
) -> Result<[Footprint; 2], Error> {
    let (alpha, reach) = (attacker.alpha(), reach(levels, attacker.alpha())?);
    let on_level = |level: u32, watch| -> Result<Footprint, Error> {
        let (grid, neglect) = (levels.grid(alpha, reach, level)?, levels.neglect(level + 1, 1e-9));
        let starts = &mut vec![origin.prices.into()];
        let mut peak = Peak::highest(&grid, attacker, starts, neglect, watch)?;
        let parts = parts(&mut peak.process, attacker, &peak.found);
        let found = footprint(&grid, attacker, &parts);
        Ok(Footprint { early_gain: found.early_gain * levels.law.unit, ..found })
    };
    let mut level = 1;
    while level < 4 && !levels.is_lattice() && is_small(&levels.grid(alpha, reach, level)?) {
        level += 1;
    }
    let mut found =
        [on_level(level - 1, watch.part(0.0, 0.2))?, on_level(level, watch.part(0.2, 0.9))?];
    // Just above the threshold, a coarser grid than the attack's own can miss it altogether.
    while level < origin.level && found[1].reorgs[0] == 0.0 {
        level += 1;
        let [_, coarser] = found;
        found = [coarser, on_level(level, watch.part(0.9, 1.0))?];
    }
    Ok(found)
}

fn is_small(Grid { stakes, table, .. }: &Grid) -> bool {
    stakes.len() < 400 && stakes.len() * table.worths.len() * table.ages.len() < 100_000
}

/// The gain is in units of the mean reward.
fn footprint(grid: &Grid, attacker: Attacker, parts: &[Part]) -> Footprint {
    let adjusted: ReorgCounts = cycle(grid, attacker, parts, Lanes::Adjusted, 1e-7);
    let Quad([_, blocks, rises, rewards]) = cycle(grid, attacker, parts, Lanes::Unadjusted, 1e-9);
    Footprint {
        reorgs: adjusted.per_block(),
        early_gain: rewards / blocks - attacker.alpha() * grid.table.honest_mean(),
        early_orphan_rate: (1.0 - rises / blocks).max(0.0),
    }
}

/// One cycle of a mixture of policies.
fn cycle<T: Tally>(
    grid: &Grid,
    attacker: Attacker,
    parts: &[Part],
    lanes: Lanes,
    tolerance: f64,
) -> T {
    // Deep reorganisations are rare enough to depend on what a revenue can neglect.
    let neglect = attacker.alpha().powi(10).clamp(1e-13, 1e-7);
    parts.iter().fold(T::ZERO, |sum, part| {
        let mut process =
            Process::<T>::new(grid, Terms::new(&grid.table, attacker, part.prices, lanes), neglect);
        process.settle(tolerance * attacker.alpha());
        sum + process.cycle * part.chance
    })
}
