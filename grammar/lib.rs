//! The parser that pest makes from `reward.pest`, for `rewardc`. Not part of its stable API.
#![expect(missing_docs, reason = "pest names its rules as the grammar does")]

#[derive(pest_derive::Parser)]
#[grammar = "reward.pest"]
pub struct Grammar;
