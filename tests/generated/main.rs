//! Generated specs, each held to the simulator and to a twin that is equal in law.
//!
//! A few seeds run by default. `HUNT_SEEDS=0..2000` runs a range instead, on all cores and with
//! timing; `HUNT_PATIENCE` is then the seconds after which a stage is given up. Add `--nocapture`
//! to see each seed that is not right as it is found.

mod check;
mod forms;
mod generator;
mod hunt;
mod sample;
mod verdict;

use std::env::var;
use std::time::Duration;

use verdict::{Event, Tally, Verdict};

/// Seeds that take under two seconds each. Any change to the generator deals new specs to them all.
const QUICK_SEEDS: &[u64] = &[
    2, 3, 5, 6, 7, 8, 9, 10, 13, 17, 18, 19, 20, 21, 23, 26, 27, 30, 31, 34, 36, 39, 40, 42, 44,
    45, 47, 50, 52, 55, 58, 136, 245, 265,
];
/// Nearly all must be right, or refusing everything would pass.
const LEAST_RIGHT: usize = QUICK_SEEDS.len() - 2;
/// Long enough to check the numbers of most slow specs too.
const PATIENCE_SECONDS: u64 = 30;

#[test]
fn no_wrong_number() {
    if let Ok(seed) = var(hunt::CHILD_SEED) {
        return hunt::be_child(seed.parse().unwrap());
    }
    let Ok(seeds) = var("HUNT_SEEDS") else {
        let tally = quick_run();
        assert_no_fault(&tally);
        assert!(tally.count(Verdict::Right) >= LEAST_RIGHT, "too few specs are answered");
        return;
    };
    let number = |text: &str| text.parse().expect("seeds and seconds are whole numbers");
    let (first, end) = seeds.split_once("..").expect("HUNT_SEEDS is a range, such as 0..2000");
    let patience = var("HUNT_PATIENCE").map_or(PATIENCE_SECONDS, |seconds| number(&seconds));
    let seeds = number(first)..number(end);
    let tally = hunt::hunt("no_wrong_number", seeds, Duration::from_secs(patience));
    assert_no_fault(&tally);
}

fn quick_run() -> Tally {
    let mut tally = Tally::default();
    for &seed in QUICK_SEEDS {
        let mut findings = Vec::new();
        check::check(seed, &mut |event| {
            if let Event::Found(finding) = event {
                findings.push(finding);
            }
        });
        tally.add(seed, findings);
    }
    tally
}

#[track_caller]
fn assert_no_fault(tally: &Tally) {
    println!("{tally}");
    let faults = tally.count(Verdict::Wrong) + tally.count(Verdict::Panicked);
    assert_eq!(faults, 0, "specs gave a wrong number or panicked");
}
