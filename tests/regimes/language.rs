//! What `regime` accepts, and what it means wherever it stands.

use rewardc::{Reward, Spec};

use crate::support::{Absolute, HONEST, assert_near_in, attacker, compiled};
use crate::{SPELLS, evaluated};

#[test]
fn a_bad_regime_is_refused_at_its_place() {
    let many: String = (0..17).map(|value| format!("1/17: {value}, ")).collect();
    let many = format!("mix {{ {many}}}");
    let too_many = format!("regime({many}, 7)");
    for (value, place, message) in [
        (
            "regime(bernoulli(0.1), 7) + regime(bernoulli(0.2), 3)",
            "regime(bernoulli(0.2), 3)",
            "only one",
        ),
        ("regime(bernoulli(1 - exp(-t)), 7)", "t", "cannot depend on `t`"),
        ("regime(mix { 0.5: 1, else: late }, 7)", "late", "cannot depend on `t`"),
        ("regime(mix { 0.5: 1, else: bernoulli(0.5) }, 7)", "bernoulli(0.5)", "or on a draw"),
        ("regime(bernoulli(0.1), exponential(7))", "exponential(7)", "or on a draw"),
        ("regime(bernoulli(0.1), 1 + coin)", "coin", "or on a draw"),
        ("regime(exponential(1), 7)", "exponential(1)", "a `bernoulli` or a `mix`"),
        ("regime(coin, 7)", "coin", "written in place"),
        ("regime(bernoulli(0.1), 0)", "0", "must be positive, but it is 0"),
        ("regime(bernoulli(0.1), 1 - p)", "1 - p", "must be positive, but it is -1"),
        ("if(p < 1, regime(bernoulli(p), 7), 1)", "p", "must lie in [0, 1]"),
        ("regime(bernoulli(0.1))", "regime(bernoulli(0.1))", "takes 2 arguments"),
        (&too_many, &many, "more values than the limit of 16"),
    ] {
        let text =
            format!("param p = 2 let late = t > 1 let coin = bernoulli(0.5) source a = {value}");
        let error = Spec::parse(&text).unwrap_err();
        assert!(error.to_string().contains(message), "{value}: {error}");
        assert_eq!(&text[error.span().unwrap()], place, "{value}");
    }
    assert!(Spec::parse("param p = regime(bernoulli(0.1), 7) source a = p").is_err());
    assert!(compiled(SPELLS).with_params(&[("duration", 0.0)]).is_err());
}

#[test]
fn the_word_is_not_reserved() {
    let reward = compiled("param regime = 2 source a = regime * t");
    assert!(reward.by_regime().is_none() && reward.erlang_mean(1, 1.0) == 2.0);
}

#[test]
fn values_are_distinct_and_rise_at_the_current_params() {
    let reward = compiled(
        "param p = 0.25; param high = 3; param duration = 5
         source a = 1 + t * regime(mix { p: high, 0.25: 1, 0.25: 2, else: 1 }, 2 * duration)",
    );
    let regime = |set: &[(&str, f64)]| {
        let regime = reward.with_params(set).unwrap().spec().regime().unwrap().clone();
        (regime.values().to_vec(), regime.shares().to_vec(), regime.duration())
    };
    assert_eq!(regime(&[]), (vec![1.0, 2.0, 3.0], vec![0.5, 0.25, 0.25], 10.0));
    assert_eq!(
        regime(&[("high", 0.0), ("duration", 1.0)]),
        (vec![0.0, 1.0, 2.0], vec![0.25, 0.5, 0.25], 2.0)
    );
    assert_eq!(regime(&[("high", 2.0)]), (vec![1.0, 2.0], vec![0.5, 0.5], 10.0));
    assert_eq!(regime(&[("p", 0.0)]), (vec![1.0, 2.0, 3.0], vec![0.75, 0.25, 0.0], 10.0));

    let written_out = compiled("source a = 1 + t * regime(mix { 0.75: 1, else: 2 }, 10)");
    let without_high = reward.with_params(&[("p", 0.0)]).unwrap();
    let revenue = |reward, cutoffs| evaluated(reward, attacker(0.3, 0.0), cutoffs).revenue;
    assert_near_in(
        revenue(&without_high, &[2.0, 4.0, 9.0]),
        revenue(&written_out, &[2.0, 4.0]),
        Absolute(1e-15),
        "revenue",
    );
}

#[test]
fn it_means_the_same_wherever_it_is_written() {
    let busy = "regime(bernoulli(0.3), 4)";
    for (inline, named) in [
        ("if(t > 1, 1 + 3 * @, 2)", "if(t > 1, 1 + 3 * busy, 2)"),
        ("mix { 0.5: 1, else: 2 + 3 * @ * t }", "mix { 0.5: 1, else: 2 + 3 * busy * t }"),
        ("compound(poisson(2), 1 + @)", "(1 + busy) * poisson(2)"),
        (
            "1 + 2 * bernoulli(0.1 + 0.8 * @)",
            "if(busy, 1 + 2 * bernoulli(0.9), 1 + 2 * bernoulli(0.1))",
        ),
    ] {
        let texts = [
            format!("source a = {}", inline.replace('@', busy)),
            format!("let busy = {busy} source a = {named}"),
        ];
        let [found, expected] =
            texts.map(|text| evaluated(&compiled(&text), attacker(0.3, 0.0), &[2.0, 4.0]).revenue);
        assert_near_in(found, expected, Absolute(1e-14), inline);
    }
}

#[test]
fn a_regime_that_no_source_uses_is_still_seen() {
    let (reward, miner) =
        (compiled("let odd = regime(bernoulli(0.5), 3) source a = 1"), attacker(0.4, 0.0));
    let always = compiled("source a = 1").evaluate(miner, 1.0);
    assert_near_in(
        evaluated(&reward, miner, &[1.0]).revenue,
        always.revenue,
        Absolute(1e-15),
        "alike",
    );
    let sometimes = evaluated(&reward, miner, &[HONEST, 1.0]);
    assert!(0.0 < sometimes.gain && sometimes.gain < always.gain);
}

#[test]
fn only_the_sources_that_use_it_are_not_static() {
    let properties = Spec::parse(SPELLS).unwrap().properties().unwrap();
    assert_eq!(
        Vec::from_iter(properties.iter().map(|source| source.is_static.holds)),
        [true, false]
    );
}
