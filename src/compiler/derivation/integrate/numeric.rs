//! Leaves the remaining variables as integrals, each told where its integrand is not smooth.

use indexmap::IndexSet;

use super::Laws;
use super::chart::Chart;
use crate::compiler::algebra::{Expr, Head, Law, Var};
use crate::compiler::derivation::cases::{branches_in, cases, jumps, zeros};

/// Integrates each body over `variables`, the first outermost.
pub(super) fn integrals<'g>(
    mut bodies: Vec<Expr<'g>>,
    variables: &[Var],
    laws: Laws<'_, 'g>,
) -> Vec<Expr<'g>> {
    if variables.is_empty() {
        return bodies;
    }
    let graph = bodies[0].graph();
    let shapes: Vec<_> = variables.iter().flat_map(|&var| laws.shapes(var)).copied().collect();
    let (mut switches, bells) = (switches(&[&bodies[..], &shapes].concat()), bells(&bodies));
    for &var in variables.iter().rev() {
        let (mut cuts, mut unsolved) = (IndexSet::new(), Vec::new());
        for &switch in switches.iter().filter(|switch| switch.depends_on(var)) {
            match zeros(switch, var) {
                Some(zeros) => cuts.extend(zeros),
                // Beside a jump, two changes of sign could hide each other.
                None if !jumps(switch, |part| part.depends_on(var)).is_empty() => {
                    let smooth = branches_in(switch, var).unwrap_or(vec![switch]);
                    unsolved.extend(smooth.into_iter().filter(|branch| branch.depends_on(var)))
                }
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
        let rises = |exponent: &Expr<'g>| {
            exponent.variables() == [var] && exponent.range().high.is_infinite()
        };
        let chart = Chart::new(graph.var(var), laws, bells.iter().any(rises));
        let (density, scale) = (chart.density, chart.scale);
        let cuts: Vec<_> = (cuts.into_iter().map(|cut| chart.coordinate(cut)))
            .chain(chart.cuts.iter().copied())
            .collect();
        let unsolved = unsolved.into_iter().map(|switch| chart.function(switch));
        // Hints only: the solver's derivatives must not depend on them.
        let steady = |hint: Expr<'g>| {
            if scale.is_one() || var.is_shaped() {
                hint.substitute(Var::Interval, graph.integer(1))
            } else {
                hint
            }
        };
        let head = Head::Integral { over: var, cuts: cuts.len() };
        let hints: Vec<_> = cuts.into_iter().chain(unsolved).map(steady).collect();
        bodies = bodies
            .into_iter()
            .map(|body| {
                graph.apply(head, [&[density * chart.function(body), scale], &hints[..]].concat())
            })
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
        Var::Draw(_, Law::Uniform | Law::Beta) => vec![graph.integer(0), graph.integer(1)],
        Var::Draw(_, Law::Normal) => vec![graph.integer(0), -graph.infinity()],
        _ => vec![graph.integer(0)],
    };
    let opened = switch.opened_for(var);
    let finite = |end: &Expr<'_>| !Expr::walk([*end], |_| true).into_iter().any(Expr::is_infinite);
    ends.into_iter().map(|end| opened.substitute(var, end)).filter(finite).collect()
}
