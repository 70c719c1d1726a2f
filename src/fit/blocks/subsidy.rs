//! The subsidy for the spec, and whether it changes within the data.

use super::bitcoin;
use super::row::Row;
use crate::fit::cells::median;
use crate::fit::error::{FitError, Result};
use crate::fit::{ReadOptions, Warning};

/// Smaller steps are a smooth emission curve, or a miner leaving dust unclaimed.
const LEAST_STEP: f64 = 0.02;
/// A column that steps more often than this is not a subsidy.
const MAX_STEP_SHARE: f64 = 0.1;
/// Treasury payments, and bonuses for uncles, last for fewer blocks than this.
const LEAST_LASTING_BLOCKS: usize = 8;
/// What a cut leaves of the subsidy. A block with less was underpaid.
const PLAUSIBLE_CUTS: std::ops::Range<f64> = 0.2..1.0 - LEAST_STEP;

pub struct Subsidy {
    pub coins: f64,
    pub notes: Vec<String>,
    pub warning: Option<Warning>,
}

/// `rows` are by height, and not empty.
pub fn find(rows: &[Row], options: &ReadOptions) -> Result<Subsidy> {
    let (first, last) = (rows[0], rows[rows.len() - 1]);
    let is_bitcoin = [first, last].iter().all(|row| bitcoin::matches(row.height, row.time));
    let series = without_blips(rows);
    let all_runs: Vec<Run> = series.chunk_by(|a, b| !is_step(a.1, b.1)).collect();
    let runs = lasting(&all_runs);
    let end = |run: &Run| run[run.len() - 1];
    let steps = runs.windows(2).map(|pair| (pair[1][0].0, end(&pair[0]).1, pair[1][0].1));
    let last_step = steps.rev().find(|&(_, before, after)| is_step(before, after));
    let is_erratic = all_runs.len() as f64 > 2.0 + MAX_STEP_SHARE * series.len() as f64
        && 2 * runs.iter().map(|run| run.len()).sum::<usize>() < series.len();
    let halving = bitcoin::last_halving(last.height);
    let scheduled = (is_bitcoin && series.is_empty() && halving > first.height)
        .then(|| (halving, bitcoin::subsidy(halving - 1), bitcoin::subsidy(halving)));
    let warning = (last_step.or(scheduled)).map(|(height, before, after)| Warning::Halving {
        height,
        before,
        after,
        is_in_data: scheduled.is_none(),
    });

    let unknown = |reason: &str| {
        let hint = match (is_bitcoin, scheduled) {
            (false, _) => String::new(),
            (true, None) => {
                let coins = bitcoin::subsidy(last.height);
                format!(". The heights and times fit Bitcoin, whose subsidy was then {coins}")
            }
            (true, Some((height, before, after))) => format!(
                ". The heights and times fit Bitcoin and span its halving from {before} to \
                 {after} at height {height}"
            ),
        };
        let [coins, column] =
            ["--subsidy", "--subsidy-column"].map(|it| options.spelling.option(it));
        let or_column =
            if options.subsidy_column.is_none() { &format!(", or {column}") } else { "" };
        let hint = format!(": pass {coins}, in whole coins{or_column}{hint}");
        Err(FitError::UnknownSubsidy { reason: reason.to_owned(), hint })
    };
    let (coins, source) = match (options.subsidy, runs.last().map(end)) {
        (Some(coins), Some((_, read))) if read != coins => {
            (coins, format!("as given, where the data has {read}"))
        }
        (Some(coins), _) => (coins, "as given".to_owned()),
        (None, None) => return unknown("the data does not give the block subsidy"),
        (None, Some(_)) if is_erratic => {
            return unknown("the subsidy in the data changes from block to block");
        }
        (None, Some((height, coins))) => (coins, format!("as at height {height}")),
    };
    let mut notes = vec![format!("The subsidy is {coins}, {source}.")];
    if let Some(&(height, paid)) = series.last().filter(|&&last| Some(last) != runs.last().map(end))
    {
        notes.push(format!("Took the subsidy of {paid} at height {height} for a one-off."));
    }
    Ok(Subsidy { coins, notes, warning })
}

/// Heights and subsidies with no step between them.
type Run<'s> = &'s [(u64, f64)];

fn is_step(before: f64, after: f64) -> bool {
    (after - before).abs() > LEAST_STEP * before
}

/// The runs that show the schedule. A short one counts only at an end of the data, where a cut of
/// the subsidy may have had no time to last.
fn lasting<'s>(runs: &[Run<'s>]) -> Vec<Run<'s>> {
    let mut kept: Vec<Run> = runs.to_vec();
    kept.retain(|run| run.len() >= LEAST_LASTING_BLOCKS);
    let (Some(&first), Some(&last)) = (kept.first(), kept.last()) else {
        return runs.to_vec();
    };
    let is_cut = |from: Run, to: Run| PLAUSIBLE_CUTS.contains(&(to[0].1 / from[from.len() - 1].1));
    // Only a halving is told from two uncles or a small treasury payment.
    let is_halving = |from: Run, to: Run| !is_step(from[from.len() - 1].1, 2.0 * to[0].1);
    let is_short = |run: &&Run| run.len() < LEAST_LASTING_BLOCKS;
    let head = runs.iter().take_while(is_short).last().filter(|head| is_halving(head, first));
    let tail =
        runs.iter().rev().take_while(is_short).find(|tail| tail[0].1 <= last[last.len() - 1].1);
    let tail = tail.filter(|tail| is_cut(last, tail));
    head.copied().into_iter().chain(kept).chain(tail.copied()).collect()
}

/// Heights and subsidies, where one block that was paid more or less counts as its neighbours do.
fn without_blips(rows: &[Row]) -> Vec<(u64, f64)> {
    let read: Vec<_> = rows.iter().filter_map(|row| Some((row.height, row.subsidy()?))).collect();
    let smoothed = |index: usize| match index.checked_sub(1).and_then(|i| read.get(i..i + 3)) {
        Some(three) if three[0].1 != three[1].1 => {
            (read[index].0, median(three.iter().map(|r| r.1)))
        }
        _ => read[index],
    };
    (0..read.len()).map(smoothed).collect()
}
