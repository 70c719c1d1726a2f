//! How much work a report puts into a spec. That depends on the spec alone, never on timing, so
//! that a report can be reproduced.

use rewardc_core::__private::Effort;
use rewardc_core::Compiled;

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
    /// None if the optimal attack would take too long.
    pub optimal: Option<OptimalGrid>,
}

/// As for the cutoffs, but each point costs a thousand times more.
#[derive(Clone, Copy)]
pub(super) struct OptimalGrid {
    /// At most 50, so that the last α is one that the solver takes.
    pub alphas: usize,
    pub gammas: usize,
}

impl Grid {
    const FINE: Grid = Grid {
        alphas: 200,
        gammas: 40,
        cutoffs: 200,
        map_alphas: 80,
        map_gammas: 50,
        searches_sources: true,
        optimal: Some(OptimalGrid { alphas: 50, gammas: 12 }),
    };
    const COARSE: Grid = Grid {
        alphas: 50,
        gammas: 12,
        cutoffs: 60,
        map_alphas: 25,
        map_gammas: 20,
        searches_sources: true,
        optimal: Some(OptimalGrid { alphas: 25, gammas: 8 }),
    };
    const SPARSE: Grid = Grid {
        alphas: 20,
        gammas: 8,
        cutoffs: 40,
        map_alphas: 10,
        map_gammas: 10,
        searches_sources: false,
        optimal: None,
    };

    pub fn for_reward(reward: &Compiled) -> Grid {
        // A search's cost grows with the integrals within one another, and with the outcomes.
        let values = reward.spec().regime().map(|regime| regime.values().len());
        let Effort { nested_loops, knots, .. } = Effort::of(reward);
        match (nested_loops, knots) {
            // Under a regime, no two points share a search.
            (0, ..60) if matches!(values, Some(..=4)) => Grid::COARSE,
            _ if values.is_some() => Grid::SPARSE,
            (0, ..60) => Grid::FINE,
            (0, ..300) | (1, ..30) => Grid::COARSE,
            _ => Grid::SPARSE,
        }
    }
}
