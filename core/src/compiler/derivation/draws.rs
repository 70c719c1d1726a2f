//! The basic variables whose laws have arguments: counts, gammas and betas.

use crate::compiler::algebra::{Expr, Head, Var};

/// A [`Head::Count`] or [`Head::Shaped`].
#[derive(Clone)]
pub(crate) struct Drawn<'g> {
    pub var: Var,
    pub arguments: Vec<Expr<'g>>,
}

impl<'g> Drawn<'g> {
    pub fn of(node: Expr<'g>) -> Option<Self> {
        match node.applied()? {
            (Head::Count | Head::Shaped, [own, arguments @ ..]) => {
                Some(Self { var: own.variables()[0], arguments: arguments.to_vec() })
            }
            _ => None,
        }
    }

    /// The variable as an expression.
    pub fn bare(&self) -> Expr<'g> {
        self.arguments[0].graph().var(self.var)
    }

    pub fn node(&self) -> Expr<'g> {
        self.applied(if self.var.is_count() { Head::Count } else { Head::Shaped })
    }

    fn applied(&self, head: Head) -> Expr<'g> {
        self.bare().graph().apply(head, [&[self.bare()], &self.arguments[..]].concat())
    }

    /// The mean of a count or a gamma.
    pub fn mean(&self) -> Expr<'g> {
        self.bare().graph().product(self.arguments.iter().copied())
    }

    /// The greatest value of a binomial.
    pub fn trials(&self) -> Option<Expr<'g>> {
        (self.var.is_count() && self.arguments.len() == 2).then(|| self.arguments[0])
    }

    /// The chance that a count takes the value of its variable.
    pub fn mass(&self) -> Expr<'g> {
        self.applied(if self.trials().is_some() { Head::BinomialMass } else { Head::PoissonMass })
    }
}

fn has_arguments(var: Var) -> bool {
    var.is_count() || var.is_shaped()
}

/// The nodes of the draws in some expressions, each before those whose arguments use it.
pub(super) fn drawn_in<'g>(exprs: &[Expr<'g>]) -> Vec<(Expr<'g>, Drawn<'g>)> {
    let parts = Expr::walk(exprs, |part| part.depends_on_any(has_arguments));
    parts.into_iter().filter_map(|part| Some((part, Drawn::of(part)?))).collect()
}

/// With each draw replaced, also within the arguments that `map` is given.
pub(super) fn map_draws<'g>(expr: Expr<'g>, map: &dyn Fn(&Drawn<'g>) -> Expr<'g>) -> Expr<'g> {
    expr.rewrite_upward(&|part| part.depends_on_any(has_arguments), &|part| {
        Drawn::of(part).map_or(part, |drawn| map(&drawn))
    })
}

/// Replaces each draw by its bare variable, and returns them. No compound may be left.
pub(super) fn open_draws<'g>(exprs: &mut [Expr<'g>]) -> Vec<Drawn<'g>> {
    let open = |expr: &mut Expr<'g>| *expr = map_draws(*expr, &Drawn::bare);
    let mut all: Vec<_> = drawn_in(exprs).into_iter().map(|found| found.1).collect();
    all.iter_mut().flat_map(|drawn| &mut drawn.arguments).for_each(open);
    exprs.iter_mut().for_each(open);
    all
}
