//! Whether a result is closed-form or numeric, and how far to trust a numeric one.

use rewardc_core::{Attack, Attacker, Error, Evaluation, Method, Reward};
use serde_json::Value;

use super::text;

/// Where to probe when the question names no hash share.
pub const TYPICAL_ALPHA: f64 = 0.3;

/// The cutoffs at which a whole spec is probed, as the share of blocks that they hide.
const PROBED_HIDE_CHANCES: [f64; 3] = [0.1, 0.5, 0.9];

pub struct Accuracy {
    method: Method,
    /// Absolute, of the revenue.
    error_estimate: f64,
}

impl Accuracy {
    pub fn of(evaluation: &Evaluation) -> Self {
        Self { method: evaluation.method, error_estimate: evaluation.error_estimate }
    }

    /// The worst over a spread of cutoffs, for an answer that rests on more than one. A reward
    /// that grows fast has a finite revenue for small attackers only, so α is lowered as needed.
    pub fn probe(reward: &impl Reward, mut alpha: f64, gamma: f64) -> Result<Self, Error> {
        let method = reward.method();
        let mut error_estimate = 0.0_f64;
        for chance in PROBED_HIDE_CHANCES {
            let cutoff = reward.cutoff_for_hide_chance(chance);
            let outcome = loop {
                match reward.try_evaluate(Attacker::new(alpha, gamma)?, cutoff) {
                    Err(error) if error.is_at_divergence() && alpha > f64::EPSILON => alpha /= 2.0,
                    result => break result,
                }
            };
            match outcome {
                Ok(outcome) => {
                    let error = reward.by_value().checked_error_estimate(&outcome.into());
                    error_estimate = error_estimate.max(error?);
                }
                Err(error) if method == Method::Numeric => return Err(error),
                // A closed form that overflows here is sound where it does not.
                Err(_) => {}
            }
        }
        Ok(Self { method, error_estimate })
    }

    pub fn sentence(&self) -> String {
        match self.method {
            Method::ClosedForm => {
                "Results are closed-form: no integral is left to numerics.\n".to_owned()
            }
            Method::Numeric => format!(
                "Results are numeric: the revenue's estimated error is {:.1e}.\n",
                self.error_estimate
            ),
        }
    }

    /// A closing paragraph, if `revenue` is numeric or rounding has cost it digits.
    pub fn caveat(&self, revenue: f64) -> String {
        let error = self.error_estimate;
        match self.method {
            Method::ClosedForm if text::figure_within(revenue, error) == text::figure(revenue) => {
                String::new()
            }
            Method::ClosedForm => {
                format!("\nRounding leaves the revenue an estimated error of {error:.1e}.\n")
            }
            Method::Numeric => format!("\n{}", self.sentence()),
        }
    }

    pub fn add_to(&self, object: &mut Value) {
        object["method"] = method_name(self.method).into();
        object["error_estimate"] = self.error_estimate.into();
    }
}

pub fn method_name(method: Method) -> &'static str {
    match method {
        Method::ClosedForm => "closed-form",
        Method::Numeric => "numeric",
    }
}

/// How the results of a strategy are found.
pub(crate) fn method(attack: &Attack, reward: &impl Reward) -> Method {
    if *attack == Attack::Optimal { Method::Numeric } else { reward.method() }
}
