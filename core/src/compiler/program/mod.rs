//! The derived formulas as straight-line code.
//!
//! `kernels` says which formulas are computed from which inputs, and `lower` turns each into a
//! [`Kernel`]. What depends on params alone goes to the setup kernel, which fills the *slots* that
//! the others read. `tape` runs a kernel as it is; the Rust back end prints the same one.

mod builder;
mod bulk;
mod chain;
mod kernels;
mod lines;
mod lower;
mod setup;
mod slots;
mod tape;
mod tidy;

pub(crate) use lines::LinesSetup;
pub(crate) use setup::{conditions_kernel, evaluate_fixed};
pub(crate) use tape::Tape;

use crate::runtime::accumulator::Instruction;
use crate::runtime::{
    Formula, Grain, Landmarks, Lookup, Node, Number, Register, Shape, Step, Support, Traits,
};

/// Inputs arrive in the first registers.
#[derive(Default)]
pub(crate) struct Kernel {
    pub inputs: usize,
    pub registers: usize,
    /// How often each register is read.
    pub uses: Vec<usize>,
    /// Registers that hold a constant, with it.
    pub constants: Vec<(Register, Number)>,
    /// Registers that hold a slot, with its index.
    pub slots: Vec<(Register, usize)>,
    pub body: Block,
    /// The records that it takes and gives; nameless for a setup.
    pub takes: Shape,
    pub gives: Shape,
    /// What some registers are called in print.
    pub names: Vec<(Register, String)>,
}

#[derive(Default)]
pub(crate) struct Block {
    pub statements: Vec<Statement>,
    pub results: Vec<Register>,
}

pub(crate) enum Statement {
    Steps(Vec<Step>),
    /// Steps as a tape runs them fastest.
    Chained(Vec<Instruction>),
    Reading(Reading),
    Loop(Box<Loop>),
}

/// Looks up a time and an amount in the table of a sum. The targets get the chance and the mean.
pub(crate) struct Reading {
    pub lookup: Lookup,
    /// The arguments of the lookup other than its sum.
    pub place: Vec<Register>,
    pub targets: [Register; 2],
}

/// Runs a block for many values of `variable`, and combines each of its results into a target.
pub(crate) struct Loop {
    pub kind: LoopKind,
    pub variable: Register,
    pub body: Block,
    pub targets: Vec<Register>,
}

pub(crate) enum LoopKind {
    /// Sums over rows, with these registers loaded from these columns.
    Table {
        rows: usize,
        cells: Vec<(Register, usize)>,
    },
    Series {
        bounds: [Register; 3],
        grain: Grain,
        cuts: Vec<Register>,
    },
    /// Each switch is a block of the same variable.
    Integral {
        support: Support,
        /// Whether it is a mean, which unlike a part below a cutoff need not exist.
        may_diverge: bool,
        scale: Register,
        cuts: Vec<Register>,
        switches: Vec<Block>,
        /// The nodes of the sums that it looks up, each with a block for the amount.
        crossings: Vec<(usize, Block)>,
        /// The body again for the tape, if it has no loops.
        bulk: Option<bulk::Bulk>,
    },
    Least {
        range: [Register; 2],
        whole: bool,
    },
}

/// A list of numbers.
pub(crate) enum Column {
    Fixed(Vec<Number>),
    /// It depends on params, and lies in these slots.
    Slots(std::ops::Range<usize>),
}

impl Column {
    pub fn values<'a>(&'a self, slots: &'a [Number]) -> &'a [Number] {
        match self {
            Self::Fixed(values) => values,
            Self::Slots(range) => &slots[range.clone()],
        }
    }
}

/// All the kernels of one spec. [`Kernels`](crate::runtime::Kernels) describes each.
pub(crate) struct Program {
    /// From the given params, NaN for a default, to the slots. The first are the sources' means.
    pub setup: Kernel,
    pub settle: Kernel,
    pub hidden: Kernel,
    pub payoff: Kernel,
    pub revenue: Kernel,
    pub below: Kernel,
    pub formulas: indexmap::IndexMap<Formula, Kernel>,
    pub columns: Vec<Column>,
    /// As positions in `columns`.
    pub landmarks: Landmarks<usize>,
    pub traits: Traits,
    /// Only for a tape, and only if every outcome is a line.
    pub lines: Option<LinesSetup>,
    /// The tabulated sums and their parts.
    pub nodes: Vec<Node>,
}
