//! The gain at one hash share, sampled over all cutoffs.
//!
//! Samples stand on every jump and just below it, and elsewhere evenly in the hide chance. The
//! orphan rate does not depend on γ and the gain is linear in it, so one scan serves every γ.

use super::engine::Engine;
use super::fixed_point::{Request, first_guess};
use crate::runtime::{Landmarks, Quadrature};
use crate::strategy::{Attacker, Error, Outcome, Watch};

/// How far below a jump "just below" is, relative to it.
const JUST_BELOW: f64 = 1e-12;
/// Knots sampled from the start. The gain from all sources has a continuous slope in h, so a few
/// show where to look closer; that from some sources can zigzag from knot to knot.
const FIRST_KNOTS: usize = 48;
const FIRST_KNOTS_OF_SOURCES: usize = 4096;
/// Neighbouring steps in the hide chance differ by at most this factor.
const GRADING: f64 = 16.0;
const MOST_ROUNDS: usize = 200;
const MOST_SAMPLES: usize = 40_000;
const MOST_LATTICE_POINTS: f64 = 2e5;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Smooth,
    BelowKnot,
    Knot,
}

#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub outcome: Outcome,
    pub place: Place,
    /// The objective's gain at the scan's first γ, and its slope in γ.
    pub gain: f64,
    pub tie_slope: f64,
}

/// What to sample next: a cutoff, a guess at its block rate, and what is there.
type Probe = (f64, f64, Place);

pub(super) struct Scan<'a> {
    pub engine: &'a dyn Engine,
    /// The objective; none for the total.
    pub sources: &'a [usize],
    pub attacker: Attacker,
    several_gammas: bool,
    pub watch: Watch<'a>,
    /// Whether the samples are too rough to report, as they are where integrals nest.
    pub coarse: bool,
    pub floor: f64,
    pub knots: Vec<f64>,
    /// A typical distance between rewards, to step outward by.
    pub scale: f64,
    /// By cutoff, from −∞ to +∞.
    pub samples: Vec<Sample>,
}

impl<'a> Scan<'a> {
    pub fn new(
        engine: &'a dyn Engine,
        sources: &'a [usize],
        attacker: Attacker,
        several_gammas: bool,
        watch: Watch<'a>,
    ) -> Result<Self, Error> {
        let (traits, landmarks) = engine.describe();
        let mean = engine.mean(Quadrature::COARSE, 1.0, 1.0);
        let knots = sorted_knots(&landmarks, mean);
        let scale = [mean - knots[0], mean, knots[knots.len() - 1]]
            .into_iter()
            .map(f64::abs)
            .find(|&size| size > 0.0)
            .unwrap_or(1.0);
        let coarse = traits.numeric && traits.nested_loops > 1;
        let mut scan = Self {
            engine,
            sources,
            attacker,
            several_gammas,
            watch,
            coarse,
            floor: landmarks.floors[0],
            knots,
            scale,
            samples: Vec::new(),
        };

        if traits.nested_loops > 0 {
            // A series that is too long is so at high cutoffs: better to learn that first.
            engine.outcomes(Quadrature::COARSE, &[Request::new(attacker, mean + 16.0 * scale)])?;
        }
        let guess = first_guess(attacker.alpha);
        let mut probes =
            vec![(f64::NEG_INFINITY, guess, Place::Knot), (f64::INFINITY, guess, Place::Knot)];
        let wanted = match traits.nested_loops {
            0 if !sources.is_empty() => FIRST_KNOTS_OF_SOURCES,
            // Most of a long lattice lies far out, where a series is longest and tells least.
            1.. if scan.knots.len() > 1000 => 4,
            _ => FIRST_KNOTS,
        };
        scan.probe_knots(&scan.knots, wanted, guess, &mut probes);
        for _ in 0..MOST_ROUNDS {
            scan.add(&probes)?;
            probes = scan.gaps();
            if probes.is_empty() || scan.samples.len() > MOST_SAMPLES {
                break;
            }
        }
        Ok(scan)
    }

    pub fn quadrature(&self) -> Quadrature {
        if self.coarse { Quadrature::COARSE } else { Quadrature::FINE }
    }

    #[inline]
    pub fn gain(&self, sample: &Sample, gamma: f64) -> f64 {
        sample.gain + (gamma - self.attacker.gamma) * sample.tie_slope
    }

    /// Samples more of the knots after each given sample. Returns whether there were any.
    pub fn zoom(&mut self, starts: impl Iterator<Item = usize>) -> Result<bool, Error> {
        let mut probes = Vec::new();
        for start in starts {
            self.probe_knots(
                self.knots_after(start),
                8,
                self.samples[start].outcome.interval().recip(),
                &mut probes,
            );
        }
        self.add(&probes)?;
        Ok(!probes.is_empty())
    }

