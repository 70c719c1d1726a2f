//! Describes independent random amounts so that their sum can be tabulated at run time.
//!
//! `terms` finds what is independent of what, once what is `common` to all is set apart, and `law`
//! makes a [`Part`] of each such group. Here the parts are taken out of a reward, and a
//! [`Head::Tabulated`] is put in their place.

mod common;
mod cost;
mod law;
mod terms;

use rustc_hash::FxHashMap;

use self::common::Common;
use self::law::Law;
pub(super) use self::terms::Terms;
use super::extremes::{Extremes, Side};
use super::loops::Loops;
use super::outcomes::{Outcome, arms, enumerate, has_choice, most_shared_mix};
use super::part::Part;
use super::{Obstacle, Purpose};
use crate::compiler::algebra::{Expr, Head, Var};

/// Choices that many parts share are made first, for a table each, while there are no more.
const MOST_TABLES: usize = 64;
/// Up to this many outcomes of plain choices stay outside the table, where they cost it no kinks.
const MOST_SHIFTS: usize = 8;

pub(super) struct Summer<'g> {
    purpose: Purpose,
    laws: FxHashMap<Vec<(usize, Expr<'g>)>, Result<Law<'g>, Obstacle>>,
    tables: usize,
}

impl<'g> Summer<'g> {
    pub fn new(purpose: Purpose) -> Self {
        Self { purpose, laws: FxHashMap::default(), tables: 0 }
    }

    /// The outcomes of a reward with a tabulated sum in it, unless it has no use for one.
    pub fn outcomes(&mut self, terms: &Terms<'g>) -> Result<Option<Vec<Outcome<'g>>>, Obstacle> {
        let outcomes = self.split(terms)?;
        Ok(outcomes.iter().any(|outcome| outcome.total.depends_on(Var::Sums)).then_some(outcomes))
    }

    fn split(&mut self, terms: &Terms<'g>) -> Result<Vec<Outcome<'g>>, Obstacle> {
        let graph = terms.graph;
        let (mut drawn, mut others): (Vec<_>, Vec<_>) =
            terms.groups().into_iter().partition(Terms::has_draws);
        if let Some(common) = self.common(&Terms::joined(graph, &drawn)) {
            return self.around(&common, &others);
        }
        if let Some(mix) = drawn.iter().find_map(|group| self.costly_choice(group)) {
            let mut all = Vec::new();
            for &[chance, value] in arms(mix).unwrap_or_default() {
                let outcomes = self.split(&terms.replace(mix, value))?;
                all.extend(outcomes.iter().map(|outcome| outcome.given(chance)));
            }
            return Ok(all);
        }
        if let Some(index) = self.lone_group(&drawn, &others) {
            drawn[index] = self.within(&drawn[index]).unwrap_or_else(|| drawn[index].clone());
            others.splice(..0, drawn.drain(..));
        }
        if drawn.is_empty() {
            return Ok(enumerate(graph, &Terms::joined(graph, &others).by_source())?);
        }
        // An atom that moves with time would spoil the interpolation between tables, so a lone
        // capped draw is left to an integral.
        let (varying, steady): (Vec<_>, Vec<_>) = drawn.iter().cloned().partition(Terms::varies);
        let (mut outside, mut shifts) = (Vec::new(), 1);
        if let [only] = &varying[..]
            && only.is_one_draw()
            && only.is_capped()
            && Terms::joined(graph, &steady).needs_table()
        {
            (outside, drawn) = (varying, steady);
        }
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
        self.around(&Common::nothing(&Terms::joined(graph, &drawn)), &outside)
    }

    /// The outcomes of a table for what is inside, and of the other terms as they are.
    fn around(
        &mut self,
        &Common { factor, speed, ref inside, ref outside }: &Common<'g>,
        others: &[Terms<'g>],
    ) -> Result<Vec<Outcome<'g>>, Obstacle> {
        let (graph, groups) = (inside.graph, inside.groups());
        let at_each_time = || Extremes::everywhere().keeping([Var::Time]);
        let floors =
            groups.iter().map(|group| at_each_time().over_choices(group.total(), Side::Least));
        let (law, floor) = (self.law(inside)?, graph.sum(floors.collect::<Result<Vec<_>, _>>()?));
        // With one source there is no share to tell from the sum.
        let marks = Some(inside.marks()).filter(|marks| !marks.is_empty()).unwrap_or(vec![0]);
        let share = |mark: usize| {
            (mark, factor * law.tabulated(if marks.len() == 1 { 0 } else { mark }, speed, floor))
        };
        let shares = Terms { graph, all: marks.iter().copied().map(share).collect() };
        let all = Terms::joined(graph, others.iter().chain([outside, &shares]));
        let mut outcomes = enumerate(graph, &all.by_source())?;
        for outcome in &mut outcomes {
            // The shares add up to the sum.
            outcome.total = outcome.total.rewrite(&mut |part| match part.applied()? {
                (Head::Tabulated(mark), _) if mark > marks[0] => Some(graph.integer(0)),
                (Head::Tabulated(_), arguments) => Some(graph.apply(Head::Tabulated(0), arguments)),
                _ => None,
            });
        }
        Ok(outcomes)
    }

    /// What is worth taking out of a sum. Only the tables of streams can be read at any speed.
    fn common(&mut self, terms: &Terms<'g>) -> Option<Common<'g>> {
        Common::candidates(terms).find(|common| {
            let law = self.law(&common.inside);
            law.is_ok_and(|law| common.speed.is_one() || law.part.is_stream())
        })
    }

    /// The group that gets a table within it, where one for the whole sum is of no use: the only
    /// one, or a function of a stream beside a single draw, which costs less to integrate over.
    fn lone_group(&mut self, drawn: &[Terms<'g>], others: &[Terms<'g>]) -> Option<usize> {
        let index = drawn.iter().position(Terms::varies).unwrap_or(0);
        let own = drawn.get(index).filter(|own| !own.is_compound())?;
        let is_lone = match drawn {
            [_] => true,
            [_, _] if !others.iter().chain([&drawn[1 - index]]).any(Terms::varies) => {
                let is_stream = |part| Part::behind(part).is_some_and(Part::is_stream);
                let parts = Expr::parts_in(&[self.within(own)?.total()], Var::Sums);
                drawn[1 - index].is_one_draw() && parts.into_iter().any(is_stream)
            }
            _ => false,
        };
        is_lone.then_some(index)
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
            let Common { factor, speed, inside, outside } =
                (self.common(&own)).or_else(|| own.needs_table().then(|| Common::nothing(&own)))?;
            let others = sum - first.scaled(scale.abs());
            let with = |whole: Expr<'g>| {
                terms.replace(first, (whole - others).scaled(scale.abs().recip()))
            };
            let is_own = |var: Var| var.is_chance() && inside.total().depends_on(var);
            let rest = with(terms.graph.var(Var::TABULATED));
            (!rest.all.iter().any(|term| term.1.depends_on_any(is_own))).then_some(())?;
            let table = self.law(&inside).ok()?.tabulated(0, speed, inside.total());
            Some(with(outside.total() + factor * table))
        })
    }
}
