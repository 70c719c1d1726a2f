//! What a check tells as it goes, and how a run sums that up.

use std::collections::BTreeMap;
use std::fmt;

use crate::generator::Generator;

/// From best to worst. A seed gets the worst that is found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Right,
    Rough,
    Refused,
    Slow,
    Wrong,
    Panicked,
}

impl Verdict {
    pub const ALL: [Self; 6] =
        [Self::Right, Self::Rough, Self::Refused, Self::Slow, Self::Wrong, Self::Panicked];
}

pub struct Finding {
    pub verdict: Verdict,
    pub reason: String,
    /// The inputs and the figures.
    pub details: String,
}

pub enum Event {
    /// A stage of this name begins.
    Stage(String),
    Found(Finding),
}

/// The seeds of each verdict, by reason.
#[derive(Default)]
pub struct Tally(BTreeMap<Verdict, BTreeMap<String, Vec<u64>>>);

impl Tally {
    /// Also prints a line if the seed is not right, and both texts if it is a fault.
    pub fn add(&mut self, seed: u64, mut findings: Vec<Finding>) {
        findings.sort_by_key(|finding| std::cmp::Reverse(finding.verdict));
        let worst = findings.first();
        let (verdict, reason) = worst.map_or((Verdict::Right, ""), |it| (it.verdict, &it.reason));
        let [spec, twin] = Generator::case(seed).texts;
        if verdict >= Verdict::Wrong {
            let lines = findings.iter().map(|it| format!("// {}: {}\n", it.reason, it.details));
            let (lines, verdict) = (lines.collect::<String>(), format!("{verdict:?}"));
            println!(
                "seed {seed}: {}\n{lines}// spec\n{spec}// twin\n{twin}",
                verdict.to_uppercase()
            );
        } else if let Some(Finding { details, .. }) = worst {
            let text = if reason.starts_with("twin") { twin } else { spec }.replace('\n', "; ");
            println!("seed {seed}: {verdict:?}, {reason} ({details}): {text}");
        }
        // Messages that differ only in their numbers are one reason.
        let words =
            reason.split(' ').map(|it| if it.contains(char::is_numeric) { "…" } else { it });
        let reason = words.collect::<Vec<_>>().join(" ");
        self.0.entry(verdict).or_default().entry(reason).or_default().push(seed);
    }

    pub fn count(&self, verdict: Verdict) -> usize {
        self.0.get(&verdict).map_or(0, |reasons| reasons.values().map(Vec::len).sum())
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (&verdict, reasons) in &self.0 {
            writeln!(formatter, "{:5} {verdict:?}", self.count(verdict))?;
            for (reason, seeds) in reasons.iter().filter(|_| verdict != Verdict::Right) {
                let examples = &seeds[..seeds.len().min(5)];
                writeln!(formatter, "{:9} {reason}, as in seeds {examples:?}", seeds.len())?;
            }
        }
        Ok(())
    }
}
