//! One suite for every evaluator: generated and run-time, scalar and on each vector path.

use rewardc::__private::{Effort, Path, revenue_batch_on};
use rewardc::{Objective, Outcome, Reward};
use rewardc_macros::reward;

use crate::support::{ALWAYS, HONEST, Mixed, assert_near_in, attacker, compiled, read};

const ALPHAS: [f64; 7] = [0.0, 1e-12, 0.01, 0.3, 0.44, 0.499, 0.5 - 1e-12];
const CUTOFFS: [f64; 11] =
    [HONEST, -1e200, -0.5, 1.0, 1.000_001, 1.4, 2.5, 5.0, 40.0, 1e200, ALWAYS];

fn numbers(reward: &dyn Reward, outcome: &Outcome) -> Vec<f64> {
    let Outcome {
        revenue,
        honest_revenue,
        gain,
        orphan_rate,
        hide_chance,
        hidden_value,
        p_hide,
        p_publish,
        p0,
        p1,
        ..
    } = *outcome;
    let mut all = vec![
        revenue,
        honest_revenue,
        gain,
        orphan_rate,
        hide_chance,
        hidden_value,
        p_hide,
        p_publish,
        p0,
        p1,
    ];
    all.extend([0, 1, 2, 5].map(|state| reward.state_reward(outcome, state)));
    all.extend(
        (0..reward.source_names().len())
            .map(|source| reward.source_outcome(outcome, source).revenue),
    );
    all.extend([reward.cdf(0.8, outcome.cutoff), reward.erlang_mean(3, 1.0 - orphan_rate)]);
    all
}

/// Every path against the scalar one, at every length up to more than two packs.
fn paths_agree(reward: &dyn Reward, name: &str) {
    let grid = 0..ALPHAS.len() * CUTOFFS.len();
    let alphas: Vec<_> = grid.clone().map(|point| ALPHAS[point % ALPHAS.len()]).collect();
    let gammas: Vec<_> = grid.clone().map(|point| (point % 5) as f64 / 4.0).collect();
    let cutoffs: Vec<_> = grid.clone().map(|point| CUTOFFS[point % CUTOFFS.len()]).collect();
    let expected: Vec<_> = grid
        .clone()
        .map(|point| {
            reward.try_evaluate(attacker(alphas[point], gammas[point]), cutoffs[point]).unwrap()
        })
        .collect();
    let lengths =
        if Effort::of(reward).nested_loops == 0 { 0..=grid.end } else { grid.end..=grid.end };
    for (path, length) in
        Path::available().flat_map(|path| lengths.clone().map(move |length| (path, length)))
    {
        let mut found = vec![f64::NAN; length];
        revenue_batch_on(
            path,
            reward,
            [&alphas, &gammas, &cutoffs].map(|column| &column[..length]),
            &mut found,
        )
        .unwrap();
        for (point, (found, expected)) in found.into_iter().zip(&expected).enumerate() {
            // A tiny miner who hides every block loses nearly all: m₁ − W cancels on any path, and
            // leaves a few roundings of the honest revenue.
            let (expected, rounding) =
                (expected.revenue, 4.0 * f64::EPSILON * expected.honest_revenue.abs());
            assert!(
                (found - expected).abs() <= 1e-12 * expected.abs() + rounding,
                "{name} on {path:?}, point {point} of {length}: {found} against {expected}"
            );
        }
    }
}

fn conforms(generated: &dyn Reward, path: &str, params: &[(&str, f64)]) {
    let run_time = compiled(&read(path)).with_params(params).unwrap();
    assert_eq!(
        (generated.source_names(), generated.method()),
        (run_time.source_names(), run_time.method())
    );
    paths_agree(generated, path);
    paths_agree(&run_time, path);

    let attackers = [attacker(0.36, 0.25); CUTOFFS.len()];
    for (batched, cutoff) in
        generated.evaluate_batch(&attackers, &CUTOFFS).unwrap().iter().zip(CUTOFFS)
    {
        let expected = numbers(&run_time, &run_time.evaluate(attackers[0], cutoff));
        for outcome in [batched, &generated.evaluate(attackers[0], cutoff)] {
            for (index, (found, expected)) in
                numbers(generated, outcome).into_iter().zip(&expected).enumerate()
            {
                assert_near_in(
                    found,
                    *expected,
                    Mixed(1e-12),
                    format!("{path} at {cutoff}, number {index}"),
                );
            }
        }
    }
    let best = |reward: &dyn Reward| {
        reward.best_cutoff(attackers[0], &Objective::total()).unwrap().objective_gain
    };
    assert_near_in(best(generated), best(&run_time), Mixed(1e-12), path);
}

macro_rules! conformance {
    ($($test:ident: $path:tt $(with $params:expr)*;)*) => {$(
        #[test]
        fn $test() {
            reward! { struct Generated = $path; }
            conforms(&Generated::default(), $path, &[]);
            $(conforms(&Generated::default().with_params(&$params).unwrap(), $path, &$params);)*
        }
    )*};
}

conformance! {
    subsidy: "examples/subsidy.reward";
    fees: "examples/fees.reward";
    bitcoin: "examples/bitcoin.reward" with [("C", 0.0)];
    combined: "examples/combined.reward" with [("p", 1.0), ("E", -0.5)];
    congestion: "examples/congestion.reward" with [("subsidy", 1.0)];
    impatient_fees: "examples/impatient_fees.reward" with [("rate", -0.25)] with [("rate", 0.0)];
    whales: "examples/whales.reward" with [("size", -0.5)];
    continuous_lvr: "examples/continuous_lvr.reward" with [("sigma", 0.0)];
    discrete_lvr: "examples/discrete_lvr.reward";
    heavy_tail: "examples/heavy_tail.reward" with [("shape", 3.0)];
    exponential_mev: "tests/specs/exponential_mev.reward";
    large_table: "tests/compiler/specs/large_table.reward" with [("slope", -0.125), ("p", 0.9)];
    searched: "tests/compiler/specs/searched.reward" with [("peak", 0.5)];
    many_parts: "tests/compiler/specs/many_parts.reward" with [("rate", 0.5)];
    small_difference: "tests/compiler/specs/small_difference.reward" with [("rate", 0.1)];
    new_forms: "tests/compiler/specs/new_forms.reward";
    awkward_names: "tests/compiler/specs/awkward_names.reward" with [("type", 0.5), ("self", 2.0)];
}
