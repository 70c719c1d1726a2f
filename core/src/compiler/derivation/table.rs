//! Gathers outcomes that differ only in their coefficients, so that one formula serves them all.

use indexmap::{IndexMap, IndexSet};

use super::outcomes::{Outcome, Share};
use crate::compiler::algebra::{Expr, Head, Index, Label, Range, Var};
use crate::runtime::sorting::sort_by_key;

/// Up to this many outcomes of one shape are written out.
const MOST_WRITTEN_OUT: usize = 8;

pub(crate) struct OutcomeTable<'g> {
    /// The outcome of any row, in terms of its cells.
    pub outcome: Outcome<'g>,
    pub rows: usize,
    pub columns: Vec<Column<'g>>,
}

impl<'g> OutcomeTable<'g> {
    /// What `cell` holds in a row, if it is a cell.
    pub fn cell(&self, cell: Expr<'g>, row: usize) -> Option<Expr<'g>> {
        let Head::Cell { column, .. } = cell.head()? else { return None };
        Some(self.columns[column].cells[row])
    }
}

pub(crate) struct Column<'g> {
    pub label: Label,
    pub cells: Vec<Expr<'g>>,
}

/// The varying parts of an outcome's weight and total, the latter with their signs where known.
#[derive(PartialEq, Eq, Hash)]
struct Shape<'g> {
    weight: Vec<Expr<'g>>,
    total: Vec<(Expr<'g>, bool, bool)>,
}

impl<'g> Shape<'g> {
    fn of(outcome: &Outcome<'g>) -> Self {
        let varying = |expr: Expr<'g>| {
            let mut found: Vec<_> = if expr.is_fixed() {
                Vec::new()
            } else {
                expr.monomials().into_iter().filter(|term| !term.0.is_one()).collect()
            };
            sort_by_key(&mut found, |&own| own);
            found.into_iter()
        };
        let signed = |(monomial, coefficient): (Expr<'g>, Expr<'g>)| {
            (monomial, coefficient.range().is_positive(), coefficient.range().is_negative())
        };
        Self {
            weight: varying(outcome.weight).map(|term| term.0).collect(),
            total: varying(outcome.total).map(signed).collect(),
        }
    }
}

/// The outcomes to write out, and tables of the others.
pub(super) fn gather<'g>(outcomes: &[Outcome<'g>]) -> (Vec<Outcome<'g>>, Vec<OutcomeTable<'g>>) {
    let mut by_shape: IndexMap<Shape<'g>, Vec<&Outcome<'g>>> = IndexMap::new();
    for outcome in outcomes {
        by_shape.entry(Shape::of(outcome)).or_default().push(outcome);
    }
    let (mut written_out, mut tables) = (Vec::new(), Vec::new());
    for rows in by_shape.into_values() {
        if rows.len() <= MOST_WRITTEN_OUT {
            written_out.extend(rows.into_iter().cloned());
        } else {
            let table = rows[0].weight.graph().first_table.get() + tables.len();
            tables.push(TableBuilder { table, columns: Vec::new() }.build(&rows));
        }
    }
    // Simplest first, as a reader would list them.
    sort_by_key(&mut written_out, |outcome| outcome.total.terms().len());
    (written_out, tables)
}

struct TableBuilder<'g> {
    table: usize,
    columns: Vec<Column<'g>>,
}

impl<'g> TableBuilder<'g> {
    fn build(mut self, rows: &[&Outcome<'g>]) -> OutcomeTable<'g> {
        let graph = rows[0].weight.graph();
        let weight = self.template(&mut rows.iter().map(|row| row.weight), ["w", "v"], None);
        let total = self.template(&mut rows.iter().map(|row| row.total), ["a", "b"], None);

        let mut by_source: IndexMap<usize, Vec<Share<'g>>> = IndexMap::new();
        for (index, row) in rows.iter().enumerate() {
            for &(source, share) in &row.shares {
                graph.charge(if by_source.contains_key(&source) { 1 } else { rows.len() });
                if graph.check().is_ok() {
                    by_source
                        .entry(source)
                        .or_insert_with(|| vec![Share::Value(graph.integer(0)); rows.len()])
                        [index] = share;
                }
            }
        }
        let (mut by_source, mut shares) = (Vec::from_iter(by_source), Vec::new());
        sort_by_key(&mut by_source, |own| own.0);
        for (source, own) in by_source {
            let value = |share: &Share<'g>| {
                if let Share::Value(value) = share { Some(*value) } else { None }
            };
            let share = match own.iter().map(value).collect::<Option<Vec<_>>>() {
                Some(values) => {
                    Share::Value(self.template(&mut values.into_iter(), ["a", "b"], Some(source)))
                }
                None => {
                    let mut weighted =
                        own.iter().zip(rows).map(|(share, row)| share.weighted(row.weight));
                    Share::Weighted(self.template(&mut weighted, ["wa", "wb"], Some(source)))
                }
            };
            shares.push((source, share));
        }
        OutcomeTable {
            outcome: Outcome { weight, total, shares },
            rows: rows.len(),
            columns: self.columns,
        }
    }

    /// One expression for all `rows`, with a column for each coefficient that differs among them.
    /// `letters` name the constant's column and the others.
    fn template(
        &mut self,
        rows: &mut dyn Iterator<Item = Expr<'g>>,
        letters: [&'static str; 2],
        source: Option<usize>,
    ) -> Expr<'g> {
        let mut distinct: IndexSet<Expr<'g>> = IndexSet::new();
        let positions: Vec<usize> = rows.map(|row| distinct.insert_full(row).0).collect();
        let graph = distinct[0].graph();
        let split: Vec<_> = distinct.into_iter().map(Expr::monomials).collect();
        let monomials: IndexSet<Expr<'g>> =
            split.iter().flat_map(IndexMap::keys).copied().collect();
        let several = monomials.iter().filter(|monomial| !monomial.is_one()).count() > 1;

        let zero = graph.integer(0);
        let mut parts = Vec::new();
        for monomial in monomials {
            graph.charge(positions.len());
            if graph.check().is_err() {
                break;
            }
            let cells = positions
                .iter()
                .map(|&position| split[position].get(&monomial).copied().unwrap_or(zero))
                .collect();
            let index = if several && !monomial.is_one() { Index::Serial } else { Index::None };
            let label = Label { letter: letters[usize::from(!monomial.is_one())], index, source };
            parts.push(self.column(label, cells) * monomial);
        }
        graph.sum(parts)
    }

    fn column(&mut self, label: Label, cells: Vec<Expr<'g>>) -> Expr<'g> {
        let graph = cells[0].graph();
        if cells.iter().all(|&cell| cell == cells[0]) {
            return cells[0];
        }
        let range = cells.iter().map(|cell| cell.range()).fold(cells[0].range(), Range::hull);
        let column =
            self.columns.iter().position(|known| known.cells == cells).unwrap_or_else(|| {
                self.columns.push(Column { label, cells });
                self.columns.len() - 1
            });
        let cell = graph.apply(Head::Cell { table: self.table, column }, [graph.var(Var::Row)]);
        cell.assume(range);
        cell
    }
}
