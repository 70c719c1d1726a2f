//! The seeded randomness of a game.

use rand::{Rng, RngExt, SeedableRng};
use rand_distr::{Distribution, Exp1, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

/// A seeded stream of random numbers. A [`RewardFunction`](super::RewardFunction) that draws
/// only from the stream it is handed gives the same result for the same seed.
#[derive(Clone, Debug)]
pub struct Random(pub(super) Xoshiro256PlusPlus);

impl Random {
    pub(super) fn new(seed: u64) -> Self {
        Random(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// Streams that do not overlap, the same ones for the same seed.
    pub(super) fn streams(seed: u64) -> impl Iterator<Item = Random> {
        let mut next = Random::new(seed).0;
        std::iter::repeat_with(move || {
            next.long_jump();
            Random(next.clone())
        })
    }

    /// A second stream that does not overlap this one.
    pub(super) fn sibling(&self) -> Random {
        let mut sibling = self.0.clone();
        sibling.jump();
        Random(sibling)
    }

    /// One of several outcomes. `bounds` are the running sums of the chances of all but the last.
    #[inline(always)]
    pub(super) fn pick(&mut self, bounds: &[f64]) -> usize {
        let draw = self.uniform();
        match *bounds {
            [bound] => usize::from(bound <= draw),
            _ => bounds.partition_point(|&bound| bound <= draw),
        }
    }

    /// Whether an event happens whose chance is `threshold` in 2⁶⁴.
    #[inline(always)]
    pub(super) fn is_below(&mut self, threshold: u64) -> bool {
        self.0.next_u64() < threshold
    }

    /// The threshold of an event with this chance.
    pub(super) fn threshold(chance: f64) -> u64 {
        (chance * u64::MAX as f64) as u64
    }

    /// A uniform draw from [0, 1).
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    /// An exponential draw with mean 1.
    #[inline]
    pub fn exponential(&mut self) -> f64 {
        Exp1.sample(&mut self.0)
    }

    /// A normal draw with mean 0 and standard deviation 1.
    #[inline]
    pub fn normal(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }
}
