//! Writes instructions, each once and in the outermost loop that it can stand in.

use rustc_hash::FxHashMap;

use super::{Block, Kernel, Loop, Reading, Statement};
use crate::runtime::{Number, Op, Register, Step};

#[derive(Default)]
struct Scope {
    statements: Vec<Statement>,
    known: FxHashMap<Op, Register>,
}

#[derive(Default)]
pub(super) struct Builder {
    kernel: Kernel,
    /// The open loops, outermost first, after the kernel's own body.
    scopes: Vec<Scope>,
    /// The scope in which each register is written.
    depths: Vec<usize>,
    constants: FxHashMap<[u64; 3], Register>,
    slots: FxHashMap<usize, Register>,
    /// For each register that holds a negation, what it negates.
    negated: FxHashMap<Register, Register>,
}

/// Scopes that are set aside while a loop is written further out.
pub(super) struct Suspended(Vec<Scope>);

impl Builder {
    pub fn new(inputs: usize) -> Self {
        let kernel = Kernel { inputs, ..Kernel::default() };
        Self { kernel, scopes: vec![Scope::default()], depths: vec![0; inputs], ..Self::default() }
    }

    pub fn depth_of(&self, register: Register) -> usize {
        self.depths[register as usize]
    }

    pub fn register(&mut self, depth: usize) -> Register {
        self.depths.push(depth);
        (self.depths.len() - 1) as Register
    }

    pub fn constant(&mut self, value: f64) -> Register {
        self.number(Number::float(value))
    }

    pub fn number(&mut self, value: Number) -> Register {
        self.constants.get(&value.bits()).copied().unwrap_or_else(|| {
            let register = self.register(0);
            self.constants.insert(value.bits(), register);
            self.kernel.constants.push((register, value));
            register
        })
    }

    pub fn slot(&mut self, slot: usize) -> Register {
        self.slots.get(&slot).copied().unwrap_or_else(|| {
            let register = self.register(0);
            self.slots.insert(slot, register);
            self.kernel.slots.push((register, slot));
            register
        })
    }

    pub fn name(&mut self, register: Register, name: &str) {
        self.kernel.names.push((register, name.into()));
        // A negation is mostly absorbed by its users, and then only what it negates is computed.
        let negated = self.negated.get(&register);
        self.kernel.names.extend(negated.map(|&bare| (bare, format!("minus_{name}"))));
    }

    /// Signs move outward, until a sum absorbs them for free.
    pub fn emit(&mut self, op: Op) -> Register {
        let signed =
            |register| self.negated.get(&register).map_or((register, false), |&bare| (bare, true));
        let (op, negate) = match op {
            Op::Neg(a) if signed(a).1 => return signed(a).0,
            Op::Mul(a, b) => (Op::Mul(signed(a).0, signed(b).0), signed(a).1 != signed(b).1),
            Op::Add(a, b) | Op::Sub(a, b) => {
                match (signed(a), signed(b).0, signed(b).1 != matches!(op, Op::Sub(..))) {
                    ((a, false), b, true) | ((b, true), a, false) => (Op::Sub(a, b), false),
                    ((a, negate), b, _) => (Op::Add(a, b), negate),
                }
            }
            _ => (op, false),
        };
        let register = self.write(op);
        if negate { self.write(Op::Neg(register)) } else { register }
    }

    fn write(&mut self, op: Op) -> Register {
        let op = match op {
            Op::Add(a, b) => Op::Add(a.min(b), a.max(b)),
            Op::Mul(a, b) => Op::Mul(a.min(b), a.max(b)),
            _ => op,
        };
        let depth =
            op.operands().into_iter().map(|operand| self.depth_of(operand)).max().unwrap_or(0);
        if let Some(&known) = self.scopes[depth].known.get(&op) {
            return known;
        }
        let target = self.register(depth);
        match op {
            Op::Exp(_) => _ = self.register(depth),
            Op::Neg(bare) => _ = self.negated.insert(target, bare),
            _ => {}
        }
        let scope = &mut self.scopes[depth];
        scope.known.insert(op, target);
        match scope.statements.last_mut() {
            Some(Statement::Steps(steps)) => steps.push(Step(target, op)),
            _ => scope.statements.push(Statement::Steps(vec![Step(target, op)])),
        }
        target
    }

    /// Makes the scope at `depth` the innermost, until [`resume`](Self::resume).
    pub fn suspend(&mut self, depth: usize) -> Suspended {
        Suspended(self.scopes.split_off(depth + 1))
    }

    pub fn open(&mut self) {
        self.scopes.push(Scope::default());
    }

    pub fn close(&mut self, results: Vec<Register>) -> Block {
        Block { statements: self.scopes.pop().unwrap_or_default().statements, results }
    }

    pub fn read(&mut self, reading: Reading, depth: usize) {
        self.scopes[depth].statements.push(Statement::Reading(reading));
    }

    /// Adds a finished loop to the innermost scope, and reopens those set aside.
    pub fn resume(&mut self, finished: Loop, suspended: Suspended) {
        let depth = self.scopes.len() - 1;
        self.scopes[depth].statements.push(Statement::Loop(Box::new(finished)));
        self.scopes.extend(suspended.0);
    }

    pub fn finish(mut self, results: Vec<Register>) -> Kernel {
        let body = self.close(results);
        Kernel { registers: self.depths.len(), body, ..self.kernel }
    }
}
