//! What a derivation says under a regime, and in what order.

use super::document::{Topic, common_topics, interval, noted, plain};
use crate::compiler::derivation::RegimeFormulas;

/// How the SymPy module describes itself.
pub(super) const CONTENTS: &str = "\
cdf (in t, x) and erlang_mean (in k) are those of the steady state. p_hide, orphan_rate and revenue
are expressions in alpha, gamma, lam, the params and the cutoffs beta_1, beta_2, ... for the regime's
values V_1, V_2, ... Solve lam = orphan_rate before using revenue.";

pub(super) fn topics<'g>(formulas: &RegimeFormulas<'g>) -> Vec<Topic<'g>> {
    let RegimeFormulas { derived, values, spell, states, .. } = formulas;
    let [steady, hidden, chain, mut revenue, by_source] =
        common_topics(derived, interval(derived.cdf.graph()));
    revenue.1.insert(0, (formulas.timing, "from hiding more in some values", None));
    let mut regime = noted(&[(formulas.duration, "the mean time between its draws")]);
    let mut of_values = Vec::new();
    for (&value, state) in values.iter().zip(states) {
        regime.extend(noted(&[(value, "a value"), (state.share, "its share of the time")]));
        let [hidden, primed] = state.hidden_values;
        of_values.extend(plain(&[state.hide_chance, hidden, state.weight, primed, state.outlook]));
    }
    let mut of_spell = noted(&[
        (spell.undrawn, "the chance of no draw during a wait"),
        (formulas.primed_interval, "a prime marks a quantity at this interval"),
    ]);
    of_spell.extend(plain(&[spell.theta, spell.push]));
    vec![
        ("The regime, over which those outcomes are averaged", regime),
        ("The distribution and the Erlang means in its steady state", steady.1),
        ("How a spell outlasts blocks and races", of_spell),
        ("Each value, with its own cutoff", of_values),
        hidden,
        chain,
        revenue,
        by_source,
    ]
}
