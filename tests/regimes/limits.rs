//! Where a regime makes no difference, and where its numbers are extreme.

use rewardc::{Analysis, Attack, Attacker, Compiled, Error, Objective, Reward, Stubborn};

use crate::support::{ALWAYS, Absolute, HONEST, assert_near_in, attacker, compiled};
use crate::{HEAVY, LEVELS, SPELLS, evaluated};

fn lasting(text: &str, duration: f64) -> Compiled {
    compiled(text).with_params(&[("duration", duration)]).unwrap()
}

fn afresh(text: &str) -> Compiled {
    compiled(&text.replace("regime(", "(").replace(", duration)", ")"))
}

fn best(reward: &Compiled, attacker: Attacker) -> f64 {
    Analysis::new(reward, Attack::BestCutoff).evaluate(attacker).unwrap().revenue
}

#[test]
fn a_duration_near_zero_gives_the_static_spec() {
    for text in [SPELLS, HEAVY] {
        let (twin, attacker) = (afresh(text), attacker(0.35, 0.25));
        let threshold = |reward: &Compiled, margin| {
            reward.threshold(0.25, margin, &Objective::total()).unwrap().alpha().unwrap()
        };
        for duration in [1e-11, 1e-300] {
            let reward = lasting(text, duration);
            for cutoff in [1.2, 2.0, 6.0] {
                let [found, expected] = [&reward, &twin].map(|it| it.evaluate(attacker, cutoff));
                assert_near_in(found.revenue, expected.revenue, Absolute(1e-11), text);
                assert_near_in(found.orphan_rate, expected.orphan_rate, Absolute(1e-11), text);
            }
            assert_near_in(best(&reward, attacker), best(&twin, attacker), Absolute(1e-10), text);
            for margin in [0.0, 0.001] {
                assert_near_in(
                    threshold(&reward, margin),
                    threshold(&twin, margin),
                    Absolute(1e-9),
                    text,
                );
            }
        }
    }
}

#[test]
fn strategies_that_look_at_no_reward_do_not_depend_on_the_duration() {
    let named = Stubborn::BASIC.map(Attack::Stubborn);
    for text in [SPELLS, HEAVY] {
        let twin = afresh(text);
        for duration in [1e-3, 1.0, 7.0, 1e6, 1e300] {
            let reward = lasting(text, duration);
            for attack in named.iter().chain(&[HONEST, ALWAYS].map(Attack::Cutoff)) {
                let [found, expected] = [&reward, &twin].map(|it| {
                    Analysis::new(it, attack.clone()).evaluate(attacker(0.4, 0.5)).unwrap()
                });
                assert_near_in(found.revenue, expected.revenue, Absolute(1e-14), attack);
                assert_near_in(found.orphan_rate, expected.orphan_rate, Absolute(1e-15), attack);
                assert_near_in(
                    found.sources[1].gain,
                    expected.sources[1].gain,
                    Absolute(1e-14),
                    attack,
                );
            }
        }
    }
}

/// Each value is then a static game of its own, at the difficulty that all share.
#[test]
fn an_endless_duration_gives_a_mixture_of_static_games() {
    let (alpha, rest, gap) = (0.3, 0.7, 0.4);
    // A block pays 1 or 3, and only the first value hides.
    let reward = compiled("source block = regime(mix { 0.75: 1, else: 3 }, 1e300)");
    let outcome = evaluated(&reward, attacker(alpha, 0.5), &[ALWAYS, HONEST]);
    let always = compiled("source block = 1").evaluate(attacker(alpha, 0.5), ALWAYS);
    assert_near_in(
        always.orphan_rate,
        alpha * rest * rest / (gap + alpha * 1.1),
        Absolute(1e-15),
        "static",
    );

    let orphan_rate = 0.75 * always.orphan_rate;
    let per_block = 0.75 * always.revenue * (1.0 - always.orphan_rate) + 0.25 * 3.0 * alpha;
    assert_near_in(outcome.orphan_rate, orphan_rate, Absolute(1e-15), "orphan rate");
    assert_near_in(outcome.revenue, per_block / (1.0 - orphan_rate), Absolute(1e-15), "revenue");
}

