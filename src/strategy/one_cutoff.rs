//! A cutoff's outcome, in the form that all strategies share.

use super::cutoff::fixed_point::ENDLESS;
use super::cutoff::regime::engine::RegimeEngine;
use super::cutoffs::RegimeOutcome;
use super::evaluation::{Evaluation, Play};
use super::impact::Footprint;
use super::outcome::{Outcome, SourceOutcome};
use super::reward::Reward;
use super::stubborn::reorgs;
use crate::compiler::derivation::Mixed;
use crate::runtime::Quadrature;

pub(crate) fn evaluation(reward: &dyn Reward, outcome: Outcome, objective: &[usize]) -> Evaluation {
    let errors = reward.engine().errors(&outcome);
    let gain_error = match objective {
        [] => errors.gain,
        _ => reward.engine().objective_gain_error(&outcome, objective),
    };
    let of_source = |source| reward.source_outcome(&outcome, source);
    of_figures(reward, outcome, objective, of_source, [errors.revenue, gain_error])
}

pub(crate) fn regime_evaluation(
    reward: &dyn Reward,
    engine: &dyn RegimeEngine,
    outcome: RegimeOutcome,
    objective: &[usize],
) -> Evaluation {
    let [revenue_error, gain_error] = engine.errors(&outcome);
    let errors = [revenue_error, gain_error + engine.sources_error(&outcome, objective)];
    let of_source = |source| engine.source_outcome(&outcome, source);
    Evaluation {
        play: Play::Cutoffs(outcome.cutoffs),
        cutoff_outcome: None,
        regime_outcome: Some(outcome),
        ..of_figures(reward, outcome.figures(), objective, of_source, errors)
    }
}

fn of_figures(
    reward: &dyn Reward,
    outcome: Outcome,
    objective: &[usize],
    of_source: impl Fn(usize) -> SourceOutcome,
    [error_estimate, gain_error]: [f64; 2],
) -> Evaluation {
    let sources: Vec<_> = (0..reward.source_names().len()).map(of_source).collect();
    let counted = objective.iter().map(|&source| sources[source]);
    let (objective_gain, objective_honest_revenue) = counted
        .map(|source| (source.gain, source.honest_revenue))
        .reduce(|sum, source| (sum.0 + source.0, sum.1 + source.1))
        .unwrap_or((outcome.gain, outcome.honest_revenue));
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
        error_estimate,
        gain_error,
        cutoff_outcome: Some(outcome),
        regime_outcome: None,
    }
}

/// Before the difficulty adjusts, h, W and the means are those of μ = 1, and no fixed point is met.
pub(crate) fn footprint(reward: &dyn Reward, cutoff: f64, evaluation: &Evaluation) -> Footprint {
    let [hide_chance, hidden_value] = if cutoff.abs() < ENDLESS {
        let hidden = reward.engine().hidden_at(Quadrature::FINE, cutoff, 1.0);
        [hidden.chance.clamp(0.0, 1.0), hidden.value]
    } else if cutoff > 0.0 {
        [1.0, reward.erlang_mean(1, 1.0)]
    } else {
        [0.0; 2]
    };
    footprint_of(reward, Mixed { hide_chance, hidden_value, timing: 0.0 }, evaluation)
}

/// From h, W and a regime's Ω, all at μ = 1.
pub(crate) fn footprint_of(
    reward: &dyn Reward,
    early: Mixed<f64>,
    evaluation: &Evaluation,
) -> Footprint {
    let (Mixed { hide_chance, hidden_value, timing }, attacker) = (early, evaluation.attacker);
    let (alpha, gamma) = (attacker.alpha(), attacker.gamma());
    let (rest, gap) = (1.0 - alpha, 1.0 - 2.0 * alpha);
    let [first, second] = [1, 2].map(|stages| reward.erlang_mean(stages, 1.0));
    let p0 = gap / (gap + alpha * hide_chance * (2.0 - 3.0 * alpha));
    let ahead = alpha * first + rest * second + rest * reward.erlang_mean(1, rest.recip()) / gap;
    // Each term vanishes with h: the blocks of a round beyond the first, and what they win.
    let extra_blocks = alpha * (2.0 - 3.0 * alpha) / gap;
    let surplus = match hide_chance {
        0.0 => 0.0,
        _ => {
            hide_chance * (alpha * ahead - extra_blocks * first)
                - rest.powi(2) * (1.0 - gamma) * hidden_value
                + timing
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
