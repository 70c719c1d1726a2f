//! Which part of the revenue a search maximises.

use super::Error;
use crate::diagnostics::nearest_or_all;
use crate::runtime::sorting::sort_by_key;

/// All sources of a reward, or some of them. Whatever it is, a block is hidden by its whole value.
///
/// ```
/// use rewardc::{Attacker, Objective, Reward, Spec};
///
/// let reward = Spec::parse("source block = 1  source fees = t")?.compile()?;
/// let fees = Objective::sources(&reward, &["fees"])?;
/// assert!(reward.best_cutoff(Attacker::new(0.1, 0.0)?, &fees)?.objective_gain > 0.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Objective {
    /// Empty for the total.
    pub(super) names: Vec<String>,
}

impl Objective {
    /// The whole revenue.
    pub fn total() -> Self {
        Self::default()
    }

    /// The sources as they were named; none for the total.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The positions of the sources among `known`, or none if they are all of them.
    pub(super) fn indices(&self, known: &[&str]) -> Result<Vec<usize>, Error> {
        let position = |name: &String| {
            let unknown = || Error::UnknownSource {
                name: name.escape_debug().to_string(),
                hint: nearest_or_all(name, "sources", known),
            };
            known.iter().position(|known| known == name).ok_or_else(unknown)
        };
        let mut indices = self.names.iter().map(position).collect::<Result<Vec<_>, _>>()?;
        sort_by_key(&mut indices, |&own| own);
        indices.dedup();
        Ok(if indices.len() == known.len() { Vec::new() } else { indices })
    }
}