    /// Whether the floor has a chance of its own. Where h rises like a root, rounding alone gives it
    /// a small one, but then much more lies just above.
    pub fn starts_with_atom(&self) -> bool {
        let at_floor = self.samples.iter().filter(|sample| sample.outcome.cutoff <= self.floor);
        let chance = at_floor.map(|sample| sample.outcome.hide_chance).fold(0.0, f64::max);
        let above = self.floor + 1e-8 * self.scale + 64.0 * f64::EPSILON * self.floor.abs();
        let is_noise = || {
            let outcomes =
                self.engine.outcomes(self.quadrature(), &[Request::new(self.attacker, above)]);
            outcomes.is_ok_and(|outcomes| outcomes[0].hide_chance > 10.0 * chance)
        };
        chance > 0.0 && (chance > 1e-4 || !is_noise())
    }

    pub fn has_unsampled_knots(&self) -> bool {
        self.samples.iter().filter(|sample| sample.place == Place::Knot).count()
            < self.knots.len() + 2
    }

    /// The knots strictly between a sample and the next.
    pub fn knots_after(&self, start: usize) -> &[f64] {
        let [low, high] = [start, start + 1].map(|index| self.samples[index].outcome.cutoff);
        let later = &self.knots[self.knots.partition_point(|&knot| knot <= low)..];
        &later[..later.partition_point(|&knot| knot < high)]
    }

    /// The least step in the hide chance that is worth resolving.
    pub fn resolution(&self) -> f64 {
        let next_knot = self
            .samples
            .iter()
            .find(|sample| sample.place != Place::Smooth && sample.outcome.hide_chance > 0.0);
        1e-7 * next_knot.map_or(1.0, |sample| sample.outcome.hide_chance)
    }

    /// Up to `wanted` of some knots, evenly by rank, with the first and the last.
    fn probe_knots(&self, knots: &[f64], wanted: usize, guess: f64, probes: &mut Vec<Probe>) {
        let count = knots.len().min(wanted);
        for knot in (0..count).map(|rank| knots[rank * (knots.len() - 1) / (count - 1).max(1)]) {
            if knot > self.floor {
                probes.push((just_below(knot, self.scale), guess, Place::BelowKnot));
            }
            probes.push((knot, guess, Place::Knot));
        }
    }

    fn add(&mut self, probes: &[Probe]) -> Result<(), Error> {
        // A scan takes about a hundred samples.
        self.watch.report(0.9 * self.samples.len() as f64 / (self.samples.len() + 30) as f64)?;
        let (engine, quadrature) = (self.engine, self.quadrature());
        let evaluate = |gamma: f64, guess: &dyn Fn(usize) -> f64| {
            let attacker = Attacker { gamma, ..self.attacker };
            let requests: Vec<_> = probes
                .iter()
                .enumerate()
                .map(|(index, probe)| Request { attacker, cutoff: probe.0, guess: guess(index) })
                .collect();
            let outcomes = engine.trusted_outcomes(quadrature, &requests)?;
            Ok::<Vec<_>, Error>(
                outcomes
                    .into_iter()
                    .map(|outcome| {
                        (outcome, engine.objective_gain(quadrature, &outcome, self.sources))
                    })
                    .collect(),
            )
        };
        let found = evaluate(self.attacker.gamma, &|index| probes[index].1)?;
        let other_gamma = if self.attacker.gamma < 0.5 { 1.0 } else { 0.0 };
        let others = if self.several_gammas {
            evaluate(other_gamma, &|index| found[index].0.interval().recip())?
        } else {
            found.clone()
        };

        let first_new = self.samples.len();
        for (((outcome, gain), (_, other_gain)), probe) in found.into_iter().zip(others).zip(probes)
        {
            let sample = Sample {
                outcome,
                place: probe.2,
                gain,
                tie_slope: (other_gain - gain) / (other_gamma - self.attacker.gamma),
            };
            // A knot without a jump needs no sample just below it.
            let same = |a: f64, b: f64| (a - b).abs() <= 1e-10 * a.abs();
            let repeats = |below: &Sample| {
                below.place == Place::BelowKnot
                    && same(below.outcome.hide_chance, outcome.hide_chance)
                    && same(below.outcome.hidden_value, outcome.hidden_value)
            };
            if self.samples[first_new..].last().is_some_and(repeats) {
                self.samples.pop();
            }
            self.samples.push(sample);
        }
        self.samples.sort_by(|a, b| a.outcome.cutoff.total_cmp(&b.outcome.cutoff));
        Ok(())
    }

