//! The command's answers, at one point or at many.

use indexmap::IndexSet;
use pyo3::prelude::*;
use rewardc::__private::try_par_map;
use rewardc::answer::{
    Answer, Checked, Earnings, Lineup, Onset, Seat, Spelling, Verified, needless_cutoff, number,
};
use rewardc::{Analysis, Attack, Attacker, Compiled, Cutoffs, Margin, Objective, Timing, Watch};
use serde_json::{Value, json};

use crate::columns::Column;
use crate::failure::{Failure, Result};
use crate::spec::Spec;
use crate::work::{self, Progress};

/// The JSON of this many points is held at a time.
const POINTS_AT_A_TIME: usize = 2048;

/// `rewardc._question.Question`. Each list of floats has one for each point, or is empty.
#[derive(FromPyObject)]
pub struct Question {
    spec: Spec,
    /// `None` if no argument was an array.
    points: Option<usize>,
    strategy: String,
    tolerance: Option<f64>,
    objective: Option<Vec<String>>,
    alpha: Vec<f64>,
    gamma: Vec<f64>,
    margin: Vec<f64>,
    cutoffs: Vec<Vec<f64>>,
    params: Vec<(String, Vec<f64>)>,
}

/// What is kept of an answer.
pub struct Reply {
    fields: Value,
    text: String,
    warnings: Vec<String>,
}

impl Reply {
    pub fn of(answer: &impl Answer, with_text: bool) -> Result<Self> {
        let text = if with_text { answer.text() } else { String::new() };
        Ok(Self { fields: answer.json()?, text, warnings: answer.warnings() })
    }
}

pub enum Replies {
    One(Reply),
    Many { columns: Column, points: usize, warnings: IndexSet<String> },
}

impl Replies {
    /// The fields, as JSON or as columns; the text; and the warnings.
    pub fn into_python(self, py: Python<'_>) -> Result<Answered<'_>> {
        Ok(match self {
            Self::One(Reply { fields, text, warnings }) => {
                (pyo3::types::PyString::new(py, &fields.to_string()).into_any(), text, warnings)
            }
            Self::Many { columns, points, warnings } => {
                (columns.into_python(py, points)?, String::new(), Vec::from_iter(warnings))
            }
        })
    }
}

pub type Answered<'py> = (Bound<'py, PyAny>, String, Vec<String>);

impl Question {
    fn spec_at(&self, point: usize) -> Result<Spec> {
        let values = self.params.iter().map(|(name, values)| (name.clone(), values[point]));
        self.spec.with(values.collect())
    }

    fn attack_at(&self, point: usize) -> Result<Attack> {
        let cutoffs: Vec<f64> = self.cutoffs.iter().map(|column| column[point]).collect();
        attack(&self.strategy, &cutoffs)
    }

