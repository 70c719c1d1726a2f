//! What is asked of cutoffs one point at a time: each source's part, and each state's.

use super::engine::RegimeEngine;
use super::solver::{spell_at, waits};
use crate::compiler::derivation::{InState, Mixed, Spell};
use crate::runtime::{Arguments, Careful, Formula, Lanes, Precision, Quadrature, Settled, State};
use crate::strategy::cutoff::engine::Engine;
use crate::strategy::cutoff::fixed_point::ENDLESS;
use crate::strategy::{RegimeOutcome, SourceOutcome};

/// A float, or a number that knows its error.
pub(super) trait Reading: Lanes {
    fn exactly(value: f64) -> Self;
    fn of(reward: &dyn Engine, formula: Formula, inputs: Arguments<f64>) -> Self;

    /// A formula of each of some sources, added up.
    fn of_sources(
        reward: &dyn Engine,
        formula: fn(usize) -> Formula,
        sources: &[usize],
        inputs: Arguments<f64>,
    ) -> Self {
        let each = sources.iter().map(|&source| Self::of(reward, formula(source), inputs));
        each.fold(Self::exactly(0.0), |sum, more| sum + more)
    }

    /// m_k of some sources, or of all if there are none.
    fn mean(reward: &dyn Engine, sources: &[usize], (stages, interval): (f64, f64)) -> Self {
        let inputs = Arguments { stages, interval, ..Arguments::default() };
        match sources {
            [] => Self::of(reward, Formula::ErlangMean, inputs),
            _ => Self::of_sources(reward, Formula::SourceMean, sources, inputs),
        }
    }

    /// χ of such sources.
    fn outlook(
        reward: &dyn Engine,
        sources: &[usize],
        spell: &Spell<Self>,
        interval: Self,
    ) -> Self {
        let mean =
            |(stages, wait): (f64, Self)| Self::mean(reward, sources, (stages, wait.first()));
        spell.outlook(waits(spell, interval).map(mean))
    }

    /// h, and W of such sources, at a block rate.
    fn hiding(reward: &dyn Engine, sources: &[usize], cutoff: f64, rate: f64) -> [Self; 2] {
        match cutoff {
            ENDLESS.. => [Self::exactly(1.0), Self::mean(reward, sources, (1.0, rate.recip()))],
            _ if cutoff <= -ENDLESS => [Self::exactly(0.0); 2],
            _ => {
                let all = reward.hidden_at(Quadrature::FINE, cutoff, rate.recip());
                let inputs = Arguments { cutoff, rate, ..Arguments::default() };
                let value = match sources {
                    [] => Self::exactly(all.value),
                    _ => Self::of_sources(reward, Formula::SourceHidden, sources, inputs),
                };
                [Self::exactly(all.chance.clamp(0.0, 1.0)), value]
            }
        }
    }
}

impl Reading for f64 {
    fn exactly(value: f64) -> Self {
        value
    }

    fn of(reward: &dyn Engine, formula: Formula, inputs: Arguments<f64>) -> Self {
        reward.formula_of(formula, Quadrature::FINE, inputs)
    }
}

impl Reading for Careful {
    fn exactly(value: f64) -> Self {
        Self::zero(Precision::Float).splat(value)
    }

    fn of(reward: &dyn Engine, formula: Formula, inputs: Arguments<f64>) -> Self {
        Self::exactly(f64::of(reward, formula, inputs))
            .uncertain(reward.formula_error(formula, inputs))
    }
}

fn rate_of(outcome: &RegimeOutcome) -> f64 {
    (1.0 - outcome.orphan_rate).recip()
}

