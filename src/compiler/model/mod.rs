//! The checked model: a spec with every name resolved.
//!
//! The derivation and the simulator both start from a [`Model`], and share nothing after it.

mod resolve;

use crate::compiler::algebra::Rational;
use crate::compiler::distribution::Distribution;
use crate::diagnostics::Span;

/// A position in [`Model::nodes`]. Children come before their parents.
pub(crate) type NodeId = usize;

#[derive(Default)]
pub(crate) struct Model {
    pub params: Vec<Param>,
    /// The lets and sources, in order. Each is drawn once per block and may use earlier ones.
    pub bindings: Vec<Binding>,
    pub nodes: Vec<Node>,
}

pub(crate) struct Param {
    pub name: String,
    pub default: NodeId,
}

pub(crate) struct Binding {
    pub name: String,
    pub value: NodeId,
    pub is_source: bool,
}

pub(crate) struct Node {
    pub kind: Kind,
    pub span: Span,
}

pub(crate) enum Kind {
    Number(Rational),
    Time,
    Param(usize),
    Binding(usize),
    Neg(NodeId),
    Sum(Vec<NodeId>),
    /// Each factor, and whether it divides.
    Product(Vec<(NodeId, bool)>),
    Power(NodeId, NodeId),
    Call(Function, Vec<NodeId>),
    /// Weights with their values. `bernoulli(p)` is `mix { p: 1, else: 0 }`.
    Mix {
        arms: Vec<(NodeId, NodeId)>,
        otherwise: Option<NodeId>,
    },
    Draw(&'static Distribution, Vec<NodeId>),
}

/// `Min` and `Max` take two or more arguments, the others one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Function {
    Min,
    Max,
    Exp,
    Sqrt,
}

impl Model {
    pub fn sources(&self) -> impl Iterator<Item = &Binding> {
        self.bindings.iter().filter(|binding| binding.is_source)
    }

    pub fn span(&self, node: NodeId) -> Span {
        self.nodes[node].span
    }
}
