//! Which case the params are in, at their current values. Most cases are of no interest.

use std::cmp::Ordering;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::condition::{certain_sign, plain};
use crate::compiler::algebra::{Expr, Head, Kind, Test, Var};
use crate::compiler::derivation::OutcomeTable;

/// The value of an expression in the params, at their current values.
pub(super) type Valuation<'a, 'g> = &'a dyn Fn(Expr<'g>) -> f64;

/// A column whose signs rest on more facts than this keeps its cases.
const MOST_FACTS_OF_A_COLUMN: usize = 4;

pub(super) struct Cases<'a, 'g> {
    valuation: Valuation<'a, 'g>,
    tables: &'a [OutcomeTable<'g>],
    /// The tests of the params that the answers rely on, in the order in which they were made.
    facts: IndexMap<Expr<'g>, Option<Ordering>>,
    columns: FxHashMap<Expr<'g>, Option<Vec<Ordering>>>,
}

impl<'a, 'g> Cases<'a, 'g> {
    pub fn new(valuation: Valuation<'a, 'g>, tables: &'a [OutcomeTable<'g>]) -> Self {
        Self { valuation, tables, facts: IndexMap::new(), columns: FxHashMap::default() }
    }

    /// What has been assumed, without a bound that a tighter one implies.
    pub fn assumed(&self) -> Vec<(Expr<'g>, Test)> {
        let mut tightest = IndexMap::new();
        for (&tested, sign) in self.facts.iter().filter(|fact| fact.0.has_params()) {
            let (tested, test) = match sign {
                Some(Ordering::Less) => (tested, Test::Below),
                Some(Ordering::Equal) => (tested.min(-tested), Test::Equal),
                Some(Ordering::Greater) => (-tested, Test::Below),
                None => continue,
            };
            let varying = tested.terms().into_iter().filter(|term| !term.0.is_one());
            let key = (tested.graph().weighted_sum(varying), test);
            let kept: &mut Expr<'g> = tightest.entry(key).or_insert(tested);
            if (tested - *kept).range().is_positive() {
                *kept = tested;
            }
        }
        tightest.into_iter().map(|((_, test), tested)| (tested, test)).collect()
    }

    /// The outcome of a test against zero, if it is the same for all values of the variables.
    pub fn decide(&mut self, tested: Expr<'g>, test: Test) -> Option<bool> {
        let (coefficient, bare) = tested.unheld().split_coefficient();
        let signs = match bare.applied() {
            Some((Head::Cell { table, column }, _)) => {
                let signs = self.column_signs(bare, &self.tables[table].columns[column].cells)?;
                let flipped =
                    |sign: Ordering| if coefficient.is_negative() { sign.reverse() } else { sign };
                signs.into_iter().map(flipped).collect()
            }
            _ => vec![self.sign(tested)?],
        };
        let mut outcomes = signs.into_iter().map(|sign| test.holds(f64::from(sign as i8), 0.0));
        outcomes.next().filter(|&first| outcomes.all(|other| other == first))
    }

    pub fn sign(&mut self, expr: Expr<'g>) -> Option<Ordering> {
        let expr = expr.unheld();
        if !expr.is_fixed() {
            return certain_sign(expr).or_else(|| self.sign_at_any_interval(expr));
        }
        certain_sign(expr).or_else(|| {
            let (tested, valuation) =
                (plain(expr, &mut |factor| self.sign(factor)), self.valuation);
            if let Some(sign) = certain_sign(tested) {
                return Some(sign);
            }
            *self.facts.entry(tested).or_insert_with(|| valuation(tested).partial_cmp(&0.0))
        })
    }

    fn column_signs(&mut self, column: Expr<'g>, cells: &[Expr<'g>]) -> Option<Vec<Ordering>> {
        if !self.columns.contains_key(&column) {
            let before = self.facts.len();
            let few = |cases: &Self| cases.facts.len() <= before + MOST_FACTS_OF_A_COLUMN;
            let signs: Option<Vec<_>> =
                cells.iter().map(|&cell| self.sign(cell).filter(|_| few(self))).collect();
            if signs.is_none() {
                self.facts.truncate(before);
            }
            self.columns.insert(column, signs);
        }
        self.columns[&column].clone()
    }

    /// 1 − c·μ and 1/μ − c decide whether a mean converges. They are positive for every μ ≤ 1 if
    /// they are at 1, and so are those in μ/(1 − α) if they are at α = 1/2.
    fn sign_at_any_interval(&mut self, expr: Expr<'g>) -> Option<Ordering> {
        let graph = expr.graph();
        let (one, mu) = (graph.integer(1), graph.var(Var::Interval));
        let stretched = mu / (1 - graph.var(Var::Share));
        let terms = matches!(expr.kind(), Kind::Sum(..)).then(|| expr.monomials())?;
        let times = |leading: Expr<'g>, falling: Expr<'g>, most: i64| {
            let (start, slope) = (*terms.get(&leading)?, *terms.get(&falling)?);
            (terms.len() == 2 && start.range().is_positive()).then(|| start + most * slope)
        };
        let least = (times(one, mu, 1).or_else(|| times(one, stretched, 2)))
            .or_else(|| times(1 / mu, one, 1))?;
        // The formula is right as it stands, so assume nothing unless that simplifies it.
        ((self.valuation)(least) > 0.0).then(|| self.sign(least))?
    }
}
