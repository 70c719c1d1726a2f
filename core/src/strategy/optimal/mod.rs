//! The optimal attack of one miner with one private fork. docs/strategies.md has the equations.
//!
//! `table` puts the reward on a grid of `ages` and worths, and `stakes` adds the third axis.
//! `process` solves the states at fixed `terms`, one `ladder` of leads for each stake, with the
//! long leads in `lead`. `prices` finds the difficulty, and `search` and `threshold` refine the
//! `levels` until the result stands. `boundaries` and `footprint` read off what the policy is and
//! does, and `solver` is the public face.

mod ages;
mod boundaries;
mod footprint;
mod ladder;
mod law;
mod lead;
mod levels;
mod prices;
mod process;
mod reorgs;
mod search;
mod sketch;
pub(super) mod solver;
mod stakes;
mod table;
mod tally;
mod terms;
mod threshold;
