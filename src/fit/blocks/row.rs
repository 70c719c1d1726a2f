//! One block as a file has it, in coins.

use crate::fit::cells::Cells;
use crate::fit::columns::Role;
use crate::fit::error::Place;

/// An amount is NaN where the file has none, so that sums and differences have none either.
#[derive(Clone, Copy)]
pub struct Row {
    pub height: u64,
    pub time: f64,
    /// A block without it still dates its child's wait.
    pub fee: f64,
    pub burnt: f64,
    pub subsidy: f64,
    pub reward: f64,
    /// The number of its file, and its own number there.
    pub origin: (u32, u32),
}

impl Row {
    /// By height, and then as in the files.
    pub fn order(&self) -> (u64, (u32, u32)) {
        (self.height, self.origin)
    }

    pub fn fee(&self) -> Option<f64> {
        known(self.fee)
    }

    pub fn subsidy(&self) -> Option<f64> {
        known(self.subsidy)
    }

    pub fn place(&self, files: &[Cells], role: Role) -> Place {
        let (file, row) = self.origin;
        files[file as usize].table.required(role).place(row as usize)
    }
}

pub fn known(amount: f64) -> Option<f64> {
    Some(amount).filter(|amount| !amount.is_nan())
}

/// Equal but for the last digits, which a spreadsheet's copy rounds.
pub fn is_close(a: f64, b: f64) -> bool {
    (a - b).abs() <= 2e-8 + 1e-9 * a.abs()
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