impl dyn RegimeEngine + '_ {
    /// The spell at a block rate, and μ′.
    pub(super) fn spell<V: Reading>(&self, alpha: f64, rate: f64) -> (Spell<V>, V) {
        let alpha = V::exactly(alpha);
        spell_at(alpha, V::exactly(rate), self.regime().redraw_rate(alpha))
    }

    fn in_states<V: Reading>(
        &self,
        (alpha, rate): (f64, f64),
        cutoffs: &[f64],
        sources: &[usize],
    ) -> (Spell<V>, Vec<InState<V>>) {
        let (spell, interval) = self.spell::<V>(alpha, rate);
        let in_state = |State { index, share, reward }| {
            let [[hide_chance, value], [primed_chance, primed_value]] =
                [rate, interval.first().recip()]
                    .map(|rate| V::hiding(reward, sources, cutoffs[index], rate));
            let share = interval.number(share);
            InState {
                index,
                share,
                weight: spell.weight(share, primed_chance),
                hide_chance,
                hidden_values: [value, primed_value],
                outlook: V::outlook(reward, sources, &spell, interval),
            }
        };
        (spell, self.states().into_iter().map(in_state).collect())
    }

    fn mixed_from<V: Reading>(
        &self,
        at: (f64, f64),
        cutoffs: &[f64],
        sources: &[usize],
    ) -> Mixed<V> {
        let (spell, states) = self.in_states::<V>(at, cutoffs, sources);
        let mixed = spell.mix(&states);
        // M′ may diverge, which a miner who never hides does not feel.
        if mixed.hide_chance.first() > 0.0 {
            mixed
        } else {
            Mixed { timing: V::exactly(0.0), ..mixed }
        }
    }

    /// h, W and Ω at a given block rate, rather than at the one that the cutoffs cause.
    pub fn mixed(&self, alpha: f64, rate: f64, cutoffs: &[f64]) -> Mixed<f64> {
        self.mixed_from((alpha, rate), cutoffs, &[])
    }

    /// A source's static inputs, and what the regime adds to its revenue.
    fn of_source<V: Reading>(
        &self,
        outcome: &RegimeOutcome,
        source: usize,
    ) -> (Arguments<f64>, [V; 2]) {
        let (alpha, rate) = (outcome.attacker.alpha(), rate_of(outcome));
        let Mixed { hidden_value, timing, .. } =
            self.mixed_from::<V>((alpha, rate), &outcome.cutoffs, &[source]);
        let settled = Settled {
            cutoff: 0.0,
            hidden_value: hidden_value.first(),
            ..outcome.figures().settled()
        };
        (settled.into(), [timing * V::exactly(alpha * outcome.p0 * rate), hidden_value])
    }

    pub fn source_outcome(&self, outcome: &RegimeOutcome, source: usize) -> SourceOutcome {
        let (own, [more, _]) = self.of_source::<f64>(outcome, source);
        let [revenue, honest_revenue, gain] =
            [Formula::SourceRevenue, Formula::SourceHonest, Formula::SourceGain]
                .map(|formula| f64::of(self.steady(), formula(source), own) + 0.0);
        SourceOutcome { revenue: revenue + more, honest_revenue, gain: gain + more }
    }

    /// The gain from some sources, or from all if there are none.
    pub fn objective_gain(&self, outcome: &RegimeOutcome, sources: &[usize]) -> f64 {
        match sources {
            _ if sources.is_empty() || outcome.hide_chance == 0.0 => outcome.gain,
            _ => sources.iter().map(|&source| self.source_outcome(outcome, source).gain).sum(),
        }
    }

    /// What the sources' own formulas add to the error of that.
    pub fn sources_error(&self, outcome: &RegimeOutcome, sources: &[usize]) -> f64 {
        let own = |&source: &usize| {
            let (own, [more, hidden_value]) = self.of_source::<Careful>(outcome, source);
            self.steady().formula_error(Formula::SourceGain(source), own)
                + more.float_error()
                + outcome.attacker.alpha() * hidden_value.float_error()
        };
        sources.iter().map(own).sum()
    }

    /// f_i: that of the steady state, and what is left in state i of the regime that was hidden in.
    pub fn state_reward(&self, outcome: &RegimeOutcome, state: u32) -> f64 {
        let steady = self.steady().state_reward(&outcome.figures(), state);
        let (alpha, rate) = (outcome.attacker.alpha(), rate_of(outcome));
        if alpha == 0.0 || outcome.hide_chance == 0.0 {
            return steady;
        }
        let (spell, states) = self.in_states::<f64>((alpha, rate), &outcome.cutoffs, &[]);
        let (undrawn, hide_chance) = (spell.undrawn, spell.mix(&states).hide_chance);
        let (rest, rewards) = (1.0 - alpha, self.states());
        // The waits over which the next block can be found, and the regime's part in their start.
        let (waits, scale) = match state {
            0 => (1, -spell.push),
            1 => (2, hide_chance.recip()),
            _ => {
                let step = rest * undrawn / spell.theta;
                (state, undrawn * step.powf(f64::from(state - 2)) / hide_chance)
            }
        };
        let chances =
            std::iter::successors(Some(alpha * undrawn), |last| Some(last * rest * undrawn));
        let chances = (1..=waits).zip(chances).take_while(|&(_, chance)| chance > 1e-30 * alpha);
        let timed = chances.map(|(stages, chance)| {
            let each = states.iter().zip(&rewards).map(|(own, state)| {
                own.excess(hide_chance)
                    * f64::mean(state.reward, &[], (stages.into(), undrawn / rate))
            });
            chance * each.sum::<f64>()
        });
        steady + scale * timed.sum::<f64>()
    }
}
