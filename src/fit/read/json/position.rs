//! The parser's line and column, which serde_json only tells in an error.

use std::cell::Cell;

/// A value as text, and where it starts.
#[derive(Clone, Default)]
pub struct Field {
    pub text: String,
    pub line: usize,
    pub column: usize,
}

#[derive(Default)]
pub struct Position {
    lines_ended: Cell<usize>,
    column: Cell<usize>,
    awaits_value: Cell<bool>,
    value_start: Cell<(usize, usize)>,
}

impl Position {
    /// The next byte that is not white space starts a value.
    pub fn await_value(&self) {
        self.awaits_value.set(true);
    }

    pub fn value_start(&self) -> (usize, usize) {
        self.value_start.get()
    }

    pub fn here(&self) -> (usize, usize) {
        (self.lines_ended.get() + 1, self.column.get())
    }

    pub fn advance(&self, byte: u8) {
        if byte == b'\n' {
            self.lines_ended.set(self.lines_ended.get() + 1);
            self.column.set(0);
        } else if byte & 0xc0 != 0x80 {
            // Not the continuation of a UTF-8 character.
            self.column.set(self.column.get() + 1);
        }
        if self.awaits_value.get() && !byte.is_ascii_whitespace() {
            self.awaits_value.set(false);
            self.value_start.set(self.here());
        }
    }
}
