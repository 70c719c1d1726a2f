//! The fitted model as the text of a spec.

use super::mixture::Line;
use super::spells::{Model, RegimeFees};
use super::{Blocks, Warning};
use crate::wording::{leading_place, listed, one_line, rounded, wrapped};

/// Far finer than any sample determines, and few enough to read.
const DIGITS: usize = 5;
const DURATION_DIGITS: usize = 4;
const MAX_LISTED_FILES: usize = 3;

/// The model as it is written.
pub fn rounded_model(model: &Model) -> Model {
    let shares = rounded_weights(model.regimes.iter().map(|regime| regime.share));
    let round = |(regime, share): (&RegimeFees, f64)| RegimeFees {
        share,
        lines: rounded_lines(&regime.lines),
    };
    let regimes = model.regimes.iter().zip(shares).map(round).collect();
    Model { regimes, duration: rounded(model.duration, DURATION_DIGITS) }
}

/// They sum to exactly 1 in decimal.
fn rounded_weights(weights: impl Iterator<Item = f64> + Clone) -> Vec<f64> {
    // Enough for three digits of the rarest line.
    let decimals = (2 - leading_place(weights.clone().fold(1.0, f64::min))).clamp(4, 10);
    let whole = 10f64.powi(decimals);
    let mut parts: Vec<f64> = weights.map(|weight| (weight * whole).round()).collect();
    let excess = parts.iter().sum::<f64>() - whole;
    if let Some(largest) = parts.iter_mut().max_by(|a, b| a.total_cmp(b)) {
        *largest -= excess;
    }
    parts.into_iter().map(|part| part / whole).collect()
}

fn rounded_lines(lines: &[Line]) -> Vec<Line> {
    let weights = rounded_weights(lines.iter().map(|line| line.weight));
    let round = |(line, weight): (&Line, f64)| {
        // Both terms end at the same decimal, so a negligible one becomes 0.
        let decimals = (DIGITS as i32 - 1 - leading_place(line.mean())).clamp(0, 300) as usize;
        let round = |value: f64| format!("{value:.decimals$}").parse().unwrap_or(value);
        Line { weight, base: round(line.base), slope: round(line.slope) }
    };
    lines.iter().zip(weights).filter(|(_, weight)| *weight > 0.0).map(round).collect()
}

/// The statements of the spec.
pub fn statements(model: &Model, subsidy: f64) -> String {
    let written = rounded_model(model);
    let [mean_fee, written_mean] =
        [model, &written].map(|model| rounded(model.mean_fee(), DIGITS + 1));
    let params = format!("param subsidy = {subsidy}\nparam mean_fee = {mean_fee}\n");
    if written_mean == 0.0 {
        return format!("{params}\nsource block = subsidy\nsource fees = mean_fee\n");
    }
    let fitted = match &written.regimes[..] {
        [only] => format!(
            "\n// A block's fees as fitted, cheapest kind first. Their mean is {written_mean}.\n\
             let fitted = {}",
            mixture(&only.lines)
        ),
        _ => spells(&written, written_mean),
    };
    format!(
        "{params}{fitted}

source block = subsidy
source fees = fitted * mean_fee / {written_mean}
"
    )
}

/// From the param `duration` to the `let` of `fitted`.
fn spells(model: &Model, mean_fee: f64) -> String {
    let numbered = || model.regimes.iter().zip(1..);
    let shares: Vec<String> =
        numbered().map(|(regime, n)| format!("{}: {n}", regime.share)).collect();
    let fees = numbered().map(|(regime, n)| {
        let (mean, lines) = (rounded(regime.mean_fee(), 4), mixture(&regime.lines));
        format!("// In spells of kind {n}, fees average {mean}.\nlet fees_{n} = {lines}\n")
    });
    let last = model.regimes.len();
    let choices: String = (1..last).map(|n| format!("if(spell <= {n}, fees_{n}, ")).collect();
    format!(
        "param duration = {}

// The kind of spell, quietest first. All blocks share it, and it is drawn again every `duration`
// intervals on average.
let spell = regime(mix {{ {} }}, duration)

{}
// A block's fees as fitted. Their mean is {mean_fee}.
let fitted = {choices}fees_{last}{}",
        model.duration,
        shares.join(", "),
        fees.collect::<String>(),
        ")".repeat(last - 1),
    )
}

fn mixture(lines: &[Line]) -> String {
    if let [line] = lines {
        return expression(line);
    }
    let labels: Vec<String> = lines.iter().map(|line| format!("{}:", line.weight)).collect();
    let width = labels.iter().map(String::len).max().unwrap_or(0);
    let arm = |(label, line)| format!("    {label:width$} {},\n", expression(line));
    format!("mix {{\n{}}}", labels.iter().zip(lines).map(arm).collect::<String>())
}

fn expression(line: &Line) -> String {
    match (line.base, line.slope) {
        (base, 0.0) => format!("{base}"),
        (0.0, slope) => format!("{slope} * t"),
        (base, slope) => format!("{base} + {slope} * t"),
    }
}

/// The comment that opens the spec.
pub fn heading(blocks: &Blocks, warnings: &[Warning]) -> String {
    let origin = format!(
        "Fitted by `rewardc fit` to {} blocks at heights {} to {}, from {}.",
        blocks.blocks_used,
        blocks.heights.start(),
        blocks.heights.end(),
        listed(&blocks.files, MAX_LISTED_FILES),
    );
    let units = format!(
        "Amounts are in whole coins, and t is in mean block intervals of {} seconds.",
        rounded(blocks.mean_interval, 4)
    );
    let warnings = warnings.iter().map(|warning| format!("Warning: {warning}"));
    let comment = |text: String| wrapped("// ", "// ", &one_line(&text));
    [origin, units].into_iter().chain(warnings).map(comment).collect::<String>() + "\n"
}
