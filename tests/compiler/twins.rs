//! Holds a reward to another of the same law, or to the simulator.

use rewardc::simulator::{Cutoff, Game};
use rewardc::{Compiled, Reward};

use crate::support::{Mixed, assert_near_in, attacker, compiled};

/// A whole spec, or the value of its one source.
pub fn reward(text: &str) -> Compiled {
    if text.contains("source") { compiled(text) } else { compiled(&format!("source a = {text}")) }
}

/// The revenues differ by no more than their estimates, and those are small. The CDFs agree too.
#[track_caller]
pub fn assert_twins(text: &str, twin: &str, cutoffs: &[f64]) {
    let both = [text, twin].map(reward);
    for &cutoff in cutoffs {
        let [(found, error), (expected, twin_error)] = both.each_ref().map(|reward| {
            let outcome = reward.try_evaluate(attacker(0.33, 0.25), cutoff).unwrap();
            (outcome.revenue, reward.error_estimate(&outcome))
        });
        let (off, case) = ((found - expected).abs(), format!("{text} at {cutoff}"));
        assert!(off <= error + twin_error, "{case}: off by {off:e}, estimated {error:e}");
        assert!(error <= 1e-8 * expected.abs(), "{case}: {error:e}");
        let [found, expected] = both.each_ref().map(|reward| reward.cdf(0.7, cutoff));
        assert_near_in(found, expected, Mixed(1e-9), case);
    }
}

#[track_caller]
pub fn assert_as_played(text: &str, cutoff: f64) {
    let reward = reward(text);
    let outcome = reward.try_evaluate(attacker(0.3, 0.4), cutoff).unwrap();
    let game = Game::against_honest(0.3, 0.4, Cutoff::new(cutoff)).unwrap();
    let played = game.play(reward.spec(), 400_000, 7).unwrap();
    for (found, exact) in
        [(played.miners[0].revenue, outcome.revenue), (played.orphan_rate, outcome.orphan_rate)]
    {
        let error = found.standard_error;
        assert!((found.value - exact).abs() < 4.5 * error, "{text}: {found:?} against {exact}");
        assert!(error < 0.02 * exact.abs(), "{text}: {found:?} is too rough to tell");
    }
}
