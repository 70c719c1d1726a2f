//! The fitted mixture as the text of a spec.

use super::mixture::{self, Line, Mixture};
use super::wording::{listed, one_line, rounded};
use super::{Blocks, Warning};

/// Far finer than any sample determines, and few enough to read.
const DIGITS: usize = 5;
const COMMENT_WIDTH: usize = 100;
const MAX_LISTED_FILES: usize = 3;

/// The lines as they are written, with weights that sum to exactly 1 in decimal.
pub fn rounded_lines(mixture: &Mixture) -> Vec<Line> {
    let weights = || mixture.lines.iter().map(|line| line.weight);
    let whole = 10f64.powi(weight_decimals(weights().fold(1.0, f64::min)) as i32);
    let mut parts: Vec<f64> = weights().map(|weight| (weight * whole).round()).collect();
    let excess = parts.iter().sum::<f64>() - whole;
    if let Some(largest) = parts.iter_mut().max_by(|a, b| a.total_cmp(b)) {
        *largest -= excess;
    }
    let round = |(line, part): (&Line, f64)| {
        // Both terms end at the same decimal, so a negligible one becomes 0.
        let decimals =
            (DIGITS as f64 - 1.0 - line.mean().log10().floor()).clamp(0.0, 300.0) as usize;
        let round = |value: f64| format!("{value:.decimals$}").parse().unwrap_or(value);
        Line { weight: part / whole, base: round(line.base), slope: round(line.slope) }
    };
    mixture.lines.iter().zip(parts).filter(|(_, part)| *part > 0.0).map(round).collect()
}

/// Enough for three digits of the rarest line.
fn weight_decimals(least_weight: f64) -> usize {
    (2.0 - least_weight.log10().floor()).clamp(4.0, 10.0) as usize
}

/// The statements of the spec.
pub fn statements(mixture: &Mixture, subsidy: f64) -> String {
    let lines = rounded_lines(mixture);
    let [mean_fee, written_mean] =
        [&mixture.lines, &lines].map(|lines| rounded(mixture::mean(lines), DIGITS + 1));
    let params = format!("param subsidy = {subsidy}\nparam mean_fee = {mean_fee}\n");
    if written_mean == 0.0 {
        return format!("{params}\nsource block = subsidy\nsource fees = mean_fee\n");
    }
    let observed = match &lines[..] {
        [line] => expression(line),
        _ => {
            let labels: Vec<String> =
                lines.iter().map(|line| format!("{}:", line.weight)).collect();
            let width = labels.iter().map(String::len).max().unwrap_or(0);
            let arm = |(label, line)| format!("    {label:width$} {},\n", expression(line));
            format!("mix {{\n{}}}", labels.iter().zip(&lines).map(arm).collect::<String>())
        }
    };
    format!(
        "{params}
// A block's fees as fitted, cheapest kind first. Their mean is {written_mean}.
let fitted = {observed}

source block = subsidy
source fees = fitted * mean_fee / {written_mean}
"
    )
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
    [origin, units].into_iter().chain(warnings).map(|text| comment(&text)).collect::<String>()
        + "\n"
}

fn comment(text: &str) -> String {
    let layout =
        textwrap::Options::new(COMMENT_WIDTH).initial_indent("// ").subsequent_indent("// ");
    let layout = layout.break_words(false).word_splitter(textwrap::WordSplitter::NoHyphenation);
    textwrap::fill(&one_line(text), layout) + "\n"
}
