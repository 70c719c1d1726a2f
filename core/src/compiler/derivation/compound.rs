//! Sums of a random number of amounts.

use super::draws::Drawn;
use crate::compiler::algebra::{Expr, Head, Kind, Law, Test, Var};

/// What a second copy of an amount adds to the serial numbers of its draws.
const COPY: u32 = 1 << 28;

/// A [`Head::Compound`].
#[derive(Clone, Copy)]
pub(crate) struct Compound<'g> {
    pub node: Expr<'g>,
    pub var: Var,
    pub count: Expr<'g>,
    pub amount: Expr<'g>,
}

impl<'g> Compound<'g> {
    pub fn of(node: Expr<'g>) -> Option<Self> {
        match node.applied()? {
            (Head::Compound, &[own, count, amount]) => {
                Some(Self { node, var: own.variables()[0], count, amount })
            }
            _ => None,
        }
    }

    /// Those in some expressions that are in no other.
    pub fn outermost(exprs: &[Expr<'g>]) -> Vec<Self> {
        let around = |part: Expr<'g>| has_compound(part) && Self::of(part).is_none();
        Expr::walk(exprs, around).into_iter().filter_map(Self::of).collect()
    }

    /// What has the mean of this sum's `degree`th power, whatever is drawn outside it: Wald's
    /// identities. The amount's draws are free in it.
    pub fn moment(self, degree: i64) -> Option<Expr<'g>> {
        let Self { count, amount, .. } = self;
        match degree {
            0 => Some(count.graph().integer(1)),
            1 => Some(count * amount),
            2 => Some(
                count * amount.powi(2) + count * (count - 1) * amount * self.another_amount()?,
            ),
            _ => None,
        }
    }

    fn another_amount(self) -> Option<Expr<'g>> {
        let mut fits = true;
        let mut shifted = |serial: u32| {
            fits &= serial < u32::MAX - 2 * COPY;
            serial.wrapping_add(COPY)
        };
        let copy = self.amount.rewrite(&mut |part| {
            let renamed = match *part.kind() {
                Kind::Var(var) if !self.var.repeats(var) => return None,
                Kind::Var(Var::Draw(serial, law)) => Var::Draw(shifted(serial), law),
                Kind::Var(Var::Choice(serial)) => Var::Choice(shifted(serial)),
                _ => return None,
            };
            Some(part.graph().var(renamed))
        });
        fits.then_some(copy)
    }

    /// The amount as `offset + slope·draw`, if it is a line in the one draw that is made for it.
    pub fn as_line(self) -> Option<Line<'g>> {
        let mut own = self.amount.variables().iter().filter(|&&var| self.var.repeats(var));
        let var = *own.next().filter(|_| own.next().is_none())?;
        let bare = self.node.graph().var(var);
        let own_law =
            |part| Some((part, Drawn::of(part).filter(|drawn| drawn.var == var)?.arguments));
        let mut parts = Expr::parts_in(&[self.amount], var).into_iter();
        let (draw, arguments) = parts.find_map(own_law).unwrap_or((bare, Vec::new()));
        let (offset, slope) = self.amount.replace(draw, bare).affine_in(var)?;
        Some(Line { offset, slope, var, arguments })
    }

    /// The sum as one draw given the count, for amounts whose laws add up to their own kind.
    pub fn as_one_draw(self) -> Option<Expr<'g>> {
        let (graph, count) = (self.node.graph(), self.count);
        let Line { offset, slope, var, mut arguments } = self.as_line()?;
        let Var::Draw(serial, law) = var else {
            return None;
        };
        let (zero, one) = (graph.integer(0), graph.integer(1));
        let sum = match law {
            Law::Normal => count.sqrt() * graph.var(var),
            Law::Exponential | Law::Gamma => {
                let shape = count.greater(one) * arguments.first().copied().unwrap_or(one);
                let gamma = graph.var(Var::Draw(serial, Law::Gamma));
                count.choose(Test::AtMost, zero, graph.apply(Head::Shaped, [gamma, shape]))
            }
            Law::Poisson | Law::Binomial => {
                arguments[0] = count * arguments[0];
                Drawn { var, arguments }.node()
            }
            Law::Uniform | Law::Beta | Law::Compound => return None,
        };
        Some(count * offset + slope * sum)
    }
}

/// An amount that is `offset + slope·var`, with the arguments of that variable's law.
pub(crate) struct Line<'g> {
    pub offset: Expr<'g>,
    pub slope: Expr<'g>,
    pub var: Var,
    pub arguments: Vec<Expr<'g>>,
}

pub(super) fn has_compound(expr: Expr<'_>) -> bool {
    expr.depends_on_any(Var::is_compound)
}

/// With each compound as its count times one amount, which has the same least and greatest values.
/// The amount's draws and choices become free.
pub(super) fn with_equal_amounts(expr: Expr<'_>) -> Expr<'_> {
    expr.rewrite_upward(&has_compound, &|part| {
        Compound::of(part).map_or(part, |sum| sum.count * sum.amount)
    })
}
