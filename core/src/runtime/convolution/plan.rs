//! What the compiler says about a sum: its parts, and the formulas that describe each.

/// A random amount. Nodes refer to each other by their positions in one list, the plan.
#[derive(Clone, Debug)]
pub struct Node {
    pub kind: NodeKind,
    /// The amounts that it is made of.
    pub parts: Vec<usize>,
    /// Whether its law depends on `t`.
    pub varies: bool,
    /// Whether its formulas have integrals, and so fewer digits.
    pub numeric: bool,
    /// The marks (see [`Role::Mark`]) to which it contributes.
    pub marks: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NodeKind {
    /// Known by its [`Role::Chance`].
    Drawn,
    /// A count, of which the one part is the mean.
    Poisson,
    /// A Poisson count whose mean is `t` times [`Role::Chance`].
    Arrivals,
    /// A count of [`Role::Trials`], each a success with [`Role::Chance`].
    Binomial,
    /// [`Role::Mark`] 0 of the one part, a count.
    Mapped,
    /// Its parts are a count and an amount.
    Compound,
    Sum,
}

/// A formula of a node, in `t` and `x`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Chance,
    Trials,
    /// A mark is something that adds up along with the parts: 0 is their own value, and the others
    /// are the sources' shares of it. This is its mean where the value is at most `x`, or for a
    /// mapped count its value at the count `x`.
    Mark(usize),
}

/// The value of a node's formula at `t` and `x`.
pub(crate) type Formulas<'a> = &'a dyn Fn(usize, Role, f64, f64) -> f64;
