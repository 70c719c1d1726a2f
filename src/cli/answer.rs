//! What `eval` and `optimize` print, for any strategy.

use rewardc::{Analysis, Attack, Attacker, Compiled, Evaluation, Outcome, Play, Reward, Timing};

use super::accuracy::Accuracy;
use super::error::Result;
use super::flags::ObjectiveArgs;
use super::spec::SpecFile;
use super::{impact, json, outcome, output, policy, progress, text};

pub struct Question<'a> {
    pub file: &'a SpecFile,
    pub reward: &'a Compiled,
    pub analysis: Analysis<'a>,
    pub attacker: Attacker,
    /// For a command that takes one.
    pub objective: Option<&'a ObjectiveArgs>,
    pub timing: Option<Timing>,
}

impl Question<'_> {
    pub fn answer(&self, as_json: bool) -> Result<()> {
        let evaluation =
            progress::watched(|watch| self.analysis.clone().watch(watch).evaluate(self.attacker))?;
        let impact = match self.timing {
            Some(timing) => Some((timing, self.analysis.impact(&evaluation, timing)?)),
            None => None,
        };
        if as_json {
            let mut object = outcome::to_json(self.file, self.reward, &evaluation);
            if let Some(objective) = self.objective {
                object["objective"] = objective.json(self.reward);
                object["objective_gain"] = evaluation.objective_gain.into();
            }
            if let Some((timing, impact)) = &impact {
                impact::add_to(&mut object, *timing, impact);
            }
            return json::print(&object);
        }
        let [alpha, gamma] = [self.attacker.alpha(), self.attacker.gamma()].map(text::exact);
        output::print(&format!(
            "At α = {alpha} and γ = {gamma}, {}\n\n{}{}{}",
            self.verdict(&evaluation),
            outcome::tables(self.reward, &evaluation),
            impact.map_or_else(String::new, |(timing, impact)| {
                impact::paragraphs(&evaluation, timing, &impact)
            }),
            Accuracy::of(&evaluation).caveat(evaluation.revenue),
        ))
    }

    fn verdict(&self, evaluation: &Evaluation) -> String {
        let from = self.objective.map(ObjectiveArgs::phrase).unwrap_or_default();
        let comparison = outcome::comparison(evaluation, &from);
        if let (Attack::BestCutoff, Some(best)) =
            (self.analysis.attack(), evaluation.cutoff_outcome)
        {
            return self.best_cutoff(evaluation, &best, &comparison, &from);
        }
        match &evaluation.play {
            Play::Cutoff(f64::NEG_INFINITY) => {
                let revenue = text::figure_within(evaluation.revenue, evaluation.error_estimate);
                format!("honest mining earns {revenue} per block interval.")
            }
            Play::Cutoff(f64::INFINITY) => format!("hiding every block {comparison}."),
            Play::Cutoff(cutoff) => {
                format!("hiding blocks worth at most {} {comparison}.", text::exact(*cutoff))
            }
            Play::Optimal(best) => policy::verdict(self.reward, best, &comparison),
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
            f64::NEG_INFINITY => format!(
                "no cutoff earns more{from} than honest mining.\nOther strategies may: {}.",
                wider_search(from),
            ),
            f64::INFINITY => {
                format!("the best cutoff is β = inf.\nHiding every block {comparison}.")
            }
            _ => {
                let cutoff = text::exact(self.shortest_equivalent(evaluation, best.cutoff));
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

    /// The cutoff with as few digits as still give the same tables when pasted into `eval`.
    fn shortest_equivalent(&self, best: &Evaluation, cutoff: f64) -> f64 {
        let tables = outcome::tables(self.reward, best);
        let is_equivalent = |&cutoff: &f64| {
            let pasted = Analysis::new(self.reward, Attack::Cutoff(cutoff)).evaluate(self.attacker);
            pasted.is_ok_and(|pasted| outcome::tables(self.reward, &pasted) == tables)
        };
        (6..17).map(|digits| text::rounded(cutoff, digits)).find(is_equivalent).unwrap_or(cutoff)
    }
}

/// Where to look beyond the cutoffs. The optimal strategy takes no objective.
pub fn wider_search(objective_phrase: &str) -> &'static str {
    if objective_phrase.is_empty() { "try --strategy optimal" } else { "see --strategy" }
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
