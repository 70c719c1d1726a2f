//! The optimal attack's decisions, as boundaries in stake and age.

/// What the optimal miner does. It matches whenever it can and never publishes from a lead of 2 or
/// more, so that only two choices are left: to publish at a lead of 1, and to give up when behind.
///
/// The *stake* is the sum of the miner's blocks that are not yet won, in the spec's units. The
/// *age* is the time since the block that it extends, in block intervals. A boundary is linear
/// between the listed points and constant past the last.
#[derive(Clone, Debug, PartialEq)]
pub struct Policy {
    pub(super) ages: Vec<f64>,
    pub(super) hides_up_to: f64,
    pub(super) last_blocks: Vec<f64>,
    /// The stakes above which it publishes: for each last block, and then each age.
    pub(super) publishing: Vec<Vec<f64>>,
    /// The stakes up to which it gives up: for each number of blocks behind, and then each age.
    pub(super) giving_up: Vec<Vec<f64>>,
    pub(super) alternative: Option<(f64, Box<Policy>)>,
}

/// Linear interpolation between ascending nodes; the nearer node's value beside an infinite one.
fn interpolate(nodes: &[f64], point: f64, at: impl Fn(usize) -> f64) -> f64 {
    let above = nodes.partition_point(|&node| node <= point);
    if above == 0 || above == nodes.len() {
        return at(above.saturating_sub(1));
    }
    let along = (point - nodes[above - 1]) / (nodes[above] - nodes[above - 1]);
    match (at(above - 1), at(above)) {
        (low, high) if low.is_finite() && high.is_finite() => low + along * (high - low),
        (low, _) if along < 0.5 => low,
        (_, high) => high,
    }
}

impl Policy {
    /// Publishes every block at once, and follows the public chain.
    pub(super) fn honest() -> Self {
        Self {
            ages: vec![0.0],
            hides_up_to: f64::NEG_INFINITY,
            last_blocks: vec![0.0],
            publishing: vec![vec![f64::NEG_INFINITY]],
            giving_up: vec![vec![f64::INFINITY]],
            alternative: None,
        }
    }

    /// Hides a block worth at most `cutoff`, and then plays as Eyal and Sirer's miner.
    pub(super) fn hiding(cutoff: f64) -> Self {
        Self { hides_up_to: cutoff, giving_up: vec![vec![f64::NEG_INFINITY]], ..Self::honest() }
    }

    /// Whether the miner never hides a block and never forks one.
    pub fn is_honest(&self) -> bool {
        *self == Self::honest()
    }

    /// Other boundaries, and the chance of following them instead. The miner tosses that coin
    /// whenever it is on a block just found, with nothing at stake.
    ///
    /// It is rare. It takes a reward that depends on `t`, and a choice that pays only as long as
    /// it is not made so often that it lowers the difficulty.
    pub fn alternative(&self) -> Option<(f64, &Policy)> {
        self.alternative.as_ref().map(|(chance, policy)| (*chance, &**policy))
    }

    /// The ages at which the boundaries are given, from 0 up. There is one if the reward ignores `t`.
    pub fn ages(&self) -> &[f64] {
        &self.ages
    }

    /// The worths of the last block at which [`publish_above`](Self::publish_above) is given.
    pub fn last_blocks(&self) -> &[f64] {
        &self.last_blocks
    }

    /// When the miner finds a block that takes it from level to a lead of 1, and it has matched
    /// nothing, it hides the block if that and the stake come to at most this. With nothing at
    /// stake it is the policy's cutoff.
    pub fn hides_up_to(&self) -> f64 {
        self.hides_up_to
    }

    /// At a lead of 1, with all but its `last` block matched, the miner publishes if that block
    /// and the stake come to more than this. It is infinite if the miner never does.
    pub fn publish_above(&self, last: f64, age: f64) -> f64 {
        interpolate(&self.last_blocks, last, |row| {
            interpolate(&self.ages, age, |at| self.publishing[row][at])
        })
    }

    /// The most blocks behind at which the miner ever goes on.
    pub fn depth(&self) -> usize {
        self.giving_up.len() - 1
    }

    /// When an honest block leaves the miner `behind` blocks behind, it goes on only if its stake
    /// is above this. 0 behind is a tie that it can match. Below zero the miner goes on with
    /// nothing at stake, which is fee sniping.
    pub fn give_up_below(&self, behind: usize, age: f64) -> f64 {
        let row = self.giving_up.get(behind);
        row.map_or(f64::INFINITY, |row| interpolate(&self.ages, age, |at| row[at]))
    }

    /// The shortest wait after which the miner forks an honest block with nothing at stake.
    pub fn snipes_after(&self) -> Option<f64> {
        let row = self.giving_up.get(1)?;
        let first = row.iter().position(|&stake| stake < 0.0)?;
        let Some(before) = first.checked_sub(1) else { return Some(0.0) };
        let along =
            Some(row[before] / (row[before] - row[first])).filter(|along| along.is_finite());
        Some(self.ages[before] + along.unwrap_or(0.5) * (self.ages[first] - self.ages[before]))
    }
}
