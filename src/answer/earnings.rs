//! What `eval` and `optimize` print, for any strategy.

use serde_json::Value;

use super::accuracy::Accuracy;
use super::{Answer, impact, json, outcome, policy, regime, text};
use crate::compiler::Compiled;
use crate::strategy::{
    Analysis, Attack, Attacker, ByRegime, Cutoffs, Error, Evaluation, Impact, Outcome, Play,
    RegimeOutcome, Reward, Timing,
};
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
        format!(
            "At α = {alpha} and γ = {gamma}, {}\n\n{}{}{}",
            self.verdict(evaluation),
            outcome::tables(self.reward, evaluation),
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

    fn verdict(&self, evaluation: &Evaluation) -> String {
        let from = text::objective(self.analysis.counted());
        let comparison = outcome::comparison(evaluation, &from);
        if let (Attack::BestCutoff, Some(best)) =
            (self.analysis.attack(), evaluation.cutoff_outcome)
        {
            return self.best_cutoff(evaluation, &best, &comparison, &from);
        }
        let mut play = evaluation.play.clone();
        if let Some((reward, outcome)) = self.reward.by_regime().zip(evaluation.regime_outcome) {
            match (self.analysis.attack(), outcome.cutoffs.common()) {
                (Attack::BestCutoff, _) => {
                    return self.best_cutoffs(reward, &outcome, &comparison, &from);
                }
                (_, Some(cutoff)) => play = Play::Cutoff(cutoff),
                (_, None) => {
                    let rules = regime::rules(reward.regime(), &outcome.cutoffs);
                    return format!("this strategy {comparison}:{rules}");
                }
            }
        }
        match &play {
            Play::Cutoff(f64::NEG_INFINITY) => {
                let revenue = text::figure_within(evaluation.revenue, evaluation.error_estimate);
                format!("honest mining earns {revenue} per block interval.")
            }
            Play::Cutoff(f64::INFINITY) => format!("hiding every block {comparison}."),
            Play::Cutoff(cutoff) => {
                format!("hiding blocks worth at most {} {comparison}.", text::exact(*cutoff))
            }
            Play::Optimal(best) => policy::verdict(self.reward, best, &comparison, self.spelling),
            named => format!("{named} {comparison}."),
        }
    }

    fn best_cutoff(
        &self,
        evaluation: &Evaluation,
        best: &Outcome,
        comparison: &str,
        from: &str,
    ) -> String {
        match best.cutoff {
            f64::NEG_INFINITY => self.none_gains(from),
            f64::INFINITY => {
                format!("the best cutoff is β = inf.\nHiding every block {comparison}.")
            }
            _ => {
                let cutoff = text::exact(self.shortest_equivalent(evaluation, &[best.cutoff])[0]);
                let mut answer = format!(
                    "the best cutoff is β = {cutoff}.\nHiding blocks worth at most {cutoff} {comparison}."
                );
                if is_just_below_a_jump(self.reward, best) {
                    answer +=
                        "\nThe gain jumps down just above this cutoff, so do not round it up.";
                }
                answer
            }
        }
    }

    fn best_cutoffs(
        &self,
        reward: ByRegime<'_>,
        best: &RegimeOutcome,
        comparison: &str,
        from: &str,
    ) -> String {
        if best.cutoffs.common() == Some(f64::NEG_INFINITY) {
            return self.none_gains(from);
        }
        let cutoffs = self.shortest_equivalent(&self.evaluation, &best.cutoffs);
        let mut answer = format!(
            "the best cutoffs are β = {}:{}\nThat {comparison}.",
            text::cutoffs(&cutoffs),
            regime::rules(reward.regime(), &cutoffs),
        );
        if regime::is_just_below_a_jump(reward, best, self.reward.erlang_mean(1, 1.0)) {
            answer +=
                "\nThe gain jumps down just above one of these cutoffs, so do not round them up.";
        }
        answer
    }

    fn none_gains(&self, from: &str) -> String {
        let elsewhere = wider_search(self.reward, from, self.spelling);
        format!(
            "no cutoff earns more{from} than honest mining.\nOther strategies may: {elsewhere}."
        )
    }

    /// The cutoffs with as few digits as still give the same tables when pasted into `eval`.
    fn shortest_equivalent(&self, best: &Evaluation, cutoffs: &[f64]) -> Vec<f64> {
        let tables = outcome::tables(self.reward, best);
        let is_equivalent = |cutoffs: &Vec<f64>| {
            let pasted = Cutoffs::new(cutoffs).and_then(|cutoffs| {
                Analysis::new(self.reward, Attack::Cutoffs(cutoffs)).evaluate(best.attacker)
            });
            pasted.is_ok_and(|pasted| outcome::tables(self.reward, &pasted) == tables)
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

/// Whether rounding up would hide far more blocks than rounding down would publish.
fn is_just_below_a_jump(reward: &impl Reward, best: &Outcome) -> bool {
    // The mean reward gives the step a size where the jump is at 0.
    let step = 1e-9 * best.cutoff.abs().max(reward.erlang_mean(1, 1.0).abs());
    let [down, up] = [-step, step].map(|step| {
        (reward.evaluate(best.attacker, best.cutoff + step).hide_chance - best.hide_chance).abs()
    });
    up > 1e-6 && up > 1e3 * down
}
