//! The policy's boundaries, played on the block tree.

use rewardc::simulator::{Game, Honest, Miner, OptimalMiner, Simulation};
use rewardc::{Analysis, Attack, Evaluation, Play, Spec, Timing};

use crate::support::{Absolute, BLOCK, COMBINED, assert_near, attacker, compiled};
use crate::{FEES, SPIKES, WHALE, solve};

const BLOCKS: u64 = 2_000_000;

fn play(spec: &str, best: &Evaluation) -> Simulation {
    let alpha = best.attacker.alpha();
    let miners = vec![
        Miner::playing("attacker", alpha, &best.play),
        Miner::new("honest", 1.0 - alpha, Honest),
    ];
    let game = Game::new(miners, best.attacker.gamma()).unwrap();
    game.play(&Spec::parse(spec).unwrap(), BLOCKS, 7).unwrap()
}

#[test]
fn the_policy_earns_its_revenue_and_causes_its_reorganisations() {
    for (spec, alpha, gamma) in [
        (BLOCK, 0.4, 0.0),
        (BLOCK, 0.38, 0.5),
        (WHALE, 0.3, 0.3),
        (SPIKES, 0.35, 0.1),
        (COMBINED, 0.35, 0.4),
        (FEES, 0.3, 0.0),
        ("source block = 0.2 + 2 * exp(-t)", 0.35, 0.2),
    ] {
        let reward = compiled(spec);
        let analysis = Analysis::new(&reward, Attack::Optimal).tolerance(5e-4);
        let best = analysis.evaluate(attacker(alpha, gamma)).unwrap();
        let Play::Optimal(found) = &best.play else { panic!("{spec}") };
        let played = play(spec, &best);

        let (revenue, orphans) = (played.miners[0].revenue, played.orphan_rate);
        let allowed = 4.0 * revenue.standard_error + best.error_estimate;
        assert!(best.revenue - found.best_cutoff.revenue > allowed, "{spec} is too rough to tell");
        assert_near(revenue.value, best.revenue, Absolute(allowed));
        assert_near(
            orphans.value,
            best.orphan_rate,
            Absolute(4.0 * orphans.standard_error + found.orphan_rate_error),
        );

        // With a block a day, the days played are the canonical blocks.
        let impact = analysis.impact(&best, Timing::new(86_400.0, 2016).unwrap()).unwrap();
        let days = BLOCKS as f64 * (1.0 - orphans.value);
        for reorgs in &impact.reorgs {
            let deep =
                played.reorg_depths.iter().filter(|(depth, _)| *depth >= reorgs.depth.into());
            let counted: u64 = deep.map(|(_, count)| count).sum();
            let between = reorgs.days_between.unwrap();
            let expected = days / between;
            // The policy that is played is from yet another grid, and as far off as its orphan rate.
            let doubt = reorgs.error / between + found.orphan_rate_error / found.orphan_rate;
            assert!(doubt < 0.2, "{spec}: {reorgs:?}");
            assert_near(
                counted as f64,
                expected,
                Absolute(5.0 * expected.sqrt() + doubt * expected + 1.0),
            );
        }
    }
}

/// With γ = 1 the worth of a block does not matter to hiding it, and a reward that is convex in t
/// loses if every block is hidden and the interval shrinks. No single set of boundaries is best.
#[test]
fn a_mixture_of_two_policies_earns_its_revenue() {
    let (spec, at) = ("source fees = t^2", attacker(0.4, 1.0));
    let reward = compiled(spec);
    let best = Analysis::new(&reward, Attack::Optimal).tolerance(1e-2).evaluate(at).unwrap();
    let Play::Optimal(found) = &best.play else { panic!("not optimal") };
    assert!(found.policy.alternative().is_some());
    let played = play(spec, &best);
    let revenue = played.miners[0].revenue;
    assert_near(
        revenue.value,
        best.revenue,
        Absolute(4.0 * revenue.standard_error + best.error_estimate),
    );
    assert_near(played.orphan_rate.value, best.orphan_rate, Absolute(0.01));
}

/// A subsidy is earned per block, so before the difficulty adjusts the miner's revenue and the
/// chain's growth are both the adjusted ones times 1 − λ.
#[test]
fn a_subsidy_pays_back_as_its_orphan_rate_says() {
    let reward = compiled(BLOCK);
    let analysis = Analysis::new(&reward, Attack::Optimal);
    let best = analysis.evaluate(attacker(0.4, 0.5)).unwrap();
    let growth = 1.0 - best.orphan_rate;
    let expected = 14.0 / growth * (1.0 + (0.4 - best.revenue * growth) / best.gain);
    let impact = analysis.impact(&best, Timing::new(600.0, 2016).unwrap()).unwrap();
    assert_near(impact.payback_days.unwrap(), expected, Absolute(impact.payback_error + 1e-6));
    assert!(impact.payback_error < 1e-4, "{impact:?}");
}

/// Fees that accrue with time are earned at the same rate at any difficulty.
#[test]
fn fees_alone_pay_from_the_start() {
    let reward = compiled(FEES);
    let analysis = Analysis::new(&reward, Attack::Optimal).tolerance(1e-2);
    let best = analysis.evaluate(attacker(0.3, 0.0)).unwrap();
    let impact = analysis.impact(&best, Timing::new(600.0, 2016).unwrap()).unwrap();
    assert_eq!(impact.payback_days, Some(0.0));
}

#[test]
fn two_optimal_miners_keep_to_the_rules() {
    let policy = solve(WHALE, 0.3, 0.5).policy;
    let rival = |name: &str| Miner::new(name, 0.3, OptimalMiner::new(policy.clone()));
    let game =
        Game::new(vec![rival("one"), rival("other"), Miner::new("honest", 0.4, Honest)], 0.5);
    let played = game.unwrap().play(&Spec::parse(WHALE).unwrap(), 400_000, 1).unwrap();
    let [one, other] = [0, 1].map(|seat| played.miners[seat].revenue);
    assert_near(
        one.value,
        other.value,
        Absolute(4.0 * (one.standard_error + other.standard_error)),
    );
}
