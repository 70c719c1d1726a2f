//! From the checked model to closed forms.
//!
//! `meaning` writes the model as expressions and `checks` says what the params must satisfy.
//! `outcomes` resolves the discrete draws, `table` gathers outcomes of one shape, and `integrate`
//! averages over time and the other draws. Where that would nest integrals, `sums` describes the
//! independent `part`s for a table instead. With these, `hidden` and `means` give what depends on
//! the reward, and `chain` what follows for the miner. The result is one [`Derived`].

mod bids;
mod cases;
mod chain;
mod checks;
mod compound;
mod draws;
mod extremes;
mod growth;
mod guards;
mod hidden;
mod integrate;
mod landmarks;
mod loops;
mod meaning;
mod means;
mod outcomes;
mod part;
mod properties;
mod regime;
mod resolved;
mod rule;
mod sums;
mod table;
mod whole;

pub(crate) use chain::{Chain, Earnings};
pub(crate) use checks::conditions;
pub(crate) use loops::Loops;
pub(crate) use meaning::Meaning;
pub(crate) use means::{known_means, outgrows_waits, second_moment};
pub(crate) use outcomes::Outcome;
pub(crate) use part::Part;
pub(crate) use properties::properties;
pub use properties::{Property, SourceProperties};
pub(crate) use regime::RegimeFormulas;
pub(crate) use table::OutcomeTable;

use self::resolved::Resolved;
use crate::compiler::algebra::{Expr, Var};
use crate::diagnostics::{Fault, Limit, Span};
use crate::runtime::Landmarks;

/// Why a derivation stopped.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Obstacle {
    TooLarge(Limit),
    /// This draw is one more than can be averaged over numerically.
    TooManyDraws(Var),
    /// The mean of this count varies too widely to sum over.
    WideCount(Var),
    /// This compound's distribution is needed, and has no formula.
    OpenCompound(Var),
    /// A tabulated sum stands in a function that can be neither read from its table nor
    /// integrated by parts.
    BentSum,
    /// A floor has too many steps to sum over, or is one loop too many.
    TooManySteps,
    /// A tabulated sum both jumps with time and changes between the jumps.
    SteppedSum,
}

impl From<Limit> for Obstacle {
    fn from(limit: Limit) -> Self {
        Self::TooLarge(limit)
    }
}

/// What decides between integrals within one another and a table.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Computing,
    /// Integrals say more, and SymPy can evaluate them.
    Printing,
}

/// Everything that the back ends print or compute.
pub(crate) struct Derived<'g> {
    /// What each source is worth.
    pub values: Vec<Expr<'g>>,
    /// The outcomes that are written out; the others are rows of `tables`.
    pub outcomes: Vec<Outcome<'g>>,
    pub tables: Vec<OutcomeTable<'g>>,
    /// F_t(x).
    pub cdf: Expr<'g>,
    pub chain: Chain<'g>,
    pub total: Earnings<'g>,
    pub sources: Vec<Earnings<'g>>,
    pub landmarks: Landmarks<Vec<Expr<'g>>>,
}

/// E[R(t)] and E[R(t); R(t) ≤ x]; infinite if they cannot be worked out.
pub(crate) struct GivenTime<'g> {
    pub mean: Expr<'g>,
    pub partial_mean: Expr<'g>,
}

impl<'g> Derived<'g> {
    pub fn new(meaning: &Meaning<'g>, purpose: Purpose) -> Result<Self, Fault> {
        meaning.assume_requirements();
        let graph = meaning.graph;
        let whole = meaning.whole_span();
        let explain = |span: Span| move |obstacle: Obstacle| meaning.explain(obstacle, span);

        let sources = meaning.sources.iter().zip(&meaning.source_spans);
        let means: Vec<_> = sources
            .map(|(&source, &span)| means::erlang_mean(source, purpose).map_err(explain(span)))
            .collect::<Result<_, _>>()?;
        let Resolved { all, outcomes, tables, hidden } =
            Resolved::cheapest(&meaning.sources, purpose).map_err(explain(whole))?;

        let chain = Chain::new(hidden.chance);
        let total = chain.earnings(means::total(graph, &means), hidden.value, None);
        let parts = means.into_iter().zip(hidden.source_values).enumerate();
        let sources = parts
            .map(|(source, (mean, value))| chain.earnings(mean, value, Some(source)))
            .collect();
        let landmarks = landmarks::landmarks(graph, &meaning.sources, &all);
        meaning.within_limits()?;
        let values = meaning.sources.clone();
        Ok(Self { values, outcomes, tables, cdf: hidden.cdf, chain, total, sources, landmarks })
    }

    /// What only the optimal attack needs, and so is not printed.
    pub fn given_time(&self) -> GivenTime<'g> {
        let graph = self.cdf.graph();
        let means: Result<Vec<_>, _> =
            self.values.iter().map(|&value| means::mean_at(value)).collect();
        GivenTime {
            mean: means.map_or(graph.infinity(), |means| graph.sum(means)),
            partial_mean: hidden::partial_mean(graph, &self.outcomes, &self.tables)
                .unwrap_or(graph.infinity()),
        }
    }

    /// Each source's mean under honest mining, which must be finite. One that needs a table has
    /// only that in common with the true mean.
    pub fn honest_means(&self) -> Vec<Expr<'g>> {
        self.sources.iter().map(|source| means::judged(source.honest_mean)).collect()
    }
}
