//! The checked model: a spec with every name resolved.
//!
//! The derivation and the simulator both start from a [`Model`], and share nothing after it.

mod calls;
mod remarks;
mod resolve;

pub(crate) use crate::compiler::syntax::Relation;

use crate::compiler::algebra::Rational;
use crate::compiler::distribution::Distribution;
use crate::diagnostics::Span;

/// A position in [`Model::nodes`]. Children come before their parents, in the order of the text,
/// so the nodes of an argument are those after the argument before it, up to its own.
pub(crate) type NodeId = usize;

#[derive(Default)]
pub(crate) struct Model {
    pub params: Vec<Param>,
    /// The lets and sources, in order. Each is drawn once per block and may use earlier ones.
    pub bindings: Vec<Binding>,
    pub nodes: Vec<Node>,
    pub regime: Option<RegimeCall>,
}

/// The arguments of a spec's one `regime`.
#[derive(Clone, Copy)]
pub(crate) struct RegimeCall {
    /// The first node within them.
    pub start: NodeId,
    /// A [`Kind::Mix`] whose weights and values depend on params alone, as the duration does.
    pub draw: NodeId,
    pub duration: NodeId,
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
    /// Whether a draw is written in it, rather than named by a `let`.
    has_draw: bool,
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
    /// 1 if each further operand stands in its relation to the one before, and otherwise 0.
    Comparison(NodeId, Vec<(Relation, NodeId)>),
    /// `then` unless the condition is 0. Rules bind a branch only where it is taken.
    If {
        condition: NodeId,
        then: NodeId,
        otherwise: NodeId,
    },
    /// The sum of `count` amounts, for each of which the draws written in `amount` are made anew.
    Compound {
        count: NodeId,
        amount: NodeId,
    },
    /// Weights with their values. `bernoulli(p)` is `mix { p: 1, else: 0 }`.
    Mix {
        arms: Vec<(NodeId, NodeId)>,
        otherwise: Option<NodeId>,
    },
    Draw(&'static Distribution, Vec<NodeId>),
    /// The value of the regime when the block is found.
    Regime(RegimeCall),
}

/// `Min` and `Max` take two or more arguments, the others one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Function {
    Min,
    Max,
    Exp,
    Sqrt,
    Ln,
    Abs,
    Floor,
    Ceil,
}

impl Model {
    pub fn sources(&self) -> impl Iterator<Item = &Binding> {
        self.bindings.iter().filter(|binding| binding.is_source)
    }

    /// The name of the `let` or source that is the regime itself.
    pub fn regime_name(&self) -> Option<&str> {
        let is_regime =
            |binding: &&Binding| matches!(self.nodes[binding.value].kind, Kind::Regime(_));
        self.bindings.iter().find(is_regime).map(|binding| binding.name.as_str())
    }

    pub fn draws_within(&self, node: NodeId) -> bool {
        self.nodes[node].has_draw
    }

    pub fn span(&self, node: NodeId) -> Span {
        self.nodes[node].span
    }
}
