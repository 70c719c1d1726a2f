//! Holds one seed's spec to the simulator, and to its twin.

use std::panic::{AssertUnwindSafe, catch_unwind};

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rewardc::simulator::{Cutoff, Game};
use rewardc::{
    Analysis, Attack, Attacker, Compiled, Error, Margin, Outcome, Reward, Spec, SpecError,
};

use crate::generator::{Case, Generator, rounded};
use crate::sample::{self, Block};
use crate::verdict::{Event, Finding, Verdict};

/// The share of a figure that may be lost beyond its estimate, as `verify` allows.
const ROUNDING: f64 = 1e-9;
/// An estimate above this share of the revenue costs some of the six digits that are printed.
const ROUGH: f64 = 1e-6;
/// A threshold is the root of a gain, whose slope in α may be as small as this share of the revenue.
const LEAST_SLOPE: f64 = 0.01;
/// Chances have no estimate of their own. One that is off moves the revenue by about α times as
/// much of itself, and α is at least 0.1.
const CHANCE_ERROR_PER_REVENUE_ERROR: f64 = 10.0;
/// Chance alone passes this many standard errors once in ten million comparisons.
const Z_LIMIT: f64 = 6.0;
/// An event that is due this often is missed altogether just as seldom: e⁻¹⁸.
const MISSED_EVENTS: f64 = 18.0;
/// The size in coins of a rare reward, where the sample has seen none that is larger.
const JACKPOT: f64 = 4.0;
/// A sampled reward within this share of the cutoff is on it, but for rounding.
const TIE: f64 = 1e-13;

/// The random numbers that a sample may draw, and a game: about 0.1 s together.
const SAMPLE_DRAWS: f64 = 2e6;
const GAME_DRAWS: f64 = 6e6;
/// Those of a block without a compound.
const PLAIN_DRAWS: f64 = 5.0;
/// The blocks that any game plays without counting them.
const WARM_UP: f64 = 350_000.0;
/// A larger sample would tell no more than the game that such a cheap spec gets too.
const LARGEST_SAMPLE: usize = 200_000;
/// Searches cost the most, so only one seed in so many has them.
const SEEDS_PER_THRESHOLD: u64 = 4;

/// A number, and how far it may be off.
#[derive(Clone)]
struct Figure {
    name: String,
    value: f64,
    error: f64,
}

fn figure(name: &str, value: f64, error: f64) -> Figure {
    Figure { name: name.to_owned(), value, error }
}

struct Check<'a> {
    seed: u64,
    case: Case,
    attacker: Attacker,
    tell: &'a mut dyn FnMut(Event),
}

pub fn check(seed: u64, tell: &mut dyn FnMut(Event)) {
    // Another stream than the generator's.
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(!seed);
    let [alpha, gamma] = [10..=42, 0..=100].map(|it| f64::from(rng.random_range(it)) / 100.0);
    let attacker = Attacker::new(alpha, gamma).unwrap();
    let mut check = Check { seed, case: Generator::case(seed), attacker, tell };
    if let Err(panic) = catch_unwind(AssertUnwindSafe(|| check.run(&mut rng))) {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
        check.report(Verdict::Panicked, text, "");
    }
}

/// One inside the distribution, and one on an atom if it has any.
fn cutoffs(sample: &[Block], rng: &mut Xoshiro256PlusPlus) -> Vec<f64> {
    let mut rewards: Vec<f64> = sample.iter().take(500).map(|block| block.reward).collect();
    rewards.sort_by(f64::total_cmp);
    let mut cutoffs = vec![rewards[rng.random_range(rewards.len() / 10..rewards.len() * 9 / 10)]];
    let repeats: Vec<_> = rewards.windows(2).filter(|pair| pair[0] == pair[1]).collect();
    if !repeats.is_empty() {
        cutoffs.push(repeats[rng.random_range(0..repeats.len())][0]);
    }
    // The compiler takes a short decimal exactly, so a cutoff stays on its atom.
    let mut cutoffs: Vec<f64> = cutoffs.into_iter().map(|cutoff| rounded(cutoff, 10)).collect();
    cutoffs.dedup();
    cutoffs
}

