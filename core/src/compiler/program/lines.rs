//! Finds the rewards that [`Lines`] can evaluate.

use super::setup::conditions_kernel;
use super::{Kernel, Tape};
use crate::compiler::algebra::{Expr, Var};
use crate::compiler::derivation::{Derived, Outcome};
use crate::runtime::lines::{Line, Lines};
use crate::runtime::{Number, Precision};

/// From the given params to all params, the three means of [`Lines::new`], and each line.
pub(crate) struct LinesSetup(Kernel);

impl LinesSetup {
    /// `None` unless every outcome is a line with a fixed weight.
    pub fn new<'g>(defaults: &[Expr<'g>], derived: &Derived<'g>) -> Option<Self> {
        let mut lines = Vec::new();
        for outcome in &derived.outcomes {
            lines.extend(coefficients(outcome)?);
        }
        for table in &derived.tables {
            let coefficients = coefficients(&table.outcome)?;
            for row in 0..table.rows {
                lines.extend(coefficients.map(|value| table.cell(value, row).unwrap_or(value)));
            }
        }
        if !lines.iter().all(|value| value.is_fixed()) {
            return None;
        }
        let (first, one) = (derived.total.honest_mean, derived.cdf.graph().integer(1));
        let slope = derived.total.second_mean.substitute(Var::Interval, one) - first;
        Some(Self(conditions_kernel(
            defaults,
            &[&[first, slope, first - slope], &lines[..]].concat(),
        )))
    }

    pub fn run(&self, given: &[Number], precision: Precision) -> Option<Lines> {
        let values = Tape::run_setup(&self.0, given, precision);
        let mut triples =
            values[given.len()..].as_chunks::<3>().0.iter().map(|triple| triple.map(|it| it.0));
        let means = triples.next()?;
        Lines::new(means, triples.map(|[weight, base, slope]| Line { weight, base, slope }))
    }
}

/// The weight, the base and the slope.
fn coefficients<'g>(outcome: &Outcome<'g>) -> Option<[Expr<'g>; 3]> {
    if outcome.total.depends_on_any(|var| var != Var::Time && var != Var::Row) {
        return None;
    }
    let graph = outcome.total.graph();
    let mut terms = outcome.total.separate(&|part| part.depends_on(Var::Time));
    let [base, slope] = [graph.integer(1), graph.var(Var::Time)]
        .map(|monomial| terms.swap_remove(&monomial).unwrap_or(graph.integer(0)));
    terms.is_empty().then_some([outcome.weight, base, slope])
}
