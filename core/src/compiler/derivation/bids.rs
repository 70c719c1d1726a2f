//! Finds a `max` or `min` of independent draws, as in an auction. Its operands are called bids.

use rustc_hash::{FxHashMap, FxHashSet};

use super::outcomes::{arms, has_choice};
use crate::compiler::algebra::{Expr, Head, Kind, Law, Test, Var};

/// The choices of this many bids are resolved as outcomes, whose number doubles with each.
const MOST_BIDS_WITH_OUTCOMES: usize = 2;

/// A `max` or `min` with two bids or more.
pub(super) struct Auction<'g> {
    pub node: Expr<'g>,
    pub head: Head,
    /// The operands that have continuous draws, all of which occur nowhere else.
    pub bids: Vec<Expr<'g>>,
    /// The other operands, such as a reserve price.
    pub others: Vec<Expr<'g>>,
    /// The variables that occur in one operand alone.
    private: FxHashSet<Var>,
}

impl<'g> Auction<'g> {
    /// Those in some expressions, the outermost first, within the parts that `enter` accepts.
    pub fn all_in(exprs: &[Expr<'g>], enter: &dyn Fn(Expr<'g>) -> bool) -> Vec<Self> {
        let (mut found, mut within) = (Vec::new(), FxHashSet::default());
        for node in Expr::parts_where(exprs, enter).into_iter().rev() {
            if let Some(head @ (Head::Min | Head::Max)) = node.head()
                && !within.contains(&node)
                && let Some(auction) = Self::at(node, head, exprs)
            {
                within.extend(Expr::parts_where(&[node], &|part| part.head() == Some(head)));
                found.push(auction);
            }
        }
        found
    }

    fn at(node: Expr<'g>, head: Head, exprs: &[Expr<'g>]) -> Option<Self> {
        let is_link = |part: Expr<'g>| part.head() == Some(head);
        let is_continuous = |var: Var| var.is_draw() && !var.is_count() && !var.is_compound();
        let has_draws = |operand: &Expr<'g>| operand.depends_on_any(is_continuous);
        (node.variables().iter().filter(|&&var| is_continuous(var)).count() > 1).then_some(())?;
        let mut operands = Expr::walk(&[node], is_link);
        operands.retain(|&part| !is_link(part));

        let mut users: FxHashMap<Var, usize> = FxHashMap::default();
        for &var in operands.iter().flat_map(|operand| operand.variables()) {
            *users.entry(var).or_default() += 1;
        }
        for part in Expr::walk(exprs, |part| part != node && part.is_random()) {
            if let Kind::Var(var) = part.kind() {
                users.remove(var);
            }
        }
        let private: FxHashSet<_> =
            users.into_iter().filter(|user| user.1 == 1).map(|user| user.0).collect();
        let is_own = |var: Var| is_continuous(var) && private.contains(&var);
        let (bids, others): (Vec<_>, Vec<_>) = operands.into_iter().partition(|operand| {
            has_draws(operand) && !operand.depends_on_any(|var| var.is_draw() && !is_own(var))
        });
        (bids.len() > 1).then_some(Self { node, head, bids, others, private })
    }
}

/// The same sources, where the choices of many bids are made by uniform draws, so that each stays
/// within its bid.
pub(super) fn with_private_choices<'g>(sources: &[Expr<'g>]) -> Vec<Expr<'g>> {
    let mut private = FxHashSet::<Var>::default();
    for auction in Auction::all_in(sources, &Expr::is_random) {
        let is_own = |var: Var| var.is_choice() && var != Var::REGIME;
        let is_own = |var: Var| is_own(var) && auction.private.contains(&var);
        let choosing = auction.bids.iter().filter(|bid| bid.depends_on_any(is_own));
        if choosing.clone().count() > MOST_BIDS_WITH_OUTCOMES {
            private.extend(choosing.flat_map(|bid| bid.variables()).filter(|&&var| is_own(var)));
        }
    }
    let by_uniform = |part: Expr<'g>| {
        let (arms, graph) = (arms(part).filter(|_| has_choice(part))?, part.graph());
        let choice = part.kind().children().next()?.variables()[0];
        let (Var::Choice(serial), true) = (choice, private.contains(&choice)) else { return None };
        let uniform = graph.var(Var::Draw(serial, Law::Uniform));
        let (&[_, last], earlier) = arms.split_last()?;
        Some(earlier.iter().enumerate().rev().fold(last, |later, (index, &[_, value])| {
            let up_to_here = graph.sum(arms[..=index].iter().map(|arm| arm[0]));
            (uniform - up_to_here).choose(Test::Below, value, later)
        }))
    };
    let rewritten = |source: &Expr<'g>| {
        source.rewrite_upward(&Expr::is_random, &|part| by_uniform(part).unwrap_or(part))
    };
    if private.is_empty() { sources.to_vec() } else { sources.iter().map(rewritten).collect() }
}
