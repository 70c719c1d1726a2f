//! The decision process at fixed prices, solved in passes from the highest stake down.
//!
//! Blocks only add to the stake, so one pass would do if winning a stake did not lead back to the
//! low ones. A *cycle* ends when the miner is on a tip of age 0 with nothing at stake.

use super::ladder::{Ladder, Rules, Spread};
use super::lead::{Course, Holding, Lead};
use super::sketch::Sketch;
use super::stakes::Grid;
use super::tally::{Quad, TIE, Tally};
use super::terms::{Lanes, NUDGE, Terms};
use crate::runtime::pack::with_newer_instructions;
use crate::strategy::optimum::Prices;
use crate::strategy::outcome::Attacker;

/// The deciding values of one stake.
pub(super) struct Standing<'a> {
    pub node: usize,
    /// For each age, in a matched tie.
    pub tied: &'a [f64],
    /// For each number of blocks behind, from 1 up, and then each age.
    pub behind: &'a [f64],
}

pub(super) struct Process<'a, T> {
    pub grid: &'a Grid,
    pub terms: Terms,
    /// What may be left out of a value.
    pub neglect: f64,
    /// For each stake and then each number d of blocks behind, from 0 up: Z_d(S, 0).
    races: Vec<Vec<T>>,
    /// For each stake, how many rungs the stakes below it need.
    depths: Vec<usize>,
    pub holding: Holding<T>,
    lead: Lead<T>,
    /// For each age: Z₀(0, s), and E Z₁(0, s + wait)⁺.
    published: Vec<T>,
    sniping: Vec<T>,
    /// The greatest Z₁(0, s): what forking an honest block with nothing at stake can gain.
    pub best_snipe: f64,
    /// One whole cycle.
    pub cycle: T,
    /// The stakes from this node up are published, so that they depend on nothing below.
    settled_from: usize,
    spread: Spread,
    ladder: Ladder<T>,
    /// Working space: by worth, and by age.
    outcomes: Vec<T>,
    profiles: [Vec<T>; 2],
    tied: Vec<f64>,
}

impl<'a, T: Tally> Process<'a, T> {
    pub fn new(grid: &'a Grid, terms: Terms, neglect: f64) -> Self {
        let (stakes, ages) = (grid.stakes.len(), grid.table.ages.len());
        Self {
            grid,
            neglect,
            races: vec![Vec::new(); stakes],
            depths: vec![0; stakes],
            holding: Holding::new(stakes, ages),
            lead: Lead::new(grid, Course::new(grid, &terms, neglect)),
            terms,
            published: vec![T::ZERO; ages],
            sniping: vec![T::ZERO; ages],
            best_snipe: 0.0,
            cycle: T::ZERO,
            settled_from: stakes,
            spread: Spread::default(),
            ladder: Ladder::new(ages),
            outcomes: vec![T::ZERO; grid.table.worths.len()],
            profiles: [vec![T::ZERO; ages], vec![T::ZERO; ages]],
            tied: vec![0.0; ages],
        }
    }

    pub fn sketch(&self) -> Sketch<T> {
        Sketch {
            stakes: self.grid.stakes.clone(),
            ages: self.grid.table.ages.clone(),
            holding: self.holding.tallies.clone(),
            options: self.lead.options.clone(),
            published: self.published.clone(),
            sniping: self.sniping.clone(),
            cycle: self.cycle,
        }
    }

    /// Starts from the values of a process on another grid.
    pub fn follow(&mut self, sketch: &Sketch<T>) {
        let [stakes, ages] = sketch.places(self.grid);
        self.lead.rungs = self.lead.rungs.max(sketch.options[0].len());
        for (node, &stake) in stakes.iter().enumerate() {
            self.lead.options[node] = sketch.options(stake, self.lead.rungs);
            for (index, age) in ages.iter().enumerate() {
                let row = |old: usize| age.read(|at| sketch.holding[old * sketch.ages.len() + at]);
                self.holding.set(node, index, stake.read(row));
            }
        }
        self.published = ages.iter().map(|age| age.read(|at| sketch.published[at])).collect();
        self.sniping = ages.iter().map(|age| age.read(|at| sketch.sniping[at])).collect();
        self.cycle = sketch.cycle;
    }

    /// Makes passes until what is left to change, per block found, is below `tolerance`.
    /// Returns an estimate of it.
    pub fn settle(&mut self, tolerance: f64) -> f64 {
        const MOST_PASSES: usize = 400;
        let (mut from, mut last_change, mut left) = (self.grid.stakes.len(), 0.0, 0.0);
        for _ in 0..MOST_PASSES {
            let change = self.pass(from, &mut |_| {});
            let ratio = (change / last_change).clamp(0.5, 0.95);
            left = if change > 0.0 { change * ratio / (1.0 - ratio) } else { change };
            (from, last_change) = (self.settled_from, change);
            if left.is_nan() || !self.lead.extend(&self.terms, self.neglect) && left <= tolerance {
                break;
            }
        }
        left
    }

