//! Rewards that need quadrature, beside SciPy at the same tolerance, and every threshold.

use rewardc::{Objective, Reward, Spec};
use rewardc_macros::reward;

use crate::measure::{Points, Result, median_seconds};

reward! {
    struct Lognormal = "tests/specs/lognormal_mev.reward";
    struct Pareto = "tests/specs/pareto_mev.reward";
    struct UniformRate = "tests/specs/uniform_rate.reward";
    struct DiscreteLvr = "tests/specs/discrete_lvr.reward";
}

const SPECS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/specs");

pub fn evaluations() -> Result<()> {
    println!("Numeric rewards, in µs a point");
    println!(
        "  {:14} {:>10} {:>10} {:>10} {:>19} {:>18}",
        "", "SciPy", "generated", "run-time", "generated × SciPy", "run-time × SciPy"
    );
    beside_scipy("lognormal_mev", &Lognormal::default())?;
    beside_scipy("pareto_mev", &Pareto::default())?;
    beside_scipy("uniform_rate", &UniformRate::default())?;
    beside_scipy("discrete_lvr", &DiscreteLvr::default())?;

    let mut slowest = (0.0, String::new());
    for entry in std::fs::read_dir(SPECS)? {
        let path = entry?.path();
        let reward = Spec::from_bytes(&std::fs::read(&path)?)?.compile()?;
        for (gamma, margin) in [(0.0, 0.0), (0.5, 0.001)] {
            let seconds = median_seconds(3, || {
                reward.threshold(gamma, margin, &Objective::total()).expect("valid")
            });
            if seconds > slowest.0 {
                slowest = (seconds, path.file_name().unwrap_or_default().display().to_string());
            }
        }
    }
    println!(
        "  The slowest threshold in tests/specs takes {:.0} ms ({})",
        slowest.0 * 1e3,
        slowest.1
    );
    Ok(())
}

fn beside_scipy(name: &str, generated: &impl Reward) -> Result<()> {
    let compiled =
        Spec::from_bytes(&std::fs::read(format!("{SPECS}/{name}.reward"))?)?.compile()?;
    let points = Points::random(200, 1.25..8.0);
    let (seconds, revenues) = points
        .race([&|points, revenues| points.batched(generated, revenues), &|points, revenues| {
            points.batched(&compiled, revenues)
        }])?;
    let scipy = points.in_python(name, &revenues, 1e-10)?.unwrap_or(f64::NAN);
    let [generated, compiled] = seconds;
    println!(
        "  {name:14} {:10.1} {:10.1} {:10.1} {:19.1} {:18.1}",
        scipy * 1e6,
        generated * 1e6,
        compiled * 1e6,
        scipy / generated,
        scipy / compiled
    );
    Ok(())
}
