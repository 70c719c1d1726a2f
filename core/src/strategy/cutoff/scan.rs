//! The gain at one hash share, sampled over all cutoffs.
//!
//! A *knot* is a cutoff at which the reward's CDF may jump or bend. Samples stand on knots and just
//! below them, and elsewhere evenly in the hide chance h. The orphan rate does not depend on γ and
//! the gain is linear in γ, so one scan serves every γ.

use super::engine::Engine;
use super::fixed_point::first_guess;
use super::outcomes::Request;
use crate::runtime::sorting::{sort_by_float, sort_floats};
use crate::runtime::{Landmarks, Quadrature};
use crate::strategy::{Attacker, Error, Flaw, Outcome, Watch};

/// How far below a jump "just below" is, relative to it.
const JUST_BELOW: f64 = 1e-12;
/// Knots sampled from the start. The gain from all sources has a continuous slope in h, so a few
/// show where to look closer; that from some sources can zigzag from knot to knot.
const FIRST_KNOTS: usize = 48;
const FIRST_KNOTS_OF_SOURCES: usize = 4096;
/// A lattice of more knots than this starts with very few, if each takes a series or an integral.
const LONG_LATTICE: usize = 1000;
const FIRST_KNOTS_OF_LONG_LATTICE: usize = 4;
/// The knots that one zoom adds between two samples.
const ZOOM_KNOTS: usize = 8;
/// The widest step in h. It trades the cost of a scan against the narrowest peak that it sees.
const WIDEST_STEP: f64 = 1.0 / 40.0;
const WIDEST_COARSE_STEP: f64 = 1.0 / 12.0;
/// A change in h below this may be the error of its integrals, fine or coarse.
const NOISE: f64 = 1e-9;
const COARSE_NOISE: f64 = 3e-3;
/// The finest step in h that is resolved, as a share of h at the first knot that hides anything.
const RESOLUTION: f64 = 1e-7;
/// A hide chance above this is no artefact of rounding or of a coarse integral.
const SURE_CHANCE: f64 = 1e-4;
/// A relative rise at a knot of no more than this is not a jump.
pub(super) const LEAST_JUMP: f64 = 1e-10;
/// A lower tail is followed down to this hide chance, and no tail past this cutoff, short of overflow.
const LEAST_CHANCE: f64 = 1e-100;
const FARTHEST_CUTOFF: f64 = 1e250;
/// The share of a search's progress that its scan stands for.
pub(super) const SCAN_PROGRESS: f64 = 0.9;
/// Neighbouring steps in the hide chance differ by at most this factor.
const GRADING: f64 = 16.0;
const MOST_ROUNDS: usize = 200;
const MOST_SAMPLES: usize = 40_000;
const MOST_LATTICE_POINTS: f64 = 2e5;
/// The compiler lists this many knots of a lattice exactly. Computed again, they would just miss.
const LISTED_POINTS: f64 = 64.0;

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

