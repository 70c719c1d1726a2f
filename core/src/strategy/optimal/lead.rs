//! A lead of two or more, where nothing is decided.
//!
//! If the miner published as soon as its lead fell to 1, the lead's value would have a closed
//! form. What remains is the *option* to hold on instead. That is worth something only while the
//! stake is small, and little from a long lead, so a short ladder of leads is enough at any α.

use super::ladder::{Ladder, Rules, Spread};
use super::stakes::{Grid, Stencil};
use super::tally::{Quad, TIE, Tally};
use super::terms::Terms;

/// What holding on at a lead of 1 gains over publishing, for each stake and age, if no part of
/// the stake is matched: L(S, s) − (S − θ + Z₀(0, s)).
pub(super) struct Holding<T> {
    ages: usize,
    pub tallies: Vec<T>,
    values: Vec<f64>,
    /// For each stake, then each age, then each descent: the sum of the tallies from that age up,
    /// weighted by the descent's chances. It is empty until it is needed.
    tails: Vec<Vec<T>>,
}

impl<T: Tally> Holding<T> {
    pub fn new(stakes: usize, ages: usize) -> Self {
        let (tallies, values) = (vec![T::ZERO; stakes * ages], vec![0.0; stakes * ages]);
        Self { ages, tallies, values, tails: vec![Vec::new(); stakes] }
    }

    #[inline(always)]
    pub fn at(&self, node: usize, age: usize) -> T {
        self.tallies[node * self.ages + age]
    }

    #[inline(always)]
    pub fn values(&self, node: usize) -> &[f64] {
        &self.values[node * self.ages..][..self.ages]
    }

    #[inline(always)]
    pub fn set(&mut self, node: usize, age: usize, tally: T) {
        self.tallies[node * self.ages + age] = tally;
        self.values[node * self.ages + age] = tally.value();
        self.tails[node].clear();
    }

    /// Adds a share of a stake's values to a sum for each age.
    #[inline(always)]
    fn add_values(&self, stake: &Stencil, share: f64, sums: &mut [f64]) {
        let (last, [a, b, c]) = (self.tails.len() - 1, stake.weights);
        let row = |above: usize| self.values((stake.first + above).min(last));
        for (((sum, first), second), third) in sums.iter_mut().zip(row(0)).zip(row(1)).zip(row(2)) {
            *sum += share * (a * first + b * second + c * third);
        }
    }

    pub fn revise(&mut self, change: impl Fn(T) -> T) {
        for (tally, value) in self.tallies.iter_mut().zip(&mut self.values) {
            *tally = change(*tally);
            *value = tally.value();
        }
        self.tails.iter_mut().for_each(Vec::clear);
    }

    #[inline(always)]
    fn tails(&mut self, node: usize, descents: &[Quad]) -> &[T] {
        let (tails, count) = (&mut self.tails[node], descents.len() / self.ages);
        if tails.is_empty() {
            tails.resize((self.ages + 1) * count, T::ZERO);
            for age in (0..self.ages).rev() {
                let (own, later) = tails[age * count..].split_at_mut(count);
                let tally = self.tallies[node * self.ages + age];
                for ((own, later), chance) in
                    own.iter_mut().zip(later).zip(&descents[age * count..])
                {
                    *own = *later + tally.weighted(*chance);
                }
            }
        }
        tails
    }
}

/// What the terms alone settle about a lead.
pub(super) struct Course<T> {
    /// For each age and then each m from 1 up: the chance that the next m blocks are all honest,
    /// and end at that age.
    descents: Vec<Quad>,
    longest_descent: usize,
    /// The chances of the ages when the lead has fallen to 1.
    final_ages: Vec<Quad>,
    /// The chances of the worths of the blocks found in a lead.
    worths: Vec<Quad>,
    /// For each age, the chance that a lead ends at least as late; and for each worth of the last
    /// block, the least advantage times that chance which is not neglected.
    late_chances: Vec<f64>,
    least_gains: Vec<f64>,
    /// A lead of 2 that is published at a lead of 1, but for its first two blocks and the last age.
    outright: T,
}