#[test]
fn the_error_estimate_covers_the_error() {
    // The same reward twice: in closed form, and with an integral.
    let spec = |fees| {
        compiled(&format!(
            "let busy = regime(bernoulli(0.2), 5) source fees = 1 + (1 + 4 * busy) * {fees}"
        ))
    };
    let [closed, numeric] =
        ["t", "log(exp(t / 9)^2 + 0 * t) * 9 / 2 * (t + t^2)^2 / (t^2 + 2 * t^3 + t^4)"].map(spec);
    assert_ne!(closed.method(), numeric.method());
    for cutoffs in [[1.01, 1.5], [1.5, 6.0], [ALWAYS, 2.0]] {
        let [(exact, rounding), (found, error)] = [&closed, &numeric].map(|reward| {
            let outcome = evaluated(reward, attacker(0.4, 0.0), &cutoffs);
            (outcome.revenue, reward.by_regime().unwrap().error_estimate(&outcome))
        });
        assert!(0.0 < rounding && rounding < 1e-14 && error < 1e-9, "{rounding} {error}");
        assert_near_in(found, exact, Absolute(error + rounding), "revenue");
    }
}

#[test]
fn values_that_cancel_keep_their_digits() {
    let spec = |fees| {
        compiled(&format!(
            "let busy = regime(bernoulli(0.1), 7) source a = 1 source b = (0.3 + 7 * busy) * {fees}"
        ))
    };
    let [plain, cancelling] = ["t", "1e14 * (exp(1e-14 * t) - 1)"].map(spec);
    let [expected, found] =
        [&plain, &cancelling].map(|it| evaluated(it, attacker(0.3, 0.5), &[1.4, 3.0]).revenue);
    assert_near_in(found, expected, Absolute(1e-12), "revenue");
}

#[test]
fn one_cutoff_serves_for_all_values_everywhere() {
    let (reward, attacker) = (compiled(LEVELS), attacker(0.35, 0.5));
    let (by_regime, each) = (reward.by_regime().unwrap(), evaluated(&reward, attacker, &[3.0; 3]));
    let outcome = reward.evaluate(attacker, 3.0);
    assert_eq!((outcome.revenue, outcome.p1), (each.revenue, each.p1));
    assert_eq!(evaluated(&reward, attacker, &[3.0]), each);
    assert_eq!(reward.source_outcome(&outcome, 1), by_regime.source_outcome(&each, 1));
    assert_eq!(reward.state_reward(&outcome, 3), by_regime.state_reward(&each, 3));
    assert_eq!(reward.error_estimate(&outcome), by_regime.error_estimate(&each));

    let mut revenues = [0.0; 9];
    reward.revenue_batch(&[0.35; 9], &[0.5; 9], &[3.0; 9], &mut revenues).unwrap();
    assert_near_in(revenues[8], each.revenue, Absolute(1e-14), "batch");
    assert_near_in(
        reward.evaluate_batch(&[attacker; 9], &[3.0; 9]).unwrap()[8].gain,
        each.gain,
        Absolute(1e-14),
        "batch",
    );
    assert_near_in(
        reward.transitions(attacker, 3.0, each.orphan_rate).p_hide,
        each.p_hide,
        Absolute(1e-14),
        "p_hide",
    );
}

#[test]
fn what_has_no_answer_is_refused() {
    let (reward, miner) = (compiled(SPELLS), attacker(0.3, 0.0));
    assert_eq!(reward.best_cutoff(miner, &Objective::total()), Err(Error::BestOfSeveralCutoffs));
    let optimal = Analysis::new(&reward, Attack::Optimal);
    assert_eq!(optimal.evaluate(miner), Err(Error::OptimalUnderRegime));
    assert_eq!(optimal.threshold(0.0, 0.0), Err(Error::OptimalUnderRegime));

    let by_regime = reward.by_regime().unwrap();
    assert!(matches!(
        by_regime.evaluate(miner, &[1.0; 3]),
        Err(Error::CutoffCount { given: 3, values: 2, .. })
    ));
    assert_eq!(by_regime.evaluate(miner, &[]), Err(Error::CutoffList(0)));
    assert_eq!(by_regime.evaluate(miner, &[1.0, f64::NAN]), Err(Error::Cutoff));
    assert_eq!(
        by_regime.revenue_batch(&[0.3], &[0.0], &[&[1.0], &[]], &mut [0.0]),
        Err(Error::Lengths(1, 0))
    );
    assert_eq!(
        by_regime.revenue_batch(&[0.5], &[0.0], &[&[1.0]], &mut [0.0]),
        Err(Error::Majority(0.5))
    );

    let growing = compiled("source a = exp(regime(mix { 0.5: 0.1, else: 0.9 }, 1000) * t)");
    assert_eq!(
        growing.by_regime().unwrap().evaluate(miner, &[1.01, HONEST]),
        Err(Error::Diverges(0.3))
    );
    assert_eq!(
        Analysis::new(&growing, Attack::BestCutoff).evaluate(miner),
        Err(Error::Diverges(0.3))
    );
    assert_eq!(evaluated(&growing, miner, &[HONEST]).gain, 0.0);
}
