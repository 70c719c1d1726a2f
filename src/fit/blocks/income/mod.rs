//! What the miner got for each block, as a subsidy and fees in coins.
//!
//! [`burnt`] fees come off first. A reward then supplies what is missing ([`split`]), or checks
//! what is there ([`check`]).

mod burnt;
mod check;
mod part;
mod series;
mod split;

use super::row::Row;
use super::units::{self, Finding};
use crate::fit::cells::{Amounts, Cells};
use crate::fit::columns::Role;
use crate::fit::error::Result;
use crate::fit::{ReadOptions, Unit, Warning};
use crate::wording::quoted;
use part::Part;
use rewardc_core::__private::sorting::sort_by_key;

#[derive(Default)]
pub struct Income {
    /// Those with a height and a time.
    pub rows: Vec<Row>,
    /// How the amounts were read, one note for each way.
    pub notes: Vec<String>,
    pub warnings: Vec<Warning>,
}

pub fn find(files: &[Cells], units: &[Finding], options: &ReadOptions) -> Result<Income> {
    let mut income = Income::default();
    income.rows.reserve_exact(files.iter().map(|file| file.table.rows()).sum());
    let names = |&index: &usize| {
        let Cells { fees, subsidies, rewards, burnt, base_fees, gas_used, .. } = &files[index];
        [fees, subsidies, rewards, burnt, base_fees, gas_used]
            .map(|amounts| amounts.as_ref().map(|amounts| &amounts.column.name))
    };
    let mut order: Vec<usize> = (0..files.len()).collect();
    sort_by_key(&mut order, names);
    for alike in order.chunk_by(|a, b| names(a) == names(b)) {
        let start = income.rows.len();
        let add = |&index: &usize| add_rows(&mut income.rows, &files[index], index, units[index]);
        let unit_readings: Vec<String> = alike.iter().map(add).collect();
        let rows = &mut income.rows[start..];
        rows.sort_unstable_by_key(Row::order);
        let (readings, warnings) = (Vec::new(), Vec::new());
        let mut part =
            Part { rows, file: &files[alike[0]], all_files: files, options, readings, warnings };
        settle(&mut part)?;
        for units in unit_readings {
            let note = [&[units], &part.readings[..]].concat().join(". ") + ".";
            if !income.notes.contains(&note) {
                income.notes.push(note);
            }
        }
        income.warnings.append(&mut part.warnings);
    }
    Ok(income)
}

fn settle(part: &mut Part) -> Result<()> {
    let file = part.file;
    if file.fees.is_none() {
        return split::fees_from_rewards(part, Role::Reward);
    } else if split::are_rewards_by_name(part) {
        part.rows.iter_mut().for_each(|row| row.reward = row.fee);
        part.warnings.push(split::whole_reward(part, true));
        return split::fees_from_rewards(part, Role::Fee);
    }
    burnt::subtract(part);
    match (&file.subsidies, &file.rewards) {
        (_, None) => {}
        (Some(_), Some(_)) => check::against_subsidies(part)?,
        (None, Some(_)) if split::subsidies_from_rewards(part) => check::fees_within_rewards(part),
        (None, Some(_)) => check::against_given_subsidy(part),
    }
    if split::look_like_rewards(part) {
        part.warnings.push(split::whole_reward(part, false));
    }
    Ok(())
}

/// Adds a file's rows in coins, and says what its units were.
fn add_rows(rows: &mut Vec<Row>, file: &Cells, index: usize, finding: Finding) -> String {
    let mut reading = format!("Amounts are in {}, {}", finding.unit, finding.because);
    let mut unit_of = |amounts: &Option<Amounts>, find: fn(&Amounts, Unit) -> Unit| {
        let Some(amounts) = amounts else { return finding.unit };
        let unit = find(amounts, finding.unit);
        if unit != finding.unit {
            reading += &format!("; {} is in {unit}", quoted(&amounts.column.name));
        }
        unit
    };
    let subsidy_unit = unit_of(&file.subsidies, units::of_rewards);
    let reward_unit = unit_of(&file.rewards, units::of_rewards);
    let burnt_unit = unit_of(&file.burnt, units::of_burnt);
    let base_fee_unit = unit_of(&file.base_fees, |base_fees, _| units::of_base_fees(base_fees));
    for (row, (height, time)) in file.heights.iter().zip(&file.times).enumerate() {
        let Some((height, time)) = height.zip(*time) else { continue };
        let coins = |amounts: &Option<Amounts>, unit: Unit| {
            let value = amounts.as_ref().and_then(|amounts| amounts.values[row]);
            value.map_or(f64::NAN, |value| unit.to_coins(value))
        };
        rows.push(Row {
            height: height as u64,
            time,
            fee: coins(&file.fees, finding.unit),
            burnt: match file.burnt {
                Some(_) => coins(&file.burnt, burnt_unit),
                None => coins(&file.base_fees, base_fee_unit) * coins(&file.gas_used, Unit::COIN),
            },
            subsidy: coins(&file.subsidies, subsidy_unit),
            reward: coins(&file.rewards, reward_unit),
            origin: (index as u32, row as u32),
        });
    }
    reading
}
