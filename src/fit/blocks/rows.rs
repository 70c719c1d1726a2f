//! Every file's rows in coins, merged into one row for each height.

use super::units::{self, Finding};
use crate::fit::Unit;
use crate::fit::cells::{Amounts, Cells};
use crate::fit::columns::Role;
use crate::fit::error::{FitError, Place, Result};
use crate::fit::wording::quoted;

/// Reorganisations leave far fewer heights than this with two blocks.
const MAX_CONFLICT_SHARE: f64 = 0.02;
/// A subsidy stays put from most blocks to the next. A series that does not is something else.
const LEAST_STEADY_SHARE: f64 = 0.8;

#[derive(Clone, Copy)]
pub struct Row {
    pub height: u64,
    pub time: f64,
    /// A block without it still dates its child's wait.
    pub fee: Option<f64>,
    pub subsidy: Option<f64>,
    file: u32,
    row: u32,
}

impl Row {
    pub fn place(&self, files: &[Cells], role: Role) -> Place {
        files[self.file as usize].table.required(role).place(self.row as usize)
    }

    fn agrees_with(&self, other: &Self) -> bool {
        let fees = self.fee.zip(other.fee);
        (self.time - other.time).abs() < 1.0 && fees.is_none_or(|(a, b)| is_close(a, b))
    }
}

/// Things left out, and where the first one is.
#[derive(Default)]
pub struct Tally {
    pub count: usize,
    pub first: Option<Place>,
}

impl Tally {
    pub fn add(&mut self, place: impl FnOnce() -> Place) {
        self.count += 1;
        self.first.get_or_insert_with(place);
    }
}

#[derive(Default)]
pub struct Merged {
    /// By height.
    pub rows: Vec<Row>,
    /// How the amounts were read, one sentence for each way.
    pub readings: Vec<String>,
    pub incomplete: Tally,
    pub repeated: usize,
    pub conflicts: Tally,
}

impl Merged {
    pub fn new(files: &[Cells], units: &[Finding]) -> Result<Self> {
        let mut merged = Self::default();
        merged.rows.reserve_exact(files.iter().map(|file| file.table.rows()).sum());
        for (index, (file, unit)) in files.iter().zip(units).enumerate() {
            merged.add(file, index as u32, *unit)?;
        }
        merged.rows.sort_unstable_by_key(|row| (row.height, row.file, row.row));
        merged.keep_one_for_each_height(files)?;
        Ok(merged)
    }

    fn add(&mut self, file: &Cells, index: u32, finding: Finding) -> Result<()> {
        let (fees, subsidies, reading) = in_coins(file, finding)?;
        if !self.readings.contains(&reading) {
            self.readings.push(reading);
        }
        for (row, (fee, subsidy)) in fees.into_iter().zip(subsidies).enumerate() {
            let fee_role = if file.fees.is_some() { Role::Fee } else { Role::Reward };
            let cells =
                [(Role::Height, file.heights[row]), (Role::Time, file.times[row]), (fee_role, fee)];
            if let Some((role, _)) = cells.into_iter().find(|(_, value)| value.is_none()) {
                self.incomplete.add(|| file.table.required(role).place(row));
            }
            if let Some((height, time)) = file.heights[row].zip(file.times[row]) {
                let (height, row) = (height as u64, row as u32);
                self.rows.push(Row { height, time, fee, subsidy, file: index, row });
            }
        }
        Ok(())
    }