impl<T: Tally> Course<T> {
    /// Descents are left out from where their weight, αᵐ, is below `neglect`.
    pub fn new(grid: &Grid, terms: &Terms, neglect: f64) -> Self {
        let (alpha, table) = (terms.alpha, &grid.table);
        let longest_descent = (neglect.ln() / alpha.ln()).ceil().max(1.0) as usize;
        let mut descents = vec![Quad::ZERO; longest_descent * table.ages.len()];
        let mut ages = table.newborn();
        for descent in 0..longest_descent {
            [_, ages] = terms.clock.advance(&ages, 0.0);
            for (age, chance) in ages.iter_mut().enumerate() {
                *chance = *chance * (1.0 - alpha);
                descents[age * longest_descent + descent] = *chance;
            }
        }
        // Before each of the lead's own blocks, and before its end, j more honest blocks have
        // come with a chance like αʲ.
        let [reached, final_ages] = (terms.clock.advance(&table.newborn(), alpha)).map(|counts| {
            counts.into_iter().map(|count| count * (1.0 - alpha)).collect::<Vec<_>>()
        });
        let worths = table.mixture(&terms.draws, &reached);
        let each_block = terms.step() + terms.reward * table.mean(&worths) * alpha;
        let outright = T::paid(each_block * (1.0 - 2.0 * alpha).recip() + terms.rise)
            + T::wins_of_a_lead(alpha, terms.gamma);
        let late_chances = at_least(&final_ages);
        let least_gains =
            at_least(&worths).iter().map(|chance| neglect / 8.0 / chance.abs()).collect();
        Self { descents, longest_descent, final_ages, worths, late_chances, least_gains, outright }
    }
}

/// Each chance with all those after it.
fn at_least(chances: &[Quad]) -> Vec<f64> {
    let mut sums: Vec<f64> = chances.iter().map(Quad::value).collect();
    (1..sums.len()).rev().for_each(|index| sums[index - 1] += sums[index]);
    sums
}

pub(super) struct Lead<T> {
    pub course: Course<T>,
    /// The ladder's rungs: the leads from `rungs + 1` down to 2.
    pub rungs: usize,
    /// For each stake and then each rung, the option's value through the miner's next block, as
    /// long as that stake is not won. It is empty where the stake is too large to hold on with.
    pub options: Vec<Vec<T>>,
    /// A lead of 2, but for what depends on its first two blocks.
    base: T,
    /// For each worth of the last block and then each descent, the option at the descent's end.
    endings: Vec<T>,
    advantages: Vec<f64>,
    ladder: Ladder<T>,
}

impl<T: Tally> Lead<T> {
    pub fn new(grid: &Grid, course: Course<T>) -> Self {
        let ages = grid.table.ages.len();
        Self {
            rungs: course.longest_descent,
            base: course.outright,
            course,
            options: vec![Vec::new(); grid.stakes.len()],
            endings: Vec::new(),
            advantages: vec![0.0; ages],
            ladder: Ladder::new(ages),
        }
    }

    pub fn revise(&mut self, change: impl Fn(T) -> T) {
        self.options.iter_mut().flatten().for_each(|option| *option = change(*option));
    }

    /// Adds rungs if the longest lead still matters more than `neglect`. Returns whether it did.
    pub fn extend(&mut self, terms: &Terms, neglect: f64) -> bool {
        let (odds, longest) = (terms.odds(), self.options[0].first().map_or(0.0, T::value));
        let matters = longest.abs() * odds.powi(self.rungs as i32) / (1.0 - odds).powi(2) > neglect;
        if matters {
            let added = self.rungs.div_ceil(2);
            self.rungs += added;
            for row in self.options.iter_mut().filter(|row| !row.is_empty()) {
                row.splice(0..0, vec![T::ZERO; added]);
            }
        }
        matters
    }

    #[inline(always)]
    fn option(&self, stake: &Stencil, rung: usize) -> T {
        stake.read(|node| self.options[node].get(rung).copied().unwrap_or(T::ZERO)).lengthened()
    }

