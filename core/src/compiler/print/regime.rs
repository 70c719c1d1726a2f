//! What a derivation says under a regime, and in what order.

use super::document::Topic;
use crate::compiler::algebra::{Expr, Label, Var};
use crate::compiler::derivation::{Derived, RegimeFormulas};

/// How the SymPy module describes itself.
pub(super) const CONTENTS: &str = "\
cdf (in t, x) and erlang_mean (in k) are those of the steady state. p_hide, orphan_rate and revenue
are expressions in alpha, gamma, lam, the params and the cutoffs beta_1, beta_2, ... for the regime's
values V_1, V_2, ... Solve lam = orphan_rate before using revenue.";

pub(super) fn topics<'g>(formulas: &RegimeFormulas<'g>) -> Vec<Topic<'g>> {
    let RegimeFormulas { derived, values, spell, states, .. } = formulas;
    let Derived { cdf, chain, total, sources, .. } = derived;
    let noted = |formula: Expr<'g>, remark| (formula, remark, None);
    let plain = |formula| noted(formula, "");
    let interval = (1 - cdf.graph().var(Var::OrphanRate)).named(Label::plain("μ"));
    let shares = values.iter().zip(states).flat_map(|(&value, state)| {
        [noted(value, "a value"), noted(state.share, "its share of the time")]
    });
    let of_values = states.iter().flat_map(|state| {
        let [value, primed_value] = state.hidden_values;
        [state.hide_chance, value, state.weight, primed_value, state.outlook]
    });
    let by_source =
        sources.iter().flat_map(|source| [source.erlang_mean, source.hidden_value, source.revenue]);
    let steady = [total.erlang_mean, total.first_mean, total.second_mean, total.stretched_mean];
    let chain_states = [chain.p0, chain.p1, chain.p_tie, chain.p_published, chain.p_lead];
    vec![
        (
            "The regime, over which those outcomes are averaged",
            [noted(formulas.duration, "the mean time between its draws")]
                .into_iter()
                .chain(shares)
                .collect(),
        ),
        (
            "The distribution and the Erlang means in its steady state",
            [cdf.named(Label::indexed("F", "t")), interval]
                .into_iter()
                .chain(steady)
                .map(plain)
                .collect(),
        ),
        (
            "How a spell outlasts blocks and races",
            vec![
                noted(spell.undrawn, "the chance of no draw during a wait"),
                noted(formulas.primed_interval, "a prime marks a quantity at this interval"),
                plain(spell.theta),
                plain(spell.push),
            ],
        ),
        ("Each value, with its own cutoff", of_values.map(plain).collect()),
        (
            "The hide chance and the hidden value",
            [chain.hide_chance, total.hidden_value, chain.p_hide, chain.p_publish]
                .map(plain)
                .to_vec(),
        ),
        (
            "The stationary distribution and the orphan rate",
            chain_states
                .map(plain)
                .into_iter()
                .chain([noted(chain.orphan_rate, "a fixed point")])
                .collect(),
        ),
        (
            "Revenue per unit of time",
            vec![
                noted(formulas.timing, "from hiding more in some values"),
                plain(total.revenue),
                plain(total.honest_revenue),
            ],
        ),
        ("Revenue by source", by_source.map(plain).collect()),
    ]
}
