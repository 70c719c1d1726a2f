//! Reorganisations and payback.

use rewardc::simulator::{Game, Honest, Miner};
use rewardc::{Analysis, Attack, Attacker, Compiled, Evaluation, Impact, Timing};

use crate::support::{Absolute, BLOCK, COMBINED, Relative, assert_near_in, compiled};
use crate::{combinations, plain_chain};

/// With a block a day, so that days are block intervals.
fn impact(reward: &Compiled, attack: Attack, alpha: f64, gamma: f64) -> (Evaluation, Impact) {
    let analysis = Analysis::new(reward, attack);
    let evaluation = analysis.evaluate(Attacker::new(alpha, gamma).unwrap()).unwrap();
    let impact = analysis.impact(&evaluation, Timing::new(86_400.0, 1000).unwrap()).unwrap();
    (evaluation, impact)
}

/// Reorganisations at least 1, 2, … deep.
fn per_block((evaluation, impact): &(Evaluation, Impact)) -> Vec<f64> {
    let days = impact.reorgs.iter().map(|reorgs| reorgs.days_between.unwrap_or(f64::INFINITY));
    days.map(|days| (1.0 - evaluation.orphan_rate) / days).collect()
}

#[test]
fn reorganisations_match_the_plain_chain() {
    let reward = compiled(BLOCK);
    for strategy in combinations(&[0, 1, 3]) {
        let plain = plain_chain::rates(strategy, 0.1, 0.2, |_| 1.0);
        for (depth, rate) in (1..).zip(per_block(&impact(&reward, strategy.into(), 0.1, 0.2))) {
            let expected: f64 = plain.reorgs.range(depth..).map(|(_, rate)| rate).sum();
            assert_near_in(
                rate,
                expected,
                Absolute(1e-6 * expected + 1e-14),
                format!("{strategy}, {depth}"),
            );
        }
    }
}

#[test]
fn a_cutoffs_depths_follow_catalans_numbers() {
    let reward = compiled(COMBINED);
    for q in [1e-4, 0.3, 0.49] {
        let found = impact(&reward, Attack::Cutoff(3.0), q, 0.5);
        let (p, rounds) = (1.0 - q, found.0.cutoff_outcome.unwrap().p1);
        // A lead of 2 first falls to 1 after n + 1 honest blocks with chance Cat(n)·p^(n+1)·q^n.
        let mut exactly = vec![p];
        for n in 0..100_000 {
            exactly.push(exactly[n] * p * q * (4 * n + 2) as f64 / (n + 2) as f64);
        }
        for (index, rate) in per_block(&found).into_iter().enumerate() {
            let won_tie = if index == 0 { p * (q + 0.5 * p) } else { 0.0 };
            let expected = rounds * (won_tie + q * exactly[index..].iter().sum::<f64>());
            assert_near_in(rate, expected, Relative(1e-10), format!("{q}, {index}"));
        }
    }
}

#[test]
fn the_game_has_these_reorganisations() {
    const BLOCKS: f64 = 2e6;
    let reward = compiled(COMBINED);
    let named = combinations(&[0, 2]).into_iter().map(Attack::from);
    for attack in named.chain([Attack::Cutoff(2.5), Attack::BestCutoff]) {
        let found = impact(&reward, attack.clone(), 0.42, 0.25);
        let miners =
            vec![Miner::playing("attacker", 0.42, &found.0.play), Miner::new("rest", 0.58, Honest)];
        let played =
            Game::new(miners, 0.25).unwrap().play(reward.spec(), BLOCKS as u64, 3).unwrap();
        for (depth, rate) in (1..=12).zip(per_block(&found)) {
            let deep = played.reorg_depths.iter().filter(|reorgs| reorgs.0 >= depth);
            let count: f64 = deep.map(|reorgs| reorgs.1 as f64).sum();
            let expected = rate * BLOCKS;
            assert!(expected > 100.0, "{attack}, {depth}: {expected} is too few to test");
            assert_near_in(
                count,
                expected,
                Absolute(5.0 * expected.sqrt()),
                format!("{attack}, {depth}"),
            );
        }
    }
}

#[test]
fn eyal_and_sirers_miner_pays_back_when_it_is_known_to() {
    let reward = compiled(BLOCK);
    let analysis = crate::analysis(&reward, "eyal-sirer");
    let days = |alpha| {
        let evaluation = analysis.evaluate(Attacker::new(alpha, 0.0).unwrap()).unwrap();
        analysis.impact(&evaluation, Timing::new(600.0, 2016).unwrap()).unwrap().payback_days
    };
    assert_near_in(days(0.4).unwrap(), 33.860, Absolute(5e-4), "0.4");
    assert_near_in(days(0.35).unwrap(), 102.622, Absolute(5e-4), "0.35");
    assert_eq!(days(0.3), None);
}

/// Before the retarget, blocks come every 1. The adjusted game has them every μ, so it is that
/// game for the reward with t/μ in place of t, and μ is found by iterating.
#[test]
fn the_first_period_is_the_same_play_at_the_old_difficulty() {
    let at_pace = |pace: f64| {
        compiled(&format!("source block = 2  source fees = (t / {pace})^2 * bernoulli(1/2) / 40"))
    };
    let named = combinations(&[0, 2]).into_iter().map(Attack::from);
    for attack in named.chain([Attack::Cutoff(2.025), Attack::Cutoff(f64::INFINITY)]) {
        let evaluate = |pace| impact(&at_pace(pace), attack.clone(), 0.46, 0.3);
        let pace = match attack {
            Attack::Cutoff(2.025) => {
                (0..14).fold(1.0, |pace, _| 1.0 - evaluate(pace).0.orphan_rate)
            }
            _ => 1.0 - evaluate(1.0).0.orphan_rate,
        };
        let (early, (adjusted, found)) = (evaluate(pace).0.revenue * pace, evaluate(1.0));
        let expected = 1000.0 / pace * (1.0 + (adjusted.honest_revenue - early) / adjusted.gain);
        assert_near_in(found.payback_days.unwrap(), expected, Relative(1e-7), attack);
    }
}

#[test]
fn an_attack_can_gain_from_the_start_and_honest_mining_has_no_impact() {
    let fees = compiled("source fees = t");
    assert_eq!(impact(&fees, Attack::BestCutoff, 0.3, 0.5).1.payback_days, Some(0.0));
    for (attack, alpha) in
        [(Attack::Cutoff(f64::NEG_INFINITY), 0.3), ("eyal-sirer".parse().unwrap(), 0.0)]
    {
        let (_, found) = impact(&fees, attack, alpha, 0.5);
        assert_eq!(found.payback_days, None);
        assert!(found.reorgs.iter().all(|reorgs| reorgs.days_between.is_none()));
    }
}
