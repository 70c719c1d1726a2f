//! What an attack does to a chain, in days.

use rewardc_core::{Evaluation, Impact, Reorgs, Timing};
use serde_json::{Value, json};

use super::text;

/// The depths that the text shows. JSON has them all.
const SHOWN_DEPTHS: [u32; 12] = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 15, 20];

pub fn add_to(object: &mut Value, timing: Timing, impact: &Impact) {
    object["block_time"] = timing.block_time().into();
    object["retarget"] = timing.retarget().into();
    object["payback_days"] = impact.payback_days.into();
    object["payback_error"] = impact.payback_error.into();
    object["reorgs"] = (impact.reorgs.iter())
        .map(|Reorgs { depth, days_between, error, .. }| {
            json!({ "depth": depth, "days_between": days_between, "error": error })
        })
        .collect();
}

pub fn paragraphs(evaluation: &Evaluation, timing: Timing, impact: &Impact) -> String {
    let payback = match impact.payback_days {
        None if evaluation.orphan_rate == 0.0 => "there is no attack to pay back".to_owned(),
        None => "the attack never pays back".to_owned(),
        Some(0.0) => "the attack gains from the start".to_owned(),
        Some(days) => {
            format!("the attack has paid back after {} days", sure(days, impact.payback_error, 5))
        }
    };
    let blocks = match timing.retarget() {
        1 => "block".to_owned(),
        count => format!("{count} blocks"),
    };
    format!(
        "\nWith a block every {} s and a retarget every {blocks}, {payback}.\n{}",
        text::exact(timing.block_time()),
        reorgs_table(impact),
    )
}

fn reorgs_table(impact: &Impact) -> String {
    let mut rows = vec![["reorganisations", "days between", ""].map(String::from)];
    rows.extend(impact.reorgs.iter().filter_map(|reorgs| {
        let days = reorgs.days_between.filter(|_| SHOWN_DEPTHS.contains(&reorgs.depth))?;
        let depth = format!("{} or more deep", reorgs.depth);
        Some([depth, sure(days, reorgs.error, 3), in_other_units(days, reorgs.error)])
    }));
    match rows.len() {
        1 => "There are no reorganisations.\n".to_owned(),
        _ => format!("\n{}", text::table(">><", &rows)),
    }
}

/// At most `digits` digits. Where the error leaves no whole units sure, it says so.
fn sure(amount: f64, error: f64, digits: usize) -> String {
    let has_a_digit = 20.0 * error < amount;
    let shown = match has_a_digit {
        true => text::significant(amount, error, digits),
        false => text::significant(amount, 0.0, 1),
    };
    match shown.parse() {
        _ if has_a_digit && error <= 0.5 => shown,
        Ok(round @ 1.0..1e6) => format!("about {}", text::exact(round)),
        _ => format!("about {shown}"),
    }
}

/// Where days are hard to picture.
fn in_other_units(days: f64, error: f64) -> String {
    let (amount, unit) = match days {
        _ if days < 2.0 / 1440.0 => (days * 86_400.0, "seconds"),
        _ if days < 2.0 / 24.0 => (days * 1440.0, "minutes"),
        _ if days < 2.0 => (days * 24.0, "hours"),
        _ if days < 730.0 => return String::new(),
        _ => (days / 365.25, "years"),
    };
    format!("{} {unit}", sure(amount, amount * error / days, 3))
}
