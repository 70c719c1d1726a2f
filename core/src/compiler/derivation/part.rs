//! The law of a sum that is tabulated at run time, as an expression.

use crate::compiler::algebra::{Expr, Head, Test, Var};
use crate::runtime::{NodeKind, Role};

/// A [`Head::Part`].
#[derive(Clone, Copy)]
pub(crate) struct Part<'g> {
    pub node: Expr<'g>,
    pub kind: NodeKind,
    parts: &'g [Expr<'g>],
    entries: &'g [[Expr<'g>; 3]],
}

/// A role, the amount that it is about as the spec has it, and its formula.
#[derive(Clone, Copy)]
pub(crate) struct Entry<'g> {
    pub role: Role,
    pub value: Expr<'g>,
    pub formula: Expr<'g>,
}

impl<'g> Part<'g> {
    pub(super) fn new(kind: NodeKind, parts: &[Self], entries: &[Entry<'g>]) -> Self {
        let graph = entries[0].value.graph();
        let spelt = entries.iter().flat_map(|&Entry { role, value, formula }| {
            let number = match role {
                Role::Chance => -1,
                Role::Trials => -2,
                Role::Mark(mark) => mark as i64,
            };
            [graph.integer(number), value, formula]
        });
        let arguments: Vec<_> = parts.iter().map(|part| part.node).chain(spelt).collect();
        let node = graph.apply(Head::Part { kind, parts: parts.len() }, arguments);
        // Past a limit, the graph hands out a placeholder.
        Self::of(node).unwrap_or(Self { node, kind, parts: &[], entries: &[] })
    }

    pub fn of(node: Expr<'g>) -> Option<Self> {
        let (Head::Part { kind, parts }, arguments) = node.applied()? else { return None };
        let (parts, entries) = arguments.split_at(parts);
        Some(Self { node, kind, parts, entries: entries.as_chunks().0 })
    }

    /// The sum that a [`Head::Tabulated`] or a [`Head::Lookup`] is about.
    pub fn behind(expr: Expr<'g>) -> Option<Self> {
        match expr.applied()? {
            (Head::Tabulated(_) | Head::Lookup { .. }, arguments) => Self::of(arguments[2]),
            _ => None,
        }
    }

    pub fn parts(self) -> impl Iterator<Item = Self> {
        self.parts.iter().copied().filter_map(Self::of)
    }

    pub fn entries(self) -> impl Iterator<Item = Entry<'g>> {
        self.entries.iter().map(|&[number, value, formula]| {
            let role = match number.as_integer() {
                Some(mark @ 0..) => Role::Mark(mark as usize),
                Some(-1) => Role::Chance,
                _ => Role::Trials,
            };
            Entry { role, value, formula }
        })
    }

    /// What a mark stands for.
    pub fn value(self, mark: usize) -> Expr<'g> {
        let entry = self.entries().find(|entry| entry.role == Role::Mark(mark));
        entry.map_or(self.node.graph().integer(0), |entry| entry.value)
    }

    /// Whether it depends on time only through Poisson streams of amounts that do not.
    pub fn is_stream(self) -> bool {
        match self.kind {
            NodeKind::Compound => self.parts().any(|count| count.kind == NodeKind::Arrivals),
            NodeKind::Sum => {
                self.varies() && self.parts().all(|part| !part.varies() || part.is_stream())
            }
            _ => false,
        }
    }

    pub fn varies(self) -> bool {
        self.entries().any(|entry| entry.value.depends_on(Var::Time))
    }
}

/// With any finite value for what is looked up: enough to tell whether a mean exists.
pub(super) fn without_lookups(formula: Expr<'_>) -> Expr<'_> {
    formula.rewrite(&mut |part| match part.applied() {
        _ if !part.depends_on(Var::Sums) => Some(part),
        // Half the chance lies in the first half of an integration by parts, and none in the second.
        Some((Head::Lookup { .. }, place)) if place[1].depends_on(Var::BY_PARTS) => {
            let (graph, half) = (part.graph(), part.graph().fraction(1, 2));
            Some((graph.var(Var::BY_PARTS) - half).choose(Test::Below, half, graph.integer(1)))
        }
        Some((Head::Lookup { .. } | Head::Series(Var::Step(_), _), _)) => {
            Some(part.graph().fraction(1, 2))
        }
        _ => None,
    })
}
