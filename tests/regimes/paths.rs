//! The closed forms against a sum over the chain's paths, with matrices and plain quadrature.

use gauss_quad::GaussLegendre;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rewardc::{Analysis, Attack, Attacker, Cutoffs, Reward, Timing};

use crate::support::{ALWAYS, Absolute, HONEST, assert_near_in, attacker, compiled};
use crate::{Lines, SPELLS, evaluated};

/// Leads beyond this have no weight up to α = 0.36.
const LEADS: usize = 70;

type Vector = Vec<f64>;

fn add(sum: &mut [f64], scale: f64, more: &[f64]) {
    sum.iter_mut().zip(more).for_each(|(sum, more)| *sum += scale * more);
}

/// One strategy at one mean interval. Vectors hold a chance for each value of the regime.
struct Paths<'a> {
    spec: &'a Lines,
    cutoffs: &'a [f64],
    attacker: Attacker,
    interval: f64,
    /// How much of a line's a and of its b·t counts.
    counted: [f64; 2],
}

impl Paths<'_> {
    /// E[f(S); S in the range] for a sum S of `waits` waits, split by whether the regime was drawn.
    fn integral(&self, waits: usize, [from, to]: [f64; 2], f: impl Fn(f64) -> f64) -> [f64; 2] {
        let (rule, rate) = (GaussLegendre::new(16.try_into().unwrap()), self.interval.recip());
        let log_factorial: f64 = (1..waits).map(|k| (k as f64).ln()).sum();
        let density =
            |t: f64| rate * ((waits - 1) as f64 * (rate * t).ln() - rate * t - log_factorial).exp();
        let to = to.min(2.0 * waits as f64 + 50.0);
        let panels = (to - from).ceil();
        let over = |g: &dyn Fn(f64) -> f64| -> f64 {
            let edge = |panel: u32| from + (to - from) * f64::from(panel) / panels;
            (0..panels as u32).map(|panel| rule.integrate(edge(panel), edge(panel + 1), g)).sum()
        };
        let undrawn = over(&|t| f(t) * density(t) * (-t / self.spec.duration).exp());
        [undrawn, over(&|t| f(t) * density(t)) - undrawn]
    }

    /// For each value, the two parts of a block's mean `f(a, b·t)`, perhaps only where it is hidden.
    fn kernel(
        &self,
        waits: usize,
        only_hidden: bool,
        f: impl Fn(f64, f64) -> f64,
    ) -> Vec<[f64; 2]> {
        let of_value = |(lines, &cutoff): (&Vec<[f64; 2]>, &f64)| {
            let mut sum = [0.0; 2];
            for &[a, b] in lines {
                let range = match b {
                    _ if !only_hidden => [0.0, ALWAYS],
                    0.0 => [0.0, if a <= cutoff { ALWAYS } else { 0.0 }],
                    0.0.. => [0.0, ((cutoff - a) / b).max(0.0)],
                    _ => [((cutoff - a) / b).clamp(0.0, 1e3), ALWAYS],
                };
                add(
                    &mut sum,
                    1.0 / lines.len() as f64,
                    &self.integral(waits, range, |t| f(a, b * t)),
                );
            }
            sum
        };
        self.spec.lines.iter().zip(self.cutoffs).map(of_value).collect()
    }

    /// By the value at the end.
    fn through(&self, start: &[f64], kernel: &[[f64; 2]]) -> Vector {
        let all: f64 = start.iter().sum();
        let each = start.iter().zip(&self.spec.shares).zip(kernel);
        each.map(|((start, share), [undrawn, drawn])| start * undrawn + all * share * drawn)
            .collect()
    }

    /// From a hidden block to the next state 0: the regime then, the reward, and the blocks found.
    fn round(
        &self,
        start: &[f64],
        moves: &[Vec<[f64; 2]>],
        means: &[Vec<[f64; 2]>],
    ) -> (Vector, f64, f64) {
        let (alpha, zero) = (self.attacker.alpha(), vec![0.0; start.len()]);
        let (mut end, mut reward, mut blocks) = (zero.clone(), 0.0, 0.0);
        // Where the miner stands just after a block of its own.
        let mut leads = vec![zero.clone(); LEADS + 2];
        leads[1] = start.to_vec();
        while leads.iter().flatten().sum::<f64>() > 1e-16 {
            let mut next = vec![zero.clone(); LEADS + 2];
            for (lead, here) in leads.iter().enumerate().take(LEADS + 1).skip(1) {
                let (mass, last) = (here.iter().sum::<f64>(), lead.max(2));
                for waits in (1..=last).filter(|_| mass > 1e-20) {
                    let chance = (1.0 - alpha).powi(waits as i32 - 1);
                    let moved = self.through(here, &moves[waits - 1]);
                    reward +=
                        alpha * chance * self.through(here, &means[waits - 1]).iter().sum::<f64>();
                    blocks += chance * mass;
                    match waits == last {
                        true => add(&mut end, chance, &moved),
                        false => add(&mut next[lead + 2 - waits], alpha * chance, &moved),
                    }
                }
            }
            leads = next;
        }
        (end, reward, blocks)
    }

    /// The reward and the orphans, per block found.
    fn per_block(&self) -> [f64; 2] {
        let (alpha, gamma, values) =
            (self.attacker.alpha(), self.attacker.gamma(), self.cutoffs.len());
        let worth = |a: f64, grown: f64| self.counted[0] * a + self.counted[1] * grown;
        let moves: Vec<_> = (1..=LEADS)
            .map(|waits| vec![self.integral(waits, [0.0, ALWAYS], |_| 1.0); values])
            .collect();
        let means: Vec<_> = (1..=LEADS).map(|waits| self.kernel(waits, false, worth)).collect();
        let (hides, hidden) = (self.kernel(1, true, |_, _| 1.0), self.kernel(1, true, worth));
        let unit =
            |value: usize| (0..values).map(|other| f64::from(other == value)).collect::<Vector>();
        let rounds: Vec<_> =
            (0..values).map(|value| self.round(&unit(value), &moves, &means)).collect();

        // From one visit of state 0 to the next, squared until the start is forgotten.
        let step = |value: usize| {
            let mut next = self.through(&unit(value), &moves[0]);
            for (hid, chance) in self.through(&unit(value), &hides).into_iter().enumerate() {
                next[hid] -= alpha * chance;
                add(&mut next, alpha * chance, &rounds[hid].0);
            }
            next
        };
        let mut matrix: Vec<Vector> = (0..values).map(step).collect();
        for _ in 0..30 {
            let onward = |row: &Vector| {
                let mut sum = vec![0.0; values];
                let all: f64 = row.iter().sum();
                row.iter()
                    .zip(&matrix)
                    .for_each(|(chance, next)| add(&mut sum, chance / all, next));
                sum
            };
            matrix = matrix.iter().map(onward).collect();
        }

        let total = |kernel| self.through(&matrix[0], kernel).iter().sum::<f64>();
        let lost = (1.0 - alpha).powi(2) * (1.0 - gamma);
        let mut reward = alpha * (total(&means[0]) - lost * total(&hidden));
        let mut blocks = 1.0;
        for (chance, (_, won, found)) in self.through(&matrix[0], &hides).into_iter().zip(&rounds) {
            (reward, blocks) = (reward + alpha * chance * won, blocks + alpha * chance * found);
        }
        // A tie orphans one block, and a longer lead each honest block until it falls to one.
        let orphans = (1.0 - alpha) + alpha * (1.0 - alpha) / (1.0 - 2.0 * alpha);
        [reward / blocks, alpha * total(&hides) * orphans / blocks]
    }
}

