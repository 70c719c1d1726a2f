//! What a derivation says of a named strategy, and in what order.

use super::document::{Topic, noted, plain};
use crate::compiler::algebra::{Expr, Label, Var};
use crate::compiler::derivation::{Derived, Earnings};
use crate::formulas::{Round, Rules};

/// How the SymPy module describes itself.
pub(super) const CONTENTS: &str = "\
erlang_mean (in k), orphan_rate and revenue are expressions in alpha, gamma and the params.";

pub(super) fn topics<'g>(derived: &Derived<'g>, rules: Rules) -> Vec<Topic<'g>> {
    let graph = derived.cdf.graph();
    let alpha = graph.var(Var::Share);
    let round = Round::new(rules, alpha, graph.var(Var::TieShare));
    let weights = round.weights();
    let interval = (round.growth / round.found).named(Label::plain("μ"));
    let stages = (1..).zip(&weights.stages).filter(|(_, weight)| !weight.is_zero());
    let stages: Vec<_> = stages.map(|(k, c)| (k, c.named(Label::numbered("c", k)))).collect();
    let stretched = weights.stretched.named(Label::indexed("c", "M"));
    let all_weights: Vec<_> = stages.iter().map(|&(_, weight)| weight).chain([stretched]).collect();

    // m_k, the means that count, and the revenue.
    let earned = |earnings: &Earnings<'g>, source: Option<usize>| {
        let at = |stages: Expr<'g>, interval: Expr<'g>| {
            let mean = earnings.erlang_mean.unheld();
            mean.substitute(Var::Stages, stages).substitute(Var::Interval, interval)
        };
        let means = stages
            .iter()
            .map(|&(k, _)| (at(graph.integer(k as i64), interval), Label::numbered("m", k)));
        let means: Vec<_> = means
            .chain([(at(graph.integer(1), interval / round.p), Label::plain("M"))])
            .map(|(mean, label)| mean.named(label.of(source)))
            .collect();
        let won =
            graph.sum(all_weights.iter().zip(&means).map(|(&weight, &mean)| weight * mean)).held();
        let general =
            at(graph.var(Var::Stages), interval).named(Label::indexed("m", "k").of(source));
        (general, means, (alpha * won / round.growth).named(Label::plain("revenue").of(source)))
    };

    let (general, means, revenue) = earned(&derived.total, None);
    let by_source = derived.sources.iter().enumerate().flat_map(|(source, earnings)| {
        let (general, _, revenue) = earned(earnings, Some(source));
        plain(&[general, revenue])
    });
    let of_round = noted(&[
        (round.found, "the blocks found"),
        (round.growth, "the growth of the chain"),
        (round.orphan_rate, "the orphan rate"),
        (interval, "the mean time between blocks found"),
    ]);
    let mut of_weights = noted(&[(round.tie_loss, "the chance of losing a tie")]);
    of_weights.extend(plain(&all_weights));
    vec![
        ("A round, from one moment with no fork to the next", of_round),
        ("The reward's Erlang means", [plain(&[general]), plain(&means)].concat()),
        ("The weights of those means in what the miner wins in a round", of_weights),
        ("Revenue per unit of time", plain(&[revenue, derived.total.honest_revenue])),
        ("Revenue by source", by_source.collect()),
    ]
}
