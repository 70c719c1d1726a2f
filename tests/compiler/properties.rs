//! What must hold of every reward, on seeded random ones.

use rewardc::Reward;

use crate::random::{Affine, Generator};
use crate::support::{ALWAYS, HONEST, Mixed, assert_near_in, attacker, compiled};

/// The revenue from the definitions: bisection for λ, and the series over states term by term.
fn revenue_by_definition(reward: &Affine, alpha: f64, gamma: f64, beta: f64) -> f64 {
    let rest = 1.0 - alpha;
    let hidden = |mu: f64| {
        reward.ways.iter().fold([0.0; 2], |[chance, value], &[weight, a, b]| {
            let tau = if b == 0.0 { 0.0 } else { ((beta - a) / b).max(0.0) };
            let late = [(-tau / mu).exp(), (mu + tau) * (-tau / mu).exp()];
            let [own, time] = if b > 0.0 || (b == 0.0 && a > beta) {
                [1.0 - late[0], mu - late[1]]
            } else {
                late
            };
            [chance + weight * own, value + weight * (a * own + b * time)]
        })
    };
    let states = |mu: f64| {
        let hide = alpha * hidden(mu)[0];
        let p0 = 1.0 / (1.0 + hide + hide * rest / (1.0 - 2.0 * alpha));
        (p0, hide * p0)
    };
    let (mu, _) = (0..60).fold((0.5, 1.0), |(low, high): (f64, f64), _| match (low + high) / 2.0 {
        mu if 1.0 - mu > states(mu).1 * rest * rest / (1.0 - 2.0 * alpha) => (mu, high),
        mu => (low, mu),
    });
    let mean = |k: i32| {
        reward.ways.iter().map(|&[weight, a, b]| weight * (a + b * f64::from(k) * mu)).sum::<f64>()
    };
    let ((p0, p1), value) = (states(mu), hidden(mu)[1]);
    let mut fi = alpha * mean(1) + alpha * rest * mean(2);
    let mut total =
        p0 * alpha * (mean(1) - value + (alpha + rest * (alpha + gamma * rest)) * value) + p1 * fi;
    for i in 2..400 {
        total += alpha * p1 * (alpha / rest).powi(i - 2) * fi;
        fi += alpha * rest.powi(i) * mean(i + 1);
    }
    total / mu
}

#[test]
fn affine_revenues_match_the_definitions() {
    for seed in 0..200 {
        let mut random = Generator::new(seed);
        let affine = random.affine(1 + (seed % 4) as u32, true);
        let text = format!("{}source all = {}", random.params, affine.text);
        let reward = compiled(&text);
        // The last cutoff sits on an outcome, where ≤ and < differ.
        for beta in [-0.7, 0.9, 4.1, affine.ways[0][1]] {
            let (alpha, gamma) =
                (random.pick(&[0.01, 0.2, 0.33, 0.47]), random.pick(&[0.0, 0.4, 1.0]));
            let outcome = reward.evaluate(attacker(alpha, gamma), beta);
            assert_near_in(
                outcome.revenue,
                revenue_by_definition(&affine, alpha, gamma, beta),
                Mixed(1e-11),
                format!("{text}\nat {alpha} {gamma} {beta}"),
            );
        }
    }
}

/// The text of a random spec, with every source multiplied by `scale`.
fn random_spec(seed: u64, scale: f64) -> String {
    let mut random = Generator::new(seed);
    let sources = if seed.is_multiple_of(2) {
        random.general()
    } else {
        [1, 2, 2].map(|depth| random.affine(depth, true).text)
    };
    let sources = sources
        .iter()
        .enumerate()
        .map(|(index, source)| format!("source s{index} = {scale} * ({source})\n"));
    random.params + &sources.collect::<String>()
}

const CUTOFFS: [f64; 7] = [HONEST, -1.3, 0.6, 1.7, 2.9, 8.3, ALWAYS];

#[test]
fn cdfs_and_hide_chances_rise_from_0_to_1() {
    for text in (0..80).map(|seed| random_spec(seed, 1.0)) {
        let reward = compiled(&text);
        let hide_chances =
            CUTOFFS.map(|cutoff| reward.evaluate(attacker(0.3, 0.0), cutoff).hide_chance);
        for chances in [0.0, 0.4, 3.0]
            .map(|t| CUTOFFS.map(|x| reward.cdf(t, x)))
            .into_iter()
            .chain([hide_chances])
        {
            assert!(chances.is_sorted_by(|a, b| *a <= b + 1e-12), "{text}{chances:?}");
        }
        assert_near_in(reward.cdf(0.4, -1e9), 0.0, Mixed(1e-12), &text);
        assert_near_in(reward.cdf(0.4, 1e9), 1.0, Mixed(1e-12), &text);
    }
}

#[test]
fn probabilities_sum_to_1_and_sources_to_the_total() {
    for text in (100..180).map(|seed| random_spec(seed, 1.0)) {
        let reward = compiled(&text);
        for cutoff in CUTOFFS {
            let outcome = reward.try_evaluate(attacker(0.35, 0.3), cutoff).unwrap();
            assert_near_in(outcome.p_hide + outcome.p_publish, 0.35, Mixed(1e-15), &text);
            assert_near_in(outcome.p0 + outcome.p1 * (1.0 + 0.65 / 0.3), 1.0, Mixed(1e-14), &text);
            assert_near_in(
                outcome.revenue - outcome.honest_revenue,
                outcome.gain,
                Mixed(1e-11),
                &text,
            );
            let sources = [0, 1, 2].map(|source| reward.source_outcome(&outcome, source));
            assert_near_in(
                sources.iter().map(|source| source.revenue).sum::<f64>(),
                outcome.revenue,
                Mixed(1e-10),
                &text,
            );
            assert_near_in(
                sources.iter().map(|source| source.gain).sum::<f64>(),
                outcome.gain,
                Mixed(1e-10),
                &text,
            );
            let transitions = reward.transitions(outcome.attacker, cutoff, outcome.orphan_rate);
            assert_near_in(transitions.p_hide, outcome.p_hide, Mixed(1e-11), &text);
        }
    }
}

#[test]
fn scaling_a_reward_scales_its_revenue() {
    for seed in 200..260 {
        let scale = if seed % 3 == 0 { 1e-6 } else { 3e8 };
        let [plain, scaled] = [1.0, scale].map(|scale| compiled(&random_spec(seed, scale)));
        for cutoff in CUTOFFS {
            let (plain, scaled) = (
                plain.evaluate(attacker(0.27, 0.6), cutoff),
                scaled.evaluate(attacker(0.27, 0.6), scale * cutoff),
            );
            assert_near_in(
                scaled.revenue / scale,
                plain.revenue,
                Mixed(1e-10),
                random_spec(seed, scale),
            );
        }
    }
}
