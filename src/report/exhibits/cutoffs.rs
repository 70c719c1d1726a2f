//! Each source's revenue against β, with simulated points on the curves.

use rewardc_core::simulator::{Cutoff, Estimate, Game, MinerResult, SimulationError};
use rewardc_core::{Attacker, RegimeOutcome, Reward, Watch};

use super::{DIVERGENCE_NOTE, HONEST, note_if, revenue_axis};
use crate::report::number::short;
use crate::report::page::Exhibit;
use crate::report::subject::{Source, Subject, defined, has_gaps, points, spaced};
use crate::report::summary::attacker_phrase;
use crate::report::{Axis, Figure, Options, Panel, ReportError, Series};

const SIMULATED_POINTS: usize = 9;

pub(in crate::report) fn exhibit(
    subject: &Subject,
    sources: &[Source],
    best: &RegimeOutcome,
    options: &Options,
    watch: Watch<'_>,
) -> Result<Exhibit, ReportError> {
    let (reward, attacker) = (&subject.reward, best.attacker);
    // Under a regime the best strategy is on none of these curves.
    let has_regime = reward.spec().regime().is_some();
    let best_cutoff = if has_regime { f64::INFINITY } else { best.cutoffs[0] };
    let (range, cutoffs) = around(best_cutoff, subject.usual_rewards(), subject.grid.cutoffs);
    let blocks = options.blocks.unwrap_or_else(|| usual_blocks(subject));
    let (played, excuse) = match play(subject, attacker, range, blocks, options.seed, watch) {
        // Near α = 1/2 forks outlast a run. That is an error only if the user chose its length.
        Err(ReportError::Simulation(
            error @ (SimulationError::ForksTooLong { .. }
            | SimulationError::NeverSettles { .. }
            | SimulationError::SpellsTooLong { .. }),
        )) if options.blocks.is_none() => {
            (Vec::new(), format!(" There are no simulated points: {error}."))
        }
        played => (played?, String::new()),
    };
    let outcomes = subject.outcomes_by_cutoff(attacker, cutoffs)?;

    let panel = |title: &str,
                 honest: f64,
                 exact: &dyn Fn(&RegimeOutcome) -> f64,
                 simulated: &dyn Fn(&MinerResult) -> Estimate| {
        let mut panel = Panel::new(title, Axis::new("beta", "cutoff β (reward)"), revenue_axis())
            .with(Series::baseline(HONEST, [(range.0, honest), (range.1, honest)]))
            .with(Series::line(0, "derived", points(&outcomes, exact)));
        if best_cutoff.is_finite() {
            panel = panel.with(Series::rules("best β overall", [best_cutoff]));
        }
        if !played.is_empty() {
            let estimates = played.iter().map(|(cutoff, miner)| (*cutoff, simulated(miner)));
            let points = estimates.map(|(cutoff, at)| (cutoff, at.value, Some(at.standard_error)));
            panel = panel.with(Series::points(1, "simulated", points));
        }
        panel
    };
    let mut panels =
        vec![panel("Whole reward", best.honest_revenue, &|at| at.revenue, &|miner| miner.revenue)];
    for &Source { ref name, index, .. } in sources {
        let honest = reward.by_value().source_outcome(best, index).honest_revenue;
        panels.push(panel(
            name,
            honest,
            &|at| reward.by_value().source_outcome(at, index).revenue,
            &|miner| miner.sources[index],
        ));
    }

    let simulation = format!(
        " Each point is a play of the game itself, {} blocks long (seed {}), and its bar reaches two \
         standard errors either way.{}",
        if blocks >= 1_000_000 {
            format!("{} million", short(blocks as f64 / 1e6, 3))
        } else {
            blocks.to_string()
        },
        options.seed,
        note_if(
            !reward.spec().has_finite_variance(1.0),
            " This reward has no finite variance, so the bars understate the error and a point may miss its curve."
        ),
    );
    let caption = format!(
        "The attacker's revenue at {} when it hides blocks worth at most β{}{}.{}{excuse}{}",
        attacker_phrase(attacker),
        note_if(has_regime, " whatever the regime"),
        note_if(!sources.is_empty(), ", in total and by source"),
        note_if(!played.is_empty(), &simulation),
        note_if(has_gaps(&outcomes), DIVERGENCE_NOTE),
    );
    Ok(Exhibit::new(Figure::new("cutoff", "Revenue against the cutoff", panels), caption))
}

/// The range, widened if need be to show a finite `best` clear of its ends, and the cutoffs to draw
/// in it, of which `best` is one.
pub(super) fn around(best: f64, (low, high): (f64, f64), steps: usize) -> ((f64, f64), Vec<f64>) {
    if !best.is_finite() {
        return ((low, high), spaced((low, high), steps));
    }
    let room = (high.max(best) - low.min(best)) / 20.0;
    let range = (low.min(best - room), high.max(best + room));
    let mut cutoffs = spaced(range, steps);
    cutoffs.insert(cutoffs.partition_point(|&cutoff| cutoff < best), best);
    (range, cutoffs)
}

/// Drawing a block's reward takes time in proportion to the size of the spec.
fn usual_blocks(subject: &Subject) -> u64 {
    match subject.reward.spec().size() {
        0..100 => 2_000_000,
        100..1000 => 500_000,
        _ => 200_000,
    }
}

/// The attacker's results at cutoffs spread over `range`.
fn play(
    subject: &Subject,
    attacker: Attacker,
    range: (f64, f64),
    blocks: u64,
    seed: u64,
    watch: Watch<'_>,
) -> Result<Vec<(f64, MinerResult)>, ReportError> {
    let mut played = Vec::new();
    let middles = spaced(range, 2 * SIMULATED_POINTS).into_iter().skip(1).step_by(2);
    for (point, cutoff) in (0..).zip(middles) {
        if blocks == 0 || defined(subject.reward.try_evaluate(attacker, cutoff))?.is_none() {
            continue;
        }
        // One seed for all would put every point on the same side of its curve.
        let seed = seed.wrapping_mul(SIMULATED_POINTS as u64).wrapping_add(point);
        let game = Game::against_honest(attacker.alpha(), attacker.gamma(), Cutoff::new(cutoff))?;
        let [from, to] = [point, point + 1].map(|done| done as f64 / SIMULATED_POINTS as f64);
        let mut run = game.play_spec(subject.reward.spec(), blocks, seed, watch.part(from, to))?;
        played.push((cutoff, run.miners.swap_remove(0)));
    }
    Ok(played)
}
