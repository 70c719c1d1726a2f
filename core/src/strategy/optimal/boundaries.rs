//! A solved process's policy, read off where its values change sign.

use super::prices::Part;
use super::process::Process;
use super::table::VAST;
use super::tally::{Quad, TIE, Tally};
use crate::runtime::sorting::sort_by_float;
use crate::strategy::outcome::Attacker;
use crate::strategy::policy::Policy;

/// Where the line through two points is 0. A flat one is taken to cross well below 0.
fn crossing([(low, at_low), (high, at_high)]: [(f64, f64); 2]) -> f64 {
    (low + (high - low) * (at_low - TIE) / (at_low - at_high)).max(-1e3)
}

/// For each number of blocks behind and then each age, the stake above which going on pays.
fn giving_up(process: &mut Process<'_, Quad>) -> Vec<Vec<f64>> {
    let (stakes, ages) = (&process.grid.stakes, process.grid.table.ages.len());
    let (mut boundaries, mut above) = (Vec::new(), Vec::new());
    process.observe(&mut |standing| {
        let (node, values) = (standing.node, standing.tied.iter().chain(standing.behind));
        boundaries.resize(boundaries.len().max(ages + standing.behind.len()), f64::INFINITY);
        for ((boundary, &value), &higher) in boundaries.iter_mut().zip(values.clone()).zip(&above) {
            if higher > TIE && (value <= TIE || node == 0) {
                let line = [(stakes[node], value), (stakes[node + 1], higher)];
                *boundary = if higher > value { crossing(line) } else { -1e3 };
            }
        }
        above.clear();
        above.extend(values);
    });
    let top = stakes[stakes.len() - 2];
    let rows = boundaries.chunks(ages).take_while(|row| row.iter().any(|&stake| stake < top));
    let rows = rows.count().max(1);
    boundaries.chunks(ages).take(rows).map(<[f64]>::to_vec).collect()
}

/// The stake above which an advantage that falls with it is no longer positive.
fn publishing(stakes: &[f64], advantage: impl Fn(usize) -> f64) -> f64 {
    let finite = stakes.len() - 1;
    // The last node is read only for its slope, as its value has few digits.
    let line = |node: usize| crossing([node - 1, node].map(|node| (stakes[node], advantage(node))));
    match (0..finite).position(|node| advantage(node) <= TIE) {
        Some(0) if advantage(1) < advantage(0) => line(1),
        Some(0) => f64::NEG_INFINITY,
        Some(node) => line(node),
        None if advantage(finite) < -1.0 => line(finite),
        None => f64::INFINITY,
    }
}

/// The policy of a settled process, with its stakes in the spec's units.
fn boundaries(process: &mut Process<'_, Quad>, unit: f64) -> Policy {
    if process.is_honest() {
        return Policy::honest();
    }
    let giving_up = giving_up(process);
    let Process { grid, holding, terms, .. } = &*process;
    let (table, stakes, gamma) = (&grid.table, &grid.stakes, terms.gamma);

    let mut last_blocks: Vec<f64> =
        table.worths.iter().copied().filter(|&worth| worth < VAST).collect();
    if gamma == 0.0 {
        last_blocks.truncate(1);
    } else if !table.exact {
        let from = stakes.partition_point(|&stake| stake <= last_blocks[0]).saturating_sub(1);
        let to = stakes.partition_point(|&stake| stake < last_blocks[last_blocks.len() - 1]);
        let within = &stakes[from..=to.min(stakes.len() - 2)];
        last_blocks = within.iter().copied().step_by(within.len().div_ceil(48)).collect();
    }
    let publish_above = |last: f64, age: usize, matched: f64| {
        let own = grid.stencil(last).read(|node| holding.at(node, age)).value();
        publishing(stakes, |node| matched * own + (1.0 - matched) * holding.values(node)[age])
            * unit
    };
    let by_age =
        |&last: &f64| (0..table.ages.len()).map(|age| publish_above(last, age, gamma)).collect();
    let in_units = |stakes: &[f64]| stakes.iter().map(|stake| stake * unit).collect();
    Policy {
        ages: table.ages.clone(),
        hides_up_to: publish_above(0.0, 0, 0.0),
        publishing: last_blocks.iter().map(by_age).collect(),
        last_blocks: in_units(&last_blocks),
        giving_up: giving_up.iter().map(|row| in_units(row)).collect(),
        alternative: None,
    }
}

/// The likelier of the parts, with the other as its alternative.
pub(super) fn policy(
    process: &mut Process<'_, Quad>,
    attacker: Attacker,
    parts: &[Part],
    unit: f64,
) -> Policy {
    let mut policies: Vec<(f64, Policy)> = (parts.iter())
        .map(|part| {
            if part.prices != process.terms.prices {
                process.reprice(attacker, part.prices);
                process.settle(attacker.alpha() * process.neglect);
            }
            (part.chance, boundaries(process, unit))
        })
        .collect();
    sort_by_float(&mut policies, |policy| -policy.0);
    let (_, usual) = policies.remove(0);
    Policy {
        alternative: policies.pop().map(|(chance, policy)| (chance, Box::new(policy))),
        ..usual
    }
}
