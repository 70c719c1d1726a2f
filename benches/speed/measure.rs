//! Points, timing, agreement and the Python peers.

use std::fmt::Write as _;
use std::hint::black_box;
use std::io::Write;
use std::ops::Range;
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rewardc::{Attacker, Reward};

use crate::support::{median, python_peer};

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Writes a revenue for each point.
pub type Contender<'a> = &'a dyn Fn(&Points, &mut [f64]);

const ROUNDS: usize = 15;
/// A quick contender repeats its work, so that caches left cold by the others weigh alike on all.
const LEAST_TURN: Duration = Duration::from_millis(10);

pub struct Points {
    pub alphas: Vec<f64>,
    pub gammas: Vec<f64>,
    pub cutoffs: Vec<f64>,
}

impl Points {
    /// A shorter list is the start of a longer one.
    pub fn random(count: usize, cutoffs: Range<f64>) -> Self {
        let column = |seed, range: Range<f64>| {
            let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
            (0..count).map(|_| rng.random_range(range.clone())).collect()
        };
        Self {
            alphas: column(1, 0.01..0.49),
            gammas: column(2, 0.0..1.0),
            cutoffs: column(3, cutoffs),
        }
    }

    #[inline(always)]
    pub fn each(&self, revenues: &mut [f64], revenue: impl Fn(f64, f64, f64) -> f64) {
        let points = self.alphas.iter().zip(&self.gammas).zip(&self.cutoffs);
        for (place, ((&alpha, &gamma), &cutoff)) in revenues.iter_mut().zip(points) {
            *place = revenue(alpha, gamma, cutoff);
        }
    }

    pub fn one_by_one(&self, reward: &impl Reward, revenues: &mut [f64]) {
        self.each(revenues, |alpha, gamma, cutoff| {
            reward.evaluate(Attacker::new(alpha, gamma).expect("valid"), cutoff).revenue
        });
    }

    pub fn batched(&self, reward: &impl Reward, revenues: &mut [f64]) {
        reward.revenue_batch(&self.alphas, &self.gammas, &self.cutoffs, revenues).expect("valid");
    }

    /// Each contender's median seconds per point, and the revenues that they all agree on.
    pub fn race<const N: usize>(
        &self,
        contenders: [Contender<'_>; N],
    ) -> Result<([f64; N], Vec<f64>)> {
        let mut revenues = vec![vec![0.0; self.alphas.len()]; N];
        contenders
            .iter()
            .zip(&mut revenues)
            .for_each(|(contender, revenues)| contender(self, revenues));
        revenues.iter().try_for_each(|found| agree(found, &revenues[0], 1e-12))?;
        let mut times = [const { Vec::new() }; N];
        // The rounds alternate, so that all contenders meet the same noise.
        for _ in 0..ROUNDS {
            for ((contender, revenues), times) in
                contenders.iter().zip(&mut revenues).zip(&mut times)
            {
                let (start, mut points) = (Instant::now(), 0);
                while start.elapsed() < LEAST_TURN {
                    contender(black_box(self), revenues);
                    points += self.alphas.len();
                }
                times.push(start.elapsed().as_secs_f64() / points as f64);
            }
        }
        Ok((times.map(median), revenues.swap_remove(0)))
    }

    /// A Python peer's seconds per point, or `None` if it does not run here.
    pub fn in_python(&self, peer: &str, expected: &[f64], tolerance: f64) -> Result<Option<f64>> {
        let mut input = String::new();
        for ((alpha, gamma), cutoff) in self.alphas.iter().zip(&self.gammas).zip(&self.cutoffs) {
            writeln!(input, "{alpha:?} {gamma:?} {cutoff:?}")?;
        }
        let output = python_peer("revenue.py").arg(peer).spawn().and_then(|mut process| {
            process.stdin.take().map_or(Ok(()), |mut pipe| pipe.write_all(input.as_bytes()))?;
            process.wait_with_output()
        });
        let Some(output) = output.ok().filter(|output| output.status.success()) else {
            println!("  (no {peer} peer: it needs Python with `pip install . numba scipy`)");
            return Ok(None);
        };
        let numbers: Vec<f64> = String::from_utf8(output.stdout)?
            .lines()
            .map(str::parse)
            .collect::<std::result::Result<_, _>>()?;
        agree(&numbers[1..], &expected[..self.alphas.len()], tolerance)?;
        Ok(Some(numbers[0]))
    }
}

pub fn agree(found: &[f64], expected: &[f64], tolerance: f64) -> Result<()> {
    let close = |(a, b): (&f64, &f64)| (a - b).abs() <= tolerance * b.abs();
    match found.iter().zip(expected).position(|pair| !close(pair)) {
        None if found.len() == expected.len() => Ok(()),
        None => Err("a contender left points out".into()),
        Some(point) => Err(format!(
            "the contenders disagree at point {point}: {} against {}",
            found[point], expected[point]
        )
        .into()),
    }
}

pub fn seconds<T>(work: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    black_box(work());
    start.elapsed().as_secs_f64()
}

pub fn median_seconds<T>(rounds: usize, mut work: impl FnMut() -> T) -> f64 {
    median((0..rounds).map(|_| seconds(&mut work)).collect())
}
