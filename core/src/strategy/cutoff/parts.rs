//! What is asked of cutoffs one point at a time: each source's part, and each state's.
//!
//! Wherever `sources` lists those that count, an empty list stands for all of them.

use super::engine::Engine;
use super::mixing::{primed_means, spell_at, timed_revenue};
use crate::formulas::{InState, Mixed, Spell};
use crate::runtime::{
    Arguments, Careful, ENDLESS, Formula, Lanes, Quadrature, Regime, Settled, State,
};
use crate::strategy::cutoffs::of_value;
use crate::strategy::{RegimeOutcome, SourceOutcome};

/// The share of α below which the chance of a wait adds nothing to f_i.
const NEGLIGIBLE_WAIT: f64 = 1e-30;

/// A float, or a number that knows its error.
pub(super) trait Reading: Lanes {
    fn exactly(value: f64) -> Self;

    /// A formula that has this value at these inputs.
    fn known(value: f64, reward: &dyn Engine, formula: Formula, inputs: Arguments<f64>) -> Self;

    fn of(reward: &dyn Engine, formula: Formula, inputs: Arguments<f64>) -> Self {
        Self::known(reward.formula_of(formula, Quadrature::FINE, inputs), reward, formula, inputs)
    }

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

    /// m_k.
    fn mean(reward: &dyn Engine, sources: &[usize], stages: f64, interval: f64) -> Self {
        let inputs = Arguments { stages, interval, ..Arguments::default() };
        match sources {
            [] => Self::of(reward, Formula::ErlangMean, inputs),
            _ => Self::of_sources(reward, Formula::SourceMean, sources, inputs),
        }
    }

    /// What hiding in one value of a regime adds before the next redraw (χ in docs/regimes.md).
    fn outlook(
        reward: &dyn Engine,
        sources: &[usize],
        spell: &Spell<Self>,
        interval: Self,
    ) -> Self {
        let mean = |stages, interval: Self| Self::mean(reward, sources, stages, interval.first());
        spell.outlook(primed_means(spell, interval, mean))
    }

    /// h and W of a static reward, at a block rate.
    fn hiding(reward: &dyn Engine, sources: &[usize], cutoff: f64, rate: f64) -> [Self; 2] {
        match cutoff {
            ENDLESS.. => [Self::exactly(1.0), Self::mean(reward, sources, 1.0, rate.recip())],
            _ if cutoff > -ENDLESS => {
                let all = reward.hidden_at(cutoff, rate);
                let inputs = Arguments { cutoff, rate, ..Arguments::default() };
                let value = match sources {
                    [] => Self::exactly(all.value),
                    _ => Self::of_sources(reward, Formula::SourceHidden, sources, inputs),
                };
                [Self::exactly(all.chance.as_chance(Quadrature::FINE.slack())), value]
            }
            _ => [Self::exactly(0.0); 2],
        }
    }
}

impl Reading for f64 {
    fn exactly(value: f64) -> Self {
        value
    }

    fn known(value: f64, _: &dyn Engine, _: Formula, _: Arguments<f64>) -> Self {
        value
    }
}

impl Reading for Careful {
    fn exactly(value: f64) -> Self {
        Self::exact(value)
    }

    fn known(value: f64, reward: &dyn Engine, formula: Formula, inputs: Arguments<f64>) -> Self {
        Self::within(value, reward.formula_error(formula, inputs))
    }
}

/// One source's part of an outcome, before the chain's formulas are applied to it.
pub(super) struct SourcePart<V> {
    pub hidden_value: V,
    /// What a regime adds to the source's revenue.
    timed: V,
}

