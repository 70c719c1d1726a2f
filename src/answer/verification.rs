//! What `verify` prints.

use rewardc_core::simulator::{
    Comparison, Quantity, SimulationError, Verification, VerifiedPoint, Verifier,
};
use rewardc_core::{Analysis, Attack, Compiled, Error, Play, Spec, Watch};
use serde_json::{Value, json};

use super::{Answer, json, text};

const INFINITE_VARIANCE: &str = "
This reward has infinite variance, so its revenue has no true standard error.
";
const RARE_EVENTS: &str = "
Part of this reward comes from events too rare for a run of this length to measure well.
";
const HEAVY_ROWS: &str = "\
Rows without * are checked as usual. In rows with *, z also allows for the rare rewards that a run
can miss: an error well above the figure shown would be caught, and a smaller one cannot be ruled out.
";
const UNCONFIRMED_ROWS: &str = "\
Where a row is not confirmed, much of the mean lies in events that no run would meet. The game can
then show that a closed form counts too little of them, but not that it counts too much.
";

/// The closed forms beside the simulated game: the answer of `verify`.
pub struct Verified<'a> {
    spec: &'a Spec,
    attack: Attack,
    blocks: u64,
    seed: u64,
    verification: Verification,
}

impl<'a> Verified<'a> {
    /// Plays `blocks` blocks at each point of a [`Verifier`].
    ///
    /// # Errors
    /// As [`Verifier::run`].
    pub fn new(
        reward: &'a Compiled,
        analysis: &Analysis<'_>,
        blocks: u64,
        seed: u64,
        watch: Watch<'_>,
    ) -> Result<Self, SimulationError> {
        let verifier = Verifier::new(reward).analysis(analysis).blocks(blocks).seed(seed);
        let (verification, attack) = (verifier.watch(watch).run()?, analysis.attack().clone());
        Ok(Self { spec: reward.spec(), attack, blocks, seed, verification })
    }

    /// How many comparisons failed, if any did.
    pub fn disagreement(&self) -> Option<String> {
        let all = || self.verification.comparisons();
        let (count, total) = (all().filter(|each| each.disagrees()).count(), all().count());
        (count > 0).then(|| {
            format!(
                "the closed forms disagree with the simulation in {count} of {total} comparisons"
            )
        })
    }
}

impl Answer for Verified<'_> {
    fn json(&self) -> Result<Value, Error> {
        let verification = &self.verification;
        Ok(json!({
            "passed": verification.passed(),
            "strategy": self.attack.to_string(),
            "largest_z": largest_z(verification),
            "z_limit": Comparison::Z_LIMIT,
            "finite_variance": has_finite_variance(verification),
            "blocks": self.blocks,
            "seed": self.seed,
            "params": json::params(self.spec),
            "points": verification.points.iter().map(point_json).collect::<Value>(),
        }))
    }

    fn text(&self) -> String {
        format!(
            "Played {} blocks for each strategy, with seed {}.\n\n{}\n{}\n{}",
            self.blocks,
            self.seed,
            table(&self.verification),
            verdict(&self.verification),
            caveats(&self.verification),
        )
    }

    fn warnings(&self) -> Vec<String> {
        let caveats = text::unwrapped(&caveats(&self.verification));
        self.disagreement().into_iter().chain((!caveats.is_empty()).then_some(caveats)).collect()
    }
}

fn largest_z(verification: &Verification) -> f64 {
    verification.comparisons().map(|comparison| comparison.z.abs()).fold(0.0, f64::max)
}

fn has_finite_variance(verification: &Verification) -> bool {
    verification.points.iter().all(|point| point.finite_variance)
}

fn point_json(point: &VerifiedPoint) -> Value {
    let mut object = json!({
        "alpha": point.attacker.alpha(),
        "gamma": point.attacker.gamma(),
        "strategy": point.play.to_string(),
    });
    if let Some(beta) = json::beta(&point.play, None) {
        object["beta"] = beta;
    }
    object["finite_variance"] = point.finite_variance.into();
    for comparison in &point.comparisons {
        let entry = match &comparison.quantity {
            Quantity::Source(name) => &mut object["sources"][name],
            Quantity::OrphanRate => &mut object["orphan_rate"],
            _ => &mut object["revenue"],
        };
        *entry = json!({
            "closed_form": comparison.predicted,
            "simulated": comparison.simulated.value,
            "se": comparison.simulated.standard_error,
            "z": comparison.z,
            "tolerance": comparison.tolerance,
            "heavy_tailed": comparison.heavy_tailed,
            "agrees": !comparison.disagrees(),
        });
    }
    object
}

fn table(verification: &Verification) -> String {
    let are_cutoffs = verification
        .points
        .iter()
        .all(|point| matches!(point.play, Play::Cutoff(_) | Play::Cutoffs(_)));
    let played = if are_cutoffs { "β" } else { "strategy" };
    let mut rows = vec![
        ["α", "γ", played, "", "closed form", "simulated", "std. error", "z", ""].map(String::from),
    ];
    for point in &verification.points {
        let mut strategy = [
            text::exact(point.attacker.alpha()),
            text::exact(point.attacker.gamma()),
            match &point.play {
                Play::Cutoff(cutoff) => text::cutoff(*cutoff),
                Play::Cutoffs(cutoffs) => text::cutoffs(cutoffs),
                named => named.to_string(),
            },
        ];
        for comparison in &point.comparisons {
            let [alpha, gamma, cutoff] = std::mem::take(&mut strategy);
            rows.push([
                alpha,
                gamma,
                cutoff,
                comparison.quantity.to_string(),
                text::figure_within(comparison.predicted, comparison.predicted_error),
                text::figure(comparison.simulated.value),
                standard_error(comparison),
                format!("{:+.2}", comparison.z),
                remark(comparison),
            ]);
        }
    }
    text::table("<<<<>>>><", &rows)
}

/// To the same place as the figures beside it, while that leaves two digits.
fn standard_error(comparison: &Comparison) -> String {
    match comparison.simulated.standard_error {
        error if (1e-5..1e-3).contains(&error) => format!("{error:.6}"),
        error => text::figure(error),
    }
}

fn remark(comparison: &Comparison) -> String {
    match comparison.tolerance {
        _ if comparison.disagrees() => "DISAGREES".into(),
        _ if !comparison.heavy_tailed => String::new(),
        f64::INFINITY => "* not confirmed".into(),
        tolerance => format!("* to within {tolerance:.1e}"),
    }
}

fn verdict(verification: &Verification) -> String {
    let (count, largest, limit) =
        (verification.comparisons().count(), largest_z(verification), Comparison::Z_LIMIT);
    if verification.passed() {
        format!(
            "Passed: none of {count} comparisons disagrees. The largest |z| is {largest:.2}, and the limit is {limit}."
        )
    } else {
        format!("Failed: the largest |z| is {largest:.2}, and chance explains at most {limit}.")
    }
}

/// What the run can and cannot conclude about a reward with heavy tails.
fn caveats(verification: &Verification) -> String {
    let heavy = || verification.comparisons().filter(|comparison| comparison.heavy_tailed);
    let (any_heavy, finite_variance) = (heavy().count() > 0, has_finite_variance(verification));
    [
        (!finite_variance, INFINITE_VARIANCE),
        (finite_variance && any_heavy, RARE_EVENTS),
        (any_heavy, HEAVY_ROWS),
        (heavy().any(|comparison| comparison.tolerance.is_infinite()), UNCONFIRMED_ROWS),
    ]
    .into_iter()
    .filter_map(|(applies, caveat)| applies.then_some(caveat))
    .collect()
}
