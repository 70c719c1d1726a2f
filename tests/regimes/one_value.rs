//! A static reward is a regime with one value, and both go through the same methods.

use rewardc::{Analysis, Attack, Error, Objective, RegimeOutcome, Reward};

use crate::SPELLS;
use crate::support::{ALWAYS, COMBINED, HONEST, Relative, assert_near, attacker, compiled};

#[test]
fn a_static_reward_answers_by_value_as_it_does_itself() {
    let (reward, at) = (compiled(COMBINED), attacker(0.3, 0.0));
    let by_value = reward.by_value();
    assert!(reward.by_regime().is_none());
    assert_eq!(by_value.regime().shares(), [1.0]);
    for cutoff in [HONEST, 3.0, ALWAYS] {
        let outcome = by_value.evaluate(at, &[cutoff]).unwrap();
        assert_eq!(outcome, RegimeOutcome::from(reward.evaluate(at, cutoff)));
        let evaluation = Analysis::new(&reward, Attack::Cutoff(cutoff)).evaluate(at).unwrap();
        assert_eq!((evaluation.outcome(), evaluation.regime_outcome), (Some(outcome), None));
    }
    let best = reward.best_cutoff(at, &Objective::total()).unwrap();
    let found = by_value.best_cutoffs(&[at], &Objective::total()).unwrap();
    assert_eq!(found, [(best.outcome.into(), best.objective_gain)]);
    assert_eq!(by_value.evaluate(at, &[1.0, 2.0]), Err(Error::CutoffsWithoutRegime(2)));
}

#[test]
fn a_batch_has_a_column_for_each_value_or_one_for_all() {
    let attackers = [0.0, 0.1, 0.2, 0.3, 0.45].map(|alpha| attacker(alpha, 0.5));
    let (calm, busy) = ([2.0, 1.4, HONEST, ALWAYS, 1.1], [3.0, ALWAYS, 9.0, HONEST, 1.1]);
    for (text, columns) in
        [(SPELLS, &[&calm[..], &busy][..]), (SPELLS, &[&calm]), (COMBINED, &[&busy])]
    {
        let reward = compiled(text);
        let batch = reward.by_value().evaluate_batch(&attackers, columns).unwrap();
        for (index, found) in batch.iter().enumerate() {
            let cutoffs = Vec::from_iter(columns.iter().map(|column| column[index]));
            let expected = reward.by_value().evaluate(attackers[index], &cutoffs).unwrap();
            assert_eq!((found.attacker, found.cutoffs), (expected.attacker, expected.cutoffs));
            assert_near(found.revenue, expected.revenue, Relative(1e-12));
        }
        let short = reward.by_value().evaluate_batch(&attackers[1..], columns);
        assert_eq!(short, Err(Error::Lengths(4, 5)));
    }
}
