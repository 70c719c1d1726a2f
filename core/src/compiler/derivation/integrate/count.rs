//! Counts that are left as series.

use indexmap::IndexSet;

use super::{Erlang, Laws, typical_reach};
use crate::compiler::algebra::{Expr, Graph, Head, Kind, Test, Var};
use crate::compiler::derivation::Obstacle;
use crate::compiler::derivation::cases::{cases, zeros};
use crate::compiler::derivation::draws::Drawn;
use crate::compiler::derivation::extremes::{Extremes, Side};
use crate::diagnostics::Limit;
use crate::runtime::Grain;

/// Where some values can jump or bend in a count, or `None` if they might also have a narrow spike.
/// The last may be an excess, whose sign matters.
pub(super) fn cuts<'g>(exprs: &[Expr<'g>], has_excess: bool, var: Var) -> Option<Vec<Expr<'g>>> {
    let mut switches = Vec::from_iter(exprs.last().copied().filter(|_| has_excess));
    for part in Expr::parts_in(exprs, var) {
        let bare = part.graph().var(var);
        match part.kind() {
            Kind::Var(_) | Kind::Sum(..) | Kind::Apply(Head::Ln | Head::Held(_), _) => {}
            Kind::Product(factors)
                if factors.iter().all(|(base, power)| {
                    !power.is_negative() || *base == bare || !base.depends_on(var)
                }) => {}
            // Then it only rises or only falls.
            Kind::Apply(Head::Exp, exponent) if exponent[0].affine_in(var).is_some() => {}
            _ => switches.push(cases(part)?[0].0),
        }
    }
    let each = switches
        .into_iter()
        .filter(|switch| switch.depends_on(var))
        .map(|switch| zeros(switch, var));
    Some(IndexSet::<_>::from_iter(each.collect::<Option<Vec<_>>>()?.concat()).into_iter().collect())
}

/// Of bodies whose jumps and bends are known. It is one for all, as they share their loop.
fn grain(bodies: &[Expr<'_>], count: Var) -> Grain {
    use Head::{BetaI, BinomialMass, Decay, GammaP, GammaQ, PoissonMass};
    let is_narrow = |part: &Expr<'_>| {
        matches!(part.head(), Some(PoissonMass | BinomialMass | GammaP | GammaQ | BetaI | Decay))
    };
    if Expr::parts_in(bodies, count).iter().any(is_narrow) { Grain::Poisson } else { Grain::Broad }
}

/// A time that is all but never passed.
pub(super) fn reach<'g>(graph: &'g Graph<'g>, time: Option<Erlang<'g>>) -> Expr<'g> {
    // Each further stage moves the tail by less than two of its means.
    time.map_or(typical_reach(graph), |time| {
        (typical_reach(graph) + 2 * (time.stages - 1)) * time.scale / time.stages
    })
}

/// Past this count the reward is over the cutoff, whatever else happens.
pub(super) fn last_hidden(least_excess: Expr<'_>, count: Var) -> Expr<'_> {
    let endless = least_excess.graph().infinity();
    least_excess.affine_in(count).map_or(endless, |(start, step)| {
        step.choose(Test::AtMost, endless, (-start).as_one_difference() / step)
    })
}

/// Sums each body over the counts.
pub(super) fn series<'g>(
    mut bodies: Vec<Expr<'g>>,
    counts: &[Drawn<'g>],
    cuts: &[Option<Vec<Expr<'g>>>],
    excess: Option<Expr<'g>>,
    Laws { time, shaped }: Laws<'_, 'g>,
) -> Result<Vec<Expr<'g>>, Obstacle> {
    for (position, count) in counts.iter().enumerate().rev() {
        let (var, graph) = (count.var, count.bare().graph());
        // How far a gamma reaches depends on its shape.
        let mean = shaped
            .iter()
            .rev()
            .fold(count.mean(), |mean, drawn| mean.substitute(drawn.var, drawn.node()));
        let outer = || {
            counts[..=position]
                .iter()
                .map(|count| count.var)
                .chain(time.is_none().then_some(Var::Time))
        };
        let mut extremes = Extremes::within_reach(reach(graph, time)).keeping(outer());
        let [least_mean, greatest_mean] =
            [Side::Least, Side::Greatest].map(|side| extremes.of(mean, side));

        let spread = (greatest_mean - least_mean)
            .substitute(Var::Stages, graph.integer(1))
            .substitute(Var::Interval, graph.integer(1));
        // Those in the other variables move about within a term, which smooths them.
        let is_steady = |cut: &Expr<'g>| {
            !cut.depends_on_any(|other| other.is_random() && !outer().any(|known| known == other))
        };
        let grain = if cuts[position].is_some() { grain(&bodies, var) } else { Grain::Single };
        let cuts: Vec<_> = cuts[position].iter().flatten().copied().filter(is_steady).collect();
        let most_terms = if grain != Grain::Single && mean.depends_on(Var::Time) {
            Limit::SMOOTH_TERMS
        } else {
            Limit::POISSON_TERMS
        };
        if excess.is_none() && spread.range().low > most_terms {
            return Err(Obstacle::WideCount(var));
        }

        let least_excess =
            excess.map(|excess| Extremes::everywhere().keeping(outer()).of(excess, Side::Least));
        let last = least_excess.map_or(graph.infinity(), |least| last_hidden(least, var));
        let last = count.trials().map_or(last, |trials| {
            last.lesser(Extremes::everywhere().keeping(outer()).of(trials, Side::Greatest))
        });
        for body in &mut bodies {
            let arguments = [&[*body, last, least_mean, greatest_mean], &cuts[..]].concat();
            *body = graph.apply(Head::Series(var, grain), arguments);
        }
    }
    Ok(bodies)
}
