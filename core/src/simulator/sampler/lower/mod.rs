//! From the checked model to a sampler's steps, with constants folded.

mod compound;

use super::step::{Action, Arm, FixedMix, Operator, Register, Step};
use super::{REGIME, Sampler, TIME};
use crate::compiler::model::{Function, Kind, Model, NodeId, Relation};

pub(super) fn lower(model: &Model, params: &[f64]) -> Sampler {
    let (bindings, steps) = Default::default();
    let mut lowering = Lowering { model, params, bindings, steps, registers: vec![0.0; 2] };
    let mut is_used = vec![false; model.bindings.len()];
    for node in &model.nodes {
        if let Kind::Binding(index) = node.kind {
            is_used[index] = true;
        }
    }
    let (mut independent, mut computed) = (Vec::new(), Vec::new());
    for (binding, is_used) in model.bindings.iter().zip(is_used) {
        let source = binding.is_source.then_some(independent.len() + computed.len());
        let shared = match (lowering.value(binding.value), source) {
            (Value::Constant(value), _) => {
                let constant = || FixedMix { bounds: Vec::new(), values: vec![value] };
                independent.extend(source.map(|source| (source, constant())));
                Shared::Constant(value)
            }
            (Value::FixedMix(mix), Some(source)) if !is_used => {
                independent.push((source, mix));
                Shared::Constant(f64::NAN)
            }
            (value, _) => {
                let register = lowering.store(value);
                computed.extend(source.map(|source| (source, register)));
                Shared::Stored(register)
            }
        };
        lowering.bindings.push(shared);
    }
    let only_time = match (&lowering.steps[..], &computed[..]) {
        ([], &[(source, TIME)]) => Some(source),
        _ => None,
    };
    Sampler {
        independent,
        steps: lowering.steps,
        registers: lowering.registers,
        computed,
        spell: None,
        only_time,
    }
}

enum Value {
    Constant(f64),
    /// Not drawn yet, so that arithmetic with constants can still move into its values.
    FixedMix(FixedMix),
    Stored(Register),
}

/// A value that can be used twice without being drawn twice.
#[derive(Clone, Copy)]
enum Shared {
    Constant(f64),
    Stored(Register),
}

impl From<Shared> for Value {
    fn from(shared: Shared) -> Self {
        match shared {
            Shared::Constant(value) => Value::Constant(value),
            Shared::Stored(register) => Value::Stored(register),
        }
    }
}

impl Value {
    fn constant(&self) -> Option<f64> {
        match *self {
            Value::Constant(value) => Some(value),
            _ => None,
        }
    }
}

struct Lowering<'a> {
    model: &'a Model,
    params: &'a [f64],
    bindings: Vec<Shared>,
    steps: Vec<Step>,
    registers: Vec<f64>,
}

