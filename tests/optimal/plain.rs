//! The decision process with none of the solver's reductions: the state has the worth of every
//! private block and the length of the honest fork, and the miner may publish any prefix at any
//! time. Forks are cut off at a length, so its value rises towards the optimum.

use std::collections::HashMap;

use rewardc::OptimalSolver;

use crate::support::{BLOCK, compiled};
use crate::{SPIKES, WHALE, solve};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Race {
    /// The last block was the miner's, so it is too late to match.
    Closed,
    Open,
    Matched,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    own: Vec<u8>,
    honest: usize,
    race: Race,
}

struct Outcome<Next> {
    chance: f64,
    reward: f64,
    canonical: usize,
    next: Next,
}

struct Game<'a> {
    /// The worths of a block, with their chances.
    worths: &'a [(u8, f64)],
    alpha: f64,
    gamma: f64,
    longest: usize,
}

impl Game<'_> {
    fn actions(&self, State { own, honest, race }: &State) -> Vec<Vec<Outcome<State>>> {
        let sum = |count: usize| own[..count].iter().copied().map(f64::from).sum::<f64>();
        let outcome = |chance, (reward, canonical), own: &[u8], honest, race| Outcome {
            chance,
            reward,
            canonical,
            next: State { own: own.to_vec(), honest, race },
        };
        let mine = |matched: bool| {
            let found = self.worths.iter().map(|&(worth, chance)| {
                let race = if matched { Race::Matched } else { Race::Closed };
                outcome(self.alpha * chance, (0.0, 0), &[own, &[worth][..]].concat(), *honest, race)
            });
            let mut outcomes: Vec<_> = found.collect();
            let lured = if matched { (1.0 - self.alpha) * self.gamma } else { 0.0 };
            outcomes.push(outcome(1.0 - self.alpha - lured, (0.0, 0), own, honest + 1, Race::Open));
            if matched {
                outcomes.push(outcome(
                    lured,
                    (sum(*honest), *honest),
                    &own[*honest..],
                    1,
                    Race::Open,
                ));
            }
            outcomes
        };
        let mut actions = Vec::new();
        if *honest > 0 {
            actions.push(vec![outcome(1.0, (0.0, *honest), &[], 0, Race::Closed)]);
        }
        for count in honest + 1..=own.len() {
            actions.push(vec![outcome(1.0, (sum(count), count), &own[count..], 0, Race::Closed)]);
        }
        if own.len().max(*honest) < self.longest {
            actions.push(mine(*race == Race::Matched));
            if *race == Race::Open && own.len() >= *honest {
                actions.push(mine(true));
            }
        }
        actions
    }

    /// The actions of every state that can be reached, with the states numbered.
    fn table(&self) -> Vec<Vec<Vec<Outcome<usize>>>> {
        let mut states = vec![State { own: Vec::new(), honest: 0, race: Race::Closed }];
        let (mut numbers, mut table) = (HashMap::from([(states[0].clone(), 0)]), Vec::new());
        while table.len() < states.len() {
            let actions = self.actions(&states[table.len()]);
            let mut numbered = |Outcome { chance, reward, canonical, next }: Outcome<State>| {
                let next = *numbers.entry(next.clone()).or_insert_with(|| {
                    states.push(next);
                    states.len() - 1
                });
                Outcome { chance, reward, canonical, next }
            };
            let mut number_all = |action: Vec<_>| action.into_iter().map(&mut numbered).collect();
            table.push(actions.into_iter().map(&mut number_all).collect());
        }
        table
    }

    /// The best reward per canonical block, by value iteration on the rounds between visits to the
    /// first state: at the right price of a canonical block, the best round breaks even.
    fn revenue(&self) -> f64 {
        let table = self.table();
        let (mut price, mut totals) = (0.0, vec![(0.0, 0.0); table.len()]);
        for _ in 0..10_000 {
            let before = totals[0];
            for state in (0..table.len()).rev() {
                let total = |action: &Vec<Outcome<usize>>| {
                    action.iter().fold((0.0, 0.0), |sum, outcome| {
                        let later =
                            if outcome.next == 0 { (0.0, 0.0) } else { totals[outcome.next] };
                        let reward = outcome.chance * (outcome.reward + later.0);
                        (
                            sum.0 + reward,
                            sum.1 + outcome.chance * (outcome.canonical as f64 + later.1),
                        )
                    })
                };
                let value = |total: &(f64, f64)| total.0 - price * total.1;
                let best =
                    table[state].iter().map(total).max_by(|a, b| value(a).total_cmp(&value(b)));
                totals[state] = best.unwrap();
            }
            price = totals[0].0 / totals[0].1;
            if (totals[0].0 - before.0).abs() + (totals[0].1 - before.1).abs() < 1e-12 {
                return price;
            }
        }
        panic!("value iteration did not converge");
    }
}

#[test]
fn longer_forks_bring_the_plain_process_up_to_the_optimum() {
    let (subsidy, whale, spikes) = ([(1, 1.0)], [(1, 0.75), (5, 0.25)], [(0, 0.75), (4, 0.25)]);
    for (spec, worths, alpha, gamma, lengths, gap) in [
        (BLOCK, &subsidy[..], 0.3, 0.5, [20, 40, 80], 1e-7),
        (BLOCK, &subsidy, 0.34, 0.0, [20, 40, 80], 1e-6),
        (BLOCK, &subsidy, 0.15, 0.9, [10, 20, 40], 1e-9),
        (WHALE, &whale, 0.25, 0.5, [6, 8, 10], 1e-4),
        (WHALE, &whale, 0.15, 0.7, [6, 8, 10], 1e-5),
        (SPIKES, &spikes, 0.1, 0.0, [6, 8, 10], 1e-6),
        (SPIKES, &spikes, 0.15, 0.3, [6, 8, 10], 1e-4),
    ] {
        let best = solve(spec, alpha, gamma);
        let gaps =
            lengths.map(|longest| best.revenue - Game { worths, alpha, gamma, longest }.revenue());
        let case = format!("{spec} at {alpha}, {gamma}: {gaps:?}");
        assert!(best.gain > 50.0 * gap, "{case}");
        assert!(gaps[0] > gaps[1] && gaps[1] > gaps[2], "{case}");
        assert!((-best.error_estimate - 1e-11..gap).contains(&gaps[2]), "{case}");
    }
}

#[test]
fn the_plain_process_starts_to_gain_at_the_threshold() {
    let found = OptimalSolver::new(&compiled(BLOCK)).unwrap().threshold(0.0, 0.0).unwrap();
    let gain =
        |alpha| Game { worths: &[(1, 1.0)], alpha, gamma: 0.0, longest: 100 }.revenue() - alpha;
    let threshold = found.alpha().unwrap();
    assert!(gain(threshold - 1e-7).abs() < 1e-12 && gain(threshold + 1e-7) > 1e-8, "{threshold}");
}
