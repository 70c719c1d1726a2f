//! The unit of each column of amounts: stated, proven by the values, or asked for.

use std::ops::RangeInclusive;

use super::bitcoin;
use crate::fit::cells::{self, Amounts, Cells};
use crate::fit::error::{FitError, Result};
use crate::fit::{ReadOptions, Unit, columns};
use crate::wording::{Spelling, rounded};

/// Subsidies that some chain pays, in coins. eCash's, at millions, is the top.
pub const SUBSIDIES: RangeInclusive<f64> = 1e-4..=1e7;
/// Fees above this many subsidies are likelier to be in another unit than real.
pub const MAX_FEES_PER_SUBSIDY: f64 = 100.0;
/// A whole subsidy this large counts base units.
const LEAST_BASE_SUBSIDY: f64 = 1e6;
/// Above 100 coins at 8 decimals, a subsidy may as well have 9, 12 or 18.
const MOST_PLAIN_SATOSHIS: f64 = 1e10;
const DOGECOIN_SUBSIDY: f64 = 1e12;
/// From a cheap transaction to a million coins.
const SATOSHI_AMOUNTS: RangeInclusive<f64> = 1e2..=1e14;
/// Larger fees with a fraction may be dollars or averaged base units.
const MOST_COIN_FEES: f64 = 1e3;

/// From a thousandth of a coin up. No chain with fewer decimals has amounts so large.
const WEI_AMOUNTS: RangeInclusive<f64> = 1e15..=1e24;
/// The lowest rewards, in subsidies. The range is short of the factor between any two units.
const LOW_REWARDS: std::ops::Range<f64> = 0.45..4.4;
/// A base fee this low is not in wei.
const MOST_BASE_FEE_IN_COINS: f64 = 1e-5;

/// A file's unit of fees, and how it is known.
#[derive(Clone, Copy, PartialEq)]
pub struct Finding {
    pub unit: Unit,
    pub because: &'static str,
}

pub fn of_fees(files: &[Cells], options: &ReadOptions) -> Result<Vec<Finding>> {
    let findings: Vec<_> = files.iter().map(|file| find(file, options)).collect();
    let units: Vec<_> = findings.iter().map(|found| Some(found.as_ref().ok()?.unit)).collect();
    let settle = |(file, found): (&Cells, _)| {
        let reason = match found {
            Ok(finding) => return Ok(finding),
            Err(reason) => reason,
        };
        let fees = fees_of(file);
        // A part of an export that is too short or too quiet to tell, and does not say otherwise.
        let shared = cells::shared_with(file.table, files.iter().map(|file| file.table), &units)
            .filter(|&unit| fees.typical() == 0.0 || unit != Unit::COIN && fees.are_whole());
        let unit = shared.ok_or_else(|| FitError::AmbiguousUnit {
            file: file.table.file.clone(),
            name: fees.column.name.clone(),
            reason: format!("{reason}. {}", advice(fees.typical(), options.spelling)),
            needs_subsidy: options.subsidy.is_none() && rewards_of(file).is_none(),
        })?;
        Ok(Finding { unit, because: "as in the other files" })
    };
    files.iter().zip(findings).map(settle).collect()
}

/// The units to try, the likeliest first.
fn advice(fee: f64, spelling: Spelling) -> String {
    let [wei, sat, coin, worth] =
        ["wei", "sat", "coin", "1e-12"].map(|it| spelling.setting("--unit", it));
    let may_be_wei = fee > *SATOSHI_AMOUNTS.end() / 100.0;
    let wei = if may_be_wei { &format!("{wei} for 1e-18 coins, ") } else { "" };
    format!(
        "Pass {wei}{sat} for 1e-8 coins, {coin} for whole coins, or a unit's worth, as in {worth}"
    )
}

/// The unit of burnt fees: that of the fees, unless only one of the two is in coins.
pub fn of_burnt(burnt: &Amounts, fee_unit: Unit) -> Unit {
    burnt.stated_unit.unwrap_or_else(|| match burnt.typical() {
        typical if typical <= MOST_COIN_FEES && !burnt.are_whole() => Unit::COIN,
        typical if typical > MOST_PLAIN_SATOSHIS && fee_unit == Unit::COIN => Unit::WEI,
        _ => fee_unit,
    })
}

/// Nodes give base fees in wei, and explorers in gwei with a fraction.
pub fn of_base_fees(base_fees: &Amounts) -> Unit {
    base_fees.stated_unit.unwrap_or_else(|| match base_fees.typical() {
        _ if base_fees.are_whole() => Unit::WEI,
        ..MOST_BASE_FEE_IN_COINS => Unit::COIN,
        _ => Unit::GWEI,
    })
}

