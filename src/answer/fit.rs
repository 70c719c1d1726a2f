//! What `rewardc fit` says about a fit, as text and as JSON.

use serde_json::{Value, json};

use super::{Answer, text};
use crate::fit::{Blocks, Fit, FitOptions, Quantile};
use crate::strategy::{Error, Threshold};

const TEXT_WIDTH: usize = 100;

/// A fit with what it was made from: the answer of `fit`.
pub struct Fitted<'a> {
    /// The data.
    pub blocks: &'a Blocks,
    /// What was asked for.
    pub options: &'a FitOptions,
    /// The result.
    pub fit: &'a Fit,
}

impl Answer for Fitted<'_> {
    fn json(&self) -> Result<Value, Error> {
        Ok(as_json(self.blocks, self.fit, self.options))
    }

    fn text(&self) -> String {
        as_text(self.blocks, self.fit, self.options)
    }

    fn warnings(&self) -> Vec<String> {
        self.fit.warnings.iter().map(ToString::to_string).collect()
    }
}

fn as_json(blocks: &Blocks, fit: &Fit, options: &FitOptions) -> Value {
    let lines = (fit.lines.iter())
        .map(|line| json!({ "weight": line.weight, "base": line.base, "slope": line.slope }));
    let quantiles = (fit.quantiles.iter())
        .map(|q| json!({ "level": q.level, "observed": q.observed, "fitted": q.fitted }));
    json!({
        "rows_read": blocks.rows_read,
        "blocks_read": blocks.blocks_read,
        "blocks_used": blocks.blocks_used,
        "first_height": blocks.heights.start(),
        "last_height": blocks.heights.end(),
        "mean_interval": blocks.mean_interval,
        "mean_fee": blocks.mean_fee,
        "subsidy": blocks.subsidy,
        "observed_slope": fit.observed_slope,
        "fitted_slope": fit.fitted_slope,
        "autocorrelation": fit.autocorrelation,
        "gamma": options.gamma,
        "margin": options.margin,
        "threshold": fit.threshold.alpha(),
        "threshold_interval": fit.interval.map(|interval| [interval.low.alpha(), interval.high.alpha()]),
        "resamples": options.resamples,
        "run_length": fit.interval.map(|interval| interval.run_length),
        "seed": options.seed,
        "lines": lines.collect::<Value>(),
        "quantiles": quantiles.collect::<Value>(),
        "notes": blocks.notes,
        "warnings": fit.warnings.iter().map(ToString::to_string).collect::<Value>(),
        "spec": fit.spec.text(),
    })
}

fn as_text(blocks: &Blocks, fit: &Fit, options: &FitOptions) -> String {
    let mut summary = format!(
        "Read {} blocks at heights {} to {}, and fitted {} of them, {:.1} s apart on average.\n",
        blocks.blocks_read,
        blocks.heights.start(),
        blocks.heights.end(),
        blocks.blocks_used,
        blocks.mean_interval,
    );
    summary.extend(blocks.notes.iter().map(|note| wrapped("  - ", note)));

    let row = |name: &str, observed, fitted| {
        [name.to_owned(), text::figure(observed), text::figure(fitted)]
    };
    let params = fit.spec.params();
    let (_, fitted_mean) =
        *params.iter().find(|(name, _)| *name == "mean_fee").expect("a fitted spec has it");
    let mut rows = vec![
        ["", "observed", "fitted"].map(str::to_owned),
        row("mean", blocks.mean_fee, fitted_mean),
        row("slope in t", fit.observed_slope, fit.fitted_slope),
    ];
    let quantile =
        |q: &Quantile| row(&format!("{:.1}% quantile", 100.0 * q.level), q.observed, q.fitted);
    rows.extend(fit.quantiles.iter().map(quantile));
    summary += &format!(
        "\nFees in coins, fitted by {} a + b*t:\n{}Autocorrelation of fees from block to block: {:.2}\n",
        match fit.lines.len() {
            1 => "one line".to_owned(),
            count => format!("a mixture of {count} lines"),
        },
        text::table("<>>", &rows),
        fit.autocorrelation,
    );

    let share = |threshold: Threshold| match threshold.alpha() {
        Some(alpha) => text::figure(alpha),
        None => "none below 1/2".to_owned(),
    };
    summary += &format!(
        "\nThreshold at γ = {} and a margin of {} coins: {}\n",
        text::exact(options.gamma),
        text::exact(options.margin),
        share(fit.threshold),
    );
    if let Some(interval) = fit.interval {
        summary += &format!(
            "  95% interval: {} to {}, from {} resamples in runs of {} blocks\n",
            share(interval.low),
            share(interval.high),
            options.resamples,
            interval.run_length,
        );
    }
    for warning in &fit.warnings {
        summary += &format!("\n{}", wrapped("Warning: ", &warning.to_string()));
    }
    summary
}

/// A paragraph that hangs from `lead`.
fn wrapped(lead: &str, text: &str) -> String {
    let indent = " ".repeat(lead.len());
    let layout = textwrap::Options::new(TEXT_WIDTH).initial_indent(lead).subsequent_indent(&indent);
    textwrap::fill(
        text,
        layout.break_words(false).word_splitter(textwrap::WordSplitter::NoHyphenation),
    ) + "\n"
}
