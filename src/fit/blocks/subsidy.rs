//! The subsidy for the spec, and whether it changes within the data.

use super::bitcoin;
use super::rows::Row;
use crate::fit::Warning;
use crate::fit::cells::median;
use crate::fit::error::{FitError, Result};

/// Smaller steps are a smooth emission curve, or a miner leaving dust unclaimed.
const LEAST_STEP: f64 = 0.02;
/// A column that steps more often than this is not a subsidy.
const MAX_STEP_SHARE: f64 = 0.1;

pub struct Subsidy {
    pub coins: f64,
    pub note: String,
    pub warning: Option<Warning>,
}

/// `rows` are by height, and not empty.
pub fn find(rows: &[Row], given: Option<f64>) -> Result<Subsidy> {
    let (first, last) = (rows[0], rows[rows.len() - 1]);
    let is_bitcoin = [first, last].iter().all(|row| bitcoin::matches(row.height, row.time));
    let series = without_blips(rows);
    let steps: Vec<_> = (series.windows(2))
        .filter(|pair| (pair[1].1 - pair[0].1).abs() > LEAST_STEP * pair[0].1)
        .map(|pair| (pair[1].0, pair[0].1, pair[1].1))
        .collect();
    let halving = bitcoin::last_halving(last.height);
    let scheduled = (is_bitcoin && series.is_empty() && halving > first.height)
        .then(|| (halving, bitcoin::subsidy(halving - 1), bitcoin::subsidy(halving)));
    let warning = (steps.last().copied().or(scheduled)).map(|(height, before, after)| {
        Warning::Halving { height, before, after, is_in_data: scheduled.is_none() }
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
        Err(FitError::UnknownSubsidy { reason: reason.to_owned(), hint })
    };
    let (coins, source) = match (given, series.last()) {
        (Some(coins), Some(&(_, read))) if read != coins => {
            (coins, format!("as given, where the data has {read}"))
        }
        (Some(coins), _) => (coins, "as given".to_owned()),
        (None, None) => return unknown("the data does not give the block subsidy"),
        (None, Some(_)) if steps.len() as f64 > 1.0 + MAX_STEP_SHARE * series.len() as f64 => {
            return unknown("the subsidy in the data changes from block to block");
        }
        (None, Some(&(height, coins))) => (coins, format!("as at height {height}")),
    };
    Ok(Subsidy { coins, note: format!("The subsidy is {coins}, {source}."), warning })
}

/// Heights and subsidies, where one block that was paid more or less counts as its neighbours do.
fn without_blips(rows: &[Row]) -> Vec<(u64, f64)> {
    let read: Vec<_> = rows.iter().filter_map(|row| Some((row.height, row.subsidy?))).collect();
    let smoothed = |index: usize| match index.checked_sub(1).and_then(|i| read.get(i..i + 3)) {
        Some(three) if three[0].1 != three[1].1 => {
            (read[index].0, median(three.iter().map(|r| r.1)))
        }
        _ => read[index],
    };
    (0..read.len()).map(smoothed).collect()
}
