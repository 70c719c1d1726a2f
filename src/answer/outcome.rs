//! One strategy's results, as `eval`, `optimize` and `sweep` show them.

use rewardc_core::__private::FigureErrors;
use rewardc_core::{Compiled, Evaluation, Play, RegimeOutcome, Reward, SourceOutcome};
use serde_json::{Value, json};

use super::accuracy::Accuracy;
use super::{json, policy, regime, text};

/// The states whose expected reward is shown: f_0 to f_5.
pub const STATES: std::ops::Range<u32> = 0..6;

pub type Field<Of> = (&'static str, fn(&Of) -> f64);

/// The JSON keys and CSV columns that every strategy has.
pub const COMMON_FIELDS: [Field<Evaluation>; 4] = [
    ("revenue", |evaluation| evaluation.revenue),
    ("honest_revenue", |evaluation| evaluation.honest_revenue),
    ("gain", |evaluation| evaluation.gain),
    ("orphan_rate", |evaluation| evaluation.orphan_rate),
];

/// Those of a cutoff that cost nothing beyond its evaluation.
pub const CUTOFF_FIELDS: [Field<RegimeOutcome>; 8] = [
    ("revenue", |outcome| outcome.revenue),
    ("honest_revenue", |outcome| outcome.honest_revenue),
    ("gain", |outcome| outcome.gain),
    ("orphan_rate", |outcome| outcome.orphan_rate),
    ("p_hide", |outcome| outcome.p_hide),
    ("p_publish", |outcome| outcome.p_publish),
    ("p0", |outcome| outcome.p0),
    ("p1", |outcome| outcome.p1),
];

pub fn to_json(reward: &Compiled, evaluation: &Evaluation) -> Value {
    let mut object = json!({
        "strategy": evaluation.play.to_string(),
        "alpha": evaluation.attacker.alpha(),
        "gamma": evaluation.attacker.gamma(),
    });
    if let Some(beta) = json::beta(&evaluation.play, reward.spec().regime()) {
        object["beta"] = beta;
    }
    if let Some(outcome) = &evaluation.outcome() {
        for (key, field) in CUTOFF_FIELDS {
            object[key] = field(outcome).into();
        }
        object["f"] = STATES.map(|state| reward.by_value().state_reward(outcome, state)).collect();
    }
    if let Some(regime) = reward.spec().regime() {
        object["regime"] = regime::to_json(regime);
    }
    for (key, field) in COMMON_FIELDS {
        object[key] = field(evaluation).into();
    }
    for (name, source) in reward.source_names().into_iter().zip(&evaluation.sources) {
        object["sources"][name] = source.revenue.into();
        object["source_gains"][name] = source.gain.into();
    }
    if let Play::Optimal(best) = &evaluation.play {
        policy::add_to(&mut object, best);
    }
    object["params"] = json::params(reward.spec());
    Accuracy::of(evaluation).add_to(&mut object);
    object
}

/// "earns 5.17% more than honest mining", where `from` names the sources that count.
pub fn comparison(evaluation: &Evaluation, from: &str) -> String {
    let (gain, error) = (evaluation.objective_gain, evaluation.gain_error);
    if gain == 0.0 && error <= 1e-12 * evaluation.objective_honest_revenue.abs() {
        return format!("earns the same{from} as honest mining");
    }
    if text::figure_within(gain, error) == "0" {
        return format!("earns about the same{from} as honest mining");
    }
    let honest_error = if from.is_empty() { evaluation.error_estimate } else { 0.0 };
    let direction = if gain > 0.0 { "more" } else { "less" };
    let amount =
        relative_gain([gain.abs(), error], [evaluation.objective_honest_revenue, honest_error])
            .unwrap_or_else(|| text::figure_within(gain.abs(), error));
    format!("earns {amount} {direction}{from} than honest mining")
}

/// A percentage of a loss misleads, and so does one of a zero that rounding left positive.
fn relative_gain([gain, error]: [f64; 2], [honest, honest_error]: [f64; 2]) -> Option<String> {
    let share = gain / honest;
    (honest > honest_error.max(1e-12 * gain.abs()))
        .then(|| text::percent_within(share, error.max(share.abs() * honest_error) / honest))
}

/// Revenue by source, then the state of the chain.
pub fn tables(reward: &Compiled, evaluation: &Evaluation, errors: &FigureErrors) -> String {
    let row = |name: &str, value, error, meaning: &str| {
        [name.to_owned(), text::figure_within(value, error), meaning.to_owned()]
    };
    let mut chain = vec![row(
        "orphan rate",
        evaluation.orphan_rate,
        errors.orphan_rate,
        "λ: the share of all blocks that is orphaned",
    )];
    if let Some(RegimeOutcome { p_hide, p_publish, p0, p1, .. }) = evaluation.outcome() {
        let finds = "with nothing hidden, the attacker finds a block and";
        chain.extend([
            row("p_hide", p_hide, errors.p_hide, &format!("{finds} hides it")),
            row("p_publish", p_publish, errors.p_publish, &format!("{finds} publishes it")),
            row("p0", p0, errors.p0, "the share of blocks found with nothing hidden"),
            row("p1", p1, errors.p1, "the share of blocks found at a lead of one"),
        ]);
    }
    format!(
        "{}\n{}",
        revenue_table(reward, evaluation, &errors.sources),
        text::table("<><", &chain)
    )
}

fn revenue_table(
    reward: &Compiled,
    evaluation: &Evaluation,
    own_errors: &[SourceOutcome],
) -> String {
    let figures = |it: &SourceOutcome| [it.revenue, it.honest_revenue, it.gain];
    let errors = [evaluation.error_estimate, evaluation.error_estimate, evaluation.gain_error];
    let row = |name: &str, [revenue, honest_revenue, gain]: [f64; 3], errors: [f64; 3]| {
        let [error, honest_error, gain_error] = errors;
        let shown_gain = text::figure_within(gain, gain_error);
        let sign = if gain > 0.0 && shown_gain != "0" { "+" } else { "" };
        let mut row = vec![
            name.to_owned(),
            text::figure_within(revenue, error),
            text::figure_within(honest_revenue, honest_error),
            format!("{sign}{shown_gain}"),
        ];
        row.extend(
            relative_gain([gain, gain_error], [honest_revenue, honest_error])
                .map(|it| format!("{sign}{it}")),
        );
        row
    };
    let mut rows =
        vec![["per block interval", "revenue", "honest", "gain"].map(str::to_owned).to_vec()];
    let names = reward.source_names();
    if names.len() > 1 {
        let size = |source: &SourceOutcome| source.revenue.abs() + source.honest_revenue.abs();
        let whole: f64 = evaluation.sources.iter().map(size).sum();
        rows.extend(names.iter().zip(&evaluation.sources).zip(own_errors).map(
            |((name, source), own)| {
                // Any source may hold all of the error, unless it is dwarfed by the others.
                let error_share = (1e3 * size(source) / whole).min(1.0);
                let own = figures(own);
                row(
                    name,
                    figures(source),
                    [0, 1, 2].map(|at| own[at].max(error_share * errors[at])),
                )
            },
        ));
    }
    let total = if let [only] = names[..] { only } else { "all sources" };
    rows.push(row(total, [evaluation.revenue, evaluation.honest_revenue, evaluation.gain], errors));
    text::table("<>>>>", &rows)
}
