//! What the policy does to a chain: its reorganisations, and its first retarget period.
//!
//! A stake that is won displaces as many honest blocks as it has blocks itself. So a tally that
//! is a polynomial in the stake's length, carried through the same passes, counts every depth.

use std::array::from_fn;
use std::ops::{Add, AddAssign, Mul, Sub};

use super::levels::Levels;
use super::prices::{Part, parts};
use super::process::Process;
use super::search::{Peak, reach};
use super::stakes::{Grid, race_length};
use super::tally::{Quad, Tally};
use super::terms::{Lanes, Terms};
use crate::strategy::error::Error;
use crate::strategy::impact::{DEPTHS, Footprint};
use crate::strategy::optimum::Prices;
use crate::strategy::outcome::Attacker;
use crate::strategy::watch::Watch;

/// Counts by depth, from 0 up. The last holds all that are deeper too.
type ByDepth = [f64; DEPTHS + 1];

#[derive(Clone, Copy)]
struct Reorgs {
    head: Quad,
    /// The chances that the present stake is won, by how many blocks it gains until then.
    present: ByDepth,
    /// The stakes that are begun and won later in the cycle, by their length.
    later: ByDepth,
}

impl Reorgs {
    #[inline(always)]
    fn combine(self, other: Self, head: Quad, function: impl Fn(f64, f64) -> f64) -> Self {
        Self {
            head,
            present: from_fn(|depth| function(self.present[depth], other.present[depth])),
            later: from_fn(|depth| function(self.later[depth], other.later[depth])),
        }
    }
}

/// For each depth, the sum of the counts that are at least as deep.
fn at_least(mut counts: ByDepth) -> ByDepth {
    (0..DEPTHS).rev().for_each(|depth| counts[depth] += counts[depth + 1]);
    counts
}

impl Add for Reorgs {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.combine(other, self.head + other.head, f64::add)
    }
}

impl AddAssign for Reorgs {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Reorgs {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.combine(other, self.head - other.head, f64::sub)
    }
}

impl Mul<f64> for Reorgs {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        self.weighted(Quad([factor; 4]))
    }
}

impl Tally for Reorgs {
    const ZERO: Self =
        Self { head: Quad::ZERO, present: [0.0; DEPTHS + 1], later: [0.0; DEPTHS + 1] };

    fn head(&self) -> Quad {
        self.head
    }

    fn paid(head: Quad) -> Self {
        Self { head, ..Self::ZERO }
    }

    fn chance(head: Quad) -> Self {
        let mut chance = Self { head, later: [head.value(); DEPTHS + 1], ..Self::ZERO };
        chance.present[0] = head.value();
        chance
    }

    fn weighted(self, chances: Quad) -> Self {
        self.combine(self, self.head * chances, |count, _| count * chances.value())
    }

    fn times(self, other: Self) -> Self {
        let mut product = self.combine(other, self.head * other.head, f64::mul);
        let deeper = at_least(other.present);
        product.present = [0.0; DEPTHS + 1];
        for (shift, factor) in self.present.into_iter().enumerate() {
            for (sum, count) in product.present[shift..DEPTHS].iter_mut().zip(&other.present) {
                *sum += factor * count;
            }
            product.present[DEPTHS] += factor * deeper[DEPTHS - shift];
        }
        product
    }

    fn repeated(self) -> Self {
        // Solves x = 1 + self·x, depth by depth.
        let (deeper, mut present) = (at_least(self.present), [0.0; DEPTHS + 1]);
        for depth in 0..=DEPTHS {
            let factors = if depth == DEPTHS { &deeper } else { &self.present };
            let sum: f64 = (0..depth).map(|lower| present[lower] * factors[depth - lower]).sum();
            present[depth] = (f64::from(depth == 0) + sum) / (1.0 - factors[0]);
        }
        Self {
            head: self.head.repeated(),
            present,
            later: self.later.map(|chance| 1.0 / (1.0 - chance)),
        }
    }

    fn drift(&self, earlier: &Self) -> f64 {
        let pairs = at_least(self.later).into_iter().zip(at_least(earlier.later)).skip(1);
        // Deep counts are differences of larger ones, and need not settle as closely.
        pairs.map(|(now, before)| 0.01 * ((now - before) / now).abs()).fold(0.0, f64::max)
    }

    fn win() -> Self {
        let mut win = Self::ZERO;
        win.present[0] = 1.0;
        win
    }

    /// The miner finds K more blocks before its lead falls to 1, by the Catalan law. Each of them
    /// ends the stake with the chance γ, and publishing ends the last.
    fn wins_of_a_lead(alpha: f64, gamma: f64) -> Self {
        let mut exactly = vec![1.0 - alpha];
        for k in (0..DEPTHS as u32 + 10 + (30.0 * race_length(alpha)) as u32).map(f64::from) {
            exactly.push(exactly[k as usize] * alpha * (1.0 - alpha) * (4.0 * k + 2.0) / (k + 2.0));
        }
        // Pr[K > k], and the sum of those past k.
        let (mut wins, mut more, mut all_more) = (Self::ZERO, 0.0, 0.0);
        for (k, chance) in exactly.into_iter().enumerate().rev() {
            let unbroken = (1.0 - gamma).powi(k as i32);
            wins.present[k.min(DEPTHS)] += unbroken * (gamma * more + chance);
            wins.later[(k + 1).min(DEPTHS)] += gamma * unbroken * (gamma * all_more + more);
            (more, all_more) = (more + chance, all_more + more);
        }
        wins
    }

    fn lengthened(mut self) -> Self {
        let deepest = self.present[DEPTHS];
        self.present.rotate_right(1);
        self.present[0] = 0.0;
        self.present[DEPTHS] += deepest;
        self
    }

    fn restarted(self) -> Self {
        let later = from_fn(|depth| self.later[depth] + self.present[depth]);
        Self { later, ..Self::paid(self.head) }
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

/// The gain is in units of the mean reward.
pub(super) fn footprint(
    levels: &Levels<'_>,
    attacker: Attacker,
    prices: Prices,
    watch: Watch<'_>,
) -> Result<Footprint, Error> {
    // The finest grid on which tallies this large are still quick.
    let reach = reach(levels, attacker.alpha())?;
    let (mut level, mut grid) = (0, levels.grid(attacker.alpha(), reach, 0)?);
    while level < 4
        && grid.stakes.len() < 400
        && grid.stakes.len() * grid.table.worths.len() * grid.table.ages.len() < 100_000
    {
        level += 1;
        grid = levels.grid(attacker.alpha(), reach, level)?;
    }
    let mut peak = Peak::highest(
        &grid,
        attacker,
        &mut vec![prices.into()],
        levels.neglect(level + 1, 1e-9),
        watch,
    )?;
    let (grid, parts) = (&grid, &parts(&mut peak.process, attacker, &peak.found));
    let (table, alpha) = (&grid.table, attacker.alpha());
    let adjusted: Reorgs = cycle(grid, attacker, parts, Lanes::Adjusted, 1e-7);
    let (counts, blocks) = (at_least(adjusted.later), adjusted.head.0[1]);
    let reorgs = from_fn(|depth| (counts[depth + 1] / blocks).max(0.0));
    let Quad([_, blocks, rises, rewards]) = cycle(grid, attacker, parts, Lanes::Unadjusted, 1e-9);
    Ok(Footprint {
        reorgs,
        early_gain: rewards / blocks - alpha * table.honest_mean(),
        early_orphan_rate: (1.0 - rises / blocks).max(0.0),
    })
}