    /// Updates what all leads share. `published` is Z₀(0, s) for each age.
    pub fn prepare(&mut self, grid: &Grid, terms: &Terms, published: &[T]) {
        self.base = self.course.outright;
        for (value, &chance) in published.iter().zip(&self.course.final_ages) {
            self.base += value.weighted(chance);
        }
        // The miner reaches a lead of n on (α/(1−α))ⁿ⁻² of its blocks, and with the chance γ its
        // next block then starts the stake afresh.
        let mut visits = terms.gamma;
        for rung in (0..self.rungs - 1).rev().filter(|_| terms.gamma > 0.0) {
            visits *= terms.odds();
            for (worth, &chance) in grid.sums(0).iter().zip(&self.course.worths) {
                self.base += self.option(worth, rung).restarted().weighted(chance * visits);
            }
        }
    }

    /// Fills `endings` for this stake, up to the first worth from which holding on hardly matters.
    #[inline(always)]
    fn find_endings(&mut self, node: usize, grid: &Grid, gamma: f64, holding: &mut Holding<T>) {
        let (count, course) = (self.course.longest_descent, &self.course);
        self.endings.clear();
        for ((last, whole), least) in
            grid.sums(0).iter().zip(grid.sums(node)).zip(&course.least_gains)
        {
            let parts = [(last, gamma), (whole, 1.0 - gamma)];
            self.advantages.fill(-TIE);
            for (stake, share) in parts {
                if share > 0.0 {
                    holding.add_values(stake, share, &mut self.advantages);
                }
            }
            if !self
                .advantages
                .iter()
                .zip(&course.late_chances)
                .any(|(gain, chance)| gain * chance > *least)
            {
                break;
            }
            let start = self.endings.len();
            self.endings.resize(start + count, T::ZERO);
            // Each run of ages at which the miner holds on is a difference of two tails.
            let (mut age, mut sign) = (0, 1.0);
            while let Some(run) =
                self.advantages[age..].iter().position(|&gain| (gain > 0.0) == (sign > 0.0))
            {
                age += run;
                for (is_last, (stake, share)) in [true, false].into_iter().zip(parts) {
                    for (node, weight) in (stake.first..).zip(stake.weights) {
                        let weight = sign * share * weight;
                        if weight == 0.0 {
                            continue;
                        }
                        let tails = &holding.tails(node, &course.descents)[age * count..];
                        for (sum, tail) in self.endings[start..].iter_mut().zip(tails) {
                            *sum += if is_last { tail.restarted() } else { *tail } * weight;
                        }
                    }
                }
                sign = -sign;
            }
        }
    }

    /// Solves the leads with this stake, and gives X₂(S, v, 0) − (S + v) for each worth v.
    /// Returns whether any of them ends with the miner holding on.
    #[inline(always)]
    pub fn solve(
        &mut self,
        node: usize,
        (grid, terms, spread): (&Grid, &Terms, &Spread),
        holding: &mut Holding<T>,
        entries: &mut [T],
    ) -> bool {
        let (gamma, rungs, count) = (terms.gamma, self.rungs, self.course.longest_descent);
        self.find_endings(node, grid, gamma, holding);
        let (holds, mut row) = (!self.endings.is_empty(), std::mem::take(&mut self.options[node]));
        row.resize(if holds { rungs } else { 0 }, T::ZERO);
        if holds {
            self.ladder.start(rungs, spread, &self.options, 1.0 - gamma);
            for (cell, draws) in terms.draws.iter().enumerate() {
                let gains = self.ladder.gains(cell);
                for &(worth, chance) in draws {
                    let Some(endings) = self.endings.get(worth * count..(worth + 1) * count) else {
                        break;
                    };
                    // From a lead of n the miner's block is followed by a descent of n.
                    for (gain, ending) in gains.iter_mut().rev().zip(&endings[1..]) {
                        *gain += ending.weighted(chance);
                    }
                }
            }
            let rules = Rules {
                alpha: terms.alpha,
                carried: 1.0 - gamma,
                step: T::ZERO,
                may_give_up: false,
            };
            self.ladder.solve(rules, &terms.clock, spread, &mut row, 0.0);
        }
        self.options[node] = row;
        for (worth, (last, whole)) in grid.sums(0).iter().zip(grid.sums(node)).enumerate() {
            let mut entry = self.base;
            if gamma > 0.0 {
                entry += self.option(last, rungs - 1).restarted() * gamma;
            }
            if holds {
                entry += self.option(whole, rungs - 1) * (1.0 - gamma);
                entry += self.endings.get(worth * count).copied().unwrap_or(T::ZERO);
            }
            entries[worth] = entry;
        }
        holds
    }
}