impl Check<'_> {
    fn run(&mut self, rng: &mut Xoshiro256PlusPlus) {
        let [text, twin] = self.case.texts.clone();
        let specs: Vec<_> = [("spec", text), ("twin", twin)]
            .into_iter()
            .filter_map(|(side, text)| Some((side, self.compiled(side, Spec::parse(&text))?)))
            .collect();
        let Some((_, sampled)) = specs.first() else { return };

        (self.tell)(Event::Stage("simulator".into()));
        let count = (SAMPLE_DRAWS / (PLAIN_DRAWS + self.case.arrivals)) as usize;
        let sample = sample::blocks(sampled, count.min(LARGEST_SAMPLE), self.seed);
        let cutoffs = cutoffs(&sample, rng);
        let played = self.play(sampled, &sample, cutoffs[cutoffs.len() - 1]);

        let mut answers = Vec::new();
        for (side, spec) in &specs {
            (self.tell)(Event::Stage(format!("{side}: revenue")));
            let Some(reward) = self.compiled(side, spec.compile()) else { continue };
            let mut each = Vec::new();
            for &cutoff in &cutoffs {
                let Some((outcome, figures)) = self.evaluate(side, &reward, cutoff) else { break };
                let mut simulated = self.sampled(spec, &sample, &outcome);
                simulated.extend(played.iter().filter(|_| cutoffs.ends_with(&[cutoff])).cloned());
                self.compare(
                    &format!("{side} against the simulator"),
                    cutoff,
                    &figures,
                    &simulated,
                );
                each.push(figures);
            }
            answers.push((reward, each));
        }
        let [(reward, found), (twin, expected)] = &answers[..] else { return };
        for ((found, expected), &cutoff) in found.iter().zip(expected).zip(&cutoffs) {
            self.compare("spec against the twin", cutoff, found, expected);
        }
        if self.seed.is_multiple_of(SEEDS_PER_THRESHOLD) {
            let thresholds = [self.threshold("spec", reward), self.threshold("twin", twin)];
            if let [Some(found), Some(expected)] = thresholds {
                self.compare("spec against the twin", f64::NAN, &[found], &[expected]);
            }
        }
    }

    fn report(&mut self, verdict: Verdict, reason: &str, figures: &str) {
        let (alpha, gamma) = (self.attacker.alpha(), self.attacker.gamma());
        let details = format!("--alpha {alpha} --gamma {gamma} {figures}").trim_end().to_owned();
        (self.tell)(Event::Found(Finding { verdict, reason: reason.to_owned(), details }));
    }

    fn accepted<T>(&mut self, side: &str, result: Result<T, impl ToString>) -> Option<T> {
        let refuse = |message| self.report(Verdict::Refused, &format!("{side}: {message}"), "");
        result.map_err(|error| error.to_string()).map_err(refuse).ok()
    }

    /// Leaves out the place in the text, so that equal refusals are counted together.
    fn compiled<T>(&mut self, side: &str, result: Result<T, SpecError>) -> Option<T> {
        self.accepted(side, result.map_err(|error| error.kind().to_string()))
    }

    /// No generated reward diverges or overflows, so to say that one does is no mere refusal.
    fn answered<T>(&mut self, side: &str, result: Result<T, Error>) -> Option<T> {
        if let Err(Error::Diverges(alpha) | Error::NotFinite(alpha)) = result {
            let reason = format!("{side}: a finite revenue is called infinite");
            self.report(Verdict::Wrong, &reason, &format!("at α = {alpha}"));
            return None;
        }
        self.accepted(side, result)
    }

    fn compare(&mut self, sides: &str, cutoff: f64, found: &[Figure], expected: &[Figure]) {
        let at = if cutoff.is_nan() { "--margin 0.1%".into() } else { format!("--beta {cutoff}") };
        for Figure { name, value, error } in expected {
            let found = found.iter().find(|figure| figure.name == *name).unwrap();
            let agrees = (found.value - value).abs() <= found.error + error;
            if !agrees {
                let figures = format!(
                    "{at} gives {:?} ± {:.1e} against {value:?} ± {error:.1e}",
                    found.value, found.error
                );
                self.report(Verdict::Wrong, &format!("{sides}: {name}"), &figures);
            }
        }
    }

    fn evaluate(
        &mut self,
        side: &str,
        reward: &Compiled,
        cutoff: f64,
    ) -> Option<(Outcome, Vec<Figure>)> {
        let mut ask = |cutoff| {
            let outcome = self.answered(side, reward.try_evaluate(self.attacker, cutoff))?;
            let (revenue, error) = (outcome.revenue, reward.error_estimate(&outcome));
            let figures = format!("--beta {cutoff} gives {revenue:?} ± {error:.1e}");
            if error.is_nan() || error >= revenue.abs() {
                self.report(
                    Verdict::Wrong,
                    &format!("{side}: noise is given as an answer"),
                    &figures,
                );
            } else if error > ROUGH * revenue.abs() {
                self.report(Verdict::Rough, &format!("{side}: revenue"), &figures);
            }
            Some((outcome, error + ROUNDING * revenue.abs()))
        };
        let ((outcome, error), (_, honest_error)) = (ask(cutoff)?, ask(f64::NEG_INFINITY)?);
        let chance_error = CHANCE_ERROR_PER_REVENUE_ERROR * error / outcome.revenue.abs();
        let mut figures = vec![
            figure("revenue", outcome.revenue, error),
            figure("honest revenue", outcome.honest_revenue, honest_error),
            figure("orphan rate", outcome.orphan_rate, chance_error),
            figure("hide chance", outcome.hide_chance, chance_error),
            figure("hidden value", outcome.hidden_value, chance_error * cutoff.abs()),
        ];
        for (index, name) in reward.source_names().iter().enumerate() {
            let revenue = reward.source_outcome(&outcome, index).revenue;
            figures.push(figure(
                &format!("from {name}"),
                revenue,
                error + ROUNDING * revenue.abs(),
            ));
        }
        Some((outcome, figures))
    }

    fn threshold(&mut self, side: &str, reward: &Compiled) -> Option<Figure> {
        (self.tell)(Event::Stage(format!("{side}: threshold")));
        let analysis = Analysis::new(reward, Attack::BestCutoff);
        let found = analysis.threshold(self.attacker.gamma(), Margin::Share(0.001));
        let found = found.and_then(|found| match found.alpha() {
            Some(alpha) if found.diverges => Err(Error::Diverges(alpha)),
            alpha => Ok((alpha.unwrap_or(0.5), found.error)),
        });
        let (alpha, error) = self.answered(side, found)?;
        if error > ROUGH / LEAST_SLOPE {
            let figures = format!("--margin 0.1% gives {alpha} ± {error:.1e}");
            self.report(Verdict::Rough, &format!("{side}: threshold"), &figures);
        }
        Some(figure("threshold", alpha, error + ROUNDING / LEAST_SLOPE))
    }

    fn largest_reward(&self, sample: &[Block]) -> f64 {
        sample.iter().map(|block| block.reward.abs()).fold(JACKPOT * self.case.unit, f64::max)
    }

    /// What the reward decides. All but the honest revenue is bounded, and so sound for any tail.
    fn sampled(&self, spec: &Spec, sample: &[Block], outcome: &Outcome) -> Vec<Figure> {
        let count = sample.len() as f64;
        let mean_of = |name, largest: f64, term: &dyn Fn(&Block) -> f64| {
            let mean = sample.iter().map(term).sum::<f64>() / count;
            let squares: f64 = sample.iter().map(|block| (term(block) - mean).powi(2)).sum();
            figure(name, mean, (Z_LIMIT * squares.sqrt() + MISSED_EVENTS * largest) / count)
        };
        // Blocks come faster under attack, so each is weighted by the ratio of its wait's densities.
        let (rate, cutoff) = ((1.0 - outcome.orphan_rate).recip(), outcome.cutoff);
        let size = cutoff.abs().max(self.case.unit);
        let hidden = |block: &Block| match block.reward <= cutoff + TIE * size {
            true => rate * (block.wait * (1.0 - rate)).exp(),
            false => 0.0,
        };
        let mut figures = Vec::new();
        // The blocks of state 0 do not see a regime in its steady state.
        if spec.regime().is_none() {
            figures.push(mean_of("hide chance", rate, &hidden));
            figures.push(mean_of("hidden value", rate * size, &|it| hidden(it) * it.reward));
        }
        if !self.case.has_heavy_tail {
            let (alpha, largest) = (self.attacker.alpha(), self.largest_reward(sample));
            figures.push(mean_of("honest revenue", alpha * largest, &|it| alpha * it.reward));
        }
        figures
    }

    /// A whole game, if the spec is cheap enough for one. Of a heavy tail only bounded figures count.
    fn play(&mut self, spec: &Spec, sample: &[Block], cutoff: f64) -> Vec<Figure> {
        let blocks = GAME_DRAWS / (PLAIN_DRAWS + self.case.arrivals) - WARM_UP;
        if blocks < Game::LEAST_BLOCKS as f64 {
            return Vec::new();
        }
        let (alpha, gamma) = (self.attacker.alpha(), self.attacker.gamma());
        let game = Game::against_honest(alpha, gamma, Cutoff::new(cutoff)).unwrap();
        let played = self.accepted("simulator", game.play(spec, blocks as u64, self.seed));
        let Some(played) = played else { return Vec::new() };
        let (attacker, largest) = (&played.miners[0], self.largest_reward(sample));
        let mut estimates = vec![
            ("orphan rate".to_owned(), played.orphan_rate, 1.0),
            ("from block".to_owned(), attacker.sources[0], largest),
        ];
        if !self.case.has_heavy_tail {
            estimates.push(("revenue".to_owned(), attacker.revenue, largest));
            let sources = played.source_names.iter().zip(&attacker.sources).skip(1);
            estimates.extend(sources.map(|(name, &it)| (format!("from {name}"), it, largest)));
        }
        let figures = estimates.into_iter().map(|(name, it, largest)| {
            figure(&name, it.value, Z_LIMIT * it.standard_error + MISSED_EVENTS * largest / blocks)
        });
        figures.collect()
    }
}
