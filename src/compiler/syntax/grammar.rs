//! The parser that pest makes from the grammar.

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/reward.pest"]
pub(super) struct Grammar;
