//! `rewardc fit` and `rewardc::fit`, on blocks that the tests draw themselves.

mod command;
mod doubts;
mod formats;
mod recovery;
mod refusals;
mod sample;
mod trust;
