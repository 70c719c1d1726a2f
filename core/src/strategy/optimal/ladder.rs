//! The states of one stake: a ladder of leads, each with all its ages.
//!
//! An honest block moves one rung on and keeps the age. The miner's block moves one rung back,
//! resets the age, and mostly raises the stake, to values that are already known. Where it leaves
//! the stake at the same node the rungs are coupled, and are solved by elimination from the last.

use super::ages::Clock;
use super::stakes::Stencil;
use super::table::Draws;
use super::tally::{Quad, TIE, Tally};

/// For each cell of ages, the chances that the miner's block takes the stake to each node.
#[derive(Default)]
pub(super) struct Spread {
    /// To nodes above, cell after cell.
    moves: Vec<(usize, Quad)>,
    /// Where each cell's moves end.
    ends: Vec<usize>,
    /// To the same node, for a wait from each age.
    stays: Vec<Quad>,
}

impl Spread {
    #[inline(always)]
    pub fn fill(&mut self, node: usize, sums: &[Stencil], draws: &Draws, clock: &Clock) {
        self.moves.clear();
        self.ends.clear();
        self.stays.clear();
        for cell in draws {
            let (mut first, mut window, mut stay) = (node, [Quad::ZERO; 3], Quad::ZERO);
            let mut close = |target: usize, chance: Quad| match target == node {
                true => stay = chance,
                false if chance.value() != 0.0 => self.moves.push((target, chance)),
                false => {}
            };
            for &(worth, chance) in cell {
                let sum = &sums[worth];
                for target in first..sum.first.min(first + 3) {
                    close(target, window[0]);
                    window = [window[1], window[2], Quad::ZERO];
                }
                first = sum.first;
                window[0] += chance * sum.weights[0];
                window[1] += chance * sum.weights[1];
                window[2] += chance * sum.weights[2];
            }
            (first..).zip(window).for_each(|(target, chance)| close(target, chance));
            self.ends.push(self.moves.len());
            self.stays.push(stay);
        }
        clock.accumulate(&mut self.stays);
    }
}

/// How a ladder is climbed.
#[derive(Clone, Copy)]
pub(super) struct Rules<T> {
    pub alpha: f64,
    /// The chance that the stake stays at risk when the miner finds a block.
    pub carried: f64,
    /// What each block found pays.
    pub step: T,
    /// Whether the miner may give up after an honest block. Past the last rung it must.
    pub may_give_up: bool,
}

/// A value as `fixed + slope·z`, where z is the value of the rung before at age 0.
#[derive(Clone, Copy)]
struct Affine<T> {
    fixed: T,
    slope: T,
}

pub(super) struct Ladder<T> {
    rungs: usize,
    /// For each cell and then each rung, what the miner's block yields if it moves the stake.
    gains: Vec<T>,
    /// For each rung and then each age, the two parts of the deciding value, and then the value.
    parts: Vec<[f64; 2]>,
    values: Vec<f64>,
    /// All ages of the first and the second rung.
    profiles: [Vec<Affine<T>>; 2],
    /// Each rung at age 0.
    heads: Vec<Affine<T>>,
}

impl<T: Tally> Ladder<T> {
    pub fn new(ages: usize) -> Self {
        let profile = vec![Affine { fixed: T::ZERO, slope: T::ZERO }; ages];
        let profiles = [profile.clone(), profile];
        Self { rungs: 0, gains: vec![], parts: vec![], values: vec![], profiles, heads: vec![] }
    }

    /// Starts a ladder with the gains from the ladders of higher stakes, given at age 0.
    #[inline(always)]
    pub fn start(&mut self, rungs: usize, spread: &Spread, higher: &[Vec<T>], carried: f64) {
        self.rungs = rungs;
        self.gains.clear();
        self.gains.resize(rungs * spread.ends.len(), T::ZERO);
        let mut start = 0;
        for (gains, &end) in self.gains.chunks_exact_mut(rungs).zip(&spread.ends) {
            for &(node, chance) in &spread.moves[start..end] {
                let chance = chance * carried;
                for (gain, value) in gains[1..].iter_mut().zip(&higher[node]) {
                    *gain += value.weighted(chance);
                }
            }
            gains.iter_mut().for_each(|gain| *gain = gain.lengthened());
            start = end;
        }
    }

    /// The gains of one cell, by rung.
    #[inline(always)]
    pub fn gains(&mut self, cell: usize) -> &mut [T] {
        &mut self.gains[cell * self.rungs..][..self.rungs]
    }

