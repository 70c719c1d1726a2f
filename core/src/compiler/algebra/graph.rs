//! The store of deduplicated nodes, and the budget that keeps it small.

use std::cell::{Cell, RefCell};
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use rustc_hash::FxHashMap;
use typed_arena::Arena;

use super::{Head, Range, Rational, Var};
use crate::diagnostics::{Depth, Limit};
use crate::runtime::sorting::sort_by_key;
use crate::runtime::{Number, Wait};

/// A node's canonical form. Terms and factors are sorted, distinct and never numbers, but for
/// the base of a surd.
#[derive(PartialEq, Eq, Hash)]
pub(crate) enum Kind<'g> {
    Number(Rational),
    Param(usize),
    Var(Var),
    /// A constant plus terms with their coefficients.
    Sum(Rational, Vec<(Expr<'g>, Rational)>),
    /// Factors with their exponents.
    Product(Vec<(Expr<'g>, Rational)>),
    Apply(Head, Vec<Expr<'g>>),
}

pub(super) struct Node<'g> {
    graph: &'g Graph<'g>,
    id: usize,
    depth: usize,
    kind: Kind<'g>,
    variables: Rc<[Var]>,
    has_params: bool,
    pub assumed: Cell<Range>,
    /// The range, with the [`Graph::assumptions`] that it was computed under.
    pub range: Cell<Option<(usize, Range)>>,
}

/// Owns expressions.
///
/// Building never fails. Past a [`Limit`] the graph hands out placeholders instead, and
/// [`Graph::check`] says so: call it in loops and before trusting a result.
#[derive(Default)]
pub(crate) struct Graph<'g> {
    nodes: Arena<Node<'g>>,
    interned: RefCell<FxHashMap<&'g Kind<'g>, Expr<'g>>>,
    no_variables: Rc<[Var]>,
    work: Cell<usize>,
    pub room: Depth,
    exceeded: Cell<Option<Limit>>,
    pub(super) assumptions: Cell<usize>,
    /// The number of the first table of a derivation. Earlier ones in this graph have those before.
    pub first_table: Cell<usize>,
    /// The values of constants that take an integral or a series, which many kernels share.
    pub costly_constants: RefCell<FxHashMap<Expr<'g>, Number>>,
}

/// A handle to a node, compared by identity.
#[derive(Clone, Copy)]
pub(crate) struct Expr<'g>(pub(super) &'g Node<'g>);

impl<'g> Graph<'g> {
    pub fn number(&'g self, value: Rational) -> Expr<'g> {
        self.intern(Kind::Number(value))
    }

    pub fn integer(&'g self, value: i64) -> Expr<'g> {
        self.number(Rational::integer(value))
    }

    pub fn fraction(&'g self, numerator: i64, denominator: i64) -> Expr<'g> {
        self.number(Rational::fraction(numerator, denominator))
    }

    pub fn param(&'g self, index: usize) -> Expr<'g> {
        self.intern(Kind::Param(index))
    }

    pub fn var(&'g self, var: Var) -> Expr<'g> {
        self.intern(Kind::Var(var))
    }

    pub fn infinity(&'g self) -> Expr<'g> {
        self.intern(Kind::Apply(Head::Infinity, Vec::new()))
    }

    /// The first limit that was passed, if any.
    pub fn check(&self) -> Result<(), Limit> {
        self.exceeded.get().map_or(Ok(()), Err)
    }

    /// Counts work towards [`Limit::Terms`].
    pub fn charge(&self, terms: usize) {
        self.work.set(self.work.get() + terms);
        if self.work.get() > Limit::TERMS {
            self.exceed(Limit::Terms);
        }
    }

    /// Counts the arithmetic that made a number, whose cost is quadratic in its length.
    pub(super) fn charge_number(&self, number: &Rational) {
        if let Rational::Big(_) = number {
            let words = (number.bits() / 64) as usize;
            self.charge(8 * words + words * words / 2);
            if number.bits() > Limit::NUMBER_BITS {
                self.exceed(Limit::NumberSize);
            }
        }
    }

    pub(super) fn exceed(&self, limit: Limit) {
        self.exceeded.set(self.exceeded.get().or(Some(limit)));
    }

    pub(super) fn intern(&'g self, mut kind: Kind<'g>) -> Expr<'g> {
        self.charge(1 + kind.children().count());
        if self.check().is_err() {
            kind = Kind::Number(Rational::ONE);
        }
        if let Some(&known) = self.interned.borrow().get(&kind) {
            return known;
        }
        let depth = 1 + kind.children().map(|child| child.0.depth).max().unwrap_or(0);
        if let Err(limit) = self.room.check(depth) {
            self.exceed(limit);
        }
        let node: &'g Node<'g> = self.nodes.alloc(Node {
            graph: self,
            id: self.interned.borrow().len(),
            depth,
            variables: self.free_variables(&kind),
            has_params: matches!(kind, Kind::Param(_)) || kind.children().any(Expr::has_params),
            kind,
            assumed: Cell::new(Range::ANY),
            range: Cell::new(None),
        });
        self.charge(2);
        self.interned.borrow_mut().insert(&node.kind, Expr(node));
        Expr(node)
    }

    fn free_variables(&self, kind: &Kind<'g>) -> Rc<[Var]> {
        let mut all: Vec<Var> = kind.children().flat_map(Expr::variables).copied().collect();
        self.charge(all.len() / 4);
        match kind {
            Kind::Var(var) => all.push(*var),
            Kind::Apply(Head::Compound, parts) => {
                let own = parts[0].variables();
                all.retain(|&var| !own.iter().any(|own| own.repeats(var)))
            }
            Kind::Apply(Head::Part { .. }, _) => all = vec![Var::Sums],
            Kind::Apply(Head::Lookup { wait: Wait::Erlang, .. }, _) => {}
            Kind::Apply(Head::Tabulated(_) | Head::Lookup { .. }, parts) => {
                all = [parts[0].variables(), parts[1].variables(), &[Var::Sums]].concat()
            }
            Kind::Apply(head, _) => all.retain(|&var| Some(var) != head.binds()),
            _ => {}
        }
        sort_by_key(&mut all, |&own| own);
        all.dedup();
        let mut known = kind.children().map(|child| &child.0.variables).chain([&self.no_variables]);
        known.find(|set| ***set == *all).map_or_else(|| all.into(), Rc::clone)
    }
}

impl<'g> Kind<'g> {
    pub fn children(&self) -> impl Iterator<Item = Expr<'g>> {
        let (weighted, plain): (&[_], &[_]) = match self {
            Self::Sum(_, parts) | Self::Product(parts) => (parts, &[]),
            Self::Apply(_, arguments) => (&[], arguments),
            Self::Number(_) | Self::Param(_) | Self::Var(_) => (&[], &[]),
        };
        weighted.iter().map(|part| part.0).chain(plain.iter().copied())
    }
}

impl<'g> Expr<'g> {
    pub fn graph(self) -> &'g Graph<'g> {
        self.0.graph
    }

    pub fn kind(self) -> &'g Kind<'g> {
        &self.0.kind
    }

    /// The head and arguments, if this is neither an atom, a sum nor a product.
    pub fn applied(self) -> Option<(Head, &'g [Expr<'g>])> {
        match self.kind() {
            Kind::Apply(head, arguments) => Some((*head, arguments)),
            _ => None,
        }
    }

    pub fn head(self) -> Option<Head> {
        self.applied().map(|(head, _)| head)
    }

    /// x, if this is `head` of x alone.
    pub fn argument_of(self, head: Head) -> Option<Self> {
        self.applied().filter(|found| found.0 == head).map(|found| found.1[0])
    }

    /// The free variables, sorted.
    pub fn variables(self) -> &'g [Var] {
        &self.0.variables
    }

    pub fn depends_on(self, var: Var) -> bool {
        self.variables().binary_search(&var).is_ok()
    }

    pub fn depends_on_any(self, matches: impl Fn(Var) -> bool) -> bool {
        self.variables().iter().any(|&var| matches(var))
    }

    /// Whether it depends on time, a draw or a choice.
    pub fn is_random(self) -> bool {
        self.depends_on_any(Var::is_random)
    }

    /// Whether it depends on params and numbers alone.
    pub fn is_fixed(self) -> bool {
        self.variables().is_empty()
    }

    /// The length of the longest path to a leaf.
    pub fn depth(self) -> usize {
        self.0.depth
    }

    pub fn has_params(self) -> bool {
        self.0.has_params
    }

    pub fn as_number(self) -> Option<&'g Rational> {
        match self.kind() {
            Kind::Number(value) => Some(value),
            _ => None,
        }
    }

    pub fn as_integer(self) -> Option<i64> {
        self.as_number()?.to_integer()
    }

    pub fn is_zero(self) -> bool {
        self.as_integer() == Some(0)
    }

    pub fn is_one(self) -> bool {
        self.as_integer() == Some(1)
    }

    /// Whether it is +∞ or −∞ itself.
    pub fn is_infinite(self) -> bool {
        self.split_coefficient().1.head() == Some(Head::Infinity)
    }
}

impl PartialEq for Expr<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.0.id == other.0.id
    }
}

impl Eq for Expr<'_> {}

impl Hash for Expr<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.id.hash(state);
    }
}

/// Older nodes first, which is the order of the spec's text.
impl Ord for Expr<'_> {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.0.id.cmp(&other.0.id)
    }
}

impl PartialOrd for Expr<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}