#[test]
fn the_closed_forms_are_the_sums_over_paths() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for values in [2, 2, 2, 3, 3, 4, 5, 16] {
        let spec = Lines::random(&mut random, values, 0.25);
        let attacker = attacker(random.random_range(0.05..0.36), random.random());
        let mut cutoff = || match random.random_range(0..8) {
            0 => HONEST,
            1 => ALWAYS,
            _ => f64::from(random.random_range(8..48)) / 8.0,
        };
        let cutoffs: Vector = (0..values).map(|_| cutoff()).collect();
        let (text, reward) = (spec.text(), compiled(&spec.text()));
        let outcome = evaluated(&reward, attacker, &cutoffs);
        let interval = 1.0 - outcome.orphan_rate;
        let paths = |counted| Paths { spec: &spec, cutoffs: &cutoffs, attacker, interval, counted };
        let ([start, orphan_rate], [growth, _]) =
            (paths([1.0, 0.0]).per_block(), paths([0.0, 1.0]).per_block());

        assert_near_in(outcome.orphan_rate, orphan_rate, Absolute(1e-12), &text);
        assert_near_in(outcome.revenue, (start + growth) / interval, Absolute(1e-11), &text);
        assert_near_in(
            outcome.gain,
            outcome.revenue - outcome.honest_revenue,
            Absolute(1e-14),
            &text,
        );
        for (source, expected) in [start, growth].into_iter().enumerate() {
            let own = reward.by_regime().unwrap().source_outcome(&outcome, source);
            assert_near_in(own.revenue, expected / interval, Absolute(1e-11), &text);
            assert_near_in(own.gain, own.revenue - own.honest_revenue, Absolute(1e-14), &text);
        }
    }
}

