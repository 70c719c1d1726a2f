//! Last touches to each run of steps: dead ones go, reciprocals fuse into products and those into
//! sums, and registers are reused, which keeps a tape of vectors within the first-level cache.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::bulk::Bulk;
use super::{Block, Kernel, Loop, LoopKind, Reading, Statement, chain};
use crate::runtime::{Number, Op, Register, Step};

impl Kernel {
    fn count_uses(&mut self) -> Vec<usize> {
        let mut uses = vec![0; self.registers];
        self.body.map_registers(&mut |register, is_read| {
            uses[register as usize] += usize::from(is_read);
            register
        });
        uses
    }

    pub(super) fn tidied(mut self) -> Self {
        let mut uses = self.count_uses();
        self.body.each_run(&mut |steps| drop_dead_negations(steps, &mut uses));
        let one = self.constants.iter().find(|known| known.1.bits() == Number::float(1.0).bits());
        if let Some(&(one, _)) = one {
            self.body.each_run(&mut |steps| divide(steps, &uses, one));
        }
        self.body.each_run(&mut |steps| fuse(steps, &uses));
        Self { uses: self.count_uses(), ..self }
    }

    /// Readies kernels that never run at the same time for a tape. They can then share their registers:
    /// the inputs, the constants and slots of all, and then what each writes.
    pub(super) fn compact(kernels: &mut [&mut Self]) {
        let inputs = kernels.iter().map(|kernel| kernel.inputs).max().unwrap_or(0);
        let mut fixed = IndexMap::new();
        for kernel in kernels.iter() {
            fixed.extend(kernel.constants.iter().map(|&(_, value)| (Ok(value.bits()), value)));
            fixed.extend(kernel.slots.iter().map(|&(_, slot)| (Err(slot), Number::default())));
        }
        let place = |key| (inputs + fixed.get_index_of(&key).expect("all were added")) as Register;
        let mut registers = 0;
        for kernel in kernels.iter_mut() {
            kernel.body.each_run(&mut |steps| chain::order(steps, &kernel.uses));
            kernel.body.each_run(&mut |steps| reuse_registers(steps, &kernel.uses));
            let mut numbers: FxHashMap<Register, Register> =
                (0..kernel.inputs as Register).map(|input| (input, input)).collect();
            numbers.extend(
                kernel.constants.iter().map(|&(old, value)| (old, place(Ok(value.bits())))),
            );
            numbers.extend(kernel.slots.iter().map(|&(old, slot)| (old, place(Err(slot)))));
            let mut next = inputs + fixed.len();
            kernel.body.map_registers(&mut |register, _| {
                *numbers.entry(register).or_insert_with(|| {
                    next += 1;
                    next as Register - 1
                })
            });
            registers = registers.max(next);
        }
        for kernel in kernels {
            (kernel.registers, kernel.constants, kernel.slots) =
                (registers, Vec::new(), Vec::new());
            for (&key, &value) in &fixed {
                match key {
                    Ok(_) => kernel.constants.push((place(key), value)),
                    Err(slot) => kernel.slots.push((place(key), slot)),
                }
            }
            kernel.uses = kernel.count_uses();
            kernel.body.each_statement(&mut |statement| match statement {
                Statement::Steps(steps) => {
                    *statement = Statement::Chained(chain::encode(steps, &kernel.uses))
                }
                Statement::Loop(inner) => {
                    if let LoopKind::Integral { bulk, .. } = &mut inner.kind {
                        *bulk = Bulk::new(&inner.body, inner.variable);
                    }
                }
                Statement::Chained(_) | Statement::Reading(_) => {}
            });
        }
    }
}

impl Block {
    /// `map` hears whether each register is read there, and must number new ones in a row.
    fn map_registers(&mut self, map: &mut dyn FnMut(Register, bool) -> Register) {
        for statement in &mut self.statements {
            let (mut read, mut written) = (Vec::new(), Vec::new());
            match statement {
                Statement::Steps(steps) => {
                    steps.iter_mut().for_each(|step| *step = step.renumbered(&mut *map))
                }
                Statement::Chained(_) => unreachable!("chaining comes last"),
                Statement::Reading(Reading { place, targets, .. }) => {
                    read.extend(place);
                    written.extend(targets);
                }
                Statement::Loop(inner) => {
                    let Loop { kind, variable, body, targets } = &mut **inner;
                    body.map_registers(map);
                    match kind {
                        LoopKind::Table { cells, .. } => {
                            written.extend(cells.iter_mut().map(|cell| &mut cell.0))
                        }
                        LoopKind::Series { bounds, cuts, .. } => {
                            read.extend(bounds.iter_mut().chain(cuts))
                        }
                        LoopKind::Least { range, .. } => read.extend(range),
                        LoopKind::Integral { scale, cuts, switches, crossings, .. } => {
                            switches.iter_mut().for_each(|switch| switch.map_registers(map));
                            crossings.iter_mut().for_each(|crossing| crossing.1.map_registers(map));
                            read.extend(cuts.iter_mut().chain([scale]));
                        }
                    }
                    written.extend(targets.iter_mut().chain([variable]));
                }
            }
            read.into_iter().for_each(|register| *register = map(*register, true));
            written.into_iter().for_each(|register| *register = map(*register, false));
        }
        self.results.iter_mut().for_each(|result| *result = map(*result, true));
    }

    /// A loop comes before the statements of its body.
    fn each_statement(&mut self, change: &mut dyn FnMut(&mut Statement)) {
        for statement in &mut self.statements {
            change(statement);
            if let Statement::Loop(inner) = statement {
                inner.body.each_statement(change);
            }
        }
    }

    fn each_run(&mut self, change: &mut dyn FnMut(&mut Vec<Step>)) {
        self.each_statement(&mut |statement| {
            if let Statement::Steps(steps) = statement {
                change(steps);
            }
        });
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
    let mut reads_left = chain::reads(steps);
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

/// Divides in the one product that uses a reciprocal. `one` holds 1.
fn divide(steps: &mut Vec<Step>, uses: &[usize], one: Register) {
    let (mut divisors, mut spent) = (FxHashMap::default(), FxHashSet::default());
    for Step(target, op) in steps.iter_mut() {
        match *op {
            Op::Div(a, b) if a == one && uses[*target as usize] == 1 => {
                _ = divisors.insert(*target, b)
            }
            Op::Mul(a, b) => {
                let mut orders = [(a, b), (b, a)].into_iter();
                if let Some((other, reciprocal)) =
                    orders.find(|pair| divisors.contains_key(&pair.1))
                {
                    *op = Op::Div(other, divisors[&reciprocal]);
                    spent.insert(reciprocal);
                }
            }
            _ => {}
        }
    }
    steps.retain(|step| !spent.contains(&step.0));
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
