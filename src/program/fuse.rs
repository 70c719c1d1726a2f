//! Fuses a product into the one sum that uses it.

use rustc_hash::FxHashMap;

use super::{Block, Kernel, LoopKind, Statement};
use crate::runtime::{Op, Register, Step};

impl Kernel {
    /// How often each register is read.
    pub fn uses(&self) -> Vec<usize> {
        let mut uses = vec![0; self.registers];
        self.body
            .each_read(&mut |register| uses[register as usize] += 1);
        uses
    }

    pub(super) fn fused(mut self) -> Self {
        let uses = self.uses();
        self.body.fuse(&uses);
        self
    }
}

impl Block {
    fn each_read(&self, read: &mut impl FnMut(Register)) {
        self.results.iter().copied().for_each(&mut *read);
        for statement in &self.statements {
            match statement {
                Statement::Steps(steps) => steps
                    .iter()
                    .flat_map(|step| step.1.operands())
                    .for_each(&mut *read),
                Statement::Loop(inner) => {
                    inner.body.each_read(read);
                    match &inner.kind {
                        LoopKind::Table { .. } => {}
                        LoopKind::Series(bounds) => bounds.iter().copied().for_each(&mut *read),
                        LoopKind::Least { range, .. } => range.iter().copied().for_each(&mut *read),
                        LoopKind::Integral {
                            scale,
                            cuts,
                            switches,
                            ..
                        } => {
                            cuts.iter().chain([scale]).copied().for_each(&mut *read);
                            switches.iter().for_each(|switch| switch.each_read(read));
                        }
                    }
                }
            }
        }
    }

    fn fuse(&mut self, uses: &[usize]) {
        for statement in &mut self.statements {
            match statement {
                Statement::Steps(steps) => fuse_steps(steps, uses),
                Statement::Loop(inner) => inner.body.fuse(uses),
            }
        }
    }
}

fn fuse_steps(steps: &mut Vec<Step>, uses: &[usize]) {
    let mut products: FxHashMap<Register, (Register, Register)> = FxHashMap::default();
    for Step(target, op) in steps.iter_mut() {
        match *op {
            Op::Mul(a, b) if uses[*target as usize] == 1 => _ = products.insert(*target, (a, b)),
            Op::Add(left, right) | Op::Sub(left, right) => {
                let adds = matches!(op, Op::Add(..));
                if let Some((a, b)) = products.remove(&right) {
                    *op = if adds {
                        Op::MulAdd(a, b, left)
                    } else {
                        Op::SubMul(a, b, left)
                    };
                } else if let Some((a, b)) = products.remove(&left) {
                    *op = if adds {
                        Op::MulAdd(a, b, right)
                    } else {
                        Op::MulSub(a, b, right)
                    };
                }
            }
            _ => {}
        }
    }
    steps.retain(|Step(target, op)| {
        !matches!(op, Op::Mul(..)) || uses[*target as usize] != 1 || products.contains_key(target)
    });
}
