//! The globally best cutoff: every peak of a scan that could be the highest is refined.

use super::engine::Engine;
use super::outcomes::Request;
use super::peak::Peak;
use super::scan::{Place, SCAN_PROGRESS, Scan, sorted_knots};
use crate::runtime::Quadrature;
use crate::runtime::root::narrow;
use crate::strategy::{Attacker, Error, Outcome, Watch};

/// Gains this close, relatively, are a tie, which goes to the simpler cutoff.
const TIE: f64 = 1e-13;
/// Coarse samples this close to the best, relatively, are measured again before they lose.
const COARSE_TIE: f64 = 1e-3;
/// More knots are sampled only where they could beat the best gain by this share of it.
const WORTH_A_ZOOM: f64 = 1e-10;
/// The steps on each side of a step whose slopes are taken to bound its own.
const NEIGHBOURS: usize = 4;

/// The best cutoff for an [`Objective`](crate::Objective).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BestCutoff {
    /// What it yields in all. Its cutoff is −∞, honest mining, if no other gains.
    pub outcome: Outcome,
    /// The gain from the objective's sources.
    pub objective_gain: f64,
    /// The honest revenue from the objective's sources.
    pub objective_honest_revenue: f64,
}

/// A peak being climbed for one of several attackers.
struct Climb {
    /// The attacker's index.
    owner: usize,
    /// The block rate at the last step.
    guess: f64,
    peak: Peak,
}

pub(crate) fn best_cutoffs(
    engine: &dyn Engine,
    attackers: &[Attacker],
    sources: &[usize],
    watch: Watch<'_>,
) -> Result<Vec<BestCutoff>, Error> {
    let mut found = Vec::with_capacity(attackers.len());
    for group in attackers.chunk_by(|a, b| a.alpha == b.alpha) {
        let several_gammas = group.iter().any(|attacker| attacker.gamma != group[0].gamma);
        let [from, to] =
            [0, group.len()].map(|more| (found.len() + more) as f64 / attackers.len() as f64);
        let mut scan = Scan::new(engine, sources, group[0], several_gammas, watch.part(from, to))?;
        found.extend(best_in(&mut scan, group)?);
    }
    Ok(found)
}

/// For attackers who all have the scan's hash share.
pub(super) fn best_in(
    scan: &mut Scan<'_>,
    attackers: &[Attacker],
) -> Result<Vec<BestCutoff>, Error> {
    let (engine, sources) = (scan.engine, scan.sources);
    let (mut climbs, mut gains) = (Vec::new(), Vec::new());
    let mut survey = Survey::new(scan);
    for (owner, attacker) in attackers.iter().enumerate() {
        loop {
            gains.clear();
            let shift = attacker.gamma - scan.attacker.gamma;
            gains.extend(survey.lines.iter().map(|[gain, slope]| gain + shift * slope));
            if !(survey.has_unsampled_knots && scan.zoom(survey.promising_steps(&gains))?) {
                break;
            }
            survey = Survey::new(scan);
        }
        survey.start_climbs(scan, &gains, owner, &mut climbs);
    }
    climb(scan, attackers, &mut climbs)?;

    let honestly = |&attacker: &Attacker| Request::new(attacker, f64::NEG_INFINITY);
    let mut requests: Vec<_> = attackers.iter().map(honestly).collect();
    let mut best_gains = vec![0.0; attackers.len()];
    for Climb { owner, peak: Peak { best: (cutoff, gain), .. }, .. } in climbs {
        if gain > best_gains[owner] * (1.0 + TIE) {
            (requests[owner].cutoff, best_gains[owner]) = (cutoff, gain);
        }
    }
    let honest = engine.outcomes(Quadrature::FINE, &[honestly(&scan.attacker)])?[0];
    let objective_honest_revenue = match sources {
        [] => honest.honest_revenue,
        _ => scan.attacker.alpha * engine.honest_mean(sources),
    };
    let best = |outcome: Outcome| {
        let objective_gain = engine.objective_gain(Quadrature::FINE, &outcome.into(), sources);
        // Exactly at a threshold, what is left of the gain is rounding.
        let noise = 2.0 * f64::EPSILON * outcome.hide_chance * objective_honest_revenue.abs();
        let (outcome, objective_gain) = match objective_gain > noise {
            true => (outcome, objective_gain),
            false => (Outcome { attacker: outcome.attacker, ..honest }, 0.0),
        };
        BestCutoff { outcome, objective_gain, objective_honest_revenue }
    };
    Ok(engine.outcomes(Quadrature::FINE, &requests)?.into_iter().map(best).collect())
}

