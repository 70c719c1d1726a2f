//! The simulator on one core beside Numba loops that track only the attacker's lead, and its
//! memory as runs grow. `PYTHON` names an interpreter that has Numba (default `python3`).

mod support;

use std::error::Error;
use std::io::{BufRead, BufReader, Lines, Write};
use std::process::{Child, ChildStdout};
use std::time::Instant;

use rewardc::Spec;
use rewardc::simulator::{Cutoff, Game};
use support::{median, peak_memory, python_peer};

type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

const ALPHA: f64 = 0.3;
const GAMMA: f64 = 0.0;
const CUTOFF: f64 = 3.0;
const BLOCKS: u64 = 20_000_000;
const ROUNDS: usize = 7;

/// A Python process that plays once each time that it is asked.
struct Peer {
    process: Child,
    answers: Lines<BufReader<ChildStdout>>,
}

impl Peer {
    fn start(generator: &str, mean_interval: f64) -> Result<Peer> {
        let mut process = python_peer("lead_loop.py")
            .arg(generator)
            .args(
                [ALPHA, GAMMA, CUTOFF, mean_interval, BLOCKS as f64].map(|value| value.to_string()),
            )
            .spawn()?;
        let answers = BufReader::new(process.stdout.take().ok_or("no pipe")?).lines();
        Ok(Peer { process, answers })
    }

    /// The seconds taken, and the revenue.
    fn play(&mut self) -> Result<(f64, f64)> {
        writeln!(self.process.stdin.as_mut().ok_or("no pipe")?)?;
        let answer = self.answers.next().ok_or("the peer stopped: is Numba installed?")??;
        let (seconds, revenue) = answer.split_once(' ').ok_or("the peer's answer is malformed")?;
        Ok((seconds.parse()?, revenue.parse()?))
    }
}

impl Drop for Peer {
    fn drop(&mut self) {
        // Waiting closes its input, which ends it.
        let _ = self.process.wait();
    }
}

fn compare_speed(game: &Game, spec: &Spec) -> Result<()> {
    let first = game.play(spec, BLOCKS, 0)?;
    let (mean_interval, expected) = (1.0 - first.orphan_rate.value, first.miners[0].revenue);
    let mut peers =
        [Peer::start("np.random", mean_interval)?, Peer::start("Generator", mean_interval)?];
    // The rounds alternate, so that all contenders meet the same noise.
    let mut times = [const { Vec::new() }; 3];
    for round in 0..ROUNDS {
        let start = Instant::now();
        let revenue = game.play(spec, BLOCKS, round as u64)?.miners[0].revenue.value;
        let results =
            [(start.elapsed().as_secs_f64(), revenue), peers[0].play()?, peers[1].play()?];
        for (times, (seconds, revenue)) in times.iter_mut().zip(results) {
            if (revenue - expected.value).abs() > 8.0 * expected.standard_error {
                return Err(format!("the contenders disagree: {revenue} against {expected}").into());
            }
            times.push(seconds);
        }
    }
    println!(
        "combined reward, α = {ALPHA}, γ = {GAMMA}, β = {CUTOFF}; median of {ROUNDS} runs of {BLOCKS} blocks"
    );
    let names = ["rewardc, one core", "Numba, np.random", "Numba, Generator"];
    let medians = times.map(median);
    for (name, seconds) in names.iter().zip(medians) {
        let (speed, ratio) = (BLOCKS as f64 / seconds / 1e6, seconds / medians[0]);
        println!("  {name:18} {speed:6.1} million blocks/s   rewardc is {ratio:.2}× as fast");
    }
    Ok(())
}

fn run() -> Result<()> {
    let spec = Spec::parse(include_str!("../examples/combined.reward"))?;
    let game = Game::against_honest(ALPHA, GAMMA, Cutoff::new(CUTOFF))?;
    for blocks in [10_000_000, 100_000_000] {
        game.play(&spec, blocks, 0)?;
        let peak = peak_memory(std::process::id()).unwrap_or("not known on this system".into());
        println!("peak memory after {blocks:>9} blocks: {peak}");
    }
    compare_speed(&game, &spec)
}

fn main() -> Result<()> {
    // `cargo test --all-targets` runs this too, without the flag.
    if !std::env::args().any(|argument| argument == "--bench") {
        return Ok(());
    }
    rayon::ThreadPoolBuilder::new().num_threads(1).build()?.install(run)
}
