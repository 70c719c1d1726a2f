//! Rewards held against the subsidy plus fees. The reward is what was paid, so it is trusted
//! unless it cannot be the miner's.

use super::part::Part;
use super::series::{quantiles, resolution, share, surplus};
use crate::fit::Warning;
use crate::fit::blocks::row::Row;
use crate::fit::columns::Role;
use crate::fit::error::Result;
use crate::wording::rounded;

/// Single-precision floats keep seven digits.
const RELATIVE_SLACK: f64 = 3e-7;
/// Rewards that are below the subsidy more often than this are a share of it, or another thing.
const MAX_UNDERPAID_SHARE: f64 = 0.1;
/// An excess of more subsidies than this is a payment to a treasury.
const MAX_EXCESS: f64 = 10.0;
/// A block that has less of the subsidy than its neighbours, by this share, has no mere rounding.
const LEAST_DIP: f64 = 0.02;
/// Blocks on each side that show what a block's subsidy should be.
const NEIGHBOURS: usize = 3;

/// A row whose reward is not `subsidy` plus its fees.
struct Mismatch {
    index: usize,
    subsidy: f64,
}

/// For a file that has all three.
pub fn against_subsidies(part: &mut Part) -> Result<()> {
    let differ = differences(part);
    let complete = || part.rows.iter().enumerate().filter(|(_, row)| is_complete(row));
    let is_off = |row: &Row| differ(row.reward, row.subsidy + row.fee);
    let count = complete().filter(|(_, row)| is_off(row)).count();
    let has_more = complete().filter(|(_, row)| differ(row.reward, row.subsidy)).count();
    // Some exports call the subsidy alone a reward.
    if count == 0 || has_more < count && 2 * has_more < complete().count() {
        return Ok(());
    }
    // A subsidy that was worked out from wrong fees is too low.
    let mismatch = |(index, row): (usize, &Row)| {
        let usual = usual_subsidy(part.rows, index);
        Mismatch { index, subsidy: if row.subsidy < usual / 2.5 { usual } else { row.subsidy } }
    };
    let mismatches: Vec<_> = complete().filter(|(_, row)| is_off(row)).map(mismatch).collect();
    let is_above = |a: f64, b: f64| a > b && differ(a, b);
    let underpaid = share(complete().map(|(_, row)| is_above(row.subsidy, row.reward)));
    let overpaid = share(complete().map(|(_, row)| is_above(row.reward, row.subsidy + row.fee)));
    if underpaid <= MAX_UNDERPAID_SHARE && overpaid <= 0.5 {
        trust_rewards(part, mismatches);
    } else if part.options.fee_column.is_some() || part.options.subsidy.is_some() {
        part.warnings.extend(warning(part, &mismatches, false));
    } else {
        let row = &part.rows[mismatches[0].index];
        let excess = |row: &Row| (row.reward - row.subsidy - row.fee).abs();
        let total: f64 = mismatches.iter().map(|off| excess(&part.rows[off.index])).sum();
        let [fees, rewards, subsidy] = ["--fee-column", "--reward-column", "--subsidy"]
            .map(|it| part.options.spelling.option(it));
        let reason = format!(
            "in {count} of {} rows {} disagrees with {} plus {}, by {} coins in all; here it is {} \
             where they make {}. Pass {fees} to trust the fees, or {rewards} to trust the rewards, \
             and {subsidy} if the miner gets only a part of the subsidy",
            complete().count(),
            part.name(Role::Reward),
            part.name(Role::Subsidy),
            part.name(Role::Fee),
            rounded(total, 4),
            rounded(row.reward, 6),
            rounded(row.subsidy + row.fee, 6),
        );
        return Err(part.inconsistent(row, Role::Reward, reason));
    }
    Ok(())
}