    /// The cutoffs that would even out the samples.
    fn gaps(&self) -> Vec<Probe> {
        let (samples, resolution) = (&self.samples, self.resolution());
        let (widest_step, noise) =
            if self.coarse { (1.0 / 12.0, 3e-3) } else { (1.0 / 40.0, 1e-9) };
        let step = |start: usize| {
            samples[start + 1].outcome.hide_chance - samples[start].outcome.hide_chance
        };
        let mut probes = self.tails();
        for start in 1..samples.len() - 2 {
            let (low, high) = (samples[start].outcome, samples[start + 1].outcome);
            let width = high.cutoff - low.cutoff;
            if samples[start].place == Place::BelowKnot
                || width <= 4.0 * JUST_BELOW * low.cutoff.abs().max(high.cutoff.abs())
            {
                continue;
            }
            let between = |fraction: f64| {
                let interval = low.interval() + fraction * (high.interval() - low.interval());
                (low.cutoff + fraction * width, interval.recip(), Place::Smooth)
            };
            let knots = self.knots_after(start);
            if step(start) > widest_step {
                let pieces = (1.2 * step(start) / widest_step).ceil().min(12.0);
                match knots.len() {
                    0 => probes
                        .extend((1..pieces as usize).map(|piece| between(piece as f64 / pieces))),
                    _ => self.probe_knots(knots, pieces as usize + 1, between(0.5).1, &mut probes),
                }
            } else if knots.is_empty() && step(start) > resolution.max(noise * high.hide_chance) {
                // A peak can hide where the hide chance starts or stops rising.
                if low.hide_chance == 0.0 && low.cutoff == self.floor {
                    probes.extend([1.0 / 512.0, 1.0 / 64.0, 0.125, 0.5].map(between));
                } else if (samples[start].place == Place::Smooth || low.hide_chance == 0.0)
                    && step(start) > GRADING * step(start - 1)
                {
                    probes.extend([0.125, 0.5].map(between));
                } else if samples[start + 1].place == Place::Smooth
                    && step(start) > GRADING * step(start + 1)
                {
                    probes.extend([0.5, 0.875].map(between));
                }
            }
        }
        probes
    }

    /// Cutoffs further out on each side on which blocks remain.
    fn tails(&self) -> Vec<Probe> {
        let count = self.samples.len();
        let [first, before_last, last] =
            [1, count - 3, count - 2].map(|index| self.samples[index].outcome);
        let stride = |from: &Outcome, anchor: f64| self.scale.max((from.cutoff - anchor).abs());
        let outward = |from: Outcome, stride: f64| {
            [1.0, 3.0, 9.0, 27.0]
                .map(|steps| (from.cutoff + steps * stride, from.interval().recip(), Place::Smooth))
        };
        let mut probes = Vec::new();
        let remaining = 1.0 - last.hide_chance;
        // A rough integral may level off just short of 1.
        if remaining > 1e-9
            && (remaining > 1e-4 || last.hide_chance - before_last.hide_chance > 1e-9)
        {
            probes.extend(outward(last, stride(&last, self.knots[self.knots.len() - 1])));
        }
        if self.floor < first.cutoff && first.hide_chance > 1e-100 {
            probes.extend(outward(first, -stride(&first, self.knots[0])));
        }
        probes.retain(|probe| probe.0.abs() < 1e250);
        probes
    }
}

/// `scale` is a typical distance between rewards.
pub(super) fn just_below(knot: f64, scale: f64) -> f64 {
    knot - JUST_BELOW * if knot == 0.0 { scale } else { knot.abs() }
}

/// The finite knots from the floor up, and at least one.
pub(super) fn sorted_knots(landmarks: &Landmarks<Vec<f64>>, fallback: f64) -> Vec<f64> {
    let mut knots = [&landmarks.knots[..], &[landmarks.floors[0]]].concat();
    for &[first, step, least_mean, greatest_mean] in landmarks.lattices.as_chunks().0 {
        let start = (least_mean - 7.0 * least_mean.sqrt() - 7.0).floor().max(0.0);
        let count =
            (greatest_mean + 7.0 * greatest_mean.sqrt() + 14.0 - start).min(MOST_LATTICE_POINTS);
        // The first few are also listed exactly, and these would be near misses.
        knots.extend(
            (0..count as u32)
                .map(|n| start + f64::from(n))
                .filter(|&n| n >= 64.0)
                .map(|n| first + step * n),
        );
    }
    knots.retain(|knot| knot.is_finite() && *knot >= landmarks.floors[0]);
    knots.iter_mut().for_each(|knot| *knot += 0.0);
    knots.sort_by(f64::total_cmp);
    knots.dedup();
    if knots.is_empty() { vec![fallback] } else { knots }
}
