//! The steps that a sampler runs.

use crate::compiler::distribution::Distribution;
use crate::simulator::Random;

pub(super) type Register = usize;

/// Where a sampler's choices come from.
pub(in crate::simulator) trait Dice {
    /// An arm of a mixture. `bounds` are the running sums of the weights of all arms but the last.
    fn pick(&mut self, bounds: &[f64]) -> usize;

    fn draw(&mut self, distribution: &'static Distribution, arguments: &[f64]) -> f64;
}

impl Dice for Random {
    #[inline(always)]
    fn pick(&mut self, bounds: &[f64]) -> usize {
        Random::pick(self, bounds)
    }

    #[inline]
    fn draw(&mut self, distribution: &'static Distribution, arguments: &[f64]) -> f64 {
        (distribution.sample)(arguments, &mut self.0)
    }
}

#[derive(Clone, Copy)]
pub(super) enum Operator {
    Add,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
    /// Of the left operand, as is `Sqrt`.
    Exp,
    Sqrt,
}

impl Operator {
    /// NaN is passed on, also by `Min` and `Max`, so that an undefined reward is noticed.
    #[inline(always)]
    pub fn apply(self, left: f64, right: f64) -> f64 {
        match self {
            Operator::Add => {
                // What is left of 0.1 + 0.2 - 0.3 is rounding, and must not decide `R ≤ 0`.
                let sum = left + right;
                if sum.abs() < 4.0 * f64::EPSILON * left.abs() { 0.0 } else { sum }
            }
            Operator::Multiply => left * right,
            Operator::Divide => left / right,
            Operator::Power if right == 2.0 => left * left,
            Operator::Power => left.powf(right),
            Operator::Min if left <= right || left.is_nan() => left,
            Operator::Max if left >= right || left.is_nan() => left,
            Operator::Min | Operator::Max => right,
            Operator::Exp => left.exp(),
            Operator::Sqrt => left.sqrt(),
        }
    }
}

/// A mixture of numbers with fixed weights.
pub(super) struct Table {
    pub bounds: Vec<f64>,
    pub values: Vec<f64>,
}

impl Table {
    #[inline(always)]
    pub fn draw(&self, dice: &mut impl Dice) -> f64 {
        self.values[dice.pick(&self.bounds)]
    }
}

/// An arm of a mixture, whose steps run only if it is picked.
pub(super) struct Arm {
    pub steps: Vec<Step>,
    pub value: Register,
}

/// Sets the register `out`.
pub(super) struct Step {
    pub out: Register,
    pub action: Action,
}

#[repr(u8)]
pub(super) enum Action {
    Apply(Operator, Register, Register),
    Lookup(Table),
    /// The arguments are in consecutive registers, as are the bounds of a `Mix`.
    Draw(&'static Distribution, Register),
    Mix(Register, Vec<Arm>),
}

impl Step {
    #[inline]
    fn run(&self, registers: &mut [f64], dice: &mut impl Dice) {
        registers[self.out] = match self.action {
            Action::Apply(operator, left, right) => {
                operator.apply(registers[left], registers[right])
            }
            Action::Lookup(ref table) => table.draw(dice),
            Action::Draw(distribution, first) => {
                dice.draw(distribution, &registers[first..][..distribution.arguments.len()])
            }
            Action::Mix(first, ref arms) => mix(first, arms, registers, dice),
        };
    }
}

#[inline(never)]
pub(super) fn run(steps: &[Step], registers: &mut [f64], dice: &mut impl Dice) {
    steps.iter().for_each(|step| step.run(registers, dice));
}

#[inline(never)]
fn mix(first: Register, arms: &[Arm], registers: &mut [f64], dice: &mut impl Dice) -> f64 {
    let bounds = &registers[first..][..arms.len() - 1];
    if bounds.last().is_some_and(|sum| sum.is_nan()) {
        return f64::NAN;
    }
    let arm = &arms[dice.pick(bounds)];
    run(&arm.steps, registers, dice);
    registers[arm.value]
}
