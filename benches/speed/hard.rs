//! Rewards with many parts, many arrivals or small differences, in evaluations of the Rust by hand.

use rewardc::{Analysis, Attack, Attacker, Margin, Reward, Spec};
use serde_json::Value;

use crate::affine::by_hand_seconds;
use crate::measure::{Result, median_seconds};

const HARD: &str = include_str!("../../tests/compiler/values/hard.json");
const SUMS: &str = include_str!("../../tests/compiler/values/sums.json");
const MORE_SUMS: [&str; 3] = [
    "source a = 3.125 + min(compound(poisson(3000*t), lognormal(-10, 1.5)), 0.4) + bernoulli(0.01)*pareto(0.5, 1.3)",
    "source a = 1 + t/5 + compound(poisson(2*t), gamma(0.3, 1))",
    "source a = 3.125 + compound(poisson(3000*t*lognormal(0, 0.5)), lognormal(-11, 1.5))",
];

pub fn thresholds() -> Result<()> {
    costs(HARD, &[], Margin::Share(0.0))?;
    costs(SUMS, &MORE_SUMS, Margin::Share(0.001))
}

fn costs(cases: &str, more: &[&str], margin: Margin) -> Result<()> {
    let cases: Vec<Value> = serde_json::from_str(cases)?;
    let mut texts: Vec<_> = cases.iter().filter_map(|case| case["text"].as_str()).collect();
    texts.sort_unstable();
    texts.dedup();
    let by_hand = by_hand_seconds()?;
    println!(
        "From the text to a threshold at {margin:?}, in millions of evaluations of by_hand.rs ({:.0} ns)",
        by_hand * 1e9
    );
    for text in texts.iter().chain(more) {
        let seconds = median_seconds(3, || {
            let reward = Spec::parse(text).and_then(|spec| spec.compile()).expect("valid");
            Analysis::new(&reward, Attack::BestCutoff).threshold(0.0, margin).expect("valid")
        });
        println!(
            "  {:6.2}  {}",
            seconds / by_hand / 1e6,
            text.replace("source ", "").replace('\n', "; ")
        );
    }
    Ok(())
}

/// A subsidy, fees, and lognormals and Paretos in turn.
fn with_parts(count: u32) -> String {
    let part = |index: u32| match f64::from(index) / 20.0 {
        step if index.is_multiple_of(2) => {
            format!("source s{index} = lognormal(-3, 1 + {step}) / {count}\n")
        }
        step => format!("source s{index} = pareto(0.05, 1.5 + {step}) / {count}\n"),
    };
    format!("source block = 2\nsource fees = t / 10\n{}", (0..count).map(part).collect::<String>())
}

pub fn parts() -> Result<()> {
    let (by_hand, attacker) = (by_hand_seconds()?, Attacker::new(0.3, 0.25)?);
    println!("Independent parts, in thousands of evaluations of by_hand.rs");
    println!("  parts   from the text to an evaluation   each part   a further evaluation");
    for count in [2, 3, 5, 10, 15, 20] {
        let compiled = || Spec::parse(&with_parts(count)).and_then(|spec| spec.compile());
        let first = median_seconds(7, || compiled().expect("valid").evaluate(attacker, 2.4));
        let reward = compiled()?;
        let further = median_seconds(20, || reward.evaluate(attacker, 2.4));
        let [first, further] = [first, further].map(|seconds| seconds / by_hand / 1e3);
        println!("  {count:5} {first:32.0} {:11.1} {further:22.2}", first / f64::from(count));
    }
    Ok(())
}
