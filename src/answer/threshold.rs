//! What `threshold` prints.

use rewardc_core::{
    Analysis, Attack, Attacker, Compiled, Error, Margin, Method, ThresholdEstimate,
};
use serde_json::{Value, json};

use super::accuracy::{self, Accuracy, TYPICAL_ALPHA};
use super::earnings::wider_search;
use super::{Answer, json, outcome, policy, text};
use crate::wording::Spelling;

/// The hash share from which a strategy pays: the answer of `threshold`.
pub struct Onset<'a> {
    reward: &'a Compiled,
    analysis: &'a Analysis<'a>,
    gamma: f64,
    margin: Margin,
    found: ThresholdEstimate,
    spelling: Spelling,
}

impl<'a> Onset<'a> {
    /// Searches with an analysis of `reward`.
    ///
    /// # Errors
    /// As [`Analysis::threshold`].
    pub fn new(
        reward: &'a Compiled,
        analysis: &'a Analysis<'a>,
        gamma: f64,
        margin: Margin,
    ) -> Result<Self, Error> {
        let found = analysis.threshold(gamma, margin)?;
        Ok(Self { reward, analysis, gamma, margin, found, spelling: Spelling::default() })
    }

    /// Sets how the text writes the options that it names.
    #[must_use]
    pub fn spelt(self, spelling: Spelling) -> Self {
        Self { spelling, ..self }
    }

    /// The threshold, if there is one below 1/2.
    pub fn alpha(&self) -> Option<f64> {
        self.found.alpha()
    }

    fn is_optimal(&self) -> bool {
        *self.analysis.attack() == Attack::Optimal
    }

    fn sniping_remark(&self) -> Option<String> {
        (self.is_optimal() && self.margin.is_zero() && policy::snipes_at_any_share(self.reward))
            .then(|| policy::sniping_remark(self.spelling))
    }
}

impl Answer for Onset<'_> {
    fn json(&self) -> Result<Value, Error> {
        let Self { reward, analysis, gamma, margin, found, .. } = *self;
        let mut object = json!({
            "threshold": found.alpha(),
            "threshold_error": found.error,
            "diverges": found.diverges,
            "strategy": analysis.attack().to_string(),
            "gamma": gamma,
        });
        if self.is_optimal() {
            object["sniping"] = self.sniping_remark().is_some().into();
        }
        [object["margin"], object["margin_share"]] = json::margin_parts(margin).map(Value::from);
        object["objective"] = json::objective(analysis.counted(), reward);
        object["params"] = json::params(reward.spec());

        // What the strategy yields at the threshold, and how accurately.
        let attacker = found.alpha().map(|alpha| Attacker::new(alpha, gamma)).transpose()?;
        // A threshold can lie so near a divergence that it has no evaluation.
        let evaluation = match attacker.map(|attacker| analysis.evaluate(attacker)) {
            Some(Err(Error::Stopped)) => return Err(Error::Stopped),
            result => result.and_then(Result::ok),
        };
        object["alpha"] = found.alpha().into();
        for (key, field) in outcome::COMMON_FIELDS {
            object[key] = evaluation.as_ref().map(field).into();
        }
        let alpha = found.alpha().filter(|&alpha| alpha > 0.0);
        let accuracy = match (analysis.attack(), &evaluation) {
            (Attack::BestCutoff, _) | (_, None) => {
                Accuracy::probe(reward, alpha.unwrap_or(TYPICAL_ALPHA), gamma)?
            }
            (_, Some(evaluation)) => Accuracy::of(evaluation),
        };
        accuracy.add_to(&mut object);
        Ok(object)
    }

    fn text(&self) -> String {
        let method = accuracy::method(self.analysis.attack(), self.reward);
        format!("{}\n{}", answer(self), caveat(self.found, method))
    }

    fn warnings(&self) -> Vec<String> {
        let remark = self.sniping_remark().map(|remark| text::unwrapped(&remark));
        remark.map(|remark| format!("The threshold is α = 0. {remark}")).into_iter().collect()
    }
}

fn answer(onset @ &Onset { found, analysis, .. }: &Onset<'_>) -> String {
    let (gamma, from) = (text::exact(onset.gamma), text::objective(analysis.counted()));
    let (earns, gains) = match onset.margin {
        margin if margin.is_zero() => ("earn", format!("more{from} than honest mining")),
        margin => ("gain", format!("more than {}{from}", text::margin(margin))),
    };
    let attack = analysis.attack().clone();
    let (some, none) = match &attack {
        Attack::BestCutoff => ("some cutoff".to_owned(), "no cutoff".to_owned()),
        Attack::Optimal => ("some strategy".to_owned(), "no strategy".to_owned()),
        named => (named.to_string(), format!("{named} never")),
    };
    let mut answer = match found.alpha() {
        None => format!(
            "At γ = {gamma} there is no threshold.\nWith less than half of the hash power, {none} {earns}s {gains}."
        ),
        Some(0.0) => format!(
            "At γ = {gamma} the threshold is α = 0.\nWith any share of the hash power, {some} {earns}s {gains}."
        ),
        Some(alpha) if found.diverges => format!(
            "At γ = {gamma} the threshold is α = {}, where the revenue becomes infinite.\nBelow it, {none} {earns}s {gains}.",
            text::figure_within(alpha, found.error),
        ),
        Some(alpha) => format!(
            "At γ = {gamma} the threshold is α = {}.\nFrom about {} of the hash power, {some} {earns}s {gains}.",
            text::figure_within(alpha, found.error),
            text::percent_within(alpha, found.error),
        ),
    };
    if attack == Attack::BestCutoff && found.alpha() != Some(0.0) {
        let elsewhere = wider_search(onset.reward, &from, onset.spelling);
        answer += &format!("\nOther strategies may pay sooner: {elsewhere}.");
    }
    answer.extend(onset.sniping_remark());
    answer
}

/// A closing paragraph, if the threshold is numeric or its error has cost it digits.
fn caveat(found: ThresholdEstimate, method: Method) -> String {
    let error = found.error;
    match (found.alpha(), method) {
        (Some(alpha), Method::Numeric) if alpha > 0.0 => {
            format!("\nResults are numeric: the threshold's estimated error is {error:.1e}.\n")
        }
        (Some(alpha), _) if text::figure_within(alpha, error) != text::figure(alpha) => {
            format!("\nThe threshold's estimated error is {error:.1e}.\n")
        }
        _ => String::new(),
    }
}
