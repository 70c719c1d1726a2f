//! What the chain of regimes sees of a block: where its fees rank, allowing for its wait.
//!
//! A line has no width, so the spec itself gives a block no likelihood. Here a regime is a free
//! mixture of bands instead. A band holds the fees `level * (1 - s + s*t)` for one of a few shapes
//! `s` and a narrow range of levels, so each block lies in one band of each shape. Every number of
//! regimes has the same bands, which leaves only the order of the blocks to tell them apart.

use super::bands;
use crate::fit::Blocks;

/// The share of a line's mean that grows with the wait. The last leaves room for a wait of 0.
const SHAPES: [f64; 4] = [0.0, 0.5, 0.85, 0.999];
/// A band with fewer blocks has too little in it to be overfitted.
const FILLED_BLOCKS: usize = 10;
/// Over a longer gap in the heights, the regime is taken to be forgotten.
const MAX_MISSING_BLOCKS: u64 = 16;
/// In mean intervals. A block that is dated before its parent was still found after it.
const LEAST_ELAPSED: f64 = 0.01;

#[derive(Clone, Copy)]
pub struct Step {
    /// The block's band of each shape. They rise with its fees.
    pub bands: [u8; SHAPES.len()],
    /// Mean intervals since the block before, and infinite where that one tells nothing.
    pub elapsed: f64,
}

pub struct Levels {
    pub steps: Vec<Step>,
    /// Of each band, in the logarithm of the fees.
    pub widths: Vec<f64>,
}

impl Levels {
    pub fn new(blocks: &Blocks) -> Self {
        let wait = |index: usize| blocks.samples[index].wait / blocks.mean_interval;
        let step = |index: usize| {
            let heights = &blocks.sample_heights;
            let missing = index.checked_sub(1).map(|before| heights[index] - heights[before] - 1);
            let elapsed = match missing {
                Some(missing @ ..=MAX_MISSING_BLOCKS) => wait(index) + missing as f64,
                _ => f64::INFINITY,
            };
            Step { bands: [0; SHAPES.len()], elapsed: elapsed.max(LEAST_ELAPSED) }
        };
        let mut steps: Vec<Step> = (0..blocks.samples.len()).map(step).collect();
        let mut widths = Vec::new();
        for (position, shape) in SHAPES.into_iter().enumerate() {
            let levels = (blocks.samples.iter().enumerate())
                .map(|(index, sample)| (sample.fee / (1.0 - shape + shape * wait(index))).ln());
            let edges = bands::edges(levels.clone().filter(|level| level.is_finite()).collect());
            // The first band is that of the blocks without fees.
            for (step, level) in steps.iter_mut().zip(levels) {
                let band = widths.len() + edges.partition_point(|&edge| edge < level);
                step.bands[position] = u8::try_from(band).expect("there are few bands");
            }
            widths.push(1.0);
            widths.extend(edges.windows(2).map(|pair| pair[1] - pair[0]));
        }
        Self { steps, widths }
    }

    /// The params of a regime: a weight for each band, of which one gives way to its share.
    pub fn filled_bands(&self) -> usize {
        let mut counts = vec![0; self.widths.len()];
        let bands = self.steps.iter().flat_map(|step| step.bands);
        bands.for_each(|band| counts[usize::from(band)] += 1);
        counts.into_iter().filter(|&count| count >= FILLED_BLOCKS).count()
    }
}