/// Advances all climbs together, a batch a step, each from the block rate of its last step.
fn climb(scan: &Scan<'_>, attackers: &[Attacker], climbs: &mut [Climb]) -> Result<(), Error> {
    let mut remeasuring = scan.coarse;
    let mut active: Vec<&mut Climb> = climbs.iter_mut().collect();
    while !active.is_empty() {
        scan.watch.report(SCAN_PROGRESS)?;
        let mut requests = Vec::with_capacity(active.len());
        active.retain_mut(|climb| {
            let cutoff = if remeasuring { Some(climb.peak.place()) } else { climb.peak.propose() };
            let (attacker, guess) = (attackers[climb.owner], climb.guess);
            requests.extend(cutoff.map(|cutoff| Request { attacker, cutoff, guess }));
            cutoff.is_some()
        });
        let outcomes = scan.engine.trusted_outcomes(Quadrature::FINE, &requests)?;
        for (climb, outcome) in active.iter_mut().zip(outcomes) {
            let gain = scan.engine.objective_gain(Quadrature::FINE, &outcome.into(), scan.sources);
            if remeasuring {
                climb.peak.restart(gain)
            } else {
                climb.peak.observe((outcome.cutoff, gain))
            }
            climb.guess = outcome.interval().recip();
        }
        remeasuring = false;
    }
    Ok(())
}

/// What a scan's steps from sample to sample are like, whatever γ is.
struct Survey {
    /// Each sample's gain and its slope in γ, packed for the pass that every γ makes.
    lines: Vec<[f64; 2]>,
    /// The rise in the hide chance.
    steps: Vec<f64>,
    /// A Lipschitz bound on how far the gain can top its ends; 0 unless the step is smooth and h rises.
    headroom: Vec<f64>,
    has_unsampled_knots: bool,
}

impl Survey {
    fn new(scan: &Scan<'_>) -> Self {
        let chance = |index: usize| scan.samples[index].outcome.hide_chance;
        let steps: Vec<f64> =
            (1..scan.samples.len()).map(|end| chance(end) - chance(end - 1)).collect();
        let resolution = scan.resolution();
        let smooth = |index: usize| {
            (1..steps.len() - 1).contains(&index)
                && scan.samples[index].place != Place::BelowKnot
                && steps[index] > 0.01 * resolution
        };
        let change = |index: usize, gamma: f64| {
            (scan.gain(&scan.samples[index + 1], gamma) - scan.gain(&scan.samples[index], gamma))
                .abs()
        };
        let slopes = (0..steps.len())
            .filter(|&index| steps[index] > resolution)
            .map(|index| change(index, 0.0).max(change(index, 1.0)) / steps[index]);
        let steepest = slopes.fold(f64::MIN_POSITIVE, f64::max);
        let headroom = (0..steps.len())
            .map(|index| if smooth(index) { steepest * steps[index] } else { 0.0 })
            .collect();
        let lines = scan.samples.iter().map(|sample| [sample.gain, sample.tie_slope]).collect();
        Self { lines, steps, headroom, has_unsampled_knots: scan.has_unsampled_knots() }
    }

    /// The steps within which the gain could pass the best, at the steepest slope around them.
    fn promising_steps(&self, gains: &[f64]) -> impl Iterator<Item = usize> {
        let best = gains.iter().copied().fold(0.0, f64::max);
        let slope = |index: usize| (gains[index + 1] - gains[index]).abs() / self.steps[index];
        (0..self.steps.len()).filter(|&index| self.steps[index] > 0.0).filter(move |&index| {
            let around =
                index.saturating_sub(NEIGHBOURS)..self.steps.len().min(index + NEIGHBOURS + 1);
            let steepest =
                around.filter(|&near| self.steps[near] > 0.0).map(slope).fold(0.0, f64::max);
            let bound = gains[index].max(gains[index + 1]) + steepest * self.steps[index];
            bound > best * (1.0 + WORTH_A_ZOOM)
        })
    }

