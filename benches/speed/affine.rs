//! The combined reward, on one core.

use rewardc::__private::{Path, revenue_batch_on};
use rewardc::Spec;
use rewardc_macros::reward;

use crate::by_hand;
use crate::measure::{Points, Result, median_seconds};

reward! { struct Combined = "examples/combined.reward"; }

const TEXT: &str = include_str!("../../examples/combined.reward");
const POINTS: usize = 100_000;

/// The yardstick's seconds per point.
pub fn by_hand_seconds() -> Result<f64> {
    Ok(Points::random(POINTS, 0.0..10.0)
        .race([&|points, revenues| points.each(revenues, by_hand::revenue)])?
        .0[0])
}

pub fn evaluations() -> Result<()> {
    let (generated, compiled) = (Combined::default(), Spec::parse(TEXT)?.compile()?);
    let tape = compiled.clone().on_tape();
    let points = Points::random(POINTS, 0.0..10.0);
    let narrower = Path::available().nth(1).unwrap_or(Path::Scalar);
    println!("The combined reward at {POINTS} random points, on {:?}", Path::fastest());
    let (seconds, revenues) = points.race([
        &|points, revenues| points.each(revenues, by_hand::revenue),
        &|points, revenues| points.one_by_one(&generated, revenues),
        &|points, revenues| points.batched(&generated, revenues),
        &|points, revenues| {
            revenue_batch_on(
                narrower,
                &generated,
                [&points.alphas, &points.gammas, &points.cutoffs],
                revenues,
            )
            .expect("valid")
        },
        &|points, revenues| points.one_by_one(&compiled, revenues),
        &|points, revenues| points.batched(&compiled, revenues),
        &|points, revenues| points.one_by_one(&tape, revenues),
        &|points, revenues| points.batched(&tape, revenues),
    ])?;
    let numba = points.in_python("numba", &revenues, 1e-12)?;
    let numpy = points.in_python("rewardc", &revenues, 1e-12)?;
    let scipy = Points::random(200, 0.0..10.0).in_python("combined", &revenues, 1e-9)?;

    // Each of the two outcomes needs one exp to find the orphan rate, and one at that rate.
    let mut exponents = vec![0.0; 4096];
    let mut exps = |path: Path| {
        median_seconds(200, || {
            exponents.fill(-0.5);
            path.exp_in_place(&mut exponents);
        })
    };
    let floor = 4.0 * exps(Path::fastest()) / 4096.0;

    let narrower = format!("generated, batch, {narrower:?}");
    let names = [
        "by_hand.rs",
        "generated, scalar",
        "generated, batch",
        &narrower,
        "run-time, scalar",
        "run-time, batch",
        "on the tape, scalar",
        "on the tape, batch",
    ];
    let peers = [
        ("run-time, from NumPy", numpy),
        ("Numba", numba),
        ("SciPy quad and brentq", scipy),
        ("floor: four vector exps", Some(floor)),
    ];
    println!("  {:26} {:>11} {:>11} {:>9}", "", "ns a point", "× by_hand", "× Numba");
    for (name, time) in names
        .into_iter()
        .zip(seconds)
        .chain(peers.into_iter().filter_map(|(name, time)| Some((name, time?))))
    {
        let against_numba = numba.map(|numba| format!("{:.4}", numba / time)).unwrap_or_default();
        println!("  {name:26} {:11.1} {:11.4} {against_numba:>9}", time * 1e9, seconds[0] / time);
    }
    Ok(())
}

pub fn derivation() -> Result<()> {
    let spec = || Spec::parse(TEXT).expect("valid");
    let [printed, compiled] = [
        median_seconds(50, || spec().derive().expect("valid").text()),
        median_seconds(50, || spec().compile().expect("valid")),
    ];
    println!("From the combined reward's text");
    println!("  to closed forms in all three formats  {:.2} ms", printed * 1e3);
    println!("  to an evaluator                       {:.2} ms", compiled * 1e3);
    Ok(())
}
