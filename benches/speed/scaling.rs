//! Mixtures of many outcomes: their evaluation, their search and their build.

use std::fs;
use std::path::Path;
use std::process::Command;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rewardc::{Attacker, Objective, Reward, Spec};

use crate::measure::{Points, Result, best_seconds, seconds};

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
            1e3 * best_seconds(2, || reward.best_cutoff(attacker, &objective).expect("valid"))
        });
        println!("  {outcomes:8} {scalar:18.1} {batch:12.1} {total:28.2} {source:12.2}");
    }
    Ok(())
}

/// A user's release build, with its dependencies already built.
pub fn build_time() -> Result<()> {
    let (root, project) =
        (env!("CARGO_MANIFEST_DIR"), Path::new(env!("CARGO_TARGET_TMPDIR")).join("user"));
    fs::create_dir_all(project.join("src"))?;
    let dependencies = format!(
        "rewardc = {{ path = {root:?}, default-features = false }}\nrewardc-macros = {{ path = {:?} }}",
        format!("{root}/macros")
    );
    fs::write(
        project.join("Cargo.toml"),
        format!(
            "[package]\nname = \"user\"\nedition = \"2024\"\n[workspace]\n[dependencies]\n{dependencies}\n"
        ),
    )?;
    fs::copy(Path::new(root).join("Cargo.lock"), project.join("Cargo.lock"))?;
    let build = |main: &str| -> Result<f64> {
        fs::write(project.join("src/main.rs"), main)?;
        let mut status = Err(std::io::Error::other("not run"));
        let seconds = seconds(|| {
            status = Command::new(env!("CARGO"))
                .args(["build", "--release", "--quiet", "--target-dir", "target"])
                .current_dir(&project)
                .status()
        });
        if status?.success() {
            Ok(seconds)
        } else {
            Err("the user's project does not build".into())
        }
    };
    let uses_spec = r#"use rewardc::{Attacker, Objective, Reward};
        rewardc_macros::reward! { struct Big = "big.reward"; }
        fn main() {
            let (reward, attacker) = (Big::default(), Attacker::new(0.3, 0.5).unwrap());
            println!("{:?} {:?}", reward.evaluate(attacker, 3.0), reward.best_cutoff(attacker, &Objective::total()));
        }"#;
    build("fn main() {}")?;
    let empty = build("fn main() { println!() }")?;
    println!("Added to a user's release build, for an evaluation and a search");
    let draws = (0..10).map(|n| {
        format!(
            "param p{n} = 0.{}\nparam e{n} = 1.{n}\nsource s{n} = e{n} * bernoulli(p{n})\n",
            n + 11
        )
    });
    for (name, text) in [
        ("2 outcomes", mixture(2)),
        ("1,000 outcomes", mixture(1000)),
        ("1,024 outcomes of 20 params", format!("source fees = t\n{}", draws.collect::<String>())),
    ] {
        fs::write(project.join("big.reward"), text)?;
        println!("  {name:28} {:.1} s", build(uses_spec)? - empty);
    }
    Ok(())
}
