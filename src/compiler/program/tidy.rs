//! Last touches to each run of steps: dead ones go, products fuse into sums, and registers are
//! reused, which keeps a tape of vectors within the first-level cache.

use rustc_hash::FxHashMap;

use super::bulk::Bulk;
use super::{Block, Kernel, LoopKind, Statement};
use crate::runtime::{Op, Register, Step};

impl Kernel {
    /// How often each register is read.
    pub fn uses(&self) -> Vec<usize> {
        let mut uses = vec![0; self.registers];
        self.body.each_read(&mut |register| uses[register as usize] += 1);
        uses
    }

    pub(super) fn tidied(mut self) -> Self {
        let mut uses = self.uses();
        self.body.each_run(&mut |steps| drop_dead_negations(steps, &mut uses));
        self.body.each_run(&mut |steps| fuse(steps, &uses));
        self
    }

    pub(super) fn compact(&mut self) {
        let uses = self.uses();
        self.body.each_run(&mut |steps| reuse_registers(steps, &uses));
        self.body.prepare_bulk();
        self.close_gaps();
    }

    /// Renumbers a kernel without loops, since a tape fills every register before it starts.
    fn close_gaps(&mut self) {
        let [Statement::Steps(steps)] = self.body.statements.as_mut_slice() else { return };
        let mut numbers: FxHashMap<Register, Register> =
            (0..self.inputs as Register).map(|input| (input, input)).collect();
        let mut renumber = |register: Register| {
            let next = numbers.len() as Register;
            *numbers.entry(register).or_insert(next)
        };
        self.constants.iter_mut().for_each(|constant| constant.0 = renumber(constant.0));
        self.slots.iter_mut().for_each(|slot| slot.0 = renumber(slot.0));
        steps.iter_mut().for_each(|step| *step = step.renumbered(|register, _| renumber(register)));
        self.body.results.iter_mut().for_each(|result| *result = renumber(*result));
        self.registers = numbers.len();
    }
}

impl Block {
    fn each_read(&self, read: &mut impl FnMut(Register)) {
        self.results.iter().copied().for_each(&mut *read);
        for statement in &self.statements {
            match statement {
                Statement::Steps(steps) => {
                    steps.iter().flat_map(|step| step.1.operands()).for_each(&mut *read)
                }
                Statement::Loop(inner) => {
                    inner.body.each_read(read);
                    match &inner.kind {
                        LoopKind::Table { .. } => {}
                        LoopKind::Series(bounds) => bounds.iter().copied().for_each(&mut *read),
                        LoopKind::Least { range, .. } => range.iter().copied().for_each(&mut *read),
                        LoopKind::Integral { scale, cuts, switches, .. } => {
                            cuts.iter().chain([scale]).copied().for_each(&mut *read);
                            switches.iter().for_each(|switch| switch.each_read(read));
                        }
                    }
                }
            }
        }
    }

    fn prepare_bulk(&mut self) {
        for statement in &mut self.statements {
            if let Statement::Loop(inner) = statement {
                inner.body.prepare_bulk();
                if let LoopKind::Integral { bulk, .. } = &mut inner.kind {
                    *bulk = Bulk::new(&inner.body, inner.variable);
                }
            }
        }
    }

    fn each_run(&mut self, change: &mut impl FnMut(&mut Vec<Step>)) {
        for statement in &mut self.statements {
            match statement {
                Statement::Steps(steps) => change(steps),
                Statement::Loop(inner) => inner.body.each_run(change),
            }
        }
    }
}

/// The builder moves signs outward, which leaves these behind.
fn drop_dead_negations(steps: &mut Vec<Step>, uses: &mut [usize]) {
    steps.retain(|&Step(target, op)| match op {
        Op::Neg(operand) if uses[target as usize] == 0 => {
            uses[operand as usize] -= 1;
            false
        }
        _ => true,
    });
}

/// Gives each value that is used only within the run a register whose value is spent.
fn reuse_registers(steps: &mut [Step], uses: &[usize]) {
    let mut reads_left: FxHashMap<Register, usize> = FxHashMap::default();
    steps
        .iter()
        .flat_map(|step| step.1.operands())
        .for_each(|operand| *reads_left.entry(operand).or_default() += 1);
    let (mut moved, mut spent) = (FxHashMap::default(), Vec::new());
    for Step(target, op) in steps {
        *op = op.map_operands(|operand| {
            let Some(&place) = moved.get(&operand) else {
                return operand;
            };
            let left = reads_left.entry(operand).or_default();
            *left -= 1;
            spent.extend((*left == 0).then_some(place));
            place
        });
        // An exponential writes two neighbouring registers.
        if !matches!(op, Op::Exp(_)) && reads_left.get(target) == Some(&uses[*target as usize]) {
            let place = spent.pop().unwrap_or(*target);
            moved.insert(std::mem::replace(target, place), place);
        }
    }
}

/// Fuses a product into the one sum that uses it.
fn fuse(steps: &mut Vec<Step>, uses: &[usize]) {
    let mut products: FxHashMap<Register, (Register, Register)> = FxHashMap::default();
    for Step(target, op) in steps.iter_mut() {
        match *op {
            Op::Mul(a, b) if uses[*target as usize] == 1 => _ = products.insert(*target, (a, b)),
            Op::Add(left, right) | Op::Sub(left, right) => {
                let adds = matches!(op, Op::Add(..));
                if let Some((a, b)) = products.remove(&right) {
                    *op = if adds { Op::MulAdd(a, b, left) } else { Op::SubMul(a, b, left) };
                } else if let Some((a, b)) = products.remove(&left) {
                    *op = if adds { Op::MulAdd(a, b, right) } else { Op::MulSub(a, b, right) };
                }
            }
            _ => {}
        }
    }
    steps.retain(|Step(target, op)| {
        !matches!(op, Op::Mul(..)) || uses[*target as usize] != 1 || products.contains_key(target)
    });
}
