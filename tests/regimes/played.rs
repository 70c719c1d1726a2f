//! The game under a regime.

use rewardc::simulator::{Cutoff, Game, Prediction, SimulationError, Verifier};
use rewardc::{Cutoffs, Error, Spec};

use crate::support::{ALWAYS, HONEST, attacker, compiled};
use crate::{HEAVY, LEVELS, SPELLS, evaluated};

fn game(cutoffs: &[f64]) -> Game {
    Game::against_honest(0.35, 0.5, Cutoff::by_regime(Cutoffs::new(cutoffs).unwrap())).unwrap()
}

#[test]
fn verify_passes() {
    let in_a_compound =
        "source a = 1 + compound(poisson(t), regime(mix { 0.7: 0.25, else: 2 }, 3))";
    for text in [SPELLS, LEVELS, HEAVY, in_a_compound] {
        let verification = Verifier::new(&compiled(text)).blocks(300_000).run().unwrap();
        assert!(verification.passed(), "{text}: {verification:#?}");
    }
}

#[test]
fn verify_tells_a_regime_from_its_static_twin() {
    let twin = compiled("source block = 1 source fees = (0.3 + 7 * bernoulli(0.1)) * t");
    let against_twin = |attacker, cutoff| Prediction::of(&twin, attacker, cutoff);
    assert!(
        !Verifier::new(&compiled(SPELLS))
            .blocks(1_000_000)
            .run_against(against_twin)
            .unwrap()
            .passed()
    );
}

/// Each replica sees about four spells, and its difficulty must not follow them.
#[test]
fn standard_errors_hold_for_long_spells() {
    let reward = compiled("source block = regime(mix { 0.5: 1, else: 4 }, 400)");
    let cutoffs = [HONEST, ALWAYS];
    let expected = evaluated(&reward, attacker(0.35, 0.5), &cutoffs).revenue;
    let score = |seed| {
        let revenue = game(&cutoffs).play(reward.spec(), 100_000, seed).unwrap().miners[0].revenue;
        (revenue.value - expected) / revenue.standard_error
    };
    let scores: Vec<f64> = (0..25).map(score).collect();
    let mean = scores.iter().sum::<f64>() / 25.0;
    let square = scores.iter().map(|score| score * score).sum::<f64>() / 25.0;
    assert!(mean.abs() < 0.7 && (0.4..2.0).contains(&square), "{scores:?}");
}

#[test]
fn a_run_that_cannot_be_played_is_refused() {
    let spec = Spec::parse(SPELLS).unwrap();
    let endless = spec.with_params(&[("duration", 1e9)]).unwrap();
    assert!(matches!(
        game(&[1.0, 2.0]).play(&endless, 1_000_000, 0),
        Err(SimulationError::SpellsTooLong { .. })
    ));
    let refusal = |spec: &Spec| game(&[1.0; 3]).play(spec, 10_000, 0).unwrap_err();
    assert!(matches!(refusal(&spec), SimulationError::Evaluation(Error::CutoffCount { .. })));
    let plain = Spec::parse("source a = 1").unwrap();
    assert!(matches!(refusal(&plain), SimulationError::Evaluation(Error::CutoffsWithoutRegime(3))));
}
