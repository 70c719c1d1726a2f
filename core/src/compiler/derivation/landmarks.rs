//! The cutoffs at which revenue can jump or bend, for the search to look at.

use indexmap::IndexSet;

use super::Outcome;
use super::bids::Auction;
use super::cases::{branches, stretches};
use super::compound::with_equal_amounts;
use super::draws::{Drawn, open_draws};
use super::extremes::{Extremes, Side, with_bounded_counts, with_stand_in};
use super::integrate::typical_reach;
use super::outcomes::{enumerate, has_choice};
use super::part::Part;
use crate::compiler::algebra::{Expr, Graph, Head, Law, Var};
use crate::runtime::Landmarks;

/// Corners listed for one outcome.
const MOST_CORNERS: usize = 256;
/// Floors in one outcome whose steps are listed. Each may double the work.
const MOST_FLOORS: u32 = 4;

pub(super) fn landmarks<'g>(
    graph: &'g Graph<'g>,
    sources: &[Expr<'g>],
    outcomes: &[Outcome<'g>],
) -> Landmarks<Vec<Expr<'g>>> {
    let tabulated: Vec<_> = outcomes.iter().filter_map(shifted_sum).collect();
    let stood_in =
        |outcome: &Outcome<'g>| Outcome { total: with_stand_in(outcome.total), ..outcome.clone() };
    let outcomes = &Vec::from_iter(outcomes.iter().map(stood_in));
    let floor =
        |outcomes: &[Outcome<'g>]| Extremes::everywhere().over(graph, outcomes, Side::Least);
    let own_floor = |&source: &Expr<'g>| {
        enumerate(graph, &[source]).map_or(-graph.infinity(), |own| floor(&own))
    };
    let floors = [floor(outcomes)]
        .into_iter()
        .chain(sources.iter().filter(|_| sources.len() > 1).map(own_floor))
        .collect();
    let (mut knots, mut lattices) = (IndexSet::new(), IndexSet::new());
    for total in outcomes.iter().flat_map(|it| with_counted_steps(with_equal_amounts(it.total))) {
        let mut total = [total];
        let draws = open_draws(&mut total);
        for branch in smooth_parts(total[0]) {
            knots.extend(corners(branch));
            if let &[count] = branch.variables()
                && count.is_count()
                && let Some(mean) = draws.iter().find(|drawn| drawn.var == count).map(Drawn::mean)
                && let Some((first, step)) = branch.affine_in(count)
            {
                let mut extremes = Extremes::within_reach(typical_reach(graph));
                let [least, greatest] =
                    [Side::Least, Side::Greatest].map(|side| extremes.of(mean, side));
                lattices.insert([first, step, least, greatest]);
            }
        }
    }
    let (knots, lattices) = (Vec::from_iter(knots), Vec::from_iter(lattices).concat());
    Landmarks { floors, knots, lattices, sums: tabulated.concat() }
}

/// A constant and the law of a tabulated sum, if the outcome is those two added.
fn shifted_sum<'g>(outcome: &Outcome<'g>) -> Option<[Expr<'g>; 2]> {
    let (sum, part) = outcome
        .total
        .terms()
        .into_iter()
        .find_map(|(term, _)| Some((term, Part::behind(term)?)))?;
    Some([outcome.total - sum, part.node]).filter(|pair| pair[0].is_fixed())
}

/// The total with each floor as a count that reaches as far, for each sign that it can have.
fn with_counted_steps(total: Expr<'_>) -> Vec<Expr<'_>> {
    let (graph, mut totals) = (total.graph(), vec![total]);
    let parts = Expr::parts_where(&[total], &Expr::is_random).into_iter().rev();
    let floors = parts.filter_map(|part| Some((part, part.argument_of(Head::Floor)?)));
    for ((floor, amount), index) in floors.zip(1..=MOST_FLOORS) {
        let own = graph.var(Var::Draw(u32::MAX - index, Law::Poisson));
        let count = |sign: i64| {
            let reach = (sign * with_bounded_counts(amount)).positive_part();
            sign * graph.apply(Head::Count, [own, reach])
        };
        let signs = [1, -1].into_iter().filter(|&sign| (sign * amount).range().high > 0.0);
        let counts = Vec::from_iter(signs.map(count));
        let each = |total| counts.iter().map(move |&count| Expr::replace(total, floor, count));
        totals = totals.into_iter().flat_map(each).collect();
    }
    totals
}

/// The branches of a total. Where it jumps, their variables span just the stretch between jumps.
fn smooth_parts(total: Expr<'_>) -> Vec<Expr<'_>> {
    let (mut pending, mut found) = (vec![total], IndexSet::new());
    while let Some(value) = pending.pop().filter(|_| total.graph().check().is_ok()) {
        let auctions = Auction::all_in(&[value], &Expr::is_random);
        if let Some(auction) = auctions.iter().find(|auction| auction.bids.len() > 2) {
            // One bid at a time, as their jumps would multiply.
            let operands = auction.bids.iter().chain(&auction.others);
            pending.extend(operands.map(|&operand| value.replace(auction.node, operand)));
        } else if has_choice(value) {
            let outcomes = enumerate(total.graph(), &[value]).into_iter().flatten();
            pending.extend(outcomes.map(|outcome| outcome.total).take(MOST_CORNERS));
        } else if let Some(pieces) =
            stretches(value, Var::is_random).filter(|_| found.len() < MOST_CORNERS)
        {
            pending.extend(pieces.iter().map(|piece| piece.values[0]));
        } else {
            found.extend(branches(value));
        }
    }
    found.into_iter().collect()
}

fn corners<'g>(value: Expr<'g>) -> Vec<Expr<'g>> {
    let graph = value.graph();
    let counts = value.variables().iter().filter(|var| var.is_count()).count();
    let discrete = counts == value.variables().len();
    let listed_counts = match counts {
        1 if discrete => 64,
        2 if discrete => 16,
        _ => 6,
    };
    let mut found = vec![value];
    for &var in value.variables() {
        let ends = match var {
            Var::Draw(_, Law::Poisson | Law::Binomial) => 0..listed_counts,
            Var::Draw(_, Law::Uniform | Law::Beta) => 0..2,
            _ => 0..1,
        };
        let at_ends = |corner: Expr<'g>| {
            ends.clone().map(move |end| corner.substitute(var, graph.integer(end)))
        };
        found = found.into_iter().flat_map(at_ends).take(MOST_CORNERS).collect();
    }
    found.retain(|corner| !corner.is_infinite());
    found
}
