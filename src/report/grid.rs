//! How much work a report puts into a spec. That depends on the spec alone, never on timing, so
//! that a report can be reproduced.

use crate::compiler::Compiled;
use crate::runtime::Kernels;

/// How many steps the figures take along each axis.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    pub alphas: usize,
    /// A multiple of 4, so that the tables' values of γ lie on it.
    pub gammas: usize,
    pub cutoffs: usize,
    pub map_alphas: usize,
    pub map_gammas: usize,
    /// Whether each source gets its own best cutoffs and thresholds without being asked for.
    pub searches_sources: bool,
}

impl Grid {
    const FINE: Grid = Grid {
        alphas: 200,
        gammas: 40,
        cutoffs: 200,
        map_alphas: 80,
        map_gammas: 50,
        searches_sources: true,
    };
    const COARSE: Grid = Grid {
        alphas: 50,
        gammas: 12,
        cutoffs: 60,
        map_alphas: 25,
        map_gammas: 20,
        searches_sources: true,
    };
    const SPARSE: Grid = Grid {
        alphas: 20,
        gammas: 8,
        cutoffs: 40,
        map_alphas: 10,
        map_gammas: 10,
        searches_sources: false,
    };

    pub fn for_reward(reward: &Compiled) -> Grid {
        // A search's cost grows with the integrals within one another, and with the outcomes.
        match (reward.traits().nested_loops, reward.landmarks().knots.len()) {
            (0, ..60) => Grid::FINE,
            (0, ..300) | (1, ..30) => Grid::COARSE,
            _ => Grid::SPARSE,
        }
    }
}
