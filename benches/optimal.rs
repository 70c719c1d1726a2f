//! The optimal attack on one core: beside Storm for a subsidy, and in evaluations of the formulas
//! coded by hand for every example. `PYTHON` names an interpreter that has stormpy.

#[path = "peers/by_hand.rs"]
#[rustfmt::skip]
mod by_hand;
mod support;

use std::hint::black_box;
use std::path::Path;
use std::time::Instant;

use rewardc::{Attacker, Compiled, Margin, OptimalSolver, Spec};
use support::{median, peak_memory, python_peer};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The median seconds of several rounds, and the last result.
fn timed<T>(rounds: usize, mut work: impl FnMut() -> T) -> (f64, T) {
    let round = |_| {
        let start = Instant::now();
        let result = black_box(work());
        (start.elapsed().as_secs_f64(), result)
    };
    let (seconds, mut results): (Vec<_>, Vec<_>) = (0..rounds).map(round).unzip();
    (median(seconds), results.swap_remove(rounds - 1))
}

/// Each call starts from nothing, so that the tables are timed too.
fn solve(reward: &Compiled, attacker: Attacker) -> Result<f64> {
    Ok(OptimalSolver::new(reward)?.solve(attacker)?.revenue)
}

fn beside_storm() -> Result<()> {
    let reward = Spec::parse("source block = 1")?.compile()?;
    println!("a subsidy: rewardc to 1e-9, Storm with forks of up to 95");
    for (alpha, gamma) in [(0.3, 0.5), (0.35, 0.0), (0.4, 0.5), (0.45, 0.0)] {
        let attacker = Attacker::new(alpha, gamma)?;
        let (seconds, revenue) = timed(200, || solve(&reward, attacker));
        let revenue = revenue?;
        print!("  α = {alpha:<4} γ = {gamma:<3}  {revenue:.9}  {:5.2} ms", 1e3 * seconds);
        let output =
            python_peer("storm.py").args([alpha, gamma].map(|value| value.to_string())).output();
        let Some(output) = output.ok().filter(|output| output.status.success()) else {
            println!("  (no peer: it needs Python with `pip install stormpy`)");
            continue;
        };
        let answer = String::from_utf8(output.stdout)?;
        let (peer_seconds, peer_revenue) =
            answer.trim().split_once(' ').ok_or("a malformed answer")?;
        let (peer_seconds, short) =
            (peer_seconds.parse::<f64>()?, revenue - peer_revenue.parse::<f64>()?);
        // Its forks are cut off, which can only lose.
        if !(-1e-5..2e-3).contains(&short) {
            return Err(format!("the contenders disagree: {revenue} against {peer_revenue}").into());
        }
        let ratio = peer_seconds / seconds;
        println!(
            "   Storm {peer_seconds:.2} s, short by {short:8.1e}   rewardc is {ratio:.0}× as fast"
        );
    }
    Ok(())
}

fn examples() -> Result<()> {
    const POINTS: u32 = 100_000;
    let (seconds, _) = timed(15, || {
        let spread =
            |point: u32, stride: u32| f64::from(point * stride % POINTS) / f64::from(POINTS);
        let revenue = |point| {
            by_hand::revenue(
                0.01 + 0.48 * spread(point, 7919),
                spread(point, 611),
                10.0 * spread(point, 4513),
            )
        };
        (0..black_box(POINTS)).map(revenue).sum::<f64>()
    });
    let million = 1e6 * seconds / f64::from(POINTS);
    println!(
        "in millions of evaluations by hand, each million {:.0} ms; γ = 0 / γ = 0.5",
        1e3 * million
    );
    println!("  {:16} {:>13} {:>13} {:>13}", "", "α = 0.3", "α = 0.49", "threshold");
    let folder = std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("examples"))?;
    let mut paths = folder.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "reward"));
    paths.sort();
    for path in paths {
        let spec = Spec::parse(&std::fs::read_to_string(&path)?)?;
        if spec.regime().is_some() {
            continue;
        }
        let reward = spec.compile()?;
        print!("  {:16}", path.file_stem().unwrap_or_default().to_string_lossy());
        for alpha in [Some(0.3), Some(0.49), None] {
            let cost = |gamma| -> Result<f64> {
                let (seconds, result) = timed(3, || match alpha {
                    Some(alpha) => solve(&reward, Attacker::new(alpha, gamma)?),
                    None => Ok(OptimalSolver::new(&reward)?
                        .threshold(gamma, Margin::Share(1e-3))?
                        .error),
                });
                result.map(|_| seconds / million)
            };
            print!(" {:>13}", format!("{:.2} / {:.2}", cost(0.0)?, cost(0.5)?));
        }
        println!();
    }
    println!(
        "peak memory: {}",
        peak_memory(std::process::id()).unwrap_or("not known on this system".into())
    );
    Ok(())
}

fn main() -> Result<()> {
    // `cargo test --all-targets` runs this too, without the flag.
    if !std::env::args().any(|argument| argument == "--bench") {
        return Ok(());
    }
    beside_storm()?;
    examples()
}
