//! Describes independent random amounts so that their sum can be tabulated at run time.
//!
//! `terms` finds what is independent of what, and `law` makes a [`Part`] of each such group. Here
//! the parts are taken out of a reward, and a [`Head::Tabulated`] is put in their place.

mod law;
mod terms;

use rustc_hash::FxHashMap;

use self::law::Law;
pub(super) use self::terms::Terms;
use super::Obstacle;
use super::extremes::{Extremes, Side};
use super::loops::Loops;
use super::outcomes::{Outcome, arms, enumerate, has_choice, most_shared_mix};
use super::part::Part;
use crate::compiler::algebra::{Expr, Head, Var};

/// Choices that many parts share are made first, for a table each, while there are no more.
const MOST_TABLES: usize = 64;
/// Up to this many outcomes of plain choices stay outside the table, where they cost it no kinks.
const MOST_SHIFTS: usize = 8;

#[derive(Default)]
pub(super) struct Summer<'g> {
    laws: FxHashMap<Vec<(usize, Expr<'g>)>, Result<Law<'g>, Obstacle>>,
    tables: usize,
}

impl<'g> Summer<'g> {
    /// The outcomes of a reward with a tabulated sum in it, unless it has no use for one.
    pub fn outcomes(&mut self, terms: &Terms<'g>) -> Result<Option<Vec<Outcome<'g>>>, Obstacle> {
        let outcomes = self.split(terms)?;
        Ok(outcomes.iter().any(|outcome| outcome.total.depends_on(Var::Sums)).then_some(outcomes))
    }

    fn split(&mut self, terms: &Terms<'g>) -> Result<Vec<Outcome<'g>>, Obstacle> {
        let graph = terms.graph;
        let (mut drawn, others): (Vec<_>, Vec<_>) =
            terms.groups().into_iter().partition(Terms::has_draws);
        if let Some(mix) = drawn.iter().find_map(|group| self.costly_choice(group)) {
            let mut all = Vec::new();
            for &[chance, value] in arms(mix).unwrap_or_default() {
                let outcomes = self.split(&terms.replace(mix, value))?;
                all.extend(outcomes.iter().map(|outcome| outcome.given(chance)));
            }
            return Ok(all);
        }
        if drawn.is_empty() || matches!(&drawn[..], [only] if !only.is_compound()) {
            let within = drawn.first().and_then(|only| self.within(only)).or(drawn.pop());
            return Ok(enumerate(
                graph,
                &Terms::joined(graph, within.iter().chain(&others)).by_source(),
            )?);
        }
        let (mut outside, mut shifts) = (Vec::new(), 1);
        for group in others {
            let values = enumerate(graph, &[group.total()])?;
            let moves = values.iter().any(|outcome| outcome.total.depends_on(Var::Time));
            if moves || shifts * values.len() <= MOST_SHIFTS.max(shifts) {
                shifts *= values.len();
                outside.push(group);
            } else {
                drawn.push(group);
            }
        }
        let inside = Terms::joined(graph, &drawn);
        let at_each_time = || Extremes::everywhere().keeping([Var::Time]);
        let floors =
            drawn.iter().map(|group| at_each_time().over_choices(group.total(), Side::Least));
        let (law, floor) = (self.law(&inside)?, graph.sum(floors.collect::<Result<Vec<_>, _>>()?));
        // With one source there is no share to tell from the sum.
        let marks = inside.marks();
        let share =
            |mark: usize| (mark, law.tabulated(if marks.len() == 1 { 0 } else { mark }, floor));
        let shares = Terms::new(graph, marks.iter().copied().map(share));
        let mut outcomes =
            enumerate(graph, &Terms::joined(graph, outside.iter().chain([&shares])).by_source())?;
        for outcome in &mut outcomes {
            outcome.total = outcome.total - shares.total() + law.tabulated(0, floor);
        }
        Ok(outcomes)
    }

    /// A choice to make before tabulating, since the group would need integrals or tables itself.
    fn costly_choice(&mut self, group: &Terms<'g>) -> Option<Expr<'g>> {
        if !has_choice(group.total()) || group.graph.check().is_err() {
            return None;
        }
        let mix = most_shared_mix(&group.all);
        let arms = arms(mix)?;
        let is_plain = arms.iter().all(|arm| !arm[0].depends_on_any(Var::is_draw));
        let has_formulas =
            |part: Part<'g>| part.entries().all(|entry| Loops::of(entry.formula).nested == 0);
        if !is_plain
            || self.tables + arms.len() > MOST_TABLES
            || self.law(group).is_ok_and(|law| has_formulas(law.part))
        {
            return None;
        }
        self.tables += arms.len() - 1;
        Some(mix)
    }

    /// The same terms with a table for a sum or a compound within them, if they depend on its draws
    /// in no other way.
    pub fn within(&mut self, terms: &Terms<'g>) -> Option<Terms<'g>> {
        let is_drawn = |expr: Expr<'g>| expr.depends_on_any(Var::is_chance);
        let is_open = |part: Expr<'g>| is_drawn(part) && part.head() != Some(Head::Compound);
        let parts = Expr::walk(&Vec::from_iter(terms.all.iter().map(|term| term.1)), is_open);
        parts.into_iter().rev().filter(|&part| is_drawn(part)).find_map(|part| {
            let mut addends = part.terms();
            addends.retain(|addend| is_drawn(addend.0));
            // A comparison may have the sum's negative.
            let (first, scale) = addends.first()?.clone();
            let sum = terms.graph.weighted_sum(addends) * if scale.is_negative() { -1 } else { 1 };
            let own = Terms::new(terms.graph, [(0, sum)]);
            if own.independent_draws() < 2 && !own.is_compound() {
                return None;
            }
            let others = sum - first.scaled(scale.abs());
            let with = |whole: Expr<'g>| {
                terms.replace(first, (whole - others).scaled(scale.abs().recip()))
            };
            let is_own = |var: Var| var.is_chance() && sum.depends_on(var);
            let rest = with(terms.graph.var(Var::TABULATED));
            (!rest.all.iter().any(|term| term.1.depends_on_any(is_own))).then_some(())?;
            Some(with(self.law(&own).ok()?.tabulated(0, sum)))
        })
    }
}
