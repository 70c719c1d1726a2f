//! Sampling specs, and rewards that are not static.

use std::f64::consts::PI;

use rewardc::simulator::{
    Block, Cutoff, EyalSirer, Game, Honest, Miner, NewBlock, Random, RewardFunction, Strategy,
};

use crate::support::spec;
use crate::{assert_estimates, combined};

#[test]
fn every_form_of_the_language_is_sampled_with_its_mean() {
    let cases = [
        ("-t + 3", 2.0),
        ("t^2 / 2 / 4", 0.25),
        ("2^bernoulli(0.5) / 3", 0.5),
        ("1 / sqrt(sqrt(t))", 1.225_416_702),
        ("sqrt(t)", PI.sqrt() / 2.0),
        ("min(t, 1, 2)", 1.0 - (-1f64).exp()),
        ("max(t, 1)", 1.0 + (-1f64).exp()),
        ("bernoulli(exp(-t))", 0.5),
        ("mix { 0.5: 1, 0: 100, 0.3: 2, 0.2: 5 }", 2.1),
        ("mix { exp(-t) / 2: 4, exp(-t) / 4: t, else: uniform(0, 2) }", 1.0 + 1.0 / 16.0 + 0.625),
        ("mix { 0.5: mix { 0.5: t, else: 3 * bernoulli(0.5) }, else: exponential(2) }", 1.625),
        ("bernoulli(0.2 + 0.5 * bernoulli(0.4))", 0.4),
        ("bernoulli(0.5) * bernoulli(0.5)", 0.25),
        ("coin * coin", 0.5),
        ("coin * (1 - coin) + 1", 1.0),
        ("poisson(2 * t)", 2.0),
        ("uniform(t, t + 2 * bernoulli(0.5))", 1.5),
        ("normal(size, 3)^2", 13.0),
        ("lognormal(0, 0.5)", 0.125f64.exp()),
        ("pareto(size, 5)", 2.5),
    ];
    let sources = cases
        .iter()
        .enumerate()
        .map(|(index, (reward, _))| format!("source s{index} = {reward}\n"));
    let text =
        format!("param size = 7  let coin = bernoulli(0.5)\n{}", sources.collect::<String>());
    let spec = spec(&text).with_params(&[("size", 2.0)]).unwrap();
    let played = Game::new(vec![Miner::new("all", 1.0, Honest)], 0.0)
        .unwrap()
        .play(&spec, 500_000, 1)
        .unwrap();
    for (&sampled, (reward, mean)) in played.miners[0].sources.iter().zip(cases) {
        println!("{reward}");
        assert_estimates(sampled, mean);
    }
}

#[test]
fn the_combined_reward_earns_its_exact_revenue() {
    let played = Game::against_honest(0.3, 0.0, Cutoff::new(3.0))
        .unwrap()
        .play(&combined(), 4_000_000, 1)
        .unwrap();
    assert_estimates(played.miners[0].revenue, 0.9465);
}

#[test]
fn time_is_measured_from_the_parent_so_no_fee_is_lost_on_a_fork() {
    let miners = vec![
        Miner::new("a", 0.3, EyalSirer::new()),
        Miner::new("b", 0.15, Cutoff::new(1.0)),
        Miner::new("honest", 0.55, Honest),
    ];
    let played =
        Game::new(miners, 0.5).unwrap().play(&spec("source fees = t"), 2_000_000, 1).unwrap();
    let paid: f64 = played.miners.iter().map(|miner| miner.revenue.value).sum();
    assert!((paid - 1.0).abs() < 3e-4, "{paid}");
    assert!(played.orphan_rate.value > 0.2);
}

#[test]
fn rewards_of_any_size_keep_their_error_bars() {
    for scale in [1e-200, 1e18, 1e200] {
        let spec = spec(&format!("source fees = {scale:e} * t"));
        let played =
            Game::against_honest(0.3, 0.0, Honest).unwrap().play(&spec, 100_000, 1).unwrap();
        assert_estimates(played.miners[0].revenue, 0.3 * scale);
    }
}

#[path = "../../examples/patient_fees/reward.rs"]
mod patient;

/// A subsidy of 1, and fees that wait until some block claims them.
const MEMPOOL: patient::PatientFees = patient::PatientFees { capacity: f64::INFINITY };

#[test]
fn a_ledger_follows_its_own_fork() {
    // Blocks that take all waiting fees make them the static `t`, and the seed gives the same race.
    let game = Game::against_honest(0.4, 0.5, Cutoff::new(2.5)).unwrap();
    let by_ledger = game.play(&MEMPOOL, 100_000, 1).unwrap().miners[0].revenue.value;
    let by_spec = game.play(&spec("source block = 1; source fees = t"), 100_000, 1).unwrap().miners
        [0]
    .revenue
    .value;
    assert!((by_ledger - by_spec).abs() < 1e-9, "{by_ledger} is not {by_spec}");
}

#[derive(Clone)]
struct ClaimsHalf;

impl Strategy for ClaimsHalf {
    fn claim(&mut self, _: Block, rewards: &mut [f64]) {
        rewards[1] /= 2.0;
    }
}

#[test]
fn what_one_block_leaves_the_next_can_claim() {
    // A block is offered 1 + x on average, where x = 0.5·(1 + x)/2 = 1/3 is what was left.
    let played =
        Game::against_honest(0.5, 0.0, ClaimsHalf).unwrap().play(&MEMPOOL, 500_000, 1).unwrap();
    assert_estimates(played.miners[0].sources[1], 1.0 / 3.0);
    assert_estimates(played.miners[1].sources[1], 2.0 / 3.0);
}

struct BonusForTheSecondMiner;

impl RewardFunction for BonusForTheSecondMiner {
    type World = ();
    type Ledger = ();

    fn source_names(&self) -> Vec<&str> {
        vec!["bonus"]
    }

    fn new_world(&self, _: &mut Random) {}

    fn offer(&self, _: &mut (), block: &NewBlock, _: &(), _: &mut Random, rewards: &mut [f64]) {
        rewards[0] = if block.miner == 1 { 2.0 } else { 0.0 };
    }
}

#[test]
fn a_reward_can_depend_on_who_found_the_block() {
    let game = Game::against_honest(0.5, 0.0, Honest).unwrap();
    let played = game.play(&BonusForTheSecondMiner, 500_000, 1).unwrap();
    assert_eq!(played.miners[0].sources[0].value, 0.0);
    assert_estimates(played.miners[1].sources[0], 1.0);
}
