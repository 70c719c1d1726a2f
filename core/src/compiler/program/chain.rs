//! From a run of steps to instructions for the accumulator.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::runtime::accumulator::{Instruction, Link, Rare};
use crate::runtime::{Op, Register, Step};

impl Step {
    /// The registers that it writes.
    fn targets(self) -> impl Iterator<Item = Register> {
        self.0..=self.0 + Register::from(matches!(self.1, Op::Exp(_)))
    }
}

/// Puts each step whose value has one use right before that use. No register is written twice yet.
pub(super) fn order(steps: &mut Vec<Step>, uses: &[usize]) {
    let writers: FxHashMap<Register, usize> = (steps.iter().enumerate())
        .flat_map(|(index, step)| step.targets().map(move |target| (target, index)))
        .collect();
    // For each step, the one that feeds only it. Of several, the latest is the least likely to be ready.
    let feeder = |step: &Step| {
        let fed = step
            .1
            .operands()
            .into_iter()
            .filter(|&operand| uses[operand as usize] == 1 && link(step.1, operand).is_some());
        let feeders = fed.filter_map(|operand| writers.get(&operand).copied());
        feeders.filter(|&index| !matches!(steps[index].1, Op::Exp(_))).max()
    };
    let feeders: Vec<_> = steps.iter().map(feeder).collect();
    let deferred: FxHashSet<usize> = feeders.iter().flatten().copied().collect();
    let mut ordered = Vec::with_capacity(steps.len());
    for last in (0..steps.len()).filter(|index| !deferred.contains(index)) {
        let start = ordered.len();
        let chain = std::iter::successors(Some(last), |&index| feeders[index]);
        ordered.extend(chain.map(|index| steps[index]));
        ordered[start..].reverse();
    }
    *steps = ordered;
}

/// The operation as one on an accumulator that holds the register `x`, with its other operands.
fn link(op: Op, x: Register) -> Option<(Link, Rare, [Register; 3])> {
    let common = |link, a, b| Some((link, Rare::Sqrt, [a, b, 0]));
    let rare = |rare, operands| Some((Link::Rare, rare, operands));
    match op {
        Op::Add(own, a) | Op::Add(a, own) if own == x => common(Link::Add, a, 0),
        Op::Mul(own, a) | Op::Mul(a, own) if own == x => common(Link::Mul, a, 0),
        Op::Sub(own, a) if own == x => common(Link::Sub, a, 0),
        Op::Sub(a, own) if own == x => common(Link::SubFrom, a, 0),
        Op::Div(own, a) if own == x => common(Link::Div, a, 0),
        Op::Div(a, own) if own == x => common(Link::DivInto, a, 0),
        Op::Neg(own) if own == x => common(Link::Neg, 0, 0),
        Op::MulAdd(own, a, b) | Op::MulAdd(a, own, b) if own == x => common(Link::MulAdd, a, b),
        Op::MulSub(own, a, b) | Op::MulSub(a, own, b) if own == x => common(Link::MulSub, a, b),
        Op::SubMul(own, a, b) | Op::SubMul(a, own, b) if own == x => common(Link::MulSubFrom, a, b),
        Op::MulAdd(a, b, own) if own == x => common(Link::AddProduct, a, b),
        Op::SubMul(a, b, own) if own == x => common(Link::SubProduct, a, b),
        Op::Min(own, a) if own == x => common(Link::Min, a, 0),
        Op::Max(a, own) if own == x => common(Link::Max, a, 0),
        Op::Exp(own) if own == x => common(Link::Exp, 0, 0),
        Op::Max(own, a) if own == x => rare(Rare::Max, [a, 0, 0]),
        Op::Sqrt(own) if own == x => rare(Rare::Sqrt, [0; 3]),
        Op::Select(test, [own, a, b, c]) if own == x => rare(Rare::Select(test), [a, b, c]),
        Op::Call(special, [own, a, b, c]) if own == x => rare(Rare::Call(special), [a, b, c]),
        _ => None,
    }
}

/// How often a run reads each register.
pub(super) fn reads(steps: &[Step]) -> FxHashMap<Register, usize> {
    let mut reads = FxHashMap::default();
    for operand in steps.iter().flat_map(|step| step.1.operands()) {
        *reads.entry(operand).or_default() += 1;
    }
    reads
}

/// The instructions for a run, given how often the whole kernel reads each register.
pub(super) fn encode(steps: &[Step], uses: &[usize]) -> Vec<Instruction> {
    let reads = reads(steps);
    // Going backwards, the registers that will be read from memory.
    let mut needed: FxHashSet<Register> = (steps.iter().flat_map(|step| step.targets()))
        .filter(|target| uses[*target as usize] > reads.get(target).copied().unwrap_or(0))
        .collect();
    // An exponential leaves eˣ − 1 in the accumulator if anything reads that.
    let left_by = |&Step(target, op): &Step| match op {
        Op::Exp(_) if uses[target as usize + 1] > 0 => target + 1,
        _ => target,
    };
    let (mut instructions, mut rest) = (Vec::new(), steps);
    while let [earlier @ .., step @ Step(target, op)] = rest {
        rest = earlier;
        let (mut op, result) = (*op, left_by(step));
        let to = needed.remove(&result).then_some(result);
        let is_pair = result != *target;
        needed.remove(target);
        let mut pair = Link::ExpPair;
        if let (Op::Exp(exponent), [earlier @ .., Step(negated, Op::Neg(bare))]) = (op, rest)
            && is_pair
            && exponent == *negated
            && !needed.contains(negated)
        {
            (op, pair, rest) = (Op::Exp(*bare), Link::Decay, earlier);
        }
        let held = rest.last().map(left_by).filter(|&held| link(op, held).is_some());
        let mut loaded = op.operands();
        let x = held.unwrap_or(loaded[0]);
        let (link, rare, operands) = match link(op, x) {
            Some((_, rare, _)) if is_pair => (pair, rare, [*target, 0, 0]),
            found => found.expect("any operation can start from its first operand"),
        };
        if let Some(place) = loaded.iter().position(|&operand| Some(operand) == held) {
            loaded.swap_remove(place);
        }
        needed.extend(loaded);
        instructions.push(Instruction::new(held.is_none().then_some(x), link, rare, operands, to));
    }
    instructions.reverse();
    instructions
}