/// Where the subsidy is the reward less fees, fees that leave too little for it are wrong.
pub fn fees_within_rewards(part: &mut Part) {
    let dips = |index: usize| {
        let around = index.checked_sub(1).and_then(|before| part.rows.get(before..=index + 1));
        around.is_some_and(|rows| {
            [0, 2].iter().all(|&side| rows[1].subsidy < (1.0 - LEAST_DIP) * rows[side].subsidy)
        })
    };
    let is_too_low = |&(index, row): &(usize, &Row)| {
        row.subsidy < 0.0
            || dips(index) && row.subsidy < (1.0 - LEAST_DIP) * usual_subsidy(part.rows, index)
    };
    let rows = part.rows.iter().enumerate().filter(is_too_low);
    let mismatch =
        |(index, _)| Mismatch { index, subsidy: usual_subsidy(part.rows, index).max(0.0) };
    let mismatches: Vec<_> = rows.map(mismatch).collect();
    mismatches.iter().for_each(|off| part.rows[off.index].subsidy = off.subsidy);
    trust_rewards(part, mismatches);
}

/// Rewards that are the subsidy given plus a part of the fees show that the rest is burnt.
pub fn against_given_subsidy(part: &mut Part) {
    let Some(subsidy) = part.options.subsidy else { return };
    let differ = differences(part);
    let known = || part.rows.iter().enumerate().filter(|(_, row)| !(row.reward + row.fee).is_nan());
    let is_at_most = |a: f64, b: f64| a < b || !differ(a, b);
    let is_between =
        |row: &Row| is_at_most(subsidy, row.reward) && is_at_most(row.reward, subsidy + row.fee);
    // A subsidy that is too high for the rewards shows at once, and one too low in the cheap blocks.
    if share(known().map(|(_, row)| is_between(row))) >= 1.0 - MAX_UNDERPAID_SHARE {
        let is_off = |(_, row): &(usize, &Row)| differ(row.reward, subsidy + row.fee);
        let mismatches = known().filter(is_off).map(|(index, _)| Mismatch { index, subsidy });
        trust_rewards(part, mismatches.collect());
    }
}

fn is_complete(row: &Row) -> bool {
    !(row.reward + row.subsidy + row.fee).is_nan()
}

/// Tells whether two amounts differ by more than the file's rounding.
fn differences(part: &Part) -> impl Fn(f64, f64) -> bool + use<> {
    let amounts: [fn(&Row) -> f64; 3] = [|row| row.reward, |row| row.subsidy, |row| row.fee];
    let slack = 2e-8 + amounts.iter().map(|of| resolution(part.series(of))).sum::<f64>();
    move |a, b| (a - b).abs() > slack + RELATIVE_SLACK * a.abs()
}

fn usual_subsidy(rows: &[Row], index: usize) -> f64 {
    let near = &rows[index.saturating_sub(NEIGHBOURS)..rows.len().min(index + NEIGHBOURS + 1)];
    quantiles(near.iter().map(|row| row.subsidy), [0.5])[0]
}

fn trust_rewards(part: &mut Part, mismatches: Vec<Mismatch>) {
    let (treasury, others): (Vec<_>, Vec<_>) = mismatches.into_iter().partition(|off| {
        let row = &part.rows[off.index];
        off.subsidy > 0.0 && row.reward - row.fee > (1.0 + MAX_EXCESS) * off.subsidy
    });
    part.warnings.extend(
        [warning(part, &others, true), warning(part, &treasury, false)].into_iter().flatten(),
    );
    for Mismatch { index, subsidy } in others {
        part.rows[index].fee = surplus(part.rows[index].reward, subsidy);
    }
}

fn warning(part: &Part, mismatches: &[Mismatch], are_rewards_trusted: bool) -> Option<Warning> {
    let expected = |off: &Mismatch| off.subsidy + part.rows[off.index].fee;
    let size = |off: &Mismatch| (part.rows[off.index].reward - expected(off)).abs();
    let worst = mismatches.iter().max_by(|a, b| size(a).total_cmp(&size(b)))?;
    Some(Warning::RewardsDisagree {
        count: mismatches.len(),
        of: part.rows.len(),
        difference: mismatches.iter().map(size).sum(),
        height: part.rows[worst.index].height,
        reward: part.rows[worst.index].reward,
        expected: expected(worst),
        are_rewards_trusted,
    })
}
