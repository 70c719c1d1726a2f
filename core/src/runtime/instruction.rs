//! The straight-line instructions that formulas are lowered to, and what each one computes.

use super::{Lanes, Special, Test};

/// An index into the values computed so far.
pub type Register = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Add(Register, Register),
    Sub(Register, Register),
    Mul(Register, Register),
    Div(Register, Register),
    Neg(Register),
    /// a·b + c
    MulAdd(Register, Register, Register),
    /// a·b − c
    MulSub(Register, Register, Register),
    /// c − a·b
    SubMul(Register, Register, Register),
    Min(Register, Register),
    Max(Register, Register),
    Sqrt(Register),
    /// eˣ, and eˣ − 1 in the register after it.
    Exp(Register),
    /// `[left, right, then, otherwise]`
    Select(Test, [Register; 4]),
    Call(Special, [Register; 4]),
}

/// An operation and the register that it writes.
#[derive(Clone, Copy, Debug)]
pub struct Step(pub Register, pub Op);

impl Step {
    /// `renumber` gets each register and whether it is read, and must number new ones in a row.
    pub(crate) fn renumbered(self, mut renumber: impl FnMut(Register, bool) -> Register) -> Self {
        let op = self.1.map_operands(|operand| renumber(operand, true));
        let target = renumber(self.0, false);
        if let Op::Exp(_) = op {
            renumber(self.0 + 1, false);
        }
        Self(target, op)
    }
}

impl Op {
    pub(crate) fn map_operands(self, mut map: impl FnMut(Register) -> Register) -> Self {
        match self {
            Self::Add(a, b) => Self::Add(map(a), map(b)),
            Self::Sub(a, b) => Self::Sub(map(a), map(b)),
            Self::Mul(a, b) => Self::Mul(map(a), map(b)),
            Self::Div(a, b) => Self::Div(map(a), map(b)),
            Self::Neg(a) => Self::Neg(map(a)),
            Self::MulAdd(a, b, c) => Self::MulAdd(map(a), map(b), map(c)),
            Self::MulSub(a, b, c) => Self::MulSub(map(a), map(b), map(c)),
            Self::SubMul(a, b, c) => Self::SubMul(map(a), map(b), map(c)),
            Self::Min(a, b) => Self::Min(map(a), map(b)),
            Self::Max(a, b) => Self::Max(map(a), map(b)),
            Self::Sqrt(a) => Self::Sqrt(map(a)),
            Self::Exp(a) => Self::Exp(map(a)),
            Self::Select(test, all) => Self::Select(test, all.map(map)),
            Self::Call(special, all) => Self::Call(special, all.map(map)),
        }
    }

    pub(crate) fn operands(self) -> Vec<Register> {
        let mut all = Vec::new();
        self.map_operands(|operand| {
            all.push(operand);
            operand
        });
        all
    }
}

/// Runs steps in order.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn run_steps<V: Lanes>(steps: &[Step], registers: &mut [V]) {
    // A macro, as a closure might be compiled without the caller's vector instructions.
    macro_rules! at {
        ($register:expr) => {
            registers[$register as usize]
        };
    }
    // Each arm stores for itself: one shared store would copy every wide value twice.
    for &Step(to, op) in steps {
        match op {
            Op::Add(a, b) => at!(to) = at!(a) + at!(b),
            Op::Sub(a, b) => at!(to) = at!(a) - at!(b),
            Op::Mul(a, b) => at!(to) = at!(a) * at!(b),
            Op::Div(a, b) => at!(to) = at!(a) / at!(b),
            Op::Neg(a) => at!(to) = -at!(a),
            Op::MulAdd(a, b, c) => at!(to) = at!(a).mul_add(at!(b), at!(c)),
            Op::MulSub(a, b, c) => at!(to) = at!(a).mul_add(at!(b), -at!(c)),
            Op::SubMul(a, b, c) => at!(to) = (-at!(a)).mul_add(at!(b), at!(c)),
            Op::Min(a, b) => at!(to) = at!(a).lesser(at!(b)),
            Op::Max(a, b) => at!(to) = at!(a).greater(at!(b)),
            Op::Sqrt(a) => at!(to) = at!(a).root(),
            Op::Exp(a) => (at!(to), at!(to + 1)) = at!(a).exp_pair(),
            Op::Select(test, [left, right, then, otherwise]) => {
                at!(to) = at!(left).select(test, at!(right), at!(then), at!(otherwise))
            }
            Op::Call(special, [a, b, c, d]) => {
                at!(to) = V::special(special, [at!(a), at!(b), at!(c), at!(d)])
            }
        }
    }
}
