//! Comparisons and `if` as expressions, and the conditions under which a node is used.

use rustc_hash::FxHashMap;

use crate::compiler::algebra::{Expr, Head, Kind, Test};
use crate::compiler::model::{self, Model, NodeId, RegimeCall, Relation};

/// 1 where `left` stands in the relation to `right`, and 0 elsewhere.
pub(super) fn compare<'g>(left: Expr<'g>, relation: Relation, right: Expr<'g>) -> Expr<'g> {
    let (one, zero) = (left.graph().integer(1), left.graph().integer(0));
    let (test, difference) = match relation {
        Relation::Below => (Test::Below, left - right),
        Relation::AtMost => (Test::AtMost, left - right),
        Relation::Above => (Test::Below, right - left),
        Relation::AtLeast => (Test::AtMost, right - left),
        Relation::Equal | Relation::Unequal => (Test::Equal, left - right),
    };
    // 0.1·n − 0.3 as n − 3, which floats decide exactly.
    let tested = match difference.kind() {
        Kind::Sum(_, terms) if terms.len() == 1 => difference.scaled(terms[0].1.abs().recip()),
        _ => difference,
    };
    match relation {
        Relation::Unequal => tested.choose(test, zero, one),
        _ => tested.choose(test, one, zero),
    }
}

/// `then` where the condition is not 0, testing what its comparisons test.
pub(super) fn provided<'g>(condition: Expr<'g>, then: Expr<'g>, otherwise: Expr<'g>) -> Expr<'g> {
    let is_number = |value: Expr<'g>| value.as_number().is_some();
    match condition.kind() {
        Kind::Apply(Head::If(test), parts) if is_number(parts[1]) && is_number(parts[2]) => {
            let [holds, fails] = [parts[1], parts[2]].map(|value| provided(value, then, otherwise));
            parts[0].choose(*test, holds, fails)
        }
        Kind::Product(factors) if factors.len() > 1 => {
            factors.iter().rev().fold(then, |inner, factor| provided(factor.0, inner, otherwise))
        }
        _ if condition.range().is_non_negative() => {
            (-condition).choose(Test::Below, then, otherwise)
        }
        _ => condition.choose(Test::Equal, otherwise, then),
    }
}

#[derive(Clone, Copy)]
struct Branch {
    condition: NodeId,
    /// Whether it is taken where the condition holds.
    holds: bool,
    last: NodeId,
}

/// Follows the branches of `if` that lie around each node of a model, in the order of the nodes.
#[derive(Clone)]
pub(super) struct Guards<'g> {
    /// By their first nodes.
    branches: FxHashMap<NodeId, Branch>,
    open: Vec<(Branch, Expr<'g>)>,
    regime: Option<RegimeCall>,
    /// Branches whose conditions come before this node do not count.
    outermost: NodeId,
}

impl<'g> Guards<'g> {
    pub fn new(model: &Model) -> Self {
        let mut branches = FxHashMap::default();
        for node in &model.nodes {
            if let model::Kind::If { condition, then, otherwise } = node.kind {
                branches.insert(condition + 1, Branch { condition, holds: true, last: then });
                branches.insert(then + 1, Branch { condition, holds: false, last: otherwise });
            }
        }
        Self { branches, open: Vec::new(), regime: model.regime, outermost: 0 }
    }

    /// Moves on to the node after those that have these values.
    pub fn advance(&mut self, values: &[Expr<'g>]) {
        self.open.retain(|(branch, _)| branch.last >= values.len());
        let starting = self.branches.get(&values.len());
        self.open.extend(starting.map(|branch| (*branch, values[branch.condition])));
        // The regime runs its course whether or not the branch that it is written in is taken.
        let is_within =
            |call: &RegimeCall| (call.start..=call.duration + 1).contains(&values.len());
        self.outermost = self.regime.filter(is_within).map_or(0, |call| call.start);
    }

    /// `value` where the current node is used, and `harmless` elsewhere.
    ///
    /// Unless it `varies`, only conditions on the params count. So a rule on params alone holds at
    /// every time, and formulas can rely on it.
    pub fn around(&self, value: Expr<'g>, varies: bool, harmless: Expr<'g>) -> Expr<'g> {
        let counted = self.open.iter().filter(|open| open.0.condition >= self.outermost);
        counted.rev().fold(value, |value, &(branch, condition)| {
            match (branch.holds, varies || condition.is_fixed()) {
                (true, true) => provided(condition, value, harmless),
                (false, true) => provided(condition, harmless, value),
                (true, false) => {
                    let fixed =
                        condition.factors().into_iter().filter(|factor| factor.0.is_fixed());
                    provided(value.graph().power_product(fixed), value, harmless)
                }
                (false, false) => value,
            }
        })
    }
}
