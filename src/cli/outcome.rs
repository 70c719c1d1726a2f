//! One strategy's results, as `eval`, `optimize` and `sweep` show them.

use rewardc::{Outcome, Reward};
use serde_json::{Value, json};

use super::accuracy::Accuracy;
use super::spec::SpecFile;
use super::{json, text};

/// The states whose expected reward is shown: f_0 to f_5.
pub const STATES: std::ops::Range<u32> = 0..6;

pub type Field = (&'static str, fn(&Outcome) -> f64);

/// The JSON keys and CSV columns that cost nothing beyond the evaluation.
pub const FIELDS: [Field; 8] = [
    ("revenue", |outcome| outcome.revenue),
    ("honest_revenue", |outcome| outcome.honest_revenue),
    ("gain", |outcome| outcome.gain),
    ("orphan_rate", |outcome| outcome.orphan_rate),
    ("p_hide", |outcome| outcome.p_hide),
    ("p_publish", |outcome| outcome.p_publish),
    ("p0", |outcome| outcome.p0),
    ("p1", |outcome| outcome.p1),
];

pub fn to_json(file: &SpecFile, reward: &impl Reward, outcome: &Outcome) -> Value {
    let mut object = json!({
        "alpha": outcome.attacker.alpha(),
        "gamma": outcome.attacker.gamma(),
        "beta": json::cutoff(outcome.cutoff),
    });
    for (key, field) in FIELDS {
        object[key] = field(outcome).into();
    }
    object["f"] = STATES.map(|state| reward.state_reward(outcome, state)).collect();
    for (index, name) in reward.source_names().into_iter().enumerate() {
        let source = reward.source_outcome(outcome, index);
        object["sources"][name] = source.revenue.into();
        object["source_gains"][name] = source.gain.into();
    }
    object["params"] = file.params_json();
    Accuracy::of(reward, outcome).add_to(&mut object);
    object
}

/// "At α = 0.3 and γ = 0", to open a sentence.
pub fn setting(outcome: &Outcome) -> String {
    let [alpha, gamma] = [outcome.attacker.alpha(), outcome.attacker.gamma()].map(text::exact);
    format!("At α = {alpha} and γ = {gamma}")
}

/// "earns 5.17% more than honest mining", where `from` names the sources that count.
pub fn comparison(gain: f64, honest_revenue: f64, from: &str) -> String {
    if gain == 0.0 {
        return format!("earns the same{from} as honest mining");
    }
    let direction = if gain > 0.0 { "more" } else { "less" };
    let amount = match relative_gain(gain, honest_revenue) {
        Some(share) => text::percent(share.abs()),
        None => text::figure(gain.abs()),
    };
    format!("earns {amount} {direction}{from} than honest mining")
}

/// A percentage of a loss misleads, and so does one of a zero that rounding left positive.
fn relative_gain(gain: f64, honest_revenue: f64) -> Option<f64> {
    (honest_revenue > 1e-12 * gain.abs()).then(|| gain / honest_revenue)
}

/// Revenue by source, then the state of the chain.
pub fn tables(reward: &impl Reward, outcome: &Outcome) -> String {
    let mut revenues =
        vec![["per block interval", "revenue", "honest", "gain"].map(str::to_owned).to_vec()];
    let names = reward.source_names();
    if names.len() > 1 {
        revenues.extend(names.iter().enumerate().map(|(index, name)| {
            let source = reward.source_outcome(outcome, index);
            revenue_row(name, source.revenue, source.honest_revenue, source.gain)
        }));
    }
    let total = if let [only] = names[..] { only } else { "all sources" };
    revenues.push(revenue_row(total, outcome.revenue, outcome.honest_revenue, outcome.gain));
    let chain = [
        ("orphan rate", outcome.orphan_rate, "λ: the share of all blocks that is orphaned"),
        ("p_hide", outcome.p_hide, "with nothing hidden, the attacker finds a block and hides it"),
        (
            "p_publish",
            outcome.p_publish,
            "with nothing hidden, the attacker finds a block and publishes it",
        ),
        ("p0", outcome.p0, "the share of blocks found with nothing hidden"),
        ("p1", outcome.p1, "the share of blocks found at a lead of one"),
    ]
    .map(|(name, value, meaning)| [name.to_owned(), text::figure(value), meaning.to_owned()]);
    format!("{}\n{}", text::table("<>>>>", &revenues), text::table("<><", &chain))
}

fn revenue_row(name: &str, revenue: f64, honest_revenue: f64, gain: f64) -> Vec<String> {
    let sign = if gain > 0.0 { "+" } else { "" };
    let mut row = vec![
        name.to_owned(),
        text::figure(revenue),
        text::figure(honest_revenue),
        format!("{sign}{}", text::figure(gain)),
    ];
    row.extend(
        relative_gain(gain, honest_revenue).map(|share| format!("{sign}{}", text::percent(share))),
    );
    row
}
