//! Rewards with many parts, many arrivals or small differences, in evaluations of the Rust by hand.

use rewardc::{Attacker, Objective, Reward, Spec};
use serde_json::Value;

use crate::affine::by_hand_seconds;
use crate::measure::{Result, best_seconds};

const CASES: &str = include_str!("../../tests/compiler/values/hard.json");

pub fn thresholds() -> Result<()> {
    let cases: Vec<Value> = serde_json::from_str(CASES)?;
    let mut texts: Vec<_> = cases.iter().filter_map(|case| case["text"].as_str()).collect();
    texts.sort_unstable();
    texts.dedup();
    let by_hand = by_hand_seconds()?;
    println!(
        "From the text to a threshold, in millions of evaluations of by_hand.rs ({:.0} ns)",
        by_hand * 1e9
    );
    for text in texts {
        let seconds = best_seconds(2, || {
            let reward = Spec::parse(text).and_then(|spec| spec.compile()).expect("valid");
            reward.threshold(0.0, 0.0, &Objective::total()).expect("valid")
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
        let first = best_seconds(7, || compiled().expect("valid").evaluate(attacker, 2.4));
        let reward = compiled()?;
        let further = best_seconds(20, || reward.evaluate(attacker, 2.4));
        let [first, further] = [first, further].map(|seconds| seconds / by_hand / 1e3);
        println!("  {count:5} {first:32.0} {:11.1} {further:22.2}", first / f64::from(count));
    }
    Ok(())
}
