//! Which formulas are computed, and from which inputs.

use super::lower::{Lowering, Role};
use super::slots::Slots;
use super::{Kernel, Program, Tape};
use crate::compiler::algebra::{Expr, Head, Rational, Test, Var};
use crate::compiler::derivation::{Chain, Derived, Earnings};
use crate::runtime::{Formula, Traits};

const PAYOFF_INPUTS: [Var; 5] =
    [Var::Share, Var::TieShare, Var::Cutoff, Var::HideChance, Var::HiddenValue];

/// From the given params to all params, followed by `values`.
pub(crate) fn conditions_kernel<'g>(
    defaults: &[Expr<'g>],
    values: impl Iterator<Item = Expr<'g>>,
) -> Kernel {
    let mut lowering = Lowering::for_params(defaults);
    let params = defaults.iter().enumerate().map(|(index, default)| default.graph().param(index));
    let results = params.chain(values).map(|value| lowering.value(value)).collect();
    lowering.finish(results)
}

/// One expression in the params, at the given ones.
pub(crate) fn evaluate_fixed<'g>(defaults: &[Expr<'g>], given: &[f64], value: Expr<'g>) -> f64 {
    Tape::run_setup(&conditions_kernel(defaults, [value].into_iter()), given)[defaults.len()]
}

impl Program {
    pub fn new<'g>(defaults: &[Expr<'g>], derived: &Derived<'g>) -> Self {
        let Derived { chain, total, sources, landmarks, .. } = derived;
        let graph = derived.cdf.graph();
        let mut slots = Slots::new(defaults, &derived.tables);
        slots.append(&sources.iter().map(|source| source.honest_mean).collect::<Vec<_>>());
        let landmarks =
            [&landmarks.floors[..], &landmarks.knots[..], landmarks.lattices.as_flattened()]
                .map(|values| slots.list(values));
        let mut kernel = |inputs: &[Var], results: &[Expr<'g>]| {
            let mut lowering = Lowering::new(Role::Formula(&mut slots), inputs, results);
            let results = results.iter().map(|&result| lowering.value(result)).collect();
            lowering.finish(results)
        };

        let by_rate = |expr: Expr<'g>| expr.substitute(Var::Interval, 1 / graph.var(Var::Rate));
        let settle =
            kernel(&[Var::Share, Var::Cutoff, Var::Rate], &halley(by_rate(chain.imbalance)));
        let [chance, value, imbalance] =
            [chain.hide_chance, total.hidden_value, chain.imbalance].map(by_rate);
        let step = -imbalance.held() / by_rate_slope(imbalance);
        let hidden = kernel(
            &[Var::Share, Var::Cutoff, Var::Rate],
            &[chance, value, step, by_rate_slope(chance), by_rate_slope(value)],
        );
        let chances = [
            chain.orphan_rate,
            total.hidden_value,
            chain.p_hide,
            chain.p_publish,
            chain.p0,
            chain.p1,
        ];
        let results = payoff_results(chain, total, &chances);
        let [payoff, revenue] =
            [&results[..], &results[..1]].map(|results| kernel(&PAYOFF_INPUTS, results));

        let states = total.state_rewards();
        let early = [states.f0, states.f1]
            .map(|reward| reward.replace(total.hidden_value, graph.var(Var::HiddenValue)));
        let mut formulas = indexmap::IndexMap::from([
            (Formula::Cdf, kernel(&[Var::Time, Var::Level], &[derived.cdf])),
            (Formula::ErlangMean, kernel(&[Var::Stages, Var::Interval], &[total.erlang_mean])),
            (
                Formula::EarlyStates,
                kernel(&[Var::Share, Var::TieShare, Var::Interval, Var::HiddenValue], &early),
            ),
            (Formula::LaterState, kernel(&[Var::Share, Var::Interval, Var::Lead], &[states.fi])),
        ]);
        for (index, source) in sources.iter().enumerate() {
            formulas.insert(
                Formula::SourceHidden(index),
                kernel(&[Var::Cutoff, Var::Rate], &[by_rate(source.hidden_value)]),
            );
            formulas.insert(
                Formula::SourcePayoff(index),
                kernel(&PAYOFF_INPUTS, &payoff_results(chain, source, &[])),
            );
        }
        let (setup, columns) = slots.finish();
        Self {
            setup,
            settle,
            hidden,
            payoff,
            revenue,
            formulas,
            columns,
            landmarks,
            traits: traits(total.revenue),
        }
    }
}

fn by_rate_slope(of: Expr<'_>) -> Expr<'_> {
    of.derivative(Var::Rate).expect("μ occurs only where the graph can differentiate").held()
}

/// A function of the rate, its slope, and Halley's step towards its zero.
fn halley(value: Expr<'_>) -> [Expr<'_>; 3] {
    let value = value.held();
    let slope = by_rate_slope(value);
    [value, slope, value * slope / (value * by_rate_slope(slope) / 2 - slope.powi(2)).held()]
}

/// Revenue, honest revenue, gain and `more`, from h and W. Given h, λ is explicit.
fn payoff_results<'g>(
    chain: &Chain<'g>,
    earnings: &Earnings<'g>,
    more: &[Expr<'g>],
) -> Vec<Expr<'g>> {
    let graph = earnings.revenue.graph();
    let hide_chance = graph.var(Var::HideChance);
    let orphan_rate = chain.orphan_rate.replace(chain.hide_chance, hide_chance);
    let endless = graph.number(Rational::integer(10)).powi(300) - graph.var(Var::Cutoff);
    let hidden_value =
        endless.choose(Test::AtMost, earnings.first_mean, graph.var(Var::HiddenValue));
    let in_inputs = |result: Expr<'g>| {
        let result = result
            .replace(earnings.hidden_value, hidden_value)
            .replace(chain.hide_chance, hide_chance);
        // M may diverge, which a miner who never hides does not feel.
        let stretched = earnings.stretched_mean;
        let always_finite = Expr::walk([stretched], |_| true)
            .iter()
            .all(|part| part.applied().is_none_or(|(head, _)| matches!(head, Head::Held(_))));
        let result = if always_finite || stretched.is_fixed() {
            result
        } else {
            result.replace(stretched, hide_chance.choose(Test::AtMost, graph.integer(0), stretched))
        };
        result
            .substitute(Var::Interval, (1 - orphan_rate).held())
            .substitute(Var::OrphanRate, orphan_rate)
    };
    [earnings.revenue, earnings.honest_revenue, earnings.gain]
        .iter()
        .chain(more)
        .map(|&result| in_inputs(result))
        .collect()
}

fn traits(revenue: Expr<'_>) -> Traits {
    let mut nesting = rustc_hash::FxHashMap::default();
    let mut numeric = false;
    for part in Expr::walk([revenue], |part| !part.is_fixed()) {
        let head = part.applied().map(|(head, _)| head);
        numeric |= matches!(head, Some(Head::Integral { .. }));
        let repeats = !part.is_fixed()
            && matches!(head, Some(Head::Integral { .. } | Head::Series(_) | Head::Least(_)));
        let within = part
            .kind()
            .children()
            .filter_map(|child| nesting.get(&child))
            .max()
            .copied()
            .unwrap_or(0);
        nesting.insert(part, within + usize::from(repeats));
    }
    Traits { nested_loops: nesting[&revenue], numeric }
}
