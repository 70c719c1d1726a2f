//! What `rewardc fit` says about a fit, as text and as JSON.

use rewardc_core::{Error, Margin, Threshold};
use serde_json::{Value, json};

use super::{Answer, json, text};
use crate::fit::{Blocks, Fit, FitOptions, Interval, Line, Quantile, Spells};
use crate::wording::wrapped;

/// A fit with what it was made from: the answer of `fit`. It spells options as the data's
/// [`ReadOptions`](crate::fit::ReadOptions) did.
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
        let Self { blocks, options, fit } = *self;
        let quantiles = (fit.quantiles.iter())
            .map(|q| json!({ "level": q.level, "observed": q.observed, "fitted": q.fitted }));
        let [margin, margin_share] = json::margin_parts(options.margin());
        let mut summary = json!({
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
            "margin": margin,
            "margin_share": margin_share,
            "threshold": fit.threshold.alpha(),
            "threshold_interval": fit.interval.map(ends),
            "resamples": options.resamples,
            "run_length": fit.interval.map(|interval| interval.run_length),
            "seed": options.seed,
            "lines": lines_as_json(&fit.lines),
            "quantiles": quantiles.collect::<Value>(),
            "notes": blocks.notes,
            "warnings": self.warnings(),
            "spec": fit.spec.text(),
        });
        if let Some(spells) = &fit.spells {
            let regimes = spells.regimes.iter().map(|regime| {
                let lines = lines_as_json(&regime.lines);
                json!({ "share": regime.share, "mean_fee": regime.mean_fee(), "lines": lines })
            });
            let autocorrelations = (spells.autocorrelations.iter())
                .map(|at| json!({ "lag": at.lag, "observed": at.observed, "fitted": at.fitted }));
            summary["regimes"] = regimes.collect();
            summary["duration"] = json!(spells.duration);
            summary["stretch"] = json!(spells.stretch);
            summary["autocorrelations"] = autocorrelations.collect();
            summary["static_threshold"] = json!(spells.static_threshold.alpha());
            summary["static_threshold_interval"] = json!(spells.static_interval.map(ends));
        }
        Ok(summary)
    }

    fn text(&self) -> String {
        let Self { blocks, options, fit } = *self;
        let mut summary = format!(
            "Read {} blocks at heights {} to {}, and fitted {} of them, {:.1} s apart on average.\n",
            blocks.blocks_read,
            blocks.heights.start(),
            blocks.heights.end(),
            blocks.blocks_used,
            blocks.mean_interval,
        );
        summary.extend(blocks.notes.iter().map(|note| wrapped("  - ", "    ", note)));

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
            "\nFees in coins, fitted by {} a + b*t:\n{}",
            match fit.lines.len() {
                1 => "one line".to_owned(),
                count => format!("a mixture of {count} lines"),
            },
            text::table("<>>", &rows),
        );
        summary += &match &fit.spells {
            None => {
                format!("Autocorrelation of fees from block to block: {:.2}\n", fit.autocorrelation)
            }
            Some(spells) => spells_as_text(spells),
        };

        let share = |threshold: Threshold| match threshold.alpha() {
            Some(alpha) => text::figure(alpha),
            None => "none below 1/2".to_owned(),
        };
        let with_interval = |threshold, interval: Option<Interval>| {
            let interval = interval.map(|interval| {
                format!(
                    "  95% interval: {} to {}, from {} resamples in runs of {} blocks\n",
                    share(interval.low),
                    share(interval.high),
                    options.resamples,
                    interval.run_length,
                )
            });
            format!("{}\n{}", share(threshold), interval.unwrap_or_default())
        };
        let margin = match options.margin() {
            Margin::Amount(coins) => format!("{} coins", text::exact(coins)),
            share => text::margin(share),
        };
        summary += &format!(
            "\nThreshold at γ = {} and a margin of {margin}: {}",
            text::exact(options.gamma),
            with_interval(fit.threshold, fit.interval),
        );
        if let Some(spells) = fit.spells.as_ref().filter(|spells| spells.duration.is_some()) {
            summary += "Without regimes: ";
            summary += &with_interval(spells.static_threshold, spells.static_interval);
        }
        for warning in self.warnings() {
            summary += &format!("\n{}", wrapped("Warning: ", "         ", &warning));
        }
        summary
    }

    fn warnings(&self) -> Vec<String> {
        self.fit.warnings.iter().map(|warning| warning.message(self.blocks.spelling)).collect()
    }
}

fn lines_as_json(lines: &[Line]) -> Value {
    let line =
        |line: &Line| json!({ "weight": line.weight, "base": line.base, "slope": line.slope });
    lines.iter().map(line).collect()
}

fn ends(interval: Interval) -> [Option<f64>; 2] {
    [interval.low.alpha(), interval.high.alpha()]
}

fn spells_as_text(spells: &Spells) -> String {
    let mut summary = match spells.duration {
        None => {
            "\nThere is one regime: no spells were fitted, and the spec is static.\n".to_owned()
        }
        Some(duration) => {
            let mut rows =
                vec![["regime", "share of time", "mean fee", "lines"].map(str::to_owned)];
            rows.extend(spells.regimes.iter().zip(1..).map(|(regime, number)| {
                let [share, mean_fee] =
                    [text::percent(regime.share), text::figure(regime.mean_fee())];
                [format!("{number}"), share, mean_fee, regime.lines.len().to_string()]
            }));
            format!(
                "\nFees come in spells of {} regimes, drawn again every {duration} intervals on average:\n{}",
                spells.regimes.len(),
                text::table("<>>>", &rows),
            )
        }
    };
    if (spells.stretch - 1.0).abs() >= 0.005 {
        summary += &format!(
            "Their means are {:.2} times as far apart as their blocks', to give the data's covariance at lag 1.\n",
            spells.stretch
        );
    }
    let mut rows = vec![["lag", "observed", "fitted"].map(str::to_owned)];
    rows.extend(spells.autocorrelations.iter().map(|at| {
        // Adding 0 turns -0 into 0.
        let figure = |value: f64| format!("{:.2}", (100.0 * value).round() / 100.0 + 0.0);
        [at.lag.to_string(), figure(at.observed), figure(at.fitted)]
    }));
    summary + "\nAutocorrelation of fees:\n" + &text::table("<>>", &rows)
}
