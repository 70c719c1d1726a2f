//! The errors of the figures that an [`Evaluation`] states none for. They cost an evaluation for
//! each source, so only what prints those figures asks for them.

use super::{Evaluation, Play, Reward, SourceOutcome, stubborn};

/// Estimated absolute errors, each under the name of its figure.
#[derive(Clone, Debug, Default)]
#[expect(missing_docs, reason = "hidden from the documentation")]
pub struct FigureErrors {
    pub orphan_rate: f64,
    pub hide_chance: f64,
    pub p_hide: f64,
    pub p_publish: f64,
    pub p0: f64,
    pub p1: f64,
    /// What each source's own formulas lose; empty if there is only one.
    pub sources: Vec<SourceOutcome>,
}

impl FigureErrors {
    /// For an evaluation of this reward.
    pub fn of(reward: &dyn Reward, evaluation: &Evaluation) -> Self {
        let engine = reward.engine();
        let sources = 0..Some(evaluation.sources.len()).filter(|&count| count > 1).unwrap_or(0);
        match (&evaluation.play, evaluation.outcome()) {
            (_, Some(outcome)) => {
                let errors = engine.errors(&outcome);
                Self {
                    orphan_rate: errors.orphan_rate,
                    hide_chance: errors.hide_chance,
                    p_hide: errors.p_hide,
                    p_publish: errors.p_publish,
                    p0: errors.p0,
                    p1: errors.p1,
                    sources: sources.map(|source| engine.source_errors(&outcome, source)).collect(),
                }
            }
            (&Play::Stubborn(strategy), _) => {
                let own = |source| {
                    stubborn::revenue::source_errors(engine, strategy, evaluation.attacker, source)
                };
                Self { sources: sources.map(own).collect(), ..Self::default() }
            }
            (Play::Optimal(best), _) => {
                Self { orphan_rate: best.orphan_rate_error, ..Self::default() }
            }
            _ => Self::default(),
        }
    }
}
