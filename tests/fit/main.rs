//! `rewardc fit` and `rewardc::fit`, on blocks that the tests draw themselves.

mod command;
mod doubts;
mod formats;
mod income;
mod json;
mod memory;
mod parquet;
mod parquet_file;
mod recovery;
mod refusals;
mod sample;
mod spells;
#[path = "../support/mod.rs"]
mod support;
mod trust;
mod workbook;
