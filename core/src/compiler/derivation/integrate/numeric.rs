//! Leaves the remaining variables as integrals, each told where its integrand is not smooth.

use indexmap::IndexSet;

use super::Laws;
use super::chart::Chart;
use crate::compiler::algebra::{Expr, Head, Law, Test, Var};
use crate::compiler::derivation::cases::{branches_in, cases, jumps, zeros};

/// Below this count, a Poisson or binomial chance is broad enough for any panel.
const SMALL_COUNT: i64 = 40;
/// So is the rise of Φ, up to this slope of its argument.
const GENTLE_SLOPE: f64 = 8.0;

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
        let chart = Chart::new(graph.var(var), &bodies, laws, bells.iter().any(rises));
        let (density, scale) = (chart.density, chart.scale);
        let cuts: Vec<_> = (cuts.into_iter().map(|cut| chart.coordinate(cut)))
            .chain(chart.cuts.iter().copied())
            .collect();
        unsolved.extend(crossings(&bodies, var));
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
        for body in &mut bodies {
            *body =
                graph.apply(head, [&[density * chart.function(*body), scale], &hints[..]].concat());
        }
        switches = switches.into_iter().flat_map(|switch| at_ends(switch, var)).collect();
    }
    bodies
}

/// The expressions at whose zeros a body jumps, bends or rises steeply.
fn switches<'g>(bodies: &[Expr<'g>]) -> IndexSet<Expr<'g>> {
    let (parts, unsealed) = (Expr::walk(bodies, Expr::is_random), unsealed_parts(bodies));
    let is_gentle = |z: Expr<'g>| match z.variables() {
        &[var] => z
            .opened_for(var)
            .affine_in(var)
            .is_some_and(|it| it.1.range().magnitude() <= GENTLE_SLOPE),
        _ => false,
    };
    let switches = |part: Expr<'g>| match part.applied() {
        // A sealed product has many, and each cut costs a panel.
        Some((Head::NormalCdf, &[z])) if !unsealed.contains(&part) && is_gentle(z) => Vec::new(),
        Some((Head::NormalCdf, &[z])) => vec![z],
        Some((Head::PoissonMass, &[count, mean])) => about_peak(count, mean, count),
        Some((Head::BinomialMass, &[count, trials, chance])) => {
            about_peak(count, trials * chance, count * (1 - count / trials))
        }
        _ => cases(part).into_iter().map(|cases| cases[0].0).collect(),
    };
    parts.into_iter().flat_map(switches).filter(|switch| switch.is_random()).collect()
}

fn unsealed_parts<'g>(bodies: &[Expr<'g>]) -> Vec<Expr<'g>> {
    Expr::walk(bodies, |part| part.is_random() && part.head() != Some(Head::Sealed))
}

/// The chance of a large count is a narrow peak in its mean: these are 0 at its top and its feet.
fn about_peak<'g>(count: Expr<'g>, mean: Expr<'g>, variance: Expr<'g>) -> Vec<Expr<'g>> {
    let (graph, is_continuous) = (count.graph(), |var: Var| var.is_random() && !var.is_count());
    if !mean.depends_on_any(is_continuous) || count.depends_on_any(is_continuous) {
        return Vec::new();
    }
    let spread = 7 * (variance.positive_part().sqrt() + 2);
    let at = |place| (count - SMALL_COUNT).choose(Test::Below, graph.integer(-1), place);
    [count - spread, count, count + spread].map(|place| mean - at(place)).into()
}

/// The tables that are read at an amount which moves with `var`, outside any inner integral.
fn crossings<'g>(bodies: &[Expr<'g>], var: Var) -> IndexSet<Expr<'g>> {
    let is_inner = |part: Expr<'g>| matches!(part.head(), Some(Head::Integral { .. }));
    let parts = Expr::walk(bodies, |part| part.depends_on(var) && !is_inner(part));
    let crossing = |part: Expr<'g>| match part.applied()? {
        (Head::Lookup { wait, .. }, place) if place[1].depends_on(var) => {
            Some(part.graph().apply(Head::Lookup { mark: None, wait }, place))
        }
        _ => None,
    };
    parts.into_iter().filter_map(crossing).collect()
}

/// The exponents that the spec itself puts in the bodies.
fn bells<'g>(bodies: &[Expr<'g>]) -> Vec<Expr<'g>> {
    let exponents =
        unsealed_parts(bodies).into_iter().filter_map(|part| part.argument_of(Head::Exp));
    let is_own = |var: &Var| var.is_random() || *var == Var::Row;
    exponents.filter(|exponent| exponent.variables().iter().all(is_own)).collect()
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
    let finite = |end: &Expr<'_>| !Expr::walk(&[*end], |_| true).into_iter().any(Expr::is_infinite);
    ends.into_iter().map(|end| opened.substitute(var, end)).filter(finite).collect()
}
