//! Two regimes beside their static twin, on one core.

use std::hint::black_box;

use rewardc::{Analysis, Attack, Attacker, Reward, Spec};
use rewardc_macros::reward;

use crate::affine::by_hand_seconds;
use crate::measure::{Points, Result, median_seconds, seconds};
use crate::support::median;

reward! { struct Spells = "examples/fee_regime.reward"; }
reward! {
    struct Twin {
        source block = 1
        source fees = (0.3 + 7 * bernoulli(0.1)) * t
    }
}

const POINTS: usize = 100_000;
const ROUNDS: usize = 15;

pub fn evaluations() -> Result<()> {
    let (generated, twin) = (Spells::default(), Twin::default());
    let compiled = Spec::parse(include_str!("../../examples/fee_regime.reward"))?.compile()?;
    let (points, by_regime) =
        (Points::random(POINTS, 0.0..10.0), generated.by_regime().ok_or("no regime")?);
    let busy: Vec<f64> = points.cutoffs.iter().rev().copied().collect();
    let singly = |revenues: &mut [f64]| {
        for (point, place) in revenues.iter_mut().enumerate() {
            let attacker =
                Attacker::new(points.alphas[point], points.gammas[point]).expect("valid");
            *place = by_regime
                .evaluate(attacker, &[points.cutoffs[point], busy[point]])
                .expect("valid")
                .revenue;
        }
    };
    let batched = |revenues: &mut [f64]| {
        let cutoffs = [&points.cutoffs[..], &busy];
        by_regime.revenue_batch(&points.alphas, &points.gammas, &cutoffs, revenues).expect("valid");
    };
    type Contender<'a> = &'a dyn Fn(&mut [f64]);
    let contenders: [Contender<'_>; 4] =
        [&singly, &|revenues| points.one_by_one(&twin, revenues), &batched, &|revenues| {
            points.batched(&twin, revenues)
        }];
    let (mut times, mut revenues) = ([const { Vec::new() }; 4], vec![vec![0.0; POINTS]; 4]);
    // The rounds alternate, so that all contenders meet the same noise.
    for _ in 0..ROUNDS {
        for ((contender, revenues), times) in contenders.iter().zip(&mut revenues).zip(&mut times) {
            times.push(seconds(|| contender(black_box(revenues))) / POINTS as f64);
        }
    }
    crate::measure::agree(&revenues[0], &revenues[2], 1e-12)?;
    println!(
        "Generated code for fee_regime at {POINTS} random points, with a cutoff for each value"
    );
    for (name, [own, twin]) in
        ["one point at a time", "batch"].into_iter().zip(times.map(median).as_chunks().0)
    {
        println!(
            "  {name:20} {:6.1} ns, {:.2} × the static twin's {:.1}",
            own * 1e9,
            own / twin,
            twin * 1e9
        );
    }

    let by_hand = by_hand_seconds()?;
    println!("Its threshold at γ = 0, in evaluations of by_hand.rs");
    for (name, reward) in [("generated", &generated as &dyn Reward), ("run-time", &compiled)] {
        let analysis = Analysis::new(reward, Attack::BestCutoff);
        for margin in [0.0, 0.001] {
            let time = median_seconds(ROUNDS, || analysis.threshold(0.0, margin).expect("valid"));
            println!(
                "  {name:10} margin {margin:<6} {:8.0} ({:.1} ms)",
                time / by_hand,
                time * 1e3
            );
        }
    }
    Ok(())
}
