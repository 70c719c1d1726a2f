//! The law of a group of terms: a sum, a compound, a function of a count, or else a CDF.

use super::Summer;
use super::common::{Common, rate_of};
use super::terms::Terms;
use crate::compiler::algebra::{Expr, Head, Var};
use crate::compiler::derivation::draws::{Drawn, drawn_in};
use crate::compiler::derivation::integrate::expectation;
use crate::compiler::derivation::loops::Loops;
use crate::compiler::derivation::outcomes::{Outcome, enumerate};
use crate::compiler::derivation::part::{Entry, Part};
use crate::compiler::derivation::{Obstacle, Purpose};
use crate::runtime::{NodeKind, Role};

#[derive(Clone, Copy)]
pub(super) struct Law<'g> {
    pub part: Part<'g>,
    /// At each time.
    mean: Expr<'g>,
}

impl<'g> Law<'g> {
    /// One whose marks follow from those of its parts, unless `formula` gives them.
    fn new(
        kind: NodeKind,
        parts: &[Self],
        terms: &Terms<'g>,
        mean: Expr<'g>,
        formula: impl Fn(usize) -> Expr<'g>,
    ) -> Self {
        let entry = |mark| Entry {
            role: Role::Mark(mark),
            value: terms.of_mark(mark),
            formula: formula(mark),
        };
        let entries: Vec<_> = [0].into_iter().chain(terms.marks()).map(entry).collect();
        Self {
            part: Part::new(kind, &Vec::from_iter(parts.iter().map(|law| law.part)), &entries),
            mean,
        }
    }

    fn with(self, role: Role, formula: Expr<'g>) -> Self {
        let entry = Entry { role, value: self.part.value(0), formula };
        let (parts, entries) =
            (Vec::from_iter(self.part.parts()), Vec::from_iter(self.part.entries().chain([entry])));
        Self { part: Part::new(self.part.kind, &parts, &entries), ..self }
    }

    /// A mark of the sum at the time `speed`·t.
    pub fn tabulated(self, mark: usize, speed: Expr<'g>, stand_in: Expr<'g>) -> Expr<'g> {
        let graph = stand_in.graph();
        let t = if self.part.varies() { speed * graph.var(Var::Time) } else { graph.integer(1) };
        let mean = self.mean.substitute(Var::Time, t);
        graph.apply(
            Head::Tabulated(mark),
            [graph.var(Var::TABULATED), t, self.part.node, mean, stand_in],
        )
    }
}

/// Σ over the outcomes of E[value; total ≤ x], or of the whole mean, for 1, the total and each source.
fn averages<'g>(
    terms: &Terms<'g>,
    outcomes: Vec<Outcome<'g>>,
    level: Option<Expr<'g>>,
) -> Result<Vec<Expr<'g>>, Obstacle> {
    let (graph, marks) = (terms.graph, terms.marks());
    let mut sums = vec![Vec::new(); 2 + marks.len()];
    for outcome in outcomes {
        let share = |&mark: &usize| {
            let own = outcome.shares.iter().find(|share| share.0 + 1 == mark);
            own.map_or(graph.integer(0), |share| share.1.weighted(outcome.weight))
        };
        let values = [outcome.weight, outcome.weight * outcome.total]
            .into_iter()
            .chain(marks.iter().map(share));
        let means = expectation(values.collect(), level.map(|level| outcome.total - level), None)?;
        sums.iter_mut().zip(means).for_each(|(sum, mean)| sum.push(mean));
    }
    Ok(sums.into_iter().map(|terms| graph.sum(terms)).collect())
}

fn mean<'g>(terms: &Terms<'g>) -> Result<Expr<'g>, Obstacle> {
    let total = Terms::new(terms.graph, [(0, terms.total())]);
    Ok(averages(&total, enumerate(terms.graph, &total.by_source())?, None)?[1])
}

/// Whether an amount ignores time, and is not all atoms, whose sums would be too many to list.
fn is_spread(amount: &Terms<'_>) -> bool {
    !amount.varies() && amount.total().depends_on_any(|var| var.is_draw() && !var.is_count())
}

