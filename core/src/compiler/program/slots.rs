//! What the kernels of a program share: the values that depend on params alone.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::lower::{Lowering, Store, constant};
use super::setup::for_params;
use super::{Column, Kernel};
use crate::compiler::algebra::Expr;
use crate::compiler::derivation::{OutcomeTable, Part};
use crate::runtime::Register;

pub(super) struct Slots<'g, 'a> {
    tables: &'a [OutcomeTable<'g>],
    setup: Lowering<'g, 'a>,
    /// The setup's register for each slot.
    filled: Vec<Register>,
    slot_of: FxHashMap<Expr<'g>, usize>,
    columns: Vec<Column>,
    column_of: FxHashMap<Expr<'g>, usize>,
    /// The tabulated sums and their parts, each after those that it is made of.
    pub nodes: IndexMap<Expr<'g>, Part<'g>>,
}

impl<'g, 'a> Slots<'g, 'a> {
    pub fn new(defaults: &'a [Expr<'g>], tables: &'a [OutcomeTable<'g>]) -> Self {
        let (filled, slot_of, columns, column_of, nodes) = Default::default();
        Self { tables, setup: for_params(defaults), filled, slot_of, columns, column_of, nodes }
    }

    /// Consecutive new slots for some values.
    pub fn append(&mut self, values: &[Expr<'g>]) -> std::ops::Range<usize> {
        let start = self.filled.len();
        for &value in values {
            self.slot_of.insert(value, self.filled.len());
            self.filled.push(self.setup.value(value));
        }
        start..self.filled.len()
    }

    /// A tabulated sum among the values stands for its node.
    pub fn list(&mut self, values: &[Expr<'g>]) -> usize {
        let numbered = |&value: &Expr<'g>| {
            Part::of(value).map_or(value, |part| value.graph().integer(self.node(part) as i64))
        };
        let values = &Vec::from_iter(values.iter().map(numbered));
        let column = match values.iter().any(|value| value.has_params()) {
            true => Column::Slots(self.append(values)),
            false => Column::Fixed(values.iter().map(|&value| constant(value)).collect()),
        };
        self.columns.push(column);
        self.columns.len() - 1
    }

    pub fn finish(self) -> (Kernel, Vec<Column>) {
        (self.setup.finish(self.filled), self.columns)
    }
}

impl<'g> Store<'g> for Slots<'g, '_> {
    fn slot(&mut self, value: Expr<'g>) -> usize {
        self.slot_of.get(&value).copied().unwrap_or_else(|| self.append(&[value]).start)
    }

    fn column(&mut self, table: usize, in_cells: Expr<'g>) -> usize {
        if let Some(&known) = self.column_of.get(&in_cells) {
            return known;
        }
        let table = &self.tables[table];
        let in_row = |row| {
            let mut cell =
                |part: Expr<'g>| table.cell(part, row).or(part.is_fixed().then_some(part));
            cell(in_cells).unwrap_or_else(|| in_cells.rewrite(&mut cell))
        };
        let cells: Vec<_> = (0..table.rows).map(in_row).collect();
        let column = self.list(&cells);
        self.column_of.insert(in_cells, column);
        column
    }

    fn rows(&self, table: usize) -> usize {
        self.tables[table].rows
    }

    fn node(&mut self, part: Part<'g>) -> usize {
        self.nodes.get_index_of(&part.node).unwrap_or_else(|| {
            part.parts().for_each(|inner| _ = self.node(inner));
            self.nodes.insert_full(part.node, part).0
        })
    }
}