/// What to sample next.
struct Probe {
    cutoff: f64,
    /// A guess at its block rate.
    guess: f64,
    place: Place,
}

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
        let (traits, landmarks) = (engine.traits(), engine.all_landmarks());
        let mean = engine.mean(Quadrature::COARSE, 1.0, 1.0);
        let knots = sorted_knots(&landmarks, mean);
        let sizes = [mean - knots[0], mean, knots[knots.len() - 1]].map(f64::abs);
        let scale = sizes.into_iter().find(|&size| size > 0.0).unwrap_or(1.0);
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
            let high = [Request::new(attacker, mean + 16.0 * scale)];
            engine.outcomes(Quadrature::COARSE, &high).map_err(|error| scan.explain(error))?;
        }
        let guess = first_guess(attacker.alpha);
        let ends = [f64::NEG_INFINITY, f64::INFINITY];
        let mut probes = Vec::from(ends.map(|cutoff| Probe { cutoff, guess, place: Place::Knot }));
        let wanted = match traits.nested_loops {
            0 if !sources.is_empty() => FIRST_KNOTS_OF_SOURCES,
            // Most of a long lattice lies far out, where a series is longest and tells least.
            1.. if scan.knots.len() > LONG_LATTICE => FIRST_KNOTS_OF_LONG_LATTICE,
            _ => FIRST_KNOTS,
        };
        scan.probe_knots(&scan.knots, wanted, guess, &mut probes);
        for _ in 0..MOST_ROUNDS {
            scan.add(&probes).map_err(|error| scan.explain(error))?;
            probes = scan.gaps();
            if probes.is_empty() || scan.samples.len() > MOST_SAMPLES {
                break;
            }
        }
        Ok(scan)
    }

    /// A lower cutoff leaves longer waits, so M may be infinite there if it nearly is here.
    fn explain(&self, error: Error) -> Error {
        match error {
            Error::NearlyDiverges(alpha) => {
                self.engine.check_long_leads(alpha).err().unwrap_or(error)
            }
            other => other,
        }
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
            let guess = self.samples[start].outcome.interval().recip();
            self.probe_knots(self.knots_after(start), ZOOM_KNOTS, guess, &mut probes);
        }
        self.add(&probes)?;
        Ok(!probes.is_empty())
    }

    /// Whether the reward has an atom at its floor. Where h rises like a root, rounding alone gives
    /// the floor a small chance, but then ten times as much lies just above.
    pub fn starts_with_atom(&self) -> bool {
        /// How far above the floor that is tried, as a share of the scale: far beyond any rounding.
        const JUST_ABOVE: f64 = 1e-8;
        let at_floor = self.samples.iter().filter(|sample| sample.outcome.cutoff <= self.floor);
        let chance = at_floor.map(|sample| sample.outcome.hide_chance).fold(0.0, f64::max);
        let above = self.floor + JUST_ABOVE * self.scale + 64.0 * f64::EPSILON * self.floor.abs();
        let is_noise = || {
            let outcomes =
                self.engine.outcomes(self.quadrature(), &[Request::new(self.attacker, above)]);
            outcomes.is_ok_and(|outcomes| outcomes[0].hide_chance > 10.0 * chance)
        };
        chance > 0.0 && (chance > SURE_CHANCE || !is_noise())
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
        let mut knots = self.samples.iter().filter(|sample| sample.place != Place::Smooth);
        let next_knot = knots.find(|sample| sample.outcome.hide_chance > 0.0);
        RESOLUTION * next_knot.map_or(1.0, |sample| sample.outcome.hide_chance)
    }

    /// Up to `wanted` of some knots, evenly by rank, with the first and the last.
    fn probe_knots(&self, knots: &[f64], wanted: usize, guess: f64, probes: &mut Vec<Probe>) {
        let count = knots.len().min(wanted);
        for knot in (0..count).map(|rank| knots[rank * (knots.len() - 1) / (count - 1).max(1)]) {
            if knot > self.floor {
                let cutoff = just_below(knot, self.scale);
                probes.push(Probe { cutoff, guess, place: Place::BelowKnot });
            }
            probes.push(Probe { cutoff: knot, guess, place: Place::Knot });
        }
    }

    fn add(&mut self, probes: &[Probe]) -> Result<(), Error> {
        // A scan takes about a hundred samples.
        let taken = self.samples.len() as f64;
        self.watch.report(SCAN_PROGRESS * taken / (taken + 30.0))?;
        let (engine, quadrature) = (self.engine, self.quadrature());
        let evaluate = |gamma: f64, guess: &dyn Fn(usize) -> f64| {
            let attacker = Attacker { gamma, ..self.attacker };
            let request = |index: usize| Request {
                attacker,
                cutoff: probes[index].cutoff,
                guess: guess(index),
            };
            engine.trusted_outcomes(quadrature, &Vec::from_iter((0..probes.len()).map(request)))
        };
        let gain_of =
            |&outcome: &Outcome| engine.objective_gain(quadrature, &outcome.into(), self.sources);
        let found = evaluate(self.attacker.gamma, &|index| probes[index].guess)?;
        let other_gamma = if self.attacker.gamma < 0.5 { 1.0 } else { 0.0 };
        let at_other = || evaluate(other_gamma, &|index| found[index].interval().recip());
        let others = self.several_gammas.then(at_other).transpose()?;

        let first_new = self.samples.len();
        for (index, (outcome, &Probe { place, .. })) in found.into_iter().zip(probes).enumerate() {
            let gain = gain_of(&outcome);
            let other_gain = others.as_ref().map_or(gain, |others| gain_of(&others[index]));
            let tie_slope = (other_gain - gain) / (other_gamma - self.attacker.gamma);
            // A knot without a jump needs no sample just below it.
            let same = |a: f64, b: f64| (a - b).abs() <= LEAST_JUMP * a.abs();
            let repeats = |below: &Sample| {
                below.place == Place::BelowKnot
                    && same(below.outcome.hide_chance, outcome.hide_chance)
                    && same(below.outcome.hidden_value, outcome.hidden_value)
            };
            if self.samples[first_new..].last().is_some_and(repeats) {
                self.samples.pop();
            }
            self.samples.push(Sample { outcome, place, gain, tie_slope });
        }
        sort_by_float(&mut self.samples, |sample| sample.outcome.cutoff);
        self.check_rise()
    }

    /// h is the reward's CDF at a block rate that rises with h, so it never falls.
    fn check_rise(&self) -> Result<(), Error> {
        let (slack, mut top) = (self.quadrature().slack(), self.samples[0].outcome);
        for &Sample { outcome, .. } in &self.samples {
            // Cutoffs this close may each fall on either side of an atom.
            let is_apart = outcome.cutoff - top.cutoff > 4.0 * JUST_BELOW * top.cutoff.abs();
            if outcome.hide_chance >= top.hide_chance {
                top = outcome;
            } else if is_apart && outcome.hide_chance < top.hide_chance - slack {
                return Err(Error::Unsound(self.attacker.alpha, Flaw::FallingCdf));
            }
        }
        Ok(())
    }

    /// The cutoffs that would even out the samples.
    fn gaps(&self) -> Vec<Probe> {
        let (samples, resolution) = (&self.samples, self.resolution());
        let (widest_step, noise) =
            if self.coarse { (WIDEST_COARSE_STEP, COARSE_NOISE) } else { (WIDEST_STEP, NOISE) };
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
                let cutoff = low.cutoff + fraction * width;
                Probe { cutoff, guess: interval.recip(), place: Place::Smooth }
            };
            let knots = self.knots_after(start);
            if step(start) > widest_step {
                // A fifth more pieces than even steps would need, as h is not linear in the cutoff.
                let pieces = (1.2 * step(start) / widest_step).ceil().min(12.0);
                if knots.is_empty() {
                    probes.extend((1..pieces as usize).map(|piece| between(piece as f64 / pieces)));
                } else {
                    self.probe_knots(knots, pieces as usize + 1, between(0.5).guess, &mut probes);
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
            let (guess, place) = (from.interval().recip(), Place::Smooth);
            let cutoffs = [1.0, 3.0, 9.0, 27.0].map(|steps| from.cutoff + steps * stride);
            cutoffs.map(|cutoff| Probe { cutoff, guess, place })
        };
        let mut probes = Vec::new();
        let remaining = 1.0 - last.hide_chance;
        // A rough integral may level off just short of 1.
        let still_rises = last.hide_chance - before_last.hide_chance > NOISE;
        if remaining > NOISE && (remaining > SURE_CHANCE || still_rises) {
            probes.extend(outward(last, stride(&last, self.knots[self.knots.len() - 1])));
        }
        if self.floor < first.cutoff && first.hide_chance > LEAST_CHANCE {
            probes.extend(outward(first, -stride(&first, self.knots[0])));
        }
        probes.retain(|probe| probe.cutoff.abs() < FARTHEST_CUTOFF);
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
        // The Poisson counts within seven deviations and a margin.
        let start = (least_mean - 7.0 * least_mean.sqrt() - 7.0).floor().max(0.0);
        let count =
            (greatest_mean + 7.0 * greatest_mean.sqrt() + 14.0 - start).min(MOST_LATTICE_POINTS);
        let counts = (0..count as u32).map(|n| start + f64::from(n));
        knots.extend(counts.filter(|&n| n >= LISTED_POINTS).map(|n| first + step * n));
    }
    knots.retain(|knot| knot.is_finite() && *knot >= landmarks.floors[0]);
    // This turns −0 into 0.
    knots.iter_mut().for_each(|knot| *knot += 0.0);
    sort_floats(&mut knots);
    knots.dedup();
    if knots.is_empty() { vec![fallback] } else { knots }
}
