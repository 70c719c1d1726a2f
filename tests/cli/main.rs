//! The command, run as users run it.
#![cfg(feature = "cli")]

mod answers;
mod bad_input;
mod documents;
#[cfg(unix)]
mod files;
mod help;
mod strategies;
#[path = "../support/mod.rs"]
mod support;
mod sweep;
