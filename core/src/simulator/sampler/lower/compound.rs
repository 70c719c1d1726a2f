//! Sums of amounts, drawn one by one only where no shortcut is exact.

use super::{Action, Lowering, Operator, Shared, Value};
use crate::compiler::distribution::BINOMIAL;
use crate::compiler::model::{Kind, NodeId};

impl Lowering<'_> {
    pub(super) fn compound(&mut self, count: NodeId, amount: NodeId) -> Value {
        let count = self.unary(Operator::Round, count);
        let count = self.share(count);
        self.sum_of(count, amount)
    }

    /// Each draw is written once, so the parts of an amount are independent given all the rest,
    /// and their sums can be drawn apart.
    fn sum_of(&mut self, count: Shared, amount: NodeId) -> Value {
        let model = self.model;
        let same_for_all = |node: &NodeId| !model.draws_within(*node);
        match &model.nodes[amount].kind {
            _ if same_for_all(&amount) => self.fold(count.into(), [(Operator::Multiply, amount)]),
            &Kind::Neg(inner) => {
                let sum = self.sum_of(count, inner);
                self.apply(Operator::Multiply, Value::Constant(-1.0), sum)
            }
            Kind::Sum(terms) => terms.iter().fold(Value::Constant(0.0), |sum, &term| {
                let more = self.sum_of(count, term);
                self.apply(Operator::Add, sum, more)
            }),
            Kind::Product(factors) => {
                let (shared, drawn): (Vec<_>, Vec<_>) =
                    factors.iter().partition(|factor| same_for_all(&factor.0));
                let [&(drawn, false)] = drawn[..] else {
                    return self.one_by_one(count, amount);
                };
                let sum = self.sum_of(count, drawn);
                self.fold(
                    sum,
                    shared
                        .into_iter()
                        .map(|&(factor, divides)| (Operator::scaling(divides), factor)),
                )
            }
            &Kind::If { condition, then, otherwise } if same_for_all(&condition) => {
                let condition = self.shared(condition);
                self.branch(
                    condition,
                    |this| this.sum_of(count, then),
                    |this| this.sum_of(count, otherwise),
                )
            }
            Kind::Mix { arms, otherwise } if arms.iter().all(|arm| same_for_all(&arm.0)) => {
                self.by_arms(count, arms, *otherwise)
            }
            Kind::Draw(distribution, arguments)
                if distribution.summed.is_some() && arguments.iter().all(same_for_all) =>
            {
                let arguments = arguments.iter().map(|&argument| self.value(argument));
                let row = [count.into()].into_iter().chain(arguments).collect();
                let first = self.store_in_a_row(row);
                Value::Stored(self.push(Action::DrawSum(distribution, first)))
            }
            _ => self.one_by_one(count, amount),
        }
    }

    /// Deals the count out among the arms of a mixture: each takes a binomial share of the rest.
    fn by_arms(
        &mut self,
        count: Shared,
        arms: &[(NodeId, NodeId)],
        otherwise: Option<NodeId>,
    ) -> Value {
        let last = otherwise.unwrap_or_else(|| arms[arms.len() - 1].1);
        let (mut left, mut weight_left, mut sum) =
            (count, Shared::Constant(1.0), Value::Constant(0.0));
        for &(weight, amount) in &arms[..arms.len() - usize::from(otherwise.is_none())] {
            let weight = self.shared(weight);
            // Not 0/0 where the arms before took everything.
            let divisor =
                self.apply(Operator::Max, weight_left.into(), Value::Constant(f64::MIN_POSITIVE));
            let chance = self.apply(Operator::Divide, weight.into(), divisor);
            let first = self.store_in_a_row(vec![left.into(), chance]);
            let taken = Shared::Stored(self.push(Action::Draw(&BINOMIAL, first)));
            let more = self.sum_of(taken, amount);
            sum = self.apply(Operator::Add, sum, more);
            (left, weight_left) = (self.less(left, taken), self.less(weight_left, weight));
        }
        let more = self.sum_of(left, last);
        self.apply(Operator::Add, sum, more)
    }

    fn less(&mut self, from: Shared, taken: Shared) -> Shared {
        let negated = self.apply(Operator::Multiply, Value::Constant(-1.0), taken.into());
        let difference = self.apply(Operator::Add, from.into(), negated);
        self.share(difference)
    }

    fn one_by_one(&mut self, count: Shared, amount: NodeId) -> Value {
        let count = self.store(count.into());
        let arm = Box::new(self.apart(|this| this.value(amount)));
        Value::Stored(self.push(Action::Repeat(count, arm)))
    }
}
