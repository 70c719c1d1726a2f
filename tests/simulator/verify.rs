//! `verify` passes right formulas, and fails wrong ones.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rewardc::simulator::{Comparison, Prediction, Quantity, Verification, Verifier};
use rewardc::{Compiled, Outcome, Reward, SpecErrorKind};

use crate::support::{compiled, spec};
use crate::{blocks_only, combined};

/// Far fewer than the default, which only has more power.
const BLOCKS: u64 = 300_000;

fn compile(text: &str) -> Compiled {
    spec(text).compile().unwrap()
}

#[track_caller]
fn assert_passes(reward: &Compiled, seed: u64) -> Verification {
    let verification = Verifier::new(reward).blocks(BLOCKS).seed(seed).run().unwrap();
    let faults: Vec<_> =
        verification.comparisons().filter(|comparison| comparison.disagrees()).collect();
    assert!(verification.passed(), "{}\n{faults:#?}", reward.spec().text());
    verification
}

/// Verifies predictions that `slip` has changed.
fn with_slip(reward: &Compiled, slip: impl Fn(&Outcome, &mut Prediction)) -> Verification {
    let predict = |attacker, cutoff| {
        let mut prediction = Prediction::of(reward, attacker, cutoff)?;
        slip(&reward.evaluate(attacker, cutoff), &mut prediction);
        Ok(prediction)
    };
    Verifier::new(reward).blocks(BLOCKS).run_against(predict).unwrap()
}

fn disagreeing(verification: &Verification) -> Vec<&Quantity> {
    let faults = verification.comparisons().filter(|comparison| comparison.disagrees());
    let mut quantities: Vec<_> = faults.map(|comparison| &comparison.quantity).collect();
    quantities.dedup();
    quantities
}

#[test]
fn each_function_and_draw_passes() {
    let rewards = [
        "if(t > 2, 3, t/2) + log(1 + t)",
        "2 * abs(normal(0, sqrt(t))) + (t <= 1)",
        "t + gamma(0.4, 2)",
        "t + weibull(1.5, 0.4)",
        "t + 2 * beta(2, 5)",
        "binomial(8, 1 - exp(-t/3)) / 2",
        "compound(poisson(5 * t), exponential(0.2))",
        "compound(poisson(5 * t), lognormal(-2, 0.5))",
        "t / 2 + compound(binomial(4, 0.5), mix { 0.7: 0.1, else: uniform(0, 1) })",
        "t / 2 + lognormal(-2, 0.5) source b = lognormal(-1, 0.3) source c = bernoulli(0.2) * pareto(0.3, 5)",
    ];
    for (reward, seed) in rewards.into_iter().zip(100..) {
        assert_passes(&compile(&format!("source block = 1 source a = {reward}")), seed);
    }
}

#[test]
fn every_reference_spec_passes() {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/specs")).unwrap();
    let texts: Vec<_> =
        folder.map(|file| std::fs::read_to_string(file.unwrap().path()).unwrap()).collect();
    assert!(texts.len() >= 17);
    for text in texts {
        assert_passes(&compile(&text), 1);
    }
}

fn random_term(random: &mut Xoshiro256PlusPlus) -> String {
    const SHAPES: [&str; 8] = [
        "A",
        "A * t",
        "min(A * t, B)",
        "max(0, A - t)",
        "t^2 / A",
        "A * exp(-B * t)",
        "sqrt(A * t)",
        "B - t / A",
    ];
    const AMOUNTS: [&str; 10] = [
        "1",
        "coin",
        "bernoulli(1 - exp(-A * t))",
        "mix { 0.6: 0, 0.3: A, else: -B }",
        "poisson(t / A)",
        "exponential(A)",
        "uniform(0, A)",
        "normal(A, B)",
        "lognormal(-1, A / 3)",
        "pareto(A, 1.2 + B)",
    ];
    let term = format!(
        "({}) * {}",
        SHAPES[random.random_range(..SHAPES.len())],
        AMOUNTS[random.random_range(..AMOUNTS.len())]
    );
    let mut number = || (f64::from(random.random_range(2..30)) / 10.0).to_string();
    term.replace('A', &number()).replace('B', &number())
}

#[test]
fn random_general_specs_pass() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(5);
    let mut verified = 0;
    for seed in 0..16 {
        let [one, other] = [(); 2].map(|()| random_term(&mut random));
        match spec(&format!(
            "let coin = bernoulli(0.3)\nsource one = {one}\nsource other = {other}"
        ))
        .compile()
        {
            Ok(reward) => verified += assert_passes(&reward, seed).points.len(),
            Err(error) => {
                assert!(matches!(error.kind(), SpecErrorKind::CannotIntegrate { .. }), "{error}")
            }
        }
    }
    assert!(verified >= 12 * Verifier::POINTS);
}