    /// Solves for each rung at age 0. `row` holds a guess on entry, which the decisions follow
    /// until none of them is wrong by more than `slack`.
    #[inline(always)]
    pub fn solve(
        &mut self,
        rules: Rules<T>,
        clock: &Clock,
        spread: &Spread,
        row: &mut [T],
        slack: f64,
    ) {
        const MOST_ROUNDS: usize = 1000;
        let (ages, coupled) =
            (clock.cells.len(), spread.stays.iter().any(|stay| stay.value() != 0.0));
        self.parts.resize(self.rungs * ages, [0.0; 2]);
        self.values.resize(self.rungs * ages, 0.0);
        self.heads.resize(self.rungs, self.profiles[0][0]);
        if !coupled {
            self.eliminate::<false>(rules, clock, spread, row);
            row.iter_mut().zip(&self.heads).for_each(|(value, head)| *value = head.fixed);
            return self
                .values
                .iter_mut()
                .zip(&self.parts)
                .for_each(|(value, parts)| *value = parts[0]);
        }
        for _ in 0..MOST_ROUNDS {
            self.eliminate::<true>(rules, clock, spread, row);
            let (mut before, mut guess, mut regret) = (T::ZERO, 0.0, 0.0_f64);
            for (rung, (own, head)) in row.iter_mut().zip(&self.heads).enumerate() {
                let values = &mut self.values[rung * ages..][..ages];
                for (value, [fixed, slope]) in values.iter_mut().zip(&self.parts[rung * ages..]) {
                    *value = fixed + slope * before.value();
                    if (*value > TIE) != (fixed + slope * guess > TIE) {
                        regret = regret.max(value.abs());
                    }
                }
                before = head.fixed + head.slope.times(before);
                guess = std::mem::replace(own, before).value();
            }
            if regret <= slack || !rules.may_give_up {
                break;
            }
        }
    }

    #[inline(always)]
    fn eliminate<const COUPLED: bool>(
        &mut self,
        rules: Rules<T>,
        clock: &Clock,
        spread: &Spread,
        guess: &[T],
    ) {
        let Rules { alpha, carried, step, may_give_up } = rules;
        let (ages, rungs, nothing) =
            (clock.cells.len(), self.rungs, Affine { fixed: T::ZERO, slope: T::ZERO });
        let [mut own, mut next] = self.profiles.each_mut().map(|profile| &mut profile[..ages]);
        // The profiles change places at each rung, and the first rung must end in the first.
        if rungs % 2 == 1 {
            std::mem::swap(&mut own, &mut next);
        }
        own.fill(nothing);
        for rung in (0..rungs).rev() {
            std::mem::swap(&mut own, &mut next);
            let guess = if COUPLED { guess[rung].value() } else { 0.0 };
            let decisive = |state: &Affine<T>| match may_give_up {
                true => state.fixed.value() + state.slope.value() * guess,
                false => 1.0,
            };
            // Here the slope is that in this rung's own value at age 0.
            let (mut sum, mut late) = (nothing, next[ages - 1]);
            for age in (0..ages).rev() {
                let (cell, early) = (&clock.cells[age], next[age]);
                let ends = cell.ends_where_positive(decisive(&early), decisive(&late));
                let [first, second] = [ends[0] * (1.0 - alpha), ends[1] * (1.0 - alpha)];
                sum.fixed = self.gains[age * rungs + rung] * alpha
                    + early.fixed.weighted(first)
                    + late.fixed.weighted(second)
                    + sum.fixed.weighted(cell.beyond);
                if COUPLED {
                    sum.slope = early.slope.weighted(first)
                        + late.slope.weighted(second)
                        + sum.slope.weighted(cell.beyond);
                }
                (own[age], late) = (Affine { fixed: sum.fixed + step, slope: sum.slope }, early);
            }
            if COUPLED {
                let back = if rung == 0 { 0.0 } else { alpha * carried };
                let stay = |age: usize| T::chance(spread.stays[age] * back).lengthened();
                let returns = own[0].slope.repeated();
                let head =
                    Affine { fixed: own[0].fixed.times(returns), slope: stay(0).times(returns) };
                for (age, state) in own.iter_mut().enumerate() {
                    state.fixed += state.slope.times(head.fixed);
                    state.slope = stay(age) + state.slope.times(head.slope);
                }
            }
            self.heads[rung] = own[0];
            for (parts, state) in self.parts[rung * ages..].iter_mut().zip(&*own) {
                *parts = [state.fixed.value(), state.slope.value()];
            }
        }
    }

    /// The deciding values, for each rung and then each age.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The first rung at every age.
    pub fn first_rung(&self) -> impl Iterator<Item = T> {
        self.profiles[0].iter().map(|state| state.fixed)
    }

    /// The second rung at every age.
    #[inline(always)]
    pub fn second_rung(&self) -> impl Iterator<Item = T> {
        let first = self.heads[0].fixed;
        self.profiles[1].iter().map(move |state| state.fixed + state.slope.times(first))
    }
}