    /// Starts a climb at each local maximum of the samples that could turn out highest.
    fn start_climbs(&self, scan: &Scan<'_>, gains: &[f64], owner: usize, climbs: &mut Vec<Climb>) {
        let point = |index: usize| (scan.samples[index].outcome.cutoff, gains[index]);
        let mut start = |index: usize, peak| {
            let guess = scan.samples[index].outcome.interval().recip();
            climbs.push(Climb { owner, guess, peak });
        };
        let best = gains.iter().fold(0.0, |best, &gain| if gain > best { gain } else { best });

        // In the order in which ties are settled: always hiding, then the lowest cutoff.
        let last = gains.len() - 1;
        let slack = if scan.coarse { COARSE_TIE * best } else { TIE * best };
        let lowest = gains.iter().position(|&gain| gain >= best - TIE * best);
        for index in std::iter::once(last).chain(lowest) {
            if gains[index] >= best - slack {
                start(index, Peak::between([point(index); 3]));
            }
        }
        for index in 1..last {
            let (gain, before, after) =
                (gains[index], self.headroom[index - 1], self.headroom[index]);
            if gain + before <= best && gain + after <= best {
                continue;
            }
            let (tops_before, tops_after) =
                (before > 0.0 && gain >= gains[index - 1], after > 0.0 && gain >= gains[index + 1]);
            if scan.samples[index].place == Place::Smooth && before > 0.0 && after > 0.0 {
                if tops_before && tops_after {
                    start(index, Peak::between([index - 1, index, index + 1].map(point)));
                }
            } else {
                for (tops, other) in [(tops_before, index - 1), (tops_after, index + 1)] {
                    if tops {
                        start(index, Peak::from_end(point(index), point(other)));
                    }
                }
            }
        }
    }
}

/// The least cutoff that hides at least `chance` of the blocks of an honest chain.
pub(crate) fn quantile(engine: &dyn Engine, chance: f64) -> f64 {
    /// A hide chance this much short, relatively, has only been rounded down.
    const ROUNDING: f64 = 1e-14;
    /// The relative precision of the cutoff. Near 0 it is relative to this share of the bracket.
    const PRECISION: f64 = 1e-10;
    const NEAR_ZERO: f64 = 1e-6;
    /// The search for a bracket gives up here, short of overflow.
    const LONGEST_STRIDE: f64 = 1e280;
    let (traits, landmarks) = (engine.traits(), engine.all_landmarks());
    if !(f64::MIN_POSITIVE..1.0).contains(&chance) {
        return if chance >= 1.0 { f64::INFINITY } else { landmarks.floors[0] };
    }
    let quadrature = if traits.nested_loops > 1 { Quadrature::COARSE } else { Quadrature::FINE };
    let surplus = |cutoff: f64| {
        let outcomes = engine
            .outcomes(quadrature, &[Request::new(Attacker { alpha: 0.0, gamma: 0.0 }, cutoff)]);
        outcomes.map_or(1.0, |outcomes| outcomes[0].hide_chance) - chance * (1.0 - ROUNDING)
    };
    let mean = engine.mean(Quadrature::COARSE, 1.0, 1.0);
    let end = |direction: f64| {
        let first = if mean == 0.0 { 1.0 } else { mean.abs() };
        std::iter::successors(Some(first), |stride| Some(stride * 4.0))
            .take_while(|&stride| stride < LONGEST_STRIDE)
            .map(|stride| mean + direction * stride)
            .map(|cutoff| (cutoff, surplus(cutoff)))
            .find(|&(_, surplus)| (surplus > 0.0) == (direction > 0.0))
    };
    let Some(ends @ ((lowest, _), (highest, _))) = end(-1.0).zip(end(1.0)) else {
        return f64::INFINITY;
    };
    let near_zero = NEAR_ZERO * (highest - lowest);
    let [low, high] =
        narrow(ends.into(), surplus, |a, b| b - a <= PRECISION * a.abs().max(near_zero));
    let knots = sorted_knots(&landmarks, high);
    knots.into_iter().find(|knot| (low..=high).contains(knot)).unwrap_or(high)
}