fn spells() -> Lines {
    Lines { duration: 7.0, shares: vec![0.9, 0.1], lines: vec![vec![[1.0, 0.3]], vec![[1.0, 7.3]]] }
}

#[test]
fn the_example_has_these_values_before_and_after_the_difficulty_adjusts() {
    let (reward, attacker, cutoffs) = (compiled(SPELLS), attacker(0.2, 0.0), [1.002, 2.0]);
    let analysis = Analysis::new(&reward, Attack::Cutoffs(Cutoffs::new(&cutoffs).unwrap()));
    let evaluation = analysis.evaluate(attacker).unwrap();
    let at = |interval| {
        Paths { spec: &spells(), cutoffs: &cutoffs, attacker, interval, counted: [1.0; 2] }
            .per_block()
    };
    let interval = (0..16).fold(0.99, |interval, _| 1.0 - at(interval)[1]);
    assert_near_in(evaluation.revenue, at(interval)[0] / interval, Absolute(1e-12), "revenue");

    let [early_revenue, early_orphan_rate] = at(1.0);
    let days = 14.0 / (1.0 - early_orphan_rate) * (1.0 + (0.4 - early_revenue) / evaluation.gain);
    let impact = analysis.impact(&evaluation, Timing::new(600.0, 2016).unwrap()).unwrap();
    assert_near_in(impact.payback_days.unwrap(), days, Absolute(1e-8), "payback");
}

#[test]
fn the_rewards_by_state_add_up_to_the_revenue() {
    let (reward, alpha) = (compiled(crate::LEVELS), 0.3);
    let outcome = evaluated(&reward, attacker(alpha, 0.25), &[2.1, ALWAYS, 4.5]);
    let f = |state| reward.by_regime().unwrap().state_reward(&outcome, state);
    let entered = |state: u32| alpha * outcome.p1 * (alpha / (1.0 - alpha)).powi(state as i32 - 2);
    let later: f64 = (2..60).map(|state| entered(state) * f(state)).sum();
    let per_block = outcome.p0 * f(0) + outcome.p1 * f(1) + later;
    assert_near_in(
        per_block / (1.0 - outcome.orphan_rate),
        outcome.revenue,
        Absolute(1e-13),
        "revenue",
    );
}