impl dyn Engine + '_ {
    /// How often the regime is drawn. A static reward is one whose single value is never redrawn.
    pub(super) fn redraw_rate<V: Lanes>(&self, like: V) -> V {
        self.regime().unwrap_or(Regime::constant()).redraw_rate(like)
    }

    /// The spell at a block rate, and μ′.
    pub(super) fn spell<V: Reading>(&self, alpha: f64, rate: f64) -> (Spell<V>, V) {
        let alpha = V::exactly(alpha);
        spell_at(alpha, V::exactly(rate), self.redraw_rate(alpha))
    }

    fn in_states<V: Reading>(
        &self,
        [alpha, rate]: [f64; 2],
        cutoffs: &[f64],
        sources: &[usize],
    ) -> (Spell<V>, Vec<InState<V>>) {
        let (spell, interval) = self.spell::<V>(alpha, rate);
        let in_state = |State { index, share, reward }| {
            let [[hide_chance, value], [primed_chance, primed_value]] =
                [rate, interval.first().recip()]
                    .map(|rate| V::hiding(reward, sources, of_value(cutoffs, index), rate));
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

    /// h, W and Ω at a given block rate, rather than at the one that the cutoffs cause.
    pub fn mixed(&self, alpha: f64, rate: f64, cutoffs: &[f64]) -> Mixed<f64> {
        if self.regime().is_none() {
            let [hide_chance, hidden_value] = f64::hiding(self, &[], cutoffs[0], rate);
            return Mixed { hide_chance, hidden_value, timing: 0.0 };
        }
        let (spell, states) = self.in_states([alpha, rate], cutoffs, &[]);
        spell.mix(&states)
    }

    pub(super) fn source_part<V: Reading>(
        &self,
        quadrature: Quadrature,
        outcome: &RegimeOutcome,
        source: usize,
    ) -> SourcePart<V> {
        let (alpha, rate, zero) = (outcome.attacker.alpha, outcome.block_rate(), V::exactly(0.0));
        if self.regime().is_some() {
            let (spell, states) = self.in_states::<V>([alpha, rate], &outcome.cutoffs, &[source]);
            let Mixed { hide_chance, hidden_value, timing } = spell.mix(&states);
            let timed = timed_revenue(V::exactly(alpha), hide_chance, timing);
            return SourcePart { hidden_value, timed };
        }
        let (formula, cutoff) = (Formula::SourceHidden(source), outcome.cutoffs[0]);
        let at = Arguments { cutoff, rate, ..Arguments::default() };
        let hidden_value = match cutoff.abs() < ENDLESS {
            true => V::known(self.formula_of(formula, quadrature, at), self, formula, at),
            false => zero,
        };
        SourcePart { hidden_value, timed: zero }
    }

    pub fn source_outcome(&self, outcome: &RegimeOutcome, source: usize) -> SourceOutcome {
        let SourcePart { hidden_value, timed } =
            self.source_part(Quadrature::FINE, outcome, source);
        let own = Settled { hidden_value, ..outcome.settled() }.into();
        let [revenue, honest_revenue, gain] =
            [Formula::SourceRevenue, Formula::SourceHonest, Formula::SourceGain]
                .map(|formula| f64::of(self, formula(source), own) + 0.0);
        SourceOutcome { revenue: revenue + timed, honest_revenue, gain: gain + timed }
    }

    /// The mean reward under honest mining.
    pub fn honest_mean(&self, sources: &[usize]) -> f64 {
        let all = Vec::from_iter(0..self.traits().sources);
        let (sources, alone) = (if sources.is_empty() { &all } else { sources }, 1.0);
        let inputs = Arguments { alpha: alone, ..Arguments::default() };
        f64::of_sources(self, Formula::SourceHonest, sources, inputs)
    }

    #[inline]
    pub fn objective_gain(
        &self,
        quadrature: Quadrature,
        outcome: &RegimeOutcome,
        sources: &[usize],
    ) -> f64 {
        if sources.is_empty() || outcome.hide_chance == 0.0 {
            return outcome.gain;
        }
        let own = |&source: &usize| {
            let SourcePart { hidden_value, timed } = self.source_part(quadrature, outcome, source);
            let own = Settled { hidden_value, ..outcome.settled() }.into();
            self.formula_of(Formula::SourceGain(source), quadrature, own) + timed
        };
        sources.iter().map(own).sum()
    }

    /// What the sources' own formulas add to the error of the gain.
    pub fn sources_error(&self, outcome: &RegimeOutcome, sources: &[usize]) -> f64 {
        sources.iter().map(|&source| self.source_errors(outcome, source).gain).sum()
    }

    /// What one source's own formulas add to the errors of its part.
    pub fn source_errors(&self, outcome: &RegimeOutcome, source: usize) -> SourceOutcome {
        let SourcePart::<Careful> { hidden_value, timed } =
            self.source_part(Quadrature::FINE, outcome, source);
        let own = Settled { hidden_value: hidden_value.first(), ..outcome.settled() }.into();
        let [revenue, honest_revenue, gain] =
            [Formula::SourceRevenue, Formula::SourceHonest, Formula::SourceGain]
                .map(|formula| self.formula_error(formula(source), own));
        let of_hiding = timed.float_error() + outcome.attacker.alpha * hidden_value.float_error();
        SourceOutcome { revenue: revenue + of_hiding, honest_revenue, gain: gain + of_hiding }
    }

    /// f_i.
    pub fn state_reward(&self, outcome: &RegimeOutcome, state: u32) -> f64 {
        let formula = match state {
            _ if outcome.attacker.alpha == 0.0 => return 0.0,
            0 => 0,
            // f_2 = f_1.
            1 | 2 => 1,
            _ => 2,
        };
        let (interval, lead) = (1.0 - outcome.orphan_rate, f64::from(state));
        let at = Arguments { interval, lead, ..outcome.settled().into() };
        f64::of(self, Formula::StateReward(formula), at) + self.left_of_spell(outcome, state)
    }

    /// What f_i gains because the value that was hidden in may still hold in state i.
    fn left_of_spell(&self, outcome: &RegimeOutcome, state: u32) -> f64 {
        if self.regime().is_none() || outcome.hide_chance == 0.0 {
            return 0.0;
        }
        let (alpha, rate) = (outcome.attacker.alpha, outcome.block_rate());
        let (spell, states) = self.in_states::<f64>([alpha, rate], &outcome.cutoffs, &[]);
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
        let chances = chances.take_while(|&chance| chance > NEGLIGIBLE_WAIT * alpha);
        let timed = (1..=waits).zip(chances).map(|(stages, chance)| {
            let each = states.iter().zip(&rewards).map(|(own, state)| {
                own.excess(hide_chance)
                    * f64::mean(state.reward, &[], stages.into(), undrawn / rate)
            });
            chance * each.sum::<f64>()
        });
        scale * timed.sum::<f64>() + 0.0
    }
}
