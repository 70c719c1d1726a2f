//! A cutoff's outcome, in the form that all strategies share.

use super::cutoff::fixed_point::ENDLESS;
use super::evaluation::{Evaluation, Play};
use super::impact::Footprint;
use super::outcome::Outcome;
use super::reward::Reward;
use super::stubborn::reorgs;
use crate::runtime::Quadrature;

pub(crate) fn evaluation(reward: &dyn Reward, outcome: Outcome, objective: &[usize]) -> Evaluation {
    let sources: Vec<_> = (0..reward.source_names().len())
        .map(|source| reward.source_outcome(&outcome, source))
        .collect();
    let counted = objective.iter().map(|&source| sources[source]);
    let (objective_gain, objective_honest_revenue) = counted
        .map(|source| (source.gain, source.honest_revenue))
        .reduce(|sum, source| (sum.0 + source.0, sum.1 + source.1))
        .unwrap_or((outcome.gain, outcome.honest_revenue));
    let errors = reward.engine().errors(&outcome);
    let gain_error = match objective {
        [] => errors.gain,
        _ => reward.engine().objective_gain_error(&outcome, objective),
    };
    Evaluation {
        attacker: outcome.attacker,
        play: Play::Cutoff(outcome.cutoff),
        revenue: outcome.revenue,
        honest_revenue: outcome.honest_revenue,
        gain: outcome.gain,
        orphan_rate: outcome.orphan_rate,
        objective_gain,
        objective_honest_revenue,
        sources,
        method: reward.method(),
        error_estimate: errors.revenue,
        gain_error,
        cutoff_outcome: Some(outcome),
    }
}

/// Before the difficulty adjusts, h, W and the means are those of μ = 1, and no fixed point is met.
pub(crate) fn footprint(reward: &dyn Reward, cutoff: f64, evaluation: &Evaluation) -> Footprint {
    let attacker = evaluation.attacker;
    let (alpha, gamma) = (attacker.alpha(), attacker.gamma());
    let (rest, gap) = (1.0 - alpha, 1.0 - 2.0 * alpha);
    let [first, second] = [1, 2].map(|stages| reward.erlang_mean(stages, 1.0));
    let [hide_chance, hidden_value] = if cutoff.abs() < ENDLESS {
        let hidden = reward.engine().hidden_at(Quadrature::FINE, cutoff, 1.0);
        [hidden.chance.clamp(0.0, 1.0), hidden.value]
    } else if cutoff > 0.0 {
        [1.0, first]
    } else {
        [0.0; 2]
    };
    let p0 = gap / (gap + alpha * hide_chance * (2.0 - 3.0 * alpha));
    let ahead = alpha * first + rest * second + rest * reward.erlang_mean(1, rest.recip()) / gap;
    // Each term vanishes with h: the blocks of a round beyond the first, and what they win.
    let extra_blocks = alpha * (2.0 - 3.0 * alpha) / gap;
    let surplus = match hide_chance {
        0.0 => 0.0,
        _ => {
            hide_chance * (alpha * ahead - extra_blocks * first)
                - rest.powi(2) * (1.0 - gamma) * hidden_value
        }
    };
    // Each hidden block starts a round, and λ is a fixed multiple of how often one does.
    let orphans_a_round = rest.powi(2) / gap;
    let rounds = evaluation.orphan_rate / orphans_a_round;
    Footprint {
        reorgs: reorgs::per_hidden_block(attacker).map(|count| rounds * count),
        early_gain: alpha * p0 * surplus,
        early_orphan_rate: alpha * hide_chance * p0 * orphans_a_round,
    }
}
