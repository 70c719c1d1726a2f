//! What was assumed and what was left out, in sentences.

use super::merge::Merged;
use super::row::{Row, Tally};
use super::waits::Waits;
use crate::fit::cells::{Cells, mean};
use crate::fit::columns::Role;
use crate::wording::{Spelling, counted, quoted, rounded};

const NOTABLE_DIFFERENCE: f64 = 0.01;
const MAX_FILE_NOTES: usize = 5;

/// One sentence for each different choice of columns.
pub fn on_columns(files: &[Cells], spelling: Spelling) -> Vec<String> {
    let mut notes = Vec::new();
    for file in files {
        let columns = Role::ALL.into_iter().filter_map(|role| {
            let name = quoted(&file.table.column(role)?.name);
            match role {
                _ if role == Role::Date || !file.table.relies_on(role) => None,
                Role::Time => Some(format!("times in {name} ({})", file.time_form)),
                _ => Some(format!("{} in {name}", role.contents())),
            }
        });
        let commas = if file.has_decimal_commas { ", with decimal commas" } else { "" };
        let note = format!("Found {}{commas}.", columns.collect::<Vec<_>>().join(", "));
        if !notes.contains(&note) {
            notes.push(note);
        }
    }
    let unread = files.iter().flat_map(|file| &file.unread).take(1);
    let unread = unread.map(|error| error.message(spelling));
    notes.extend(
        unread.map(|error| format!("Passed over a column that could check the fees: {error}.")),
    );
    notes.extend(files.iter().flat_map(|file| &file.table.notes).take(MAX_FILE_NOTES).cloned());
    notes
}

pub fn on_rows(files: &[Cells], merged: &Merged, waits: &Waits) -> Vec<String> {
    let mut notes = Vec::new();
    let mut note = |verb: &str, count: usize, noun: &str, rest: &str| {
        if count > 0 {
            notes.push(format!("{verb} {} {rest}.", counted(count, noun)));
        }
    };
    let first =
        |tally: &Tally| tally.first.as_ref().map(|place| format!("; the first is at {place}"));
    let not_blocks = files.iter().map(|file| file.table.not_blocks).sum();
    note("Left out", not_blocks, "record", "with no block: titles, totals or other objects");
    note("Left out", merged.repeated, "row", "repeating another");
    for (tally, noun, rest) in [
        (&merged.incomplete, "row", "with an empty height, time or fee"),
        (&merged.conflicts, "height", "whose rows disagree"),
        (&waits.implausible, "block", "dated implausibly far from the parent"),
    ] {
        note("Left out", tally.count, noun, &(rest.to_owned() + &first(tally).unwrap_or_default()));
    }
    note("Left out", waits.without_parent, "block", "whose parent is not in the data");
    note("Kept", waits.backwards, "block", "dated before the parent, with a wait of 0");
    let feeless = waits.samples.iter().filter(|sample| sample.fee == 0.0).count();
    note("Kept", feeless, "block", "without fees");
    let all = mean(merged.rows.iter().filter_map(Row::fee));
    let used = mean(waits.samples.iter().map(|sample| sample.fee));
    if (all - used).abs() > NOTABLE_DIFFERENCE * used {
        let [all, used] = [all, used].map(|fee| rounded(fee, 4));
        notes.push(format!("The mean fee is {all} over all blocks, and {used} over those fitted."));
    }
    if merged.rows.iter().all(|row| row.time % 60.0 == 0.0) {
        notes.push("The times have no seconds, which blurs short waits.".to_owned());
    }
    notes
}
