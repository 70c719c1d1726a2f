//! Leaves the remaining variables as integrals, each told where its integrand is not smooth.

use indexmap::IndexSet;

use super::Erlang;
use super::piece::cases;
use super::region::solve;
use crate::compiler::algebra::{Expr, Head, Law, Test, Var};

/// Branches followed through nested `min` and `max`.
const MOST_BRANCHES: usize = 16;

/// Integrates each body over `variables`, the first outermost.
pub(super) fn integrals<'g>(
    mut bodies: Vec<Expr<'g>>,
    variables: &[Var],
    time: Option<Erlang<'g>>,
) -> Vec<Expr<'g>> {
    if variables.is_empty() {
        return bodies;
    }
    let graph = bodies[0].graph();
    let (mut switches, bells) = (switches(&bodies), bells(&bodies));
    for &var in variables.iter().rev() {
        let (mut cuts, mut unsolved) = (IndexSet::new(), Vec::new());
        for &switch in switches.iter().filter(|switch| switch.depends_on(var)) {
            match zeros(switch, var) {
                Some(zeros) => cuts.extend(zeros),
                None => unsolved.push(switch),
            }
        }
        // A narrow bell can fall between all the nodes, but not if a panel ends at its top.
        let slopes = bells
            .iter()
            .filter_map(|exponent| exponent.derivative(var))
            .filter(|slope| slope.depends_on(var));
        let only_outer =
            |top: &Expr<'g>| !top.depends_on_any(|other| other > var && variables.contains(&other));
        cuts.extend(slopes.filter_map(|slope| zeros(slope, var)).flatten().filter(only_outer));
        let at = graph.var(var);
        let (density, scale) = match (var, time) {
            (Var::Draw(_, Law::Uniform), _) => (graph.integer(1), graph.integer(1)),
            (Var::Draw(_, Law::Normal), _) => (at.normal_density(), graph.integer(1)),
            (Var::Time, Some(time)) => (
                graph.apply(Head::PoissonMass, [time.stages - 1, at / time.interval])
                    / time.interval,
                time.scale,
            ),
            _ => ((-at).exp(), graph.integer(1)),
        };
        // Hints only: the solver's derivatives must not depend on them.
        let steady = |hint: Expr<'g>| {
            if scale.is_one() { hint.substitute(Var::Interval, scale) } else { hint }
        };
        let head = Head::Integral { over: var, cuts: cuts.len() };
        let hints: Vec<_> = cuts.into_iter().chain(unsolved).map(steady).collect();
        bodies = bodies
            .into_iter()
            .map(|body| graph.apply(head, [&[density * body, scale], &hints[..]].concat()))
            .collect();
        switches = switches.into_iter().flat_map(|switch| at_ends(switch, var)).collect();
    }
    bodies
}

/// The expressions at whose zeros a body jumps, bends or rises steeply.
fn switches<'g>(bodies: &[Expr<'g>]) -> IndexSet<Expr<'g>> {
    let parts = Expr::walk(bodies.iter().copied(), |part| part.depends_on_any(Var::is_random));
    let switch = |part: Expr<'g>| match part.applied()? {
        (Head::NormalCdf, &[z]) => Some(z),
        _ => Some(cases(part)?[0].0),
    };
    parts
        .into_iter()
        .filter_map(switch)
        .filter(|switch| switch.depends_on_any(Var::is_random))
        .collect()
}

/// The exponents that the spec itself puts in the bodies.
fn bells<'g>(bodies: &[Expr<'g>]) -> Vec<Expr<'g>> {
    let parts = Expr::walk(bodies.iter().copied(), |part| part.depends_on_any(Var::is_random));
    let exponents =
        parts.into_iter().filter_map(Expr::applied).filter(|(head, _)| *head == Head::Exp);
    exponents
        .map(|(_, exponent)| exponent[0])
        .filter(|exponent| {
            exponent.variables().iter().all(|var| var.is_random() || *var == Var::Row)
        })
        .collect()
}

/// What remains of a switch for the outer variables: an inner integral bends where one of its
/// kinks crosses an end of its range, or the middle of a normal.
fn at_ends(switch: Expr<'_>, var: Var) -> Vec<Expr<'_>> {
    let graph = switch.graph();
    let ends = match var {
        _ if !switch.depends_on(var) => return vec![switch],
        Var::Draw(_, Law::Uniform) => vec![graph.integer(0), graph.integer(1)],
        Var::Draw(_, Law::Normal) => vec![graph.integer(0), -graph.infinity()],
        _ => vec![graph.integer(0)],
    };
    let opened = switch.opened_for(var);
    let finite = |end: &Expr<'_>| !Expr::walk([*end], |_| true).into_iter().any(Expr::is_infinite);
    ends.into_iter().map(|end| opened.substitute(var, end)).filter(finite).collect()
}

/// Every place at which `switch` can be zero, and maybe some more.
fn zeros(switch: Expr<'_>, var: Var) -> Option<Vec<Expr<'_>>> {
    let branches = branches_in(switch.opened_for(var), |part| part.depends_on(var));
    let mut found = Vec::new();
    for &branch in branches.get(..).filter(|all| all.len() < MOST_BRANCHES)? {
        let regions = solve(&[(branch, Test::AtMost)], var)?;
        found.extend(
            regions.into_iter().flat_map(|region| [region.lowers, region.uppers]).flatten(),
        );
    }
    found.retain(|zero| {
        !zero.is_infinite() && !zero.is_zero() || (zero.is_zero() && !var.range().is_non_negative())
    });
    Some(found)
}

/// The smooth expressions that `value` is pieced together from; the first few, if they are many.
pub(in crate::compiler::derivation) fn branches(value: Expr<'_>) -> Vec<Expr<'_>> {
    branches_in(value, |part| !part.is_fixed())
}

fn branches_in<'g>(value: Expr<'g>, varies: impl Fn(Expr<'g>) -> bool + Copy) -> Vec<Expr<'g>> {
    let mut pending = vec![value];
    let mut smooth = IndexSet::new();
    while let Some(value) =
        pending.pop().filter(|value| smooth.len() < MOST_BRANCHES && value.graph().check().is_ok())
    {
        match Expr::walk([value], varies)
            .into_iter()
            .rev()
            .filter(|&part| varies(part))
            .find_map(|part| Some((part, cases(part)?)))
        {
            Some((fork, cases)) => {
                pending.extend(cases.into_iter().map(|case| value.replace(fork, case.2)))
            }
            None => _ = smooth.insert(value),
        }
    }
    smooth.into_iter().collect()
}
