//! Two processes that, stopped after an exponential wait, are exponential themselves. Where time
//! matters only through one of them, that one takes its place, and a sum or an integral is saved.

use super::Erlang;
use crate::compiler::algebra::{Expr, Law, Var};
use crate::compiler::derivation::compound::Compound;
use crate::compiler::derivation::draws::Drawn;

/// An expectation to take instead, and its share of the whole.
pub(super) struct Part<'g> {
    pub chance: Expr<'g>,
    pub values: Vec<Expr<'g>>,
    pub excess: Option<Expr<'g>>,
    pub time: Erlang<'g>,
}

/// `old` is `new` with some chance, where `t` then has the given mean, which is at most 1.
struct Case<'g> {
    chance: Expr<'g>,
    old: Expr<'g>,
    new: Expr<'g>,
    mean: Expr<'g>,
}

pub(super) fn parts<'g>(
    values: &[Expr<'g>],
    excess: Option<Expr<'g>>,
    time: Erlang<'g>,
) -> Option<Vec<Part<'g>>> {
    if !(time.stages.is_one() && time.scale.is_one()) {
        return None;
    }
    let exprs: Vec<_> = values.iter().copied().chain(excess).collect();
    let cases = stream(&exprs, time.interval).or_else(|| walk(&exprs, time.interval))?;
    let part = |Case { chance, old, new, mean }: Case<'g>| Part {
        chance,
        values: values.iter().map(|value| value.replace(old, new)).collect(),
        excess: excess.map(|excess| excess.replace(old, new)),
        time: Erlang { interval: mean, ..time },
    };
    Some(cases.into_iter().map(part).collect())
}

/// The arrivals of a Poisson stream during the wait are geometric in number, so exponential amounts
/// add up to 0 or else to an exponential, which is 1 + rate·μ times as large.
fn stream<'g>(exprs: &[Expr<'g>], interval: Expr<'g>) -> Option<Vec<Case<'g>>> {
    let &[compound] = &Compound::outermost(exprs)[..] else {
        return None;
    };
    let graph = interval.graph();
    let count = Drawn::of(compound.count).filter(|count| count.trials().is_none())?;
    let (at_once, rate) = count.mean().affine_in(Var::Time)?;
    let line =
        compound.as_line().filter(|line| matches!(line.var, Var::Draw(_, Law::Exponential)))?;
    let own = graph.var(compound.var);
    let elsewhere = |expr: &Expr<'g>| {
        expr.replace(compound.node, own * line.slope)
            .depends_on_any(|var| [Var::Time, count.var].contains(&var))
    };
    if !at_once.is_zero()
        || !line.offset.is_zero()
        || rate.is_random()
        || exprs.iter().any(elsewhere)
    {
        return None;
    }
    let (old, growth) = (compound.node, 1 + rate * interval);
    let (sum, mean) = (line.slope * (1 + rate) * graph.var(Var::Time), growth / (1 + rate));
    Some(vec![
        Case { chance: 1 / growth, old, new: graph.integer(0), mean: interval },
        Case { chance: rate * interval / growth, old, new: sum, mean },
    ])
}

/// z·√t has a Laplace distribution, so its absolute value is exponential with mean √(μ/2).
fn walk<'g>(exprs: &[Expr<'g>], interval: Expr<'g>) -> Option<Vec<Case<'g>>> {
    let graph = interval.graph();
    let root = graph.var(Var::Time).sqrt();
    let normals = exprs
        .iter()
        .flat_map(|expr| expr.variables())
        .filter(|var| matches!(var, Var::Draw(_, Law::Normal)));
    let holds_all_time =
        |&z: &Expr<'g>| exprs.iter().all(|expr| !expr.replace(z, z / root).depends_on(Var::Time));
    let old = normals.map(|&var| graph.var(var)).find(holds_all_time)?;
    let is_even = exprs.iter().all(|expr| expr.replace(old, root) == expr.replace(old, -root));
    let signs: &[i64] = if is_even { &[1] } else { &[1, -1] };
    let (chance, mean) = (graph.fraction(1, signs.len() as i64), (interval / 2).sqrt());
    Some(signs.iter().map(|&sign| Case { chance, old, new: sign * root, mean }).collect())
}
