//! The game against the compiler's closed forms.

use rewardc::simulator::{Cutoff, Estimate, Game, Prediction, Simulation};
use rewardc::{Attacker, Compiled};

use crate::combined;

fn z_score(estimate: Estimate, exact: f64) -> f64 {
    (estimate.value - exact) / estimate.standard_error
}

/// The z-scores of the orphan rate, the revenue and each source.
fn z_scores(played: &Simulation, exact: &Prediction) -> Vec<f64> {
    let attacker = &played.miners[0];
    let sources =
        attacker.sources.iter().zip(&exact.sources).map(|(&source, &exact)| z_score(source, exact));
    [z_score(played.orphan_rate, exact.orphan_rate), z_score(attacker.revenue, exact.revenue)]
        .into_iter()
        .chain(sources)
        .collect()
}

fn assert_standard_normal(reward: &Compiled, alpha: f64, gamma: f64, cutoff: f64) {
    const SEEDS: u64 = 100;
    let exact = Prediction::of(reward, Attacker::new(alpha, gamma).unwrap(), cutoff).unwrap();
    let game = Game::against_honest(alpha, gamma, Cutoff::new(cutoff)).unwrap();
    let runs: Vec<_> = (0..SEEDS)
        .map(|seed| z_scores(&game.play(reward.spec(), 200_000, seed).unwrap(), &exact))
        .collect();
    for figure in 0..runs[0].len() {
        let mean = runs.iter().map(|run| run[figure]).sum::<f64>() / SEEDS as f64;
        let spread =
            (runs.iter().map(|run| run[figure].powi(2)).sum::<f64>() / SEEDS as f64).sqrt();
        // Both bounds are 3.5 standard errors of 100 normal scores.
        assert!(
            mean.abs() < 0.35 && (spread - 1.0).abs() < 0.25,
            "figure {figure}: mean {mean}, spread {spread}"
        );
    }
}

#[test]
fn z_scores_have_a_spread_near_one() {
    assert_standard_normal(&combined().compile().unwrap(), 0.3, 0.5, 2.0);
}

#[test]
fn standard_errors_allow_for_long_forks() {
    assert_standard_normal(&combined().compile().unwrap(), 0.46, 0.0, 3.0);
}

#[test]
fn standard_errors_allow_for_the_calibration_of_difficulty() {
    // Only blocks that took long are hidden, and their worth is steep in the difficulty.
    let reward = crate::spec("source block = 3 - t  source lvr = t^2 / 10").compile().unwrap();
    assert_standard_normal(&reward, 0.42, 0.5, 2.0);
}
