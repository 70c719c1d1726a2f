//! The edges of narrow bands over a set of levels, which are logarithms of fees.

use rewardc_core::__private::sorting::sort_floats;

/// Bands at quantiles, as a multiple of the cube root of the number of blocks, and at most. Half
/// as many again may come of cuts.
const BANDS_PER_ROOT: f64 = 0.7;
const MAX_BANDS: usize = 32;
/// Narrower bands would only resolve the times' rounding.
const LEAST_WIDTH: f64 = 0.02;
/// The outermost quantiles have at least so many blocks beyond them, and one block in so many.
const EDGE_BLOCKS: f64 = 20.0;
const EDGE_ODDS: f64 = 300.0;
/// Levels beside which a cut is tried.
const CUTS_TRIED: usize = 2000;
/// The log likelihood that a cut must gain, in logarithms of the number of blocks.
const LEAST_GAIN: f64 = 3.0;

/// Rising, from just below the least level to just above the greatest.
pub fn edges(mut levels: Vec<f64>) -> Vec<f64> {
    if levels.is_empty() {
        return Vec::new();
    }
    sort_floats(&mut levels);
    let bands = ((BANDS_PER_ROOT * (levels.len() as f64).cbrt()) as usize).clamp(3, MAX_BANDS);
    let mut edges = at_quantiles(&levels, bands);
    for _ in 0..bands / 2 {
        let Some(cut) = best_cut(&levels, &edges) else { break };
        edges.insert(edges.partition_point(|&edge| edge < cut), cut);
    }
    edges
}

/// Densest at both ends.
fn at_quantiles(levels: &[f64], bands: usize) -> Vec<f64> {
    let count = levels.len() as f64;
    let reach = (count / EDGE_BLOCKS).clamp(2.0, EDGE_ODDS).ln();
    let mut edges = vec![levels[0] - LEAST_WIDTH / 2.0];
    let end = levels[levels.len() - 1] + LEAST_WIDTH / 2.0;
    for index in 0..bands - 1 {
        let position = 2.0 * index as f64 / (bands - 2) as f64 - 1.0;
        let log_odds = reach * (position + position.powi(3)) / 2.0;
        let edge = levels[((count - 1.0) / (1.0 + (-log_odds).exp())).round() as usize];
        if (edge - edges[edges.len() - 1]).min(end - edge) >= LEAST_WIDTH {
            edges.push(edge);
        }
    }
    edges.push(end);
    edges
}

/// Where a band is filled most unevenly. Quantiles alone leave one band across the gap between
/// two clusters, with blocks of both in it.
fn best_cut(levels: &[f64], edges: &[f64]) -> Option<f64> {
    let up_to = |edge: f64| levels.partition_point(|&level| level <= edge);
    let likelihood = |low: f64, high: f64| match (up_to(high) - up_to(low)) as f64 {
        0.0 => 0.0,
        count => count * (count / (high - low)).ln(),
    };
    let with_gain = |cut: f64| {
        let above = edges.partition_point(|&edge| edge < cut).clamp(1, edges.len() - 1);
        let (low, high) = (edges[above - 1], edges[above]);
        ((cut - low).min(high - cut) >= LEAST_WIDTH)
            .then(|| (likelihood(low, cut) + likelihood(cut, high) - likelihood(low, high), cut))
    };
    let tried = levels.iter().step_by(levels.len().div_ceil(CUTS_TRIED));
    let cuts = tried.flat_map(|level| [level - LEAST_WIDTH / 2.0, level + LEAST_WIDTH / 2.0]);
    let (gain, cut) = cuts.filter_map(with_gain).max_by(|a, b| a.0.total_cmp(&b.0))?;
    (gain > LEAST_GAIN * (levels.len() as f64).ln()).then_some(cut)
}