    /// Where rows disagree, nothing tells which block the chain kept, so the height becomes a gap.
    fn keep_one_for_each_height(&mut self, files: &[Cells]) -> Result<()> {
        let (mut kept, mut start, mut example) = (0, 0, None);
        while let Some(group) = self.rows[start..].chunk_by(|a, b| a.height == b.height).next() {
            start += group.len();
            let fullest = *group.iter().find(|row| row.fee.is_some()).unwrap_or(&group[0]);
            if let Some(other) = group.iter().find(|row| !row.agrees_with(&fullest)) {
                self.conflicts.add(|| other.place(files, Role::Height));
                example.get_or_insert((fullest, *other));
            } else {
                self.repeated += group.len() - 1;
                let subsidy = group.iter().find_map(|row| row.subsidy);
                self.rows[kept] = Row { subsidy, ..fullest };
                kept += 1;
            }
        }
        self.rows.truncate(kept);
        let count = self.conflicts.count;
        match example {
            Some((first, second)) if count as f64 > MAX_CONFLICT_SHARE * kept as f64 => {
                Err(FitError::Conflicts {
                    count,
                    height: first.height,
                    first: first.place(files, Role::Height).into(),
                    second: second.place(files, Role::Height).into(),
                })
            }
            _ => Ok(()),
        }
    }
}

type Series = Vec<Option<f64>>;

/// A file's fees and subsidies, and a sentence on where they come from.
fn in_coins(file: &Cells, finding: Finding) -> Result<(Series, Series, String)> {
    let mut reading = format!("Amounts are in {}, {}", finding.unit, finding.because);
    let convert = |amounts: &Amounts, unit: Unit| -> Series {
        amounts.values.iter().map(|value| value.map(|value| unit.to_coins(value))).collect()
    };
    let mut convert_reward = |amounts: &Amounts| {
        let unit = units::of_rewards(amounts, finding.unit);
        if unit != finding.unit {
            reading += &format!("; {} is in {unit}", quoted(&amounts.column.name));
        }
        convert(amounts, unit)
    };
    let subsidies = file.subsidies.as_ref().map(&mut convert_reward);
    let rewards = file.rewards.as_ref().map(|amounts| (convert_reward(amounts), amounts.column));
    let fees = file.fees.as_ref().map(|fees| convert(fees, finding.unit));
    let none = || vec![None; file.table.rows()];
    let (fees, subsidies) = match (fees, subsidies, rewards) {
        (Some(fees), None, Some((rewards, column))) => {
            let (name, net) = (quoted(&column.name), difference(&rewards, &fees));
            if steady_share(&net) >= steady_share(&rewards).max(LEAST_STEADY_SHARE) {
                reading += &format!(". The subsidy is {name} less fees");
                (fees, net)
            } else if steady_share(&rewards) >= LEAST_STEADY_SHARE {
                reading += &format!(". The subsidy is {name}, which does not move with fees");
                (fees, rewards)
            } else {
                (fees, none())
            }
        }
        (None, Some(subsidies), Some((rewards, column))) => {
            let fees = difference(&rewards, &subsidies);
            if let Some(row) = fees.iter().position(|fee| fee.is_some_and(|fee| fee < 0.0)) {
                return Err(column.bad_cell(row, "a subsidy plus fees, being below the subsidy"));
            }
            reading += &format!(". Fees are {} less the subsidy", quoted(&column.name));
            (fees, subsidies)
        }
        (fees, subsidies, _) => (fees.unwrap_or_else(none), subsidies.unwrap_or_else(none)),
    };
    Ok((fees, subsidies, reading + "."))
}

/// To twelve decimals, which drops what the subtraction's rounding leaves.
fn difference(totals: &Series, parts: &Series) -> Series {
    let subtract = |(total, part): (f64, f64)| {
        let scale = 1e12 / 10f64.powf(total.max(1.0).log10().floor());
        ((total - part) * scale).round() / scale + 0.0
    };
    totals.iter().zip(parts).map(|(total, part)| total.zip(*part).map(subtract)).collect()
}

/// The share of values that equal the one before.
fn steady_share(series: &Series) -> f64 {
    let pairs = series.iter().flatten().zip(series.iter().flatten().skip(1));
    let (steady, all) = pairs.fold((0.0, 0.0), |(steady, all), (&a, &b)| {
        (steady + f64::from(a >= 0.0 && is_close(a, b)), all + 1.0)
    });
    if all > 0.0 { steady / all } else { 0.0 }
}

/// Equal but for the last digits, which a spreadsheet's copy rounds.
fn is_close(a: f64, b: f64) -> bool {
    (a - b).abs() <= 2e-8 + 1e-9 * a.abs()
}