#[test]
fn awkward_rewards_raise_no_false_alarm() {
    for text in [
        "source jackpot = 1000 * bernoulli(1e-5)",
        "source block = 1  source jackpot = 1e8 * bernoulli(1e-8)  source fine = -1e7 * poisson(1e-7 * t)",
        "source block = 1  source late = 1e7 * max(0, t - 16)",
        "source mev = lognormal(0, 4)",
        "source mev = pareto(1, 1.01)",
        "source nothing = 0  source gain = t  source loss = -t",
        "source a = 0.1  source b = 0.2 * bernoulli(0.5)  source c = 0.7 * bernoulli(0.5)",
        "source fast = exp(0.9 * t)",
    ] {
        assert_passes(&compile(text), 1);
    }
}

#[test]
fn the_papers_slips_fail() {
    type Slip = fn(&Compiled, &Outcome) -> f64;
    let per_block_found: Slip = |_, outcome| -outcome.orphan_rate * outcome.revenue;
    let no_leading_alpha: Slip = |_, outcome| {
        let (alpha, gamma) = (outcome.attacker.alpha(), outcome.attacker.gamma());
        let case_iii = (1.0 - alpha) * (alpha + gamma * (1.0 - alpha)) * outcome.hidden_value;
        outcome.p0 * (1.0 - alpha) * case_iii / (1.0 - outcome.orphan_rate)
    };
    let wrong_exponent: Slip = |reward, outcome| {
        let (alpha, interval) = (outcome.attacker.alpha(), 1.0 - outcome.orphan_rate);
        let excess = |lead: i32| {
            let printed = (1..=lead)
                .map(|k| alpha * (1.0 - alpha).powi(lead) * reward.erlang_mean(k as u32, interval));
            let arrivals = alpha * outcome.p1 * (alpha / (1.0 - alpha)).powi(lead - 2);
            arrivals * (printed.sum::<f64>() - reward.state_reward(outcome, lead as u32))
        };
        (2..60).map(excess).sum::<f64>() / interval
    };
    let reward = combined().compile().unwrap();
    for slip in [per_block_found, no_leading_alpha, wrong_exponent] {
        let verification =
            with_slip(&reward, |outcome, prediction| prediction.revenue += slip(&reward, outcome));
        assert!(!verification.passed());
        assert_eq!(disagreeing(&verification), [&Quantity::Revenue]);
    }
}

#[test]
fn publishing_a_block_worth_exactly_the_cutoff_fails() {
    let reward = blocks_only().compile().unwrap();
    let strict = |attacker, cutoff: f64| Prediction::of(&reward, attacker, cutoff.next_down());
    assert!(!Verifier::new(&reward).blocks(BLOCKS).run_against(strict).unwrap().passed());
}

#[test]
fn a_fault_in_one_figure_is_named() {
    let reward = combined().compile().unwrap();
    let fees = with_slip(&reward, |_, prediction| prediction.sources[1] *= 1.03);
    assert_eq!(disagreeing(&fees), [&Quantity::Source("fees".into())]);
    let orphans = with_slip(&reward, |_, prediction| prediction.orphan_rate *= 0.97);
    assert_eq!(disagreeing(&orphans), [&Quantity::OrphanRate]);
    assert!(!with_slip(&reward, |_, prediction| prediction.revenue = f64::NAN).passed());
    let short = Verifier::new(&reward).run_against(|_, _| Ok(Prediction::new(1.0, vec![], 0.0)));
    assert!(short.unwrap_err().to_string().contains("has 0 sources, but the spec has 3"));
}

#[test]
fn infinite_variance_is_flagged_and_still_catches_large_errors() {
    let reward = compile("source block = 1  source mev = pareto(0.2, 1.5)");
    let verification = assert_passes(&reward, 1);
    for point in &verification.points {
        assert!(!point.finite_variance);
        let [_, block, mev, orphans]: &[Comparison; 4] = point.comparisons[..].try_into().unwrap();
        assert!(!block.heavy_tailed && !orphans.heavy_tailed && mev.tolerance.is_finite());
    }
    assert!(verification.comparisons().any(|comparison| comparison.heavy_tailed));
    for factor in [0.7, 1.3] {
        assert!(!with_slip(&reward, |_, prediction| prediction.sources[1] *= factor).passed());
    }
}

#[test]
fn draws_that_round_onto_a_cutoff_do_not_fail_a_sound_reward() {
    for text in [
        "source block = 1 source mev = gamma(0.05, 3)",
        "source block = 1 source mev = bernoulli(0.5) * beta(0.02, 1)",
        "source mev = gamma(0.001, 3)",
    ] {
        let reward = compiled(text);
        assert!(Verifier::new(&reward).blocks(100_000).run().unwrap().passed(), "{text}");
    }
}
