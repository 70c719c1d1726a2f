//! Reports: their figures' data, the page, the command, and how a browser shows them.

mod browser;
mod charts;
mod command;
mod data;
mod page;
mod sample;
#[path = "../support/mod.rs"]
mod support;
