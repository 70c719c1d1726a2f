//! Errors as labelled diagnostics.

use std::ops::Range;

use codespan_reporting::diagnostic::{Diagnostic, Label};
use codespan_reporting::files::{Error, Files};
use codespan_reporting::term::termcolor::Buffer;
use codespan_reporting::term::{Config, emit_to_write_style};

use super::{Span, SpecError};

/// Characters shown before the fault, and from its start on. A line can be a megabyte long.
const SHOWN_BEFORE: usize = 60;
const SHOWN_AFTER: usize = 100;

impl SpecError {
    /// The message with the place, the source line and the hint, as a terminal shows it.
    pub fn render(&self, file_name: &str, colour: bool) -> String {
        let mut diagnostic = Diagnostic::error()
            .with_message(self.kind())
            .with_note(format!("hint: {}", self.hint()));
        let excerpt = Excerpt::new(file_name, &self.text, self.fault.span.unwrap_or_default());
        if self.fault.span.is_some() {
            diagnostic = diagnostic.with_label(Label::primary((), excerpt.marked.clone()));
        }
        let mut buffer = if colour { Buffer::ansi() } else { Buffer::no_color() };
        match emit_to_write_style(&mut buffer, &Config::default(), &excerpt, &diagnostic) {
            Ok(()) => format!("{}\n", String::from_utf8_lossy(buffer.as_slice()).trim_end()),
            Err(_) => format!("error: {file_name}: {self}\n"),
        }
    }
}

/// The part of one line around a fault, posing as a file.
struct Excerpt<'a> {
    file_name: &'a str,
    shown: String,
    marked: Range<usize>,
    line: usize,
    column: usize,
}

impl<'a> Excerpt<'a> {
    fn new(file_name: &'a str, text: &str, span: Span) -> Self {
        // A spec must not be able to send commands to the terminal.
        let printable = |c: char| {
            if c.is_control() && c != '\t' { char::REPLACEMENT_CHARACTER } else { c }
        };
        let (line, column) = super::line_and_column(text, span.start);
        let before = text[..span.start].rsplit('\n').next().unwrap_or_default();
        let after = text[span.start..].split('\n').next().unwrap_or_default();

        let skipped = (column - 1).saturating_sub(SHOWN_BEFORE);
        let mut shown = String::from(if skipped > 0 { "…" } else { "" });
        shown.extend(before.chars().skip(skipped).map(printable));
        let mut marked = shown.len()..shown.len();
        for (offset, character) in after.char_indices().take(SHOWN_AFTER) {
            shown.push(printable(character));
            if span.start + offset < span.end {
                marked.end = shown.len();
            }
        }
        if after.chars().nth(SHOWN_AFTER).is_some() {
            shown.push('…');
        }
        Self { file_name, shown, marked, line, column }
    }
}

impl<'a> Files<'a> for Excerpt<'a> {
    type FileId = ();
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, (): ()) -> Result<&'a str, Error> {
        Ok(self.file_name)
    }

    fn source(&'a self, (): ()) -> Result<&'a str, Error> {
        Ok(&self.shown)
    }

    fn line_index(&'a self, (): (), _: usize) -> Result<usize, Error> {
        Ok(0)
    }

    fn line_number(&'a self, (): (), _: usize) -> Result<usize, Error> {
        Ok(self.line)
    }

    fn column_number(&'a self, (): (), _: usize, _: usize) -> Result<usize, Error> {
        Ok(self.column)
    }

    fn line_range(&'a self, (): (), _: usize) -> Result<Range<usize>, Error> {
        Ok(0..self.shown.len())
    }
}