/// The unit of a subsidy or a reward. It is that of the fees unless no chain would pay so much or
/// so little, as when fees in satoshis were joined to a subsidy in coins.
pub fn of_rewards(rewards: &Amounts, fee_unit: Unit) -> Unit {
    let typical = rewards.typical();
    let is_possible = |&unit: &Unit| {
        SUBSIDIES.contains(&unit.to_coins(typical))
            && (unit != Unit::SATOSHI || rewards.are_whole())
    };
    (rewards.stated_unit)
        .or_else(|| [fee_unit, Unit::COIN, Unit::SATOSHI].into_iter().find(is_possible))
        .unwrap_or(fee_unit)
}

/// The column that fees come from.
fn fees_of<'c, 't>(file: &'c Cells<'t>) -> &'c Amounts<'t> {
    (file.fees.as_ref().or(file.rewards.as_ref())).expect("the header was checked")
}

fn rewards_of<'c, 't>(file: &'c Cells<'t>) -> Option<&'c Amounts<'t>> {
    file.subsidies.as_ref().or(file.rewards.as_ref())
}

/// The unit in which the lower rewards are about the subsidy.
fn beside_subsidy(rewards: &Amounts, subsidy: f64) -> Option<Unit> {
    let typical = rewards.typical();
    let low = cells::median(rewards.values.iter().flatten().copied().filter(|&r| r <= typical));
    [Unit::COIN, Unit::SATOSHI, Unit::GWEI, Unit::PICONERO, Unit::WEI]
        .into_iter()
        .find(|unit| LOW_REWARDS.contains(&(unit.to_coins(low) / subsidy)))
}

/// The finding, or why there is none.
fn find(file: &Cells, options: &ReadOptions) -> std::result::Result<Finding, String> {
    let found = |unit, because| Ok(Finding { unit, because });
    let fees = fees_of(file);
    if let Some(unit) = options.unit {
        return found(unit, "as given");
    } else if let Some(unit) = fees.stated_unit {
        return found(unit, "as the column says");
    }
    if file.fees.is_none()
        && file.subsidies.is_none()
        && let Some(unit) = options.subsidy.and_then(|subsidy| beside_subsidy(fees, subsidy))
    {
        return found(unit, "going by the subsidy given");
    }
    let (fee, rewards) = (fees.typical(), rewards_of(file));
    let reward = rewards.map_or(0.0, Amounts::typical);
    let reward_unit = rewards.and_then(|rewards| rewards.stated_unit);
    let is_base_reward =
        reward_unit.map_or(reward >= LEAST_BASE_SUBSIDY, |unit| unit != Unit::COIN);
    let has_coin_reward = !is_base_reward && reward > 0.0;
    let like_this = format!("fees are around {}", rounded(fee, 3));
    let beside = match reward {
        0.0 => String::new(),
        _ => format!(" beside a subsidy of {reward}"),
    };

    let fits_coins = match options.subsidy.or(has_coin_reward.then_some(reward)) {
        Some(subsidy) if subsidy > 0.0 => fee <= MAX_FEES_PER_SUBSIDY * subsidy,
        _ => fee <= MOST_COIN_FEES,
    };
    if !fees.are_whole() {
        return match fits_coins
            && (!is_base_reward || reward_unit.is_some() && fee <= MOST_COIN_FEES)
        {
            true => found(Unit::COIN, "since fees have fractions"),
            false => Err(format!("{like_this}, with fractions{beside}")),
        };
    }

    let is_known = columns::is_known_export(&fees.column.name);
    let is_whole_reward = rewards.is_some_and(Amounts::are_whole);
    let is_static = rewards.is_some_and(|rewards| columns::is_static_reward(&rewards.column.name));
    let is_ethereum = is_known || is_static || file.burnt.is_some() || file.base_fees.is_some();
    let largest = fee.max(reward);
    if is_ethereum && reward_unit.is_none() && !has_coin_reward && WEI_AMOUNTS.contains(&largest) {
        return found(Unit::WEI, "going by their size and the columns' names");
    }
    if is_base_reward && is_whole_reward {
        let most = if is_known { *SATOSHI_AMOUNTS.end() } else { MOST_PLAIN_SATOSHIS };
        if let Some(unit) = reward_unit {
            return found(unit, "as the subsidy's column says");
        } else if reward <= most || reward == DOGECOIN_SUBSIDY {
            return found(Unit::SATOSHI, "going by the size of the subsidy");
        }
    } else if has_coin_reward && !is_whole_reward && fits_coins {
        return found(Unit::COIN, "since the subsidy has a fraction");
    } else if fee == 0.0 && reward == 0.0 {
        return found(Unit::COIN, "though all are 0");
    } else if SATOSHI_AMOUNTS.contains(&fee) && !is_base_reward {
        let mut stamps = file.heights.iter().zip(&file.times).filter_map(|(h, t)| h.zip(*t));
        if stamps.all(|(height, time)| bitcoin::matches(height as u64, time)) {
            return found(
                Unit::SATOSHI,
                "since fees are whole and the heights and times are Bitcoin's",
            );
        } else if is_known && !has_coin_reward {
            return found(Unit::SATOSHI, "as in the exports that use this column name");
        }
    }
    Err(format!("{like_this}, all whole numbers{beside}"))
}
