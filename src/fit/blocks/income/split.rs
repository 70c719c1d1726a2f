//! A whole reward as a subsidy and fees.

use super::part::Part;
use super::series::{
    LEAST_STEADY_SHARE, difference, quantiles, resolution, share, steady_share,
    steady_share_within, surplus,
};
use crate::fit::Warning;
use crate::fit::blocks::row::{Row, is_close};
use crate::fit::columns::{self, Role};
use crate::fit::error::Result;
use crate::wording::{counted, rounded};

/// A few blocks claim less than the subsidy, or pay Monero's penalty for their size.
const MAX_UNDERPAID_SHARE: f64 = 0.05;
/// So many in a row have a lower subsidy.
const MAX_UNDERPAID_RUN: usize = 8;
/// Fees vary with the wait, so over this many blocks their median is well above their least.
const STRETCH_BLOCKS: usize = 50;
const MAX_FLAT_RATIO: f64 = 1.25;
/// A floor of fewer subsidies than this changes nothing.
const LEAST_FLOOR: f64 = 0.002;

/// Takes fees as the rewards less the subsidy. `role` is the column that has the rewards.
pub fn fees_from_rewards(part: &mut Part, role: Role) -> Result<()> {
    let name = part.name(role);
    // The subsidy given may be a later one, or else the miner's part of that in the data.
    let is_below_own = share(part.rows.iter().map(|row| row.reward < row.subsidy)) > 0.5;
    let given = part.options.subsidy.filter(|_| part.file.subsidies.is_none() || is_below_own);
    let subsidy = |row: &Row| given.unwrap_or(row.subsidy);
    let is_underpaid = |row: &Row| row.reward < subsidy(row) && !is_close(row.reward, subsidy(row));

    let underpaid = part.rows.iter().filter(|row| is_underpaid(row)).count();
    let mut runs = part.rows.split(|row| !is_underpaid(row));
    if let Some(first) = part.rows.iter().find(|row| is_underpaid(row))
        && (underpaid as f64 > MAX_UNDERPAID_SHARE * part.rows.len() as f64
            || runs.any(|run| run.len() >= MAX_UNDERPAID_RUN))
    {
        let reason = format!(
            "{name} is {} coins here, and below the subsidy of {} in {underpaid} of {} rows, so it \
             is not that subsidy plus fees. If the subsidy changes, fit each side on its own",
            rounded(first.reward, 6),
            subsidy(first),
            part.rows.len()
        );
        return Err(part.inconsistent(first, role, reason));
    }
    part.rows.iter_mut().for_each(|row| row.fee = surplus(row.reward, subsidy(row)));
    part.readings.push(format!("Fees are {name} less the subsidy"));
    if underpaid > 0 {
        part.readings.push(format!("They are 0 in {} paid less", counted(underpaid, "block")));
    }
    let Some(given) = given else { return Ok(()) };

    if let Some(first) = part.rows.first()
        && part.options.reward_column.is_none()
        && !part.rows.iter().any(|row| row.fee > 0.0)
    {
        let option = part.options.spelling.option(Role::Fee.flag());
        let reason = format!("{name} is the subsidy alone: name the fees with {option}");
        return Err(part.inconsistent(first, role, reason));
    }
    let floor = part.rows.chunks_exact(STRETCH_BLOCKS).find_map(|stretch| {
        let [floor, median] = quantiles(stretch.iter().map(|row| row.fee), [0.0, 0.5]);
        (floor > LEAST_FLOOR * given && median < MAX_FLAT_RATIO * floor)
            .then_some(Warning::SubsidyInFees { height: stretch[0].height, floor })
    });
    part.warnings.extend(floor);
    Ok(())
}

/// Takes the subsidy as the rewards less fees, or as the rewards, if either is steady.
pub fn subsidies_from_rewards(part: &mut Part) -> bool {
    let name = part.name(Role::Reward);
    let net = |row: &Row| difference(row.reward, row.fee);
    let as_is = steady_share(part.series(|row| row.reward));
    let is_steady_but_for_rounding = || {
        let slack =
            resolution(part.series(|row| row.reward)) + resolution(part.series(|row| row.fee));
        let steady = |of: &dyn Fn(&Row) -> f64| steady_share_within(part.series(of), 1.01 * slack);
        as_is < LEAST_STEADY_SHARE
            && steady(&net) >= steady(&|row| row.reward).max(LEAST_STEADY_SHARE)
    };
    if steady_share(part.series(net)) >= as_is.max(LEAST_STEADY_SHARE)
        || is_steady_but_for_rounding()
    {
        part.readings.push(format!("The subsidy is {name} less fees"));
        part.rows.iter_mut().for_each(|row| row.subsidy = net(row));
    } else if as_is >= LEAST_STEADY_SHARE {
        part.readings.push(format!("The subsidy is {name}, which does not move with fees"));
        part.rows.iter_mut().for_each(|row| row.subsidy = row.reward);
    } else {
        return false;
    }
    true
}

/// The lowest fees and the lower quarter of them, in subsidies.
fn low_fees(part: &Part) -> [f64; 2] {
    let given = part.options.subsidy.unwrap_or(f64::NAN);
    let shares = part.series(|row| row.fee / row.subsidy().unwrap_or(given));
    quantiles(shares.filter(|share| share.is_finite()), [0.02, 0.25])
}

/// Whether the column named for fees is called a reward, and never falls below the subsidy.
pub fn are_rewards_by_name(part: &Part) -> bool {
    part.options.fee_column.is_some()
        && part.file.table.name(Role::Fee).is_some_and(columns::is_reward_name)
        && low_fees(part)[0] >= 1.0 - 1e-9
}

/// Whether the fees start at the subsidy. A column that had to be named is doubted sooner: also
/// where it starts near the subsidy, or has a flat floor of its size.
pub fn look_like_rewards(part: &Part) -> bool {
    let [floor, quarter] = low_fees(part);
    match part.options.fee_column {
        Some(_) => (0.98..2.0).contains(&floor) || floor > 0.25 && quarter < 1.1 * floor,
        None => floor >= 1.0 - 1e-9 && quarter < 1.1,
    }
}

pub fn whole_reward(part: &Part, is_subsidy_subtracted: bool) -> Warning {
    let column = part.file.table.name(Role::Fee).unwrap_or_default().to_owned();
    Warning::WholeReward { column, is_subsidy_subtracted }
}
