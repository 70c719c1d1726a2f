//! Fees that are destroyed, and so are nobody's income.

use super::part::Part;
use super::series::{LEAST_STEADY_SHARE, quantiles, resolution, share, steady_share, surplus};
use crate::fit::Warning;
use crate::fit::cells::mean;
use crate::fit::columns::{self, Role};
use crate::wording::rounded;

/// Total fees cover what is burnt of them, but for a few bad rows. Tips often do not.
const MAX_UNCOVERED_SHARE: f64 = 0.02;

/// Fees that never fall below the burn, yet are often within this ratio of it, have the burn in them.
const HUGGING_RATIO: f64 = 1.25;
const HUGGING_SHARE: f64 = 0.1;

/// Takes burnt fees off the fees, unless that has been done.
pub fn subtract(part: &mut Part) {
    let unread = part.file.table.unread_burn.clone();
    part.warnings.extend(unread.map(|column| Warning::BurnUnread { column }));
    // The column is empty before the first burn, as it is before London.
    let Some(first) = part.rows.iter().position(|row| row.burnt > 0.0) else { return };
    part.rows[..first].iter_mut().for_each(|row| row.burnt = 0.0);
    let fees = part.name(Role::Fee);
    let burnt = match part.file.burnt {
        Some(_) => part.name(Role::Burnt),
        None => format!("{} times {}", part.name(Role::BaseFee), part.name(Role::GasUsed)),
    };

    let slack =
        2e-8 + resolution(part.series(|row| row.fee)) + resolution(part.series(|row| row.burnt));
    let burning = part.rows.iter().filter(|row| row.burnt > 0.0 && !row.fee.is_nan());
    let uncovered = share(burning.clone().map(|row| row.fee < row.burnt * (1.0 - 1e-6) - slack));
    let is_covered = uncovered <= MAX_UNCOVERED_SHARE;
    let says_net = part.file.table.name(Role::Fee).is_some_and(columns::is_net_of_burn);
    let steady_as_is = steady_share(part.series(|row| row.reward - row.fee));
    let steady_less_burnt = steady_share(part.series(|row| row.reward - row.fee + row.burnt));
    let are_rewards_net = steady_less_burnt >= steady_as_is.max(LEAST_STEADY_SHARE);
    let [low_ratio] = quantiles(burning.map(|row| row.fee / row.burnt), [HUGGING_SHARE]);
    let are_fees_gross = is_covered && !says_net && low_ratio < HUGGING_RATIO;
    let why_not = if are_rewards_net {
        None
    } else if steady_as_is >= LEAST_STEADY_SHARE && are_fees_gross {
        part.rows.iter_mut().for_each(|row| row.reward = surplus(row.reward, row.burnt));
        part.readings.push(format!("{} has the burnt fees in it too", part.name(Role::Reward)));
        None
    } else if steady_as_is >= LEAST_STEADY_SHARE {
        part.warnings.extend((is_covered && !says_net).then_some(Warning::BurntFeesKept));
        Some("going by the rewards".to_owned())
    } else if !is_covered {
        Some(format!("being less than those in {:.0}% of rows", 100.0 * uncovered))
    } else {
        (says_net && part.options.burnt_column.is_none()).then(|| "going by its name".to_owned())
    };
    if let Some(reason) = why_not {
        part.readings
            .push(format!("{fees} is already without the burnt fees of {burnt}, {reason}"));
        return;
    }
    let mean_burnt = mean(part.series(|row| row.burnt).filter(|burnt| !burnt.is_nan()));
    part.rows.iter_mut().for_each(|row| row.fee = surplus(row.fee, row.burnt));
    part.readings.push(format!(
        "Subtracted the burnt fees, {burnt}, from {fees}: {} coins a block on average",
        rounded(mean_burnt, 4)
    ));
}
