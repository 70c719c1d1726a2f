//! Mixtures of many outcomes: their evaluation and their search.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rewardc::{Attacker, Objective, Reward, Spec};

use crate::measure::{Points, Result, median_seconds};

/// A subsidy param and a mixture of distinct lines.
fn mixture(outcomes: usize) -> String {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(4);
    let arms = (0..outcomes).map(|_| {
        format!(
            "1/{outcomes}: {:.6} + {:.4} * t",
            rng.random_range(0.0..5.0),
            rng.random_range(0.1..2.0)
        )
    });
    format!(
        "param C = 1\nsource block = C\nsource fees = mix {{\n{}\n}}\n",
        arms.collect::<Vec<_>>().join(",\n")
    )
}

pub fn evaluations() -> Result<()> {
    println!(
        "Run-time mixtures\n  outcomes   ns a point and outcome (scalar, batch)   best cutoff, ms (total, one source)"
    );
    let (points, attacker) = (Points::random(256, 0.0..10.0), Attacker::new(0.3, 0.5)?);
    for outcomes in [10, 100, 1_000, 10_000] {
        let reward = Spec::parse(&mixture(outcomes))?.compile()?;
        let (each, _) = points.race([
            &|points, revenues| points.one_by_one(&reward, revenues),
            &|points, revenues| points.batched(&reward, revenues),
        ])?;
        let [scalar, batch] = each.map(|seconds| seconds * 1e9 / outcomes as f64);
        let objectives = [Objective::total(), Objective::sources(&reward, &["fees"])?];
        let [total, source] = objectives.map(|objective| {
            1e3 * median_seconds(3, || reward.best_cutoff(attacker, &objective).expect("valid"))
        });
        println!("  {outcomes:8} {scalar:18.1} {batch:12.1} {total:28.2} {source:12.2}");
    }
    Ok(())
}
