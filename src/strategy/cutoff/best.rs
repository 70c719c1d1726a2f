//! The globally best cutoff: every peak of a scan that could be the highest is refined.

use super::engine::Engine;
use super::fixed_point::Request;
use super::peak::Peak;
use super::scan::{Place, Scan, sorted_knots};
use crate::runtime::Quadrature;
use crate::runtime::root::narrow;
use crate::strategy::{Attacker, Error, Outcome, Watch};

/// Gains this close, relatively, are a tie, which goes to the simpler cutoff.
const TIE: f64 = 1e-13;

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
    owner: usize,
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

    let mut winners: Vec<_> = attackers
        .iter()
        .map(|&attacker| (Request::new(attacker, f64::NEG_INFINITY), 0.0))
        .collect();
    for Climb { owner, peak, .. } in climbs {
        if peak.best.1 > winners[owner].1 * (1.0 + TIE) {
            (winners[owner].0.cutoff, winners[owner].1) = peak.best;
        }
    }
    let requests: Vec<_> = winners.into_iter().map(|winner| winner.0).collect();
    let honest =
        engine.outcomes(Quadrature::FINE, &[Request::new(scan.attacker, f64::NEG_INFINITY)])?[0];
    let objective_honest_revenue = match sources {
        [] => honest.honest_revenue,
        _ => scan.attacker.alpha * engine.honest_mean(sources),
    };
    let best = |outcome: Outcome| {
        let objective_gain = engine.objective_gain(Quadrature::FINE, &outcome, sources);
        // Exactly at a threshold, what is left of the gain is rounding.
        match objective_gain
            > 2.0 * f64::EPSILON * outcome.hide_chance * objective_honest_revenue.abs()
        {
            true => BestCutoff { outcome, objective_gain, objective_honest_revenue },
            false => BestCutoff {
                outcome: Outcome { attacker: outcome.attacker, ..honest },
                objective_gain: 0.0,
                objective_honest_revenue,
            },
        }
    };
    Ok(engine.outcomes(Quadrature::FINE, &requests)?.into_iter().map(best).collect())
}

/// Advances all climbs together, a batch a step, each from the block rate of its last step.
fn climb(scan: &Scan<'_>, attackers: &[Attacker], climbs: &mut [Climb]) -> Result<(), Error> {
    let mut remeasuring = scan.coarse;
    let mut active: Vec<&mut Climb> = climbs.iter_mut().collect();
    while !active.is_empty() {
        scan.watch.report(0.9)?;
        let mut requests = Vec::with_capacity(active.len());
        active.retain_mut(|climb| {
            let cutoff = if remeasuring { Some(climb.peak.best.0) } else { climb.peak.propose() };
            requests.extend(cutoff.map(|cutoff| Request {
                attacker: attackers[climb.owner],
                cutoff,
                guess: climb.guess,
            }));
            cutoff.is_some()
        });
        for (climb, outcome) in
            active.iter_mut().zip(scan.engine.trusted_outcomes(Quadrature::FINE, &requests)?)
        {
            let gain = scan.engine.objective_gain(Quadrature::FINE, &outcome, scan.sources);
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
    /// How much higher than at its ends the gain could be within; 0 unless it is smooth and rises.
    headroom: Vec<f64>,
    has_unsampled_knots: bool,
}

impl Survey {
    fn new(scan: &Scan<'_>) -> Self {
        let (pairs, resolution) = (scan.samples.windows(2), scan.resolution());
        let steps: Vec<f64> = pairs
            .clone()
            .map(|pair| pair[1].outcome.hide_chance - pair[0].outcome.hide_chance)
            .collect();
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

    /// The steps within which the gain could pass the best, by twice the slopes around them.
    fn promising_steps(&self, gains: &[f64]) -> impl Iterator<Item = usize> {
        let best = gains.iter().copied().fold(0.0, f64::max);
        let slope = |index: usize| (gains[index + 1] - gains[index]).abs() / self.steps[index];
        (0..self.steps.len()).filter(move |&index| {
            let around = (index.saturating_sub(4)..self.steps.len().min(index + 5))
                .filter(|&near| self.steps[near] > 0.0);
            self.steps[index] > 0.0
                && gains[index].max(gains[index + 1])
                    + around.map(slope).fold(0.0, f64::max) * self.steps[index]
                    > best * (1.0 + 1e-10)
        })
    }

    fn start_climbs(&self, scan: &Scan<'_>, gains: &[f64], owner: usize, climbs: &mut Vec<Climb>) {
        let point = |index: usize| (scan.samples[index].outcome.cutoff, gains[index]);
        let mut start = |index: usize, peak| {
            climbs.push(Climb {
                owner,
                guess: scan.samples[index].outcome.interval().recip(),
                peak,
            })
        };
        let best = gains.iter().fold(0.0, |best, &gain| if gain > best { gain } else { best });

        // In the order in which ties are settled: always hiding, then the lowest cutoff.
        let last = gains.len() - 1;
        let slack = if scan.coarse { 1e-3 * best } else { TIE * best };
        for index in [Some(last), gains.iter().position(|&gain| gain >= best - TIE * best)]
            .into_iter()
            .flatten()
        {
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
    let (traits, landmarks) = engine.describe();
    if !(f64::MIN_POSITIVE..1.0).contains(&chance) {
        return if chance >= 1.0 { f64::INFINITY } else { landmarks.floors[0] };
    }
    let quadrature = if traits.nested_loops > 1 { Quadrature::COARSE } else { Quadrature::FINE };
    let surplus = |cutoff: f64| {
        let outcomes = engine
            .outcomes(quadrature, &[Request::new(Attacker { alpha: 0.0, gamma: 0.0 }, cutoff)]);
        outcomes.map_or(1.0, |outcomes| outcomes[0].hide_chance) - chance * (1.0 - 1e-14)
    };
    let mean = engine.mean(Quadrature::COARSE, 1.0, 1.0);
    let end = |direction: f64| {
        let strides =
            std::iter::successors(Some(if mean == 0.0 { 1.0 } else { mean.abs() }), |stride| {
                Some(stride * 4.0)
            });
        let points = strides
            .take_while(|&stride| stride < 1e280)
            .map(|stride| mean + direction * stride)
            .map(|cutoff| (cutoff, surplus(cutoff)));
        points.into_iter().find(|point| (point.1 > 0.0) == (direction > 0.0))
    };
    let Some(ends) = end(-1.0).zip(end(1.0)) else {
        return f64::INFINITY;
    };
    let spread = ends.1.0 - ends.0.0;
    let [low, high] =
        narrow(ends.into(), surplus, |a, b| b - a <= 1e-10 * a.abs().max(1e-6 * spread));
    sorted_knots(&landmarks, high)
        .into_iter()
        .find(|knot| (low..=high).contains(knot))
        .unwrap_or(high)
}
