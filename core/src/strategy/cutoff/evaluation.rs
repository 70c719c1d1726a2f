//! What cutoffs yield, in the form that all strategies share.

use super::best::best_cutoffs;
use super::engine::Engine;
use super::regime::search::Searcher;
use crate::formulas::{Means, Mixed, Shares};
use crate::runtime::{Payoff, Quadrature};
use crate::strategy::evaluation::{Evaluation, Method, Play};
use crate::strategy::impact::Footprint;
use crate::strategy::reorgs;
use crate::strategy::{Attacker, Error, RegimeOutcome, Watch};

impl dyn Engine + '_ {
    pub fn method(&self) -> Method {
        if self.traits().numeric { Method::Numeric } else { Method::ClosedForm }
    }

    /// For each miner, the best cutoffs and their gain from the objective's `sources`.
    pub fn best(
        &self,
        attackers: &[Attacker],
        sources: &[usize],
        watch: Watch<'_>,
    ) -> Result<Vec<(RegimeOutcome, f64)>, Error> {
        if self.regime().is_none() {
            let found = best_cutoffs(self, attackers, sources, watch)?.into_iter();
            return Ok(found.map(|best| (best.outcome.into(), best.objective_gain)).collect());
        }
        let searcher = Searcher::new(self, sources, watch.part(0.0, 0.5))?;
        attackers.iter().map(|&attacker| searcher.best(attacker, watch.part(0.5, 1.0))).collect()
    }

    pub fn evaluation(
        &self,
        outcome: RegimeOutcome,
        objective: &[usize],
    ) -> Result<Evaluation, Error> {
        let Payoff { revenue: error_estimate, gain: gain_error, .. } =
            self.checked_errors(&outcome)?;
        let of_source = |source| self.source_outcome(&outcome, source);
        let sources: Vec<_> = (0..self.traits().sources).map(of_source).collect();
        let gain_error = gain_error + self.sources_error(&outcome, objective);
        let parts = sources.iter().flat_map(|own| [own.revenue, own.honest_revenue, own.gain]);
        if !parts.chain([gain_error]).all(f64::is_finite) {
            let failure =
                if self.traits().nested_loops > 0 { Error::Unresolved } else { Error::NotFinite };
            return Err(failure(outcome.attacker.alpha));
        }
        let counted = objective.iter().map(|&source| sources[source]);
        let (objective_gain, objective_honest_revenue) = counted
            .map(|source| (source.gain, source.honest_revenue))
            .reduce(|(gain, honest), (more_gain, more)| (gain + more_gain, honest + more))
            .unwrap_or((outcome.gain, outcome.honest_revenue));
        let cutoff_outcome = self.regime().is_none().then(|| outcome.at_highest_cutoff());
        Ok(Evaluation {
            attacker: outcome.attacker,
            play: cutoff_outcome
                .map_or(Play::Cutoffs(outcome.cutoffs), |it| Play::Cutoff(it.cutoff)),
            revenue: outcome.revenue,
            honest_revenue: outcome.honest_revenue,
            gain: outcome.gain,
            orphan_rate: outcome.orphan_rate,
            objective_gain,
            objective_honest_revenue,
            sources,
            method: self.method(),
            error_estimate,
            gain_error,
            cutoff_outcome,
            regime_outcome: self.regime().map(|_| outcome),
        })
    }

    /// Before the difficulty adjusts, h, W and the means are those of μ = 1, no fixed point is met,
    /// and revenue is per block found.
    pub fn footprint(&self, cutoffs: &[f64], evaluation: &Evaluation) -> Footprint {
        let attacker @ Attacker { alpha, gamma } = evaluation.attacker;
        let Mixed { hide_chance, hidden_value, timing } = self.mixed(alpha, 1.0, cutoffs);
        let shares @ Shares { rest, gap, .. } = Shares::new(alpha);
        let mean = |stages, interval| self.mean(Quadrature::FINE, stages, interval);
        let (first, second, stretched) = (mean(1.0, 1.0), mean(2.0, 1.0), mean(1.0, rest.recip()));
        let ahead = shares.ahead(Means { first, second, stretched });
        let displaced = first * shares.entering() / (alpha * gap);
        let forfeited = shares.forfeited(gamma, hidden_value);
        let surplus = match alpha * hide_chance {
            0.0 => 0.0,
            _ => shares.surplus(hide_chance, 0.0, ahead, displaced, forfeited) + timing,
        };
        // Each hidden block starts a round, and λ is a fixed multiple of how often one does.
        let rounds = evaluation.orphan_rate * gap / rest.powi(2);
        Footprint {
            reorgs: reorgs::per_hidden_block(attacker).map(|count| rounds * count),
            early_gain: alpha * shares.p0(hide_chance) * surplus,
            early_orphan_rate: shares.orphan_rate(hide_chance),
        }
    }
}
