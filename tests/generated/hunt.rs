//! The long run. Each seed has a process of its own, which is killed if a stage takes too long.

use std::io::{BufRead, BufReader};
use std::ops::Range;
use std::process::{Command, Stdio};
use std::sync::Mutex;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::{Duration, Instant};

use crate::check::check;
use crate::verdict::{Event, Finding, Tally, Verdict};

/// Set for a child process, to the seed that it checks.
pub const CHILD_SEED: &str = "HUNT_CHILD_SEED";
/// Marks an event among the other lines that a test binary prints.
const EVENT: &str = "event: ";
/// What a researcher would no longer wait for.
const SLOW: Duration = Duration::from_secs(10);

pub fn hunt(test: &str, seeds: Range<u64>, patience: Duration) -> Tally {
    let (seeds, tally) = (Mutex::new(seeds), Mutex::new(Tally::default()));
    let next_seed = || seeds.lock().unwrap().next();
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                while let Some(seed) = next_seed() {
                    let findings = watch_child(test, seed, patience);
                    tally.lock().unwrap().add(seed, findings);
                }
            });
        }
    });
    tally.into_inner().unwrap()
}

/// Events are printed as they happen, so that a wrong number counts even if a later stage stalls.
pub fn be_child(seed: u64) {
    check(seed, &mut |event| {
        let fields = match event {
            Event::Stage(name) => (None, name, String::new()),
            Event::Found(it) => (Some(it.verdict as usize), it.reason, it.details),
        };
        println!("{EVENT}{}", serde_json::to_string(&fields).unwrap());
    });
}

fn event_in(line: &str) -> Option<Event> {
    let (verdict, reason, details): (Option<usize>, _, _) =
        serde_json::from_str(line.split_once(EVENT)?.1).ok()?;
    Some(match verdict {
        None => Event::Stage(reason),
        Some(index) => Event::Found(Finding { verdict: Verdict::ALL[index], reason, details }),
    })
}

fn watch_child(test: &str, seed: u64, patience: Duration) -> Vec<Finding> {
    let mut child = Command::new(std::env::current_exe().unwrap())
        .args([test, "--exact", "--nocapture"])
        .env(CHILD_SEED, seed.to_string())
        .env("RAYON_NUM_THREADS", "1")
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let (sender, events) = channel();
    let lines = BufReader::new(child.stdout.take().unwrap()).lines().map_while(Result::ok);
    thread::spawn(move || lines.filter_map(|it| event_in(&it)).try_for_each(|it| sender.send(it)));

    let (mut findings, mut stage, mut start) = (Vec::new(), "parser".to_owned(), Instant::now());
    let finding =
        |verdict, stage: &str, details| Finding { verdict, reason: stage.into(), details };
    loop {
        let next_stage = match events.recv_timeout(patience.saturating_sub(start.elapsed())) {
            Ok(Event::Found(found)) => {
                findings.push(found);
                continue;
            }
            Ok(Event::Stage(name)) => Some(name),
            Err(RecvTimeoutError::Disconnected) => None,
            Err(RecvTimeoutError::Timeout) => {
                child.kill().and_then(|()| child.wait()).unwrap();
                findings.push(finding(Verdict::Slow, &stage, format!("killed after {patience:?}")));
                return findings;
            }
        };
        if start.elapsed() > SLOW {
            findings.push(finding(Verdict::Slow, &stage, format!("{:.0?}", start.elapsed())));
        }
        let Some(name) = next_stage else { break };
        (stage, start) = (name, Instant::now());
    }
    let status = child.wait().unwrap();
    if !status.success() {
        findings.push(finding(Verdict::Panicked, &stage, status.to_string()));
    }
    findings
}