impl Lowering<'_> {
    fn value(&mut self, node: NodeId) -> Value {
        match &self.model.nodes[node].kind {
            Kind::Number(number) => Value::Constant(number.to_f64()),
            Kind::Time => Value::Stored(TIME),
            Kind::Regime(_) => Value::Stored(REGIME),
            Kind::Param(index) => Value::Constant(self.params[*index]),
            Kind::Binding(index) => self.bindings[*index].into(),
            Kind::Neg(inner) => self.fold(Value::Constant(-1.0), [(Operator::Multiply, *inner)]),
            Kind::Sum(terms) => self.reduce(Operator::Add, terms),
            Kind::Product(factors) => self.fold(
                Value::Constant(1.0),
                factors.iter().map(|&(factor, divides)| (Operator::scaling(divides), factor)),
            ),
            Kind::Power(base, exponent) => self.reduce(Operator::Power, &[*base, *exponent]),
            Kind::Call(Function::Min, arguments) => self.reduce(Operator::Min, arguments),
            Kind::Call(Function::Max, arguments) => self.reduce(Operator::Max, arguments),
            Kind::Call(Function::Exp, arguments) => self.unary(Operator::Exp, arguments[0]),
            Kind::Call(Function::Sqrt, arguments) => self.unary(Operator::Sqrt, arguments[0]),
            Kind::Call(Function::Ln, arguments) => self.unary(Operator::Ln, arguments[0]),
            Kind::Call(Function::Abs, arguments) => self.unary(Operator::Abs, arguments[0]),
            Kind::Call(Function::Floor, arguments) => self.unary(Operator::Floor, arguments[0]),
            Kind::Call(Function::Ceil, arguments) => self.unary(Operator::Ceil, arguments[0]),
            Kind::Comparison(first, rest) => self.comparison(*first, rest),
            &Kind::If { condition, then, otherwise } => {
                let condition = self.shared(condition);
                self.branch(condition, |this| this.value(then), |this| this.value(otherwise))
            }
            &Kind::Compound { count, amount } => self.compound(count, amount),
            Kind::Mix { arms, otherwise } => self.mix(arms, *otherwise),
            Kind::Draw(distribution, arguments) => {
                let arguments = arguments.iter().map(|&argument| self.value(argument)).collect();
                let first = self.store_in_a_row(arguments);
                Value::Stored(self.push(Action::Draw(distribution, first)))
            }
        }
    }

    fn shared(&mut self, node: NodeId) -> Shared {
        let value = self.value(node);
        self.share(value)
    }

    fn share(&mut self, value: Value) -> Shared {
        match value {
            Value::Constant(value) => Shared::Constant(value),
            varying => Shared::Stored(self.store(varying)),
        }
    }

    fn comparison(&mut self, first: NodeId, rest: &[(Relation, NodeId)]) -> Value {
        let mut left = self.shared(first);
        rest.iter().fold(Value::Constant(1.0), |all, &(relation, right)| {
            let right = self.shared(right);
            let holds = self.apply(Operator::Compare(relation), left.into(), right.into());
            left = right;
            self.apply(Operator::Multiply, all, holds)
        })
    }

    /// Only the branch that is taken runs, as the other may be undefined.
    fn branch(
        &mut self,
        condition: Shared,
        then: impl FnOnce(&mut Self) -> Value,
        otherwise: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        match condition {
            Shared::Constant(0.0) => otherwise(self),
            Shared::Constant(_) => then(self),
            Shared::Stored(condition) => {
                let arms = Box::new([self.apart(otherwise), self.apart(then)]);
                Value::Stored(self.push(Action::If(condition, arms)))
            }
        }
    }

    /// A value with its steps set apart.
    fn apart(&mut self, value: impl FnOnce(&mut Self) -> Value) -> Arm {
        let outer = std::mem::take(&mut self.steps);
        let value = value(self);
        Arm { value: self.store(value), steps: std::mem::replace(&mut self.steps, outer) }
    }

    fn unary(&mut self, operator: Operator, operand: NodeId) -> Value {
        let operand = self.value(operand);
        self.apply(operator, operand, Value::Constant(0.0))
    }

    fn reduce(&mut self, operator: Operator, operands: &[NodeId]) -> Value {
        let first = self.value(operands[0]);
        self.fold(first, operands[1..].iter().map(|&operand| (operator, operand)))
    }

    fn fold(&mut self, first: Value, rest: impl IntoIterator<Item = (Operator, NodeId)>) -> Value {
        rest.into_iter().fold(first, |left, (operator, right)| {
            let right = self.value(right);
            self.apply(operator, left, right)
        })
    }

    fn apply(&mut self, operator: Operator, left: Value, right: Value) -> Value {
        let map = |mut mix: FixedMix, function: &dyn Fn(f64) -> f64| {
            mix.values.iter_mut().for_each(|value| *value = function(*value));
            Value::FixedMix(mix)
        };
        match (left, right) {
            (Value::Constant(left), Value::Constant(right)) => {
                Value::Constant(operator.apply(left, right))
            }
            (Value::Constant(1.0), right) if matches!(operator, Operator::Multiply) => right,
            (Value::FixedMix(mix), Value::Constant(right)) => {
                map(mix, &|left| operator.apply(left, right))
            }
            (Value::Constant(left), Value::FixedMix(mix)) => {
                map(mix, &|right| operator.apply(left, right))
            }
            (left, right) => {
                let action = Action::Apply(operator, self.store(left), self.store(right));
                Value::Stored(self.push(action))
            }
        }
    }

    fn mix(&mut self, weighted: &[(NodeId, NodeId)], otherwise: Option<NodeId>) -> Value {
        let nodes: Vec<NodeId> = weighted.iter().map(|arm| arm.1).chain(otherwise).collect();
        // The last arm takes what the others leave.
        let mut bounds = Vec::new();
        let mut sum = Shared::Constant(0.0);
        for &(weight, _) in &weighted[..nodes.len() - 1] {
            let more = self.fold(sum.into(), [(Operator::Add, weight)]);
            sum = self.share(more);
            bounds.push(Value::from(sum));
        }
        let outer = std::mem::take(&mut self.steps);
        let arms: Vec<(Value, Vec<Step>)> =
            nodes.iter().map(|&node| (self.value(node), std::mem::take(&mut self.steps))).collect();
        let fixed_bounds = bounds.iter().map(Value::constant).collect();
        let fixed_values = arms.iter().map(|(value, _)| value.constant()).collect();
        if let (Some(bounds), Some(values)) = (fixed_bounds, fixed_values) {
            self.steps = outer;
            return Value::FixedMix(FixedMix { bounds, values });
        }
        let arms = arms.into_iter().map(|(value, steps)| self.arm(value, steps)).collect();
        self.steps = outer;
        let first = self.store_in_a_row(bounds);
        Value::Stored(self.push(Action::Mix(first, arms)))
    }

    fn arm(&mut self, value: Value, steps: Vec<Step>) -> Arm {
        self.steps = steps;
        Arm { value: self.store(value), steps: std::mem::take(&mut self.steps) }
    }

    fn store(&mut self, value: Value) -> Register {
        match value {
            Value::Constant(value) => self.new_register(value),
            Value::FixedMix(mix) => self.push(Action::Lookup(mix)),
            Value::Stored(register) => register,
        }
    }

    /// Stores values in consecutive registers, and returns the first.
    fn store_in_a_row(&mut self, values: Vec<Value>) -> Register {
        let first = self.registers.len();
        for value in values {
            match value {
                // The larger of a value and itself is a copy.
                Value::Stored(register) => {
                    self.push(Action::Apply(Operator::Max, register, register))
                }
                fresh => self.store(fresh),
            };
        }
        first
    }

    fn new_register(&mut self, value: f64) -> Register {
        self.registers.push(value);
        self.registers.len() - 1
    }

    fn push(&mut self, action: Action) -> Register {
        let out = self.new_register(0.0);
        self.steps.push(Step { out, action });
        out
    }
}
