//! The steps that a sampler runs.

use crate::compiler::distribution::Distribution;
use crate::compiler::model::Relation;
use crate::simulator::Random;

pub(super) type Register = usize;

/// The most amounts that are drawn one by one for a block.
pub(in crate::simulator) const MOST_AMOUNTS: f64 = 1e8;
/// What a sum of more comes to: a NaN that arithmetic does not make, but passes on.
pub(in crate::simulator) const TOO_MANY_AMOUNTS: f64 = f64::from_bits(f64::NAN.to_bits() | 0xA3);

/// Where a sampler's choices come from.
pub(in crate::simulator) trait Dice {
    /// An arm of a mixture. `bounds` are the running sums of the weights of all arms but the last.
    fn pick(&mut self, bounds: &[f64]) -> usize;

    fn draw(&mut self, distribution: &'static Distribution, arguments: &[f64]) -> f64;

    /// The sum of `count` amounts, each drawn anew.
    #[inline]
    fn repeat(&mut self, count: u32, mut amount: impl FnMut(&mut Self) -> f64) -> f64 {
        (0..count).fold(0.0, |sum, _| sum + amount(self))
    }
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
    Compare(Relation),
    /// Of the left operand, as are those below.
    Exp,
    Sqrt,
    Ln,
    Abs,
    Round,
    Floor,
    Ceil,
}

impl Operator {
    pub fn scaling(divides: bool) -> Self {
        if divides { Self::Divide } else { Self::Multiply }
    }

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
            Operator::Ln => left.ln(),
            Operator::Abs => left.abs(),
            Operator::Round => left.round(),
            Operator::Floor => floor(left),
            Operator::Ceil => 0.0 - floor(-left),
            Operator::Compare(relation) => compare(left, relation, right),
        }
    }
}

/// A value that falls short of a whole number only by rounding, as 0.29·100 does, is that number.
#[inline(never)]
fn floor(value: f64) -> f64 {
    /// Enough for a sum of some hundred rounded amounts.
    const ROUNDING: f64 = 1e-14;
    let nearest = value.round();
    if (value - nearest).abs() <= ROUNDING * value.abs() { nearest } else { value.floor() }
}

/// Values that differ only by rounding are equal.
fn compare(left: f64, relation: Relation, right: f64) -> f64 {
    let gap = if left == right { 0.0 } else { Operator::Add.apply(left, -right) };
    let holds = match relation {
        _ if gap.is_nan() => return gap,
        Relation::Below => gap < 0.0,
        Relation::AtMost => gap <= 0.0,
        Relation::Above => gap > 0.0,
        Relation::AtLeast => gap >= 0.0,
        Relation::Equal => gap == 0.0,
        Relation::Unequal => gap != 0.0,
    };
    holds.into()
}

/// A mixture of numbers with fixed weights.
pub(super) struct FixedMix {
    pub bounds: Vec<f64>,
    pub values: Vec<f64>,
}

impl FixedMix {
    #[inline(always)]
    pub fn draw(&self, dice: &mut impl Dice) -> f64 {
        self.values[dice.pick(&self.bounds)]
    }
}

/// A value whose steps run only when it is needed.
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
    Lookup(FixedMix),
    /// The arguments are in consecutive registers, as are the bounds of a `Mix`.
    Draw(&'static Distribution, Register),
    Mix(Register, Vec<Arm>),
    /// The first arm if the register holds 0, and otherwise the second.
    If(Register, Box<[Arm; 2]>),
    /// The arm's value, summed over as many runs as the register says.
    Repeat(Register, Box<Arm>),
    /// A sum of draws, as one. Their number comes first, and then their arguments.
    DrawSum(&'static Distribution, Register),
}

impl Step {
    #[inline]
    fn run(&self, registers: &mut [f64], dice: &mut impl Dice) {
        registers[self.out] = match self.action {
            Action::Apply(operator, left, right) => {
                operator.apply(registers[left], registers[right])
            }
            Action::Lookup(ref mix) => mix.draw(dice),
            Action::Draw(distribution, first) => {
                dice.draw(distribution, &registers[first..][..distribution.arguments.len()])
            }
            Action::Mix(first, ref arms) => mix(first, arms, registers, dice),
            _ => self.action.run_rarer(registers, dice),
        };
    }
}

impl Action {
    /// Kept apart, so that the loop over the common steps stays small.
    #[inline(never)]
    fn run_rarer<D: Dice>(&self, registers: &mut [f64], dice: &mut D) -> f64 {
        match *self {
            Action::If(first, _) | Action::Repeat(first, _) | Action::DrawSum(_, first)
                if registers[first].is_nan() =>
            {
                registers[first]
            }
            Action::If(condition, ref arms) => {
                arms[usize::from(registers[condition] != 0.0)].value(registers, dice)
            }
            Action::Repeat(count, _) if registers[count] > MOST_AMOUNTS => TOO_MANY_AMOUNTS,
            Action::Repeat(count, ref arm) => match arm.steps[..] {
                [Step { action: Action::Draw(distribution, first), .. }] => {
                    let arguments = &registers[first..][..distribution.arguments.len()];
                    dice.repeat(registers[count] as u32, |dice| dice.draw(distribution, arguments))
                }
                _ => dice.repeat(registers[count] as u32, |dice| arm.value(registers, dice)),
            },
            Action::DrawSum(&Distribution { summed: Some(summed), .. }, count)
                if registers[count] > 0.0 =>
            {
                let (sum, arguments) = summed(registers[count], &registers[count + 1..]);
                dice.draw(sum, &arguments[..sum.arguments.len()])
            }
            _ => 0.0,
        }
    }
}

impl Arm {
    #[inline(always)]
    fn value(&self, registers: &mut [f64], dice: &mut impl Dice) -> f64 {
        run(&self.steps, registers, dice);
        registers[self.value]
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
    arms[dice.pick(bounds)].value(registers, dice)
}
