//! A tally that counts reorganisations of every depth.
//!
//! A stake that is won displaces as many honest blocks as it has blocks itself. So a tally that
//! is a polynomial in the stake's length, carried through the same passes, counts every depth.

use std::array::from_fn;
use std::ops::{Add, AddAssign, Mul, Sub};

use super::stakes::race_length;
use super::tally::{Quad, Tally};
use crate::strategy::impact::DEPTHS;

/// Counts by depth, from 0 up. The last holds all that are deeper too.
type ByDepth = [f64; DEPTHS + 1];

#[derive(Clone, Copy)]
pub(super) struct ReorgCounts {
    head: Quad,
    /// The chances that the present stake is won, by how many blocks it gains until then.
    present: ByDepth,
    /// The stakes that are begun and won later in the cycle, by their length.
    later: ByDepth,
}

impl ReorgCounts {
    /// For a whole cycle: the reorganisations at least 1, 2, … deep, per block found.
    pub fn per_block(self) -> [f64; DEPTHS] {
        let (counts, blocks) = (at_least(self.later), self.head.0[1]);
        from_fn(|depth| (counts[depth + 1] / blocks).max(0.0))
    }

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

impl Add for ReorgCounts {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.combine(other, self.head + other.head, f64::add)
    }
}

impl AddAssign for ReorgCounts {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for ReorgCounts {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.combine(other, self.head - other.head, f64::sub)
    }
}

impl Mul<f64> for ReorgCounts {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        self.weighted(Quad([factor; 4]))
    }
}

impl Tally for ReorgCounts {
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
