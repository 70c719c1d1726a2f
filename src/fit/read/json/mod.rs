//! JSON arrays, JSON Lines and concatenated documents, streamed.
//!
//! [`visitor`] hands serde's events to the [`walk`], which picks out the blocks.

mod frames;
mod lenient;
mod position;
mod records;
mod replies;
mod rows;
mod visitor;
mod walk;

use std::io::Read;

use serde::de::DeserializeSeed;

use super::table::Contents;
use crate::fit::ReadOptions;
use crate::fit::error::{FitError, Place, Result};
use lenient::Lenient;
use position::Position;
use visitor::Value;
use walk::Walk;

pub fn read(file: &str, text: impl Read, options: &ReadOptions) -> Result<Contents> {
    let position = Position::default();
    let mut walk = Walk::new(file, options, &position);
    let mut json = serde_json::Deserializer::from_reader(Lenient::new(text, &position));
    // `end` fails, consuming only white space, while another document follows.
    while let Err(error) = json.end() {
        let document = Value { walk: &mut walk, key: None };
        let walked = if error.is_io() { Err(error) } else { document.deserialize(&mut json) };
        if let Err(error) = walked {
            return Err(walk.refusal.unwrap_or_else(|| explained(file, error)));
        }
    }
    walk.finish()
}

fn explained(file: &str, error: serde_json::Error) -> FitError {
    if error.is_io() {
        return FitError::io(file, error.into());
    }
    let message = error.to_string();
    let (cause, _) = message.rsplit_once(" at line ").unwrap_or((&message, ""));
    let (line, reason) = match error.is_eof() {
        // The decoder adds a line end of its own.
        true => (error.line() - 1, "the file ends in the middle of a JSON value".to_owned()),
        false => (error.line(), format!("this is not JSON: {cause}")),
    };
    let place = Place::in_text(file).moved(line.max(1), error.column().max(1));
    FitError::Malformed { place, reason }
}
