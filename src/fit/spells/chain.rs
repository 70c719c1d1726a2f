//! The hidden Markov chain of regimes, fitted by expectation and maximisation.
//!
//! Over a time `t` the regime goes undrawn with chance `exp(-t / duration)`, and is otherwise drawn
//! by the shares. That makes a pass over the blocks linear in the number of regimes.

use super::levels::{Levels, Step};
use crate::fit::error::Result;

/// Blocks that a regime has in any band besides its own, so that no block is impossible.
const STRAY_BLOCKS: f64 = 1e-4;
/// The same before the first step, which could never fill a band that starts empty.
const STRAY_BLOCKS_AT_START: f64 = 0.1;
/// In mean intervals. Data cannot tell a shorter duration from none.
const LEAST_DURATION: f64 = 0.05;

#[derive(Clone)]
pub struct Chain {
    /// Of the time that each regime holds.
    shares: Vec<f64>,
    /// Mean intervals between two draws of the regime.
    pub duration: f64,
    /// For each band, every regime's density there.
    densities: Vec<f64>,
    /// Of the blocks, before the last step.
    pub log_likelihood: f64,
}

/// For each block, the chance of every regime given all blocks.
pub struct Posterior {
    chances: Vec<f64>,
    pub regimes: usize,
}

impl Posterior {
    /// Each block's regime, picked by its chances and by a number from 0 to 1.
    pub fn labels(&self, picks: impl Iterator<Item = f64>) -> Vec<usize> {
        let label = |(chances, mut pick): (&[f64], f64)| {
            let is_picked = |chance: &f64| {
                pick -= chance;
                pick < 0.0
            };
            chances.iter().position(is_picked).unwrap_or(self.regimes - 1)
        };
        self.chances.chunks_exact(self.regimes).zip(picks).map(label).collect()
    }
}

impl Chain {
    /// A start in which each block belongs to the regime of its label.
    pub fn labelled(levels: &Levels, labels: &[usize], regimes: usize, duration: f64) -> Self {
        let Levels { steps, widths } = levels;
        let mut counts = vec![STRAY_BLOCKS_AT_START; widths.len() * regimes];
        let mut sizes = vec![1.0; regimes];
        for (step, &label) in steps.iter().zip(labels) {
            step.bands.iter().for_each(|&band| counts[usize::from(band) * regimes + label] += 1.0);
            sizes[label] += 1.0;
        }
        Self::of_counts(counts, widths, sizes, duration, f64::NEG_INFINITY)
    }

    fn of_counts(
        mut counts: Vec<f64>,
        widths: &[f64],
        mut shares: Vec<f64>,
        duration: f64,
        log_likelihood: f64,
    ) -> Self {
        let (regimes, draws) = (shares.len(), shares.iter().sum::<f64>());
        for (regime, share) in shares.iter_mut().enumerate() {
            *share /= draws;
            let size: f64 = counts.iter().skip(regime).step_by(regimes).sum();
            for (count, width) in counts.iter_mut().skip(regime).step_by(regimes).zip(widths) {
                *count /= size * width;
            }
        }
        Self { shares, duration, densities: counts, log_likelihood }
    }

    pub fn regimes(&self) -> usize {
        self.shares.len()
    }

    /// Takes steps until one gains less than `tolerance`, or `most` are taken. `go_on` is asked
    /// before each.
    pub fn improved(
        &self,
        levels: &Levels,
        (most, tolerance): (usize, f64),
        go_on: &dyn Fn() -> Result<()>,
    ) -> Result<(Self, Posterior)> {
        let regimes = self.regimes();
        let mut chances = vec![0.0; levels.steps.len() * regimes];
        let mut chain = Self { log_likelihood: f64::NEG_INFINITY, ..self.clone() };
        for _ in 0..most {
            go_on()?;
            let before = chain.log_likelihood;
            let log_likelihood = chain.filter(&levels.steps, &mut chances);
            chain = chain.smooth(levels, &mut chances, log_likelihood);
            if log_likelihood - before < tolerance {
                break;
            }
        }
        Ok((chain, Posterior { chances, regimes }))
    }

    fn density(&self, step: &Step, regime: usize) -> f64 {
        let of = |&band: &u8| self.densities[usize::from(band) * self.regimes() + regime];
        step.bands.iter().map(of).sum()
    }

    /// Sets each block's chances given the blocks so far, and returns the log likelihood.
    fn filter(&self, steps: &[Step], chances: &mut [f64]) -> f64 {
        let (mut before, mut log_likelihood) = (&self.shares[..], 0.0);
        for (step, now) in steps.iter().zip(chances.chunks_exact_mut(self.regimes())) {
            let undrawn = (-step.elapsed / self.duration).exp();
            let mut total = 0.0;
            for (regime, chance) in now.iter_mut().enumerate() {
                let expected = undrawn * before[regime] + (1.0 - undrawn) * self.shares[regime];
                *chance = expected * self.density(step, regime);
                total += *chance;
            }
            let scale = total.recip();
            now.iter_mut().for_each(|chance| *chance *= scale);
            log_likelihood += total.ln();
            before = now;
        }
        log_likelihood
    }

    /// Turns those into the chances given all blocks, from the last block back, and returns the
    /// chain that is likeliest under them.
    fn smooth(&self, levels: &Levels, chances: &mut [f64], log_likelihood: f64) -> Self {
        let (Levels { steps, widths }, regimes) = (levels, self.regimes());
        let (mut counts, mut drawn) =
            (vec![0.0; self.densities.len()], vec![STRAY_BLOCKS; regimes]);
        let (mut surprises, mut nothing_before) = (vec![0.0; regimes], self.shares.clone());
        let (mut draws, mut time) = (0.0, 0.0);
        for (index, step) in steps.iter().enumerate().rev() {
            let (earlier, now) = chances.split_at_mut(index * regimes);
            let before = earlier.rchunks_exact_mut(regimes).next().unwrap_or(&mut nothing_before);
            let undrawn = (-step.elapsed / self.duration).exp();
            // The chance of a draw since the block before, over the chance without the data.
            let mut surprise_of_draw = 0.0;
            for (regime, &share) in self.shares.iter().enumerate() {
                let expected = undrawn * before[regime] + (1.0 - undrawn) * share;
                surprises[regime] = now[regime] / expected;
                surprise_of_draw += share * surprises[regime];
                drawn[regime] += (1.0 - undrawn) * share * surprises[regime];
                let claim = now[regime] / self.density(step, regime);
                for band in step.bands {
                    counts[usize::from(band) * regimes + regime] += claim;
                }
            }
            for (chance, surprise) in before.iter_mut().zip(&surprises) {
                *chance *= undrawn * surprise + (1.0 - undrawn) * surprise_of_draw;
            }
            if step.elapsed.is_finite() {
                draws += surprise_of_draw * step.elapsed / self.duration;
                time += step.elapsed;
            }
        }
        for (count, density) in counts.iter_mut().zip(&self.densities) {
            *count = *count * density + STRAY_BLOCKS;
        }
        let duration = match time > 0.0 {
            true => (time / draws).min(steps.len() as f64).max(LEAST_DURATION),
            false => self.duration,
        };
        Self::of_counts(counts, widths, drawn, duration, log_likelihood)
    }
}