    fn analysis<'a>(&self, reward: &'a Compiled, point: usize) -> Result<Analysis<'a>> {
        let objective = self.objective.as_ref().map(|names| Objective::sources(reward, names));
        let analysis = Analysis::new(reward, self.attack_at(point)?)
            .objective(objective.transpose()?.unwrap_or_default());
        Ok(self.tolerance.into_iter().fold(analysis, Analysis::tolerance))
    }

    fn reply(&self, answer: &impl Answer) -> Result<Reply> {
        Reply::of(answer, self.points.is_none())
    }

    fn each(
        &self,
        progress: &Progress,
        ask: &(dyn Fn(usize, Watch<'_>) -> Result<Reply> + Sync),
    ) -> Result<Replies> {
        let Some(points) = self.points else {
            return progress.part(1, |watch| ask(0, watch)).map(Replies::One);
        };
        let (mut columns, mut warnings) = (Column::default(), IndexSet::new());
        for start in (0..points).step_by(POINTS_AT_A_TIME) {
            let some = start..points.min(start + POINTS_AT_A_TIME);
            let reply = |index| progress.part(points, |watch| ask(start + index, watch));
            for (point, reply) in some.clone().zip(try_par_map(some.len(), &reply)?) {
                columns.set(point, "", reply.fields);
                warnings.extend(reply.warnings);
            }
        }
        Ok(Replies::Many { columns, points, warnings })
    }

    /// As [`each`](Self::each), with the point's reward and analysis.
    fn each_analysis(
        &self,
        progress: &Progress,
        ask: &(dyn Fn(usize, &Compiled, &Analysis<'_>) -> Result<Reply> + Sync),
    ) -> Result<Replies> {
        if self.params.is_empty() && self.cutoffs.is_empty() {
            // The clones of one analysis share the optimal solver's tables.
            let reward = self.spec.reward()?;
            let analysis = self.analysis(reward, 0)?;
            return self.each(progress, &|point, watch| {
                ask(point, reward, &analysis.clone().watch(watch))
            });
        }
        self.each(progress, &|point, watch| {
            let spec = self.spec_at(point)?;
            let reward = spec.reward()?;
            ask(point, reward, &self.analysis(reward, point)?.watch(watch))
        })
    }
}

fn attack(strategy: &str, cutoffs: &[f64]) -> Result<Attack> {
    match cutoffs {
        [] => Ok(strategy.parse()?),
        _ => Ok(number::of_cutoffs(Cutoffs::new(cutoffs)?)),
    }
}

/// The share that a text such as `0.1%` stands for.
#[pyfunction]
pub fn share(text: &str) -> Option<f64> {
    number::real(&number::per_cent_as_fraction(text)?).ok()
}

/// Refuses a cutoff for a strategy that takes none, and the lack of one for the strategy that does.
#[pyfunction]
pub fn check_cutoff(strategy: &str, is_given: bool) -> Result<()> {
    Err(Failure::Argument(match (strategy.parse()?, is_given) {
        (Attack::BestCutoff, false) => "the cutoff strategy needs `beta`".into(),
        (Attack::BestCutoff, true) | (_, false) => return Ok(()),
        (other, true) => format!("invalid value for `beta`: {}", needless_cutoff(&other)),
    }))
}

#[pyfunction]
pub fn check(py: Python<'_>, spec: Spec) -> Result<Answered<'_>> {
    let reply = work::owned(py, "checking", move |_| {
        let checked = Checked::new(&spec.name, spec.reward()?);
        Reply::of(&checked.map_err(|it| Failure::of_refusal(&spec.name, it))?, true)
    })?;
    Replies::One(reply).into_python(py)
}

/// `timing` is the block time and the retarget period.
#[pyfunction]
pub fn earnings(
    py: Python<'_>,
    question: Question,
    timing: Option<(f64, u64)>,
    with_objective: bool,
) -> Result<Answered<'_>> {
    let timing = timing.map(|(seconds, blocks)| Timing::new(seconds, blocks)).transpose()?;
    let replies = work::owned(py, "evaluating", move |progress| {
        question.each_analysis(progress, &|point, reward, analysis| {
            let attacker = Attacker::new(question.alpha[point], question.gamma[point])?;
            let earnings =
                Earnings::new(reward, analysis, attacker, timing)?.spelt(Spelling::Keywords);
            question.reply(&if with_objective { earnings.with_objective() } else { earnings })
        })
    });
    replies?.into_python(py)
}

/// `is_brief` leaves out all but the threshold.
#[pyfunction]
pub fn threshold(
    py: Python<'_>,
    question: Question,
    is_share: bool,
    is_brief: bool,
) -> Result<Answered<'_>> {
    let margin = if is_share { Margin::Share } else { Margin::Amount };
    let replies = work::owned(py, "searching", move |progress| {
        question.each_analysis(progress, &|point, reward, analysis| {
            let (gamma, margin) = (question.gamma[point], margin(question.margin[point]));
            let onset = Onset::new(reward, analysis, gamma, margin)?.spelt(Spelling::Keywords);
            if !is_brief {
                return question.reply(&onset);
            }
            let fields = json!({ "threshold": onset.alpha() });
            Ok(Reply { fields, text: String::new(), warnings: onset.warnings() })
        })
    });
    replies?.into_python(py)
}

/// A miner's name, hash share, strategy and cutoffs.
type Miner = (String, f64, String, Vec<f64>);

/// Without `miners`, an attacker plays against honest miners.
#[pyfunction]
pub fn simulate(
    py: Python<'_>,
    question: Question,
    miners: Option<Vec<Miner>>,
    blocks: u64,
    seed: u64,
) -> Result<Answered<'_>> {
    let seat = |(name, share, strategy, cutoffs): Miner| {
        Ok(Seat { name, share, strategy: attack(&strategy, &cutoffs)? })
    };
    let seats = miners.map(|miners| miners.into_iter().map(seat).collect::<Result<_>>());
    let seats = seats.transpose()?.map(Seat::named);
    let replies = work::owned(py, "playing", move |progress| {
        question.each(progress, &|point, watch| {
            let seats = match &seats {
                Some(seats) => seats.clone(),
                None => Seat::against_honest(question.alpha[point], question.attack_at(point)?),
            };
            let (spec, gamma) = (question.spec_at(point)?, question.gamma[point]);
            let lineup =
                Lineup::new(spec.spec(), &seats, gamma, question.tolerance, watch.part(0.0, 0.0))
                    .map_err(|refusal| Failure::of_refusal(&spec.name, refusal))?;
            question.reply(&lineup.play(blocks, seed, watch)?)
        })
    });
    replies?.into_python(py)
}

#[pyfunction]
pub fn verify(py: Python<'_>, question: Question, blocks: u64, seed: u64) -> Result<Answered<'_>> {
    let replies = work::owned(py, "verifying", move |progress| {
        question.each(progress, &|_, watch| {
            let reward = question.spec.reward()?;
            let analysis = question.analysis(reward, 0)?.watch(watch.part(0.0, 0.0));
            question.reply(&Verified::new(reward, &analysis, blocks, seed, watch)?)
        })
    });
    replies?.into_python(py)
}
