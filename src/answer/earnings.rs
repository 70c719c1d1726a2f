//! What `eval` and `optimize` print, for any strategy.

use rewardc_core::__private::FigureErrors;
use rewardc_core::{
    Analysis, Attack, Attacker, Compiled, Cutoffs, Error, Evaluation, Impact, Play, RegimeOutcome,
    Reward, Timing,
};
use serde_json::Value;

use super::accuracy::Accuracy;
use super::{Answer, impact, json, outcome, policy, regime, text};
use crate::wording::{Spelling, rounded};

/// What a strategy earns: the answer of `eval` and of `optimize`.
pub struct Earnings<'a> {
    reward: &'a Compiled,
    analysis: &'a Analysis<'a>,
    evaluation: Evaluation,
    impact: Option<(Timing, Impact)>,
    states_objective: bool,
    spelling: Spelling,
}

impl Answer for Earnings<'_> {
    fn json(&self) -> Result<Value, Error> {
        let mut object = outcome::to_json(self.reward, &self.evaluation);
        if self.states_objective {
            object["objective"] = json::objective(self.analysis.counted(), self.reward);
            object["objective_gain"] = self.evaluation.objective_gain.into();
        }
        if let Some((timing, impact)) = &self.impact {
            impact::add_to(&mut object, *timing, impact);
        }
        Ok(object)
    }

    fn text(&self) -> String {
        let evaluation @ Evaluation { attacker, .. } = &self.evaluation;
        let [alpha, gamma] = [attacker.alpha(), attacker.gamma()].map(text::exact);
        let errors = &FigureErrors::of(self.reward, evaluation);
        format!(
            "At α = {alpha} and γ = {gamma}, {}\n\n{}{}{}",
            self.verdict(evaluation, errors),
            outcome::tables(self.reward, evaluation, errors),
            self.impact.as_ref().map_or_else(String::new, |(timing, impact)| {
                impact::paragraphs(evaluation, *timing, impact)
            }),
            Accuracy::of(evaluation).caveat(evaluation.revenue),
        )
    }

    fn warnings(&self) -> Vec<String> {
        match &self.evaluation.play {
            Play::Optimal(best) => policy::shortfall(best).into_iter().collect(),
            _ => Vec::new(),
        }
    }
}

impl<'a> Earnings<'a> {
    /// Evaluates an analysis of `reward`. A `timing` adds what the attack does to the chain.
    ///
    /// # Errors
    /// As [`Analysis::evaluate`] and [`Analysis::impact`].
    pub fn new(
        reward: &'a Compiled,
        analysis: &'a Analysis<'a>,
        attacker: Attacker,
        timing: Option<Timing>,
    ) -> Result<Self, Error> {
        let evaluation = analysis.evaluate(attacker)?;
        let impact = match timing {
            Some(timing) => Some((timing, analysis.impact(&evaluation, timing)?)),
            None => None,
        };
        let spelling = Spelling::default();
        Ok(Self { reward, analysis, evaluation, impact, states_objective: false, spelling })
    }

    /// Adds the objective and its gain to the JSON, as `optimize` does.
    #[must_use]
    pub fn with_objective(self) -> Self {
        Self { states_objective: true, ..self }
    }

    /// Sets how the text writes the options that it names.
    #[must_use]
    pub fn spelt(self, spelling: Spelling) -> Self {
        Self { spelling, ..self }
    }

    fn verdict(&self, evaluation: &Evaluation, errors: &FigureErrors) -> String {
        let from = text::objective(self.analysis.counted());
        let comparison = outcome::comparison(evaluation, &from);
        let Some(outcome) = evaluation.outcome() else {
            return match &evaluation.play {
                Play::Optimal(best) => {
                    policy::verdict(self.reward, best, &comparison, self.spelling)
                }
                named => format!("{named} {comparison}."),
            };
        };
        match outcome.cutoffs.common() {
            _ if *self.analysis.attack() == Attack::BestCutoff => {
                self.best(&outcome, errors, &comparison, &from)
            }
            Some(f64::NEG_INFINITY) => {
                let revenue = text::figure_within(evaluation.revenue, evaluation.error_estimate);
                format!("honest mining earns {revenue} per block interval.")
            }
            Some(cutoff) => format!("hiding {} {comparison}.", regime::hidden_blocks(cutoff)),
            None => {
                let rules = regime::rules(self.reward.by_value().regime(), &outcome.cutoffs);
                format!("this strategy {comparison}:{rules}")
            }
        }
    }

    fn best(
        &self,
        best: &RegimeOutcome,
        errors: &FigureErrors,
        comparison: &str,
        from: &str,
    ) -> String {
        if best.cutoffs.common() == Some(f64::NEG_INFINITY) {
            let elsewhere = wider_search(self.reward, from, self.spelling);
            return format!(
                "no cutoff earns more{from} than honest mining.\nOther strategies may: {elsewhere}."
            );
        }
        let cutoffs = self.shortest_equivalent(&self.evaluation, errors, &best.cutoffs);
        let listed = text::cutoffs(&cutoffs);
        let (answer, jump) = match self.reward.spec().regime() {
            Some(regime) => (
                format!(
                    "the best cutoffs are β = {listed}:{}\nThat {comparison}.",
                    regime::rules(regime, &cutoffs)
                ),
                "one of these cutoffs, so do not round them up",
            ),
            None => (
                format!(
                    "the best cutoff is β = {listed}.\nHiding {} {comparison}.",
                    regime::hidden_blocks(cutoffs[0])
                ),
                "this cutoff, so do not round it up",
            ),
        };
        match regime::is_just_below_a_jump(self.reward, best) {
            true => format!("{answer}\nThe gain jumps down just above {jump}."),
            false => answer,
        }
    }

    /// The cutoffs with as few digits as still give the same tables when pasted into `eval`.
    fn shortest_equivalent(
        &self,
        best: &Evaluation,
        errors: &FigureErrors,
        cutoffs: &[f64],
    ) -> Vec<f64> {
        let tables = outcome::tables(self.reward, best, errors);
        let is_equivalent = |cutoffs: &Vec<f64>| {
            let pasted = Cutoffs::new(cutoffs).and_then(|cutoffs| {
                Analysis::new(self.reward, Attack::Cutoffs(cutoffs)).evaluate(best.attacker)
            });
            pasted.is_ok_and(|pasted| outcome::tables(self.reward, &pasted, errors) == tables)
        };
        let shortened = |digits| cutoffs.iter().map(|&cutoff| rounded(cutoff, digits)).collect();
        (6..17).map(shortened).find(is_equivalent).unwrap_or_else(|| cutoffs.to_vec())
    }
}

/// Where to look beyond the cutoffs. The optimal strategy takes no objective and no regime.
pub fn wider_search(reward: &Compiled, objective_phrase: &str, spelling: Spelling) -> String {
    match objective_phrase.is_empty() && reward.spec().regime().is_none() {
        true => format!("try {}", spelling.setting("--strategy", "optimal")),
        false => format!("see {}", spelling.option("--strategy")),
    }
}