    /// How many pairs of stake and depth there are.
    pub fn states(&self) -> usize {
        self.races.iter().map(Vec::len).sum()
    }

    /// Whether every cycle is one block.
    pub fn is_honest(&self) -> bool {
        self.cycle.head().0[1] == 1.0
    }

    /// One more pass, which shows each stake's values to `observer`, from the highest down.
    pub fn observe(&mut self, observer: &mut dyn FnMut(Standing<'_>)) {
        self.pass(self.grid.stakes.len(), observer);
    }

    /// Solves the nodes below `from`, and returns how much the values that matter changed.
    fn pass(&mut self, from: usize, observer: &mut dyn FnMut(Standing<'_>)) -> f64 {
        with_newer_instructions(
            #[inline(always)]
            || self.descend(from, observer),
        )
    }

    #[inline(always)]
    fn descend(&mut self, from: usize, observer: &mut dyn FnMut(Standing<'_>)) -> f64 {
        self.lead.prepare(self.grid, &self.terms, &self.published);
        let (before, mut change, mut highest_held) = (self.cycle, 0.0_f64, 0);
        for node in (0..from).rev() {
            let (stake, held) = (self.grid.stakes[node], self.holding.values(node)[0]);
            self.spread.fill(node, self.grid.sums(node), &self.terms.draws, &self.terms.clock);
            self.race(node);
            self.tie(node);
            let behind = &self.ladder.values()[self.tied.len()..];
            observer(Standing { node, tied: &self.tied, behind });
            if self.hold(node) {
                highest_held = highest_held.max(node);
            }
            change =
                change.max((self.holding.values(node)[0] - held).abs() / (1.0 + stake).powi(2));
        }
        // A last block can take a held stake higher, but then its own advantage is what is read.
        self.settled_from = (highest_held + 4).min(self.grid.stakes.len());
        let [value, blocks, rises, _] = self.cycle.head().0;
        let [old_value, old_blocks, old_rises, _] = before.head().0;
        // Counts move the revenue only through the prices, so they need fewer digits.
        let counts =
            (rises / blocks - old_rises / old_blocks.max(1.0)).abs() + self.cycle.drift(&before);
        (self.terms.alpha * change + (value - old_value).abs()) / blocks
            + 0.01 * self.terms.alpha * counts
    }

    /// Fills `outcomes` with D(S, v, 0) for each worth v, if the stake is won with the chance
    /// `matched` whatever the miner does.
    #[inline(always)]
    fn decide(&mut self, node: usize, matched: f64) {
        let Self { grid, terms, holding, .. } = self;
        let stakes = grid.sums(0).iter().zip(grid.sums(node));
        for ((outcome, worth), (last, whole)) in
            self.outcomes.iter_mut().zip(&grid.table.worths).zip(stakes)
        {
            *outcome = T::paid(terms.reward * (grid.stakes[node] + worth) + terms.rise) + T::win();
            let mut advantage = whole.read(|node| holding.at(node, 0)) * (1.0 - matched);
            if matched > 0.0 {
                advantage += last.read(|node| holding.at(node, 0)).restarted() * matched;
            }
            if advantage.value() > TIE {
                *outcome += advantage;
            }
        }
    }

    /// The mean of `outcomes` within one cell of ages.
    #[inline(always)]
    fn outcome_in(&self, cell: usize) -> T {
        let mut sum = T::ZERO;
        for &(worth, chance) in &self.terms.draws[cell] {
            sum += self.outcomes[worth].weighted(chance);
        }
        sum
    }

    /// Sets the second profile to the mean of `outcomes` after a wait from each age.
    #[inline(always)]
    fn expect_outcomes(&mut self) {
        for cell in 0..self.tied.len() {
            self.profiles[1][cell] = self.outcome_in(cell);
        }
        self.terms.clock.accumulate(&mut self.profiles[1]);
    }

    /// Solves Z_d(S, ·), and leaves E Z₁(S, s + wait)⁺ in the first profile.
    #[inline(always)]
    fn race(&mut self, node: usize) {
        let (ages, stake) = (self.tied.len(), self.grid.stakes[node]);
        let mut row = std::mem::take(&mut self.races[node]);
        // A smaller stake goes on no further than a larger one. The largest stands for a stake
        // that is never given up.
        let deepest = || self.terms.deepest_race(self.neglect);
        let rungs = self.depths.get(node + 1).copied().unwrap_or_else(deepest);
        let higher = self.races.get(node + 1).map_or(&[][..], Vec::as_slice);
        row.truncate(rungs);
        row.reserve_exact(rungs - row.len());
        row.extend((row.len()..rungs).map(|rung| higher.get(rung).copied().unwrap_or(T::ZERO)));

        self.decide(node, 0.0);
        self.ladder.start(rungs, &self.spread, &self.races, 1.0);
        for cell in 0..ages {
            self.ladder.gains(cell)[0] = self.outcome_in(cell);
        }
        let step = T::paid(self.terms.step());
        let rules = Rules { alpha: self.terms.alpha, carried: 1.0, step, may_give_up: true };
        let slack = self.terms.alpha * self.neglect * (1.0 + stake);
        self.ladder.solve(rules, &self.terms.clock, &self.spread, &mut row, slack);
        self.races[node] = row;
        let last_positive = self.ladder.values().iter().rposition(|&value| value > TIE);
        self.depths[node] = (last_positive.unwrap_or(0) / ages + 2).min(rungs);

        for (own, value) in self.profiles[0].iter_mut().zip(self.ladder.second_rung()) {
            *own = value;
        }
        self.terms.clock.expect_positive(&mut self.profiles[0]);
        if node == 0 {
            let snipes = &self.ladder.values()[ages..2 * ages];
            self.best_snipe = snipes.iter().copied().fold(f64::NEG_INFINITY, f64::max);
            self.sniping = self.profiles[0].iter().map(|value| value.restarted()).collect();
            self.published = self.ladder.first_rung().map(T::restarted).collect();
            self.cycle = std::mem::replace(&mut self.published[0], T::ZERO);
        }
    }

    /// Turns the first profile into E A(S, s + wait)⁺.
    #[inline(always)]
    fn tie(&mut self, node: usize) {
        let Terms { alpha, gamma, reward, .. } = self.terms;
        self.decide(node, gamma);
        self.expect_outcomes();
        let (step, won) =
            (T::paid(self.terms.step()), T::paid(reward * self.grid.stakes[node]) + T::win());
        let [profile, found] = &mut self.profiles;
        for (age, own) in profile.iter_mut().enumerate() {
            let honest = (won + self.sniping[age]) * gamma + *own * (1.0 - gamma);
            *own = step + found[age] * alpha + honest * (1.0 - alpha);
            self.tied[age] = own.value();
        }
        self.terms.clock.expect_positive(profile);
    }

    /// Solves L(S, ·). Returns whether the miner ever holds on with this stake.
    #[inline(always)]
    fn hold(&mut self, node: usize) -> bool {
        let Self { grid, terms, .. } = self;
        let (alpha, stake) = (terms.alpha, grid.stakes[node]);
        let holds = self.lead.solve(
            node,
            (grid, terms, &self.spread),
            &mut self.holding,
            &mut self.outcomes,
        );
        for (outcome, worth) in self.outcomes.iter_mut().zip(&grid.table.worths) {
            *outcome += T::paid(terms.reward * (stake + worth));
        }
        let (step, publishing) =
            (T::paid(terms.step()), T::paid(terms.reward * stake + terms.rise) + T::win());
        self.expect_outcomes();
        let [tied, found] = &self.profiles;
        for age in 0..tied.len() {
            let held = step + found[age] * alpha + tied[age] * (1.0 - alpha);
            self.holding.set(node, age, held.lengthened() - publishing - self.published[age]);
        }
        holds || self.holding.values(node).iter().any(|&advantage| advantage > TIE)
    }
}

impl Process<'_, Quad> {
    /// Moves to other prices, and each value with them as far as its lanes tell.
    pub fn reprice(&mut self, attacker: Attacker, prices: Prices) {
        let old = self.terms.prices;
        let change = |Quad([value, blocks, rises, nudged]): Quad| {
            let shift = (old.rent - prices.rent) * blocks
                + (old.toll - prices.toll) * rises
                + (prices.interval - old.interval) * (nudged - value) / NUDGE;
            Quad([value + shift, blocks, rises, nudged + shift])
        };
        let rows = self.races.iter_mut().chain([&mut self.published, &mut self.sniping]);
        rows.flatten().for_each(|value| *value = change(*value));
        self.cycle = change(self.cycle);
        self.holding.revise(change);
        self.lead.revise(change);
        self.terms = Terms::new(&self.grid.table, attacker, prices, Lanes::Adjusted);
        self.lead.course = Course::new(self.grid, &self.terms, self.neglect);
    }
}