impl<'g> Summer<'g> {
    pub(super) fn law(&mut self, terms: &Terms<'g>) -> Result<Law<'g>, Obstacle> {
        if let Some(&known) = self.laws.get(&terms.all) {
            return known;
        }
        let law = self.new_law(terms);
        self.laws.insert(terms.all.clone(), law);
        terms.graph.check()?;
        law
    }

    fn new_law(&mut self, terms: &Terms<'g>) -> Result<Law<'g>, Obstacle> {
        let (graph, groups) = (terms.graph, terms.groups());
        let none = |_| graph.integer(0);
        if groups.len() > 1 && terms.total().depends_on_any(Var::is_chance) {
            let parts =
                groups.iter().map(|group| self.law(group)).collect::<Result<Vec<_>, _>>()?;
            let mean = graph.sum(parts.iter().map(|part| part.mean));
            return Ok(Law::new(NodeKind::Sum, &parts, terms, mean, none));
        }
        // A count times a constant is a compound too, whose transform needs no list of its values.
        if let Some((count, amount)) = terms.as_compound() {
            let count = match rate_of(count).filter(|rate| rate.is_fixed()) {
                Some(rate) if self.purpose == Purpose::Computing && is_spread(&amount) => {
                    let (terms, mean) =
                        (Terms::new(graph, [(0, count)]), rate * graph.var(Var::Time));
                    Law::new(NodeKind::Arrivals, &[], &terms, mean, none).with(Role::Chance, rate)
                }
                _ => self.count(count)?,
            };
            let parts = [count, self.law(&amount)?];
            return Ok(Law::new(
                NodeKind::Compound,
                &parts,
                terms,
                parts[0].mean * parts[1].mean,
                none,
            ));
        }
        let total = terms.total();
        if let Some((count, _)) = drawn_in(&[total]).pop().filter(|found| found.1.var.is_count()) {
            let at_level = |mark| terms.of_mark(mark).replace(count, graph.var(Var::Level));
            let is_sure = |&mark: &usize| !at_level(mark).depends_on_any(Var::is_chance);
            if terms.marks().iter().chain(&[0]).all(is_sure) {
                return Ok(Law::new(
                    NodeKind::Mapped,
                    &[self.count(count)?],
                    terms,
                    mean(terms)?,
                    at_level,
                ));
            }
        }
        self.drawn(terms)
    }

    fn count(&mut self, count: Expr<'g>) -> Result<Law<'g>, Obstacle> {
        let graph = count.graph();
        let (terms, none) = (Terms::new(graph, [(0, count)]), |_| graph.integer(0));
        let is_sure = |value: &Expr<'g>| !value.depends_on_any(Var::is_chance);
        match Drawn::of(count)
            .filter(|drawn| drawn.var.is_count())
            .map(|drawn| drawn.arguments)
            .as_deref()
        {
            Some(&[mean]) => {
                let mean = self.drawn(&Terms::new(graph, [(0, mean)]))?;
                Ok(Law::new(NodeKind::Poisson, &[mean], &terms, mean.mean, none))
            }
            Some(both @ &[trials, chance]) if both.iter().all(is_sure) => {
                let law = Law::new(NodeKind::Binomial, &[], &terms, trials * chance, none);
                Ok(law.with(Role::Trials, trials).with(Role::Chance, chance))
            }
            Some(_) => self.drawn(&terms),
            None => self.law(&terms),
        }
    }

    fn drawn(&mut self, terms: &Terms<'g>) -> Result<Law<'g>, Obstacle> {
        let level = terms.graph.var(Var::Level);
        let below = |outcomes| averages(terms, outcomes, Some(level));
        let of = |terms: &Terms<'g>| {
            Ok((below(enumerate(terms.graph, &terms.by_source())?)?, mean(terms)?))
        };
        let tabulated = || match self.common(terms) {
            Some(common) => {
                let whole = |part: &Terms<'g>| Terms::new(part.graph, [(0, part.total())]);
                let (inside, outside) = (whole(&common.inside), whole(&common.outside));
                let outcomes = self.around(&Common { inside, outside, ..common }, &[])?;
                let mean = averages(&whole(terms), outcomes, None)?[1];
                Ok(Some((below(self.around(&common, &[])?)?, mean)))
            }
            None => self.within(terms).as_ref().map(of).transpose(),
        };
        let (below, mean) = terms.cheapest(
            Purpose::Computing,
            || of(terms),
            tabulated,
            |found| 1 + Loops::of(found.0[0]).nested,
        )?;
        let marks = terms.marks();
        let formula = |mark| below[1 + marks.partition_point(|&known| known <= mark)];
        Ok(Law::new(NodeKind::Drawn, &[], terms, mean, formula).with(Role::Chance, below[0]))
    }
}
