//! Finds a count times an amount, where a `compound` is the likelier meaning.

use super::{Function, Kind, Model, NodeId};
use crate::compiler::algebra::Law;
use crate::diagnostics::Remark;

const MOST_REMARKS: usize = 20;
/// Longer factors are not written out in a remark.
const LONGEST_QUOTED: usize = 50;

/// What a node is, up to scale and caps.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Count,
    /// With the node of its draw.
    Amount(NodeId),
    Other,
}

impl Model {
    pub fn remarks(&self, text: &str) -> Vec<Remark> {
        let (mut roles, mut remarks) = (Vec::with_capacity(self.nodes.len()), Vec::new());
        for (id, node) in self.nodes.iter().enumerate() {
            let role = match &node.kind {
                Kind::Draw(draw, _) if matches!(draw.law, Law::Poisson | Law::Binomial) => {
                    Role::Count
                }
                Kind::Draw(..) => Role::Amount(id),
                Kind::Mix { arms, otherwise } if !self.is_switch(arms, *otherwise) => {
                    Role::Amount(id)
                }
                Kind::Binding(index) => roles[self.bindings[*index].value],
                Kind::Call(
                    Function::Min | Function::Max | Function::Abs | Function::Exp,
                    parts,
                ) => only_role(parts.iter().map(|&part| roles[part])),
                Kind::Product(factors) => {
                    let factors =
                        || factors.iter().filter(|factor| !factor.1).map(|factor| factor.0);
                    let count = factors().find(|&factor| roles[factor] == Role::Count);
                    let amount = factors().find(|&factor| matches!(roles[factor], Role::Amount(_)));
                    if let Some((count, amount)) =
                        count.zip(amount).filter(|_| remarks.len() < MOST_REMARKS)
                    {
                        remarks.push(self.one_amount_for_all(
                            text,
                            id,
                            [count, amount],
                            roles[amount],
                        ));
                    }
                    only_role(factors().map(|factor| roles[factor]))
                }
                _ => Role::Other,
            };
            roles.push(role);
        }
        remarks
    }

    /// Whether a mixture only turns something on and off, as `bernoulli` does.
    fn is_switch(&self, arms: &[(NodeId, NodeId)], otherwise: Option<NodeId>) -> bool {
        let values: Vec<_> = arms.iter().map(|arm| arm.1).chain(otherwise).collect();
        let is_zero = |&value: &NodeId| matches!(&self.nodes[value].kind, Kind::Number(number) if number.is_zero());
        values.len() <= 2 && values.iter().any(is_zero)
    }

    fn one_amount_for_all(
        &self,
        text: &str,
        product: NodeId,
        [count, amount]: [NodeId; 2],
        role: Role,
    ) -> Remark {
        let quote = |node: NodeId, instead: &'static str| {
            Some(&text[self.span(node).range()])
                .filter(|written| {
                    written.len() <= LONGEST_QUOTED && !written.contains(char::is_control)
                })
                .unwrap_or(instead)
        };
        // A name would keep its one value within a compound too.
        let fresh = match role {
            Role::Amount(draw) if !self.draws_within(amount) => draw,
            _ => amount,
        };
        let (count, fresh) = (quote(count, "count"), quote(fresh, "amount"));
        Remark::new(
            text,
            self.span(product),
            format!(
                "`{}` is drawn once, so all transactions of a block pay the same fee",
                quote(amount, "amount")
            ),
            format!("for a fee of its own for each, write `compound({count}, {fresh})`"),
        )
    }
}

fn only_role(roles: impl Iterator<Item = Role>) -> Role {
    let mut drawn = roles.filter(|&role| role != Role::Other);
    drawn.next().filter(|_| drawn.next().is_none()).unwrap_or(Role::Other)
}
