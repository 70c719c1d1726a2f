//! Sums, integrals and searches as loops, and the lookups that stand in for some.

use super::{Fixed, Frame, Lowering};
use crate::compiler::algebra::{Expr, Head, Law, Var};
use crate::compiler::derivation::Part;
use crate::compiler::program::{Block, Loop, LoopKind, Reading};
use crate::runtime::{FUSED, Lookup, Register, Support};

impl<'g> Lowering<'g, '_> {
    pub(super) fn node(&mut self, lookup: Expr<'g>) -> usize {
        match (&mut self.fixed, Part::behind(lookup)) {
            (Fixed::Stored(store), Some(part)) => store.node(part),
            _ => unreachable!("a lookup is no constant, and has its sum"),
        }
    }

    /// The registers of the chance and the mean.
    pub(super) fn looked_up(
        &mut self,
        lookup: Lookup,
        arguments: &[Expr<'g>],
        home: usize,
    ) -> [Register; 2] {
        let place =
            arguments[..2].iter().chain(&arguments[3..]).map(|&it| self.value(it)).collect();
        let targets = [(); 2].map(|()| self.code.register(home));
        self.code.read(Reading { lookup, place, targets }, home);
        for (mark, target) in [None, Some(lookup.mark)].into_iter().zip(targets) {
            let read =
                arguments[0].graph().apply(Head::Lookup { mark, wait: lookup.wait }, arguments);
            self.frames[home].known.entry(read).or_insert(target);
        }
        targets
    }

    /// Writes the loop for `expr`, and lets it compute the pending ones that are like it.
    pub(super) fn repeated(
        &mut self,
        expr: Expr<'g>,
        (head, arguments): (Head, &'g [Expr<'g>]),
        var: Var,
        home: usize,
    ) -> Register {
        let alike = self
            .frames
            .iter()
            .filter_map(|frame| frame.loops.get(&(head, &arguments[1..])))
            .flatten();
        let pending = alike.filter(|&&other| {
            other != expr
                && self.home(other) == home
                && !self.frames[home].known.contains_key(&other)
        });
        let mut together = vec![expr];
        for &other in pending {
            if together.len() < FUSED && !together.contains(&other) {
                together.push(other);
            }
        }
        let bodies: Vec<_> =
            together.iter().flat_map(|part| part.kind().children().next()).collect();

        let (frames, scopes) = (self.frames.split_off(home + 1), self.code.suspend(home));
        let variable = self.code.register(home + 1);
        let table = if let Head::TableSum(table) = head { Some(table) } else { None };
        let (body, cells) = self.block((var, variable), table, &bodies);
        let kind = self.loop_kind((head, arguments), (var, variable), cells);
        let targets: Vec<_> = together.iter().map(|_| self.code.register(home)).collect();
        self.frames[home].known.extend(together.into_iter().zip(targets.iter().copied()));
        let result = targets[0];
        self.code.resume(Loop { kind, variable, body, targets }, scopes);
        self.frames.extend(frames);
        result
    }

    fn loop_kind(
        &mut self,
        (head, arguments): (Head, &[Expr<'g>]),
        bound: (Var, Register),
        cells: Vec<(Register, usize)>,
    ) -> LoopKind {
        match (head, &self.fixed) {
            (Head::TableSum(table), Fixed::Stored(slots)) => {
                LoopKind::Table { rows: slots.rows(table), cells }
            }
            (Head::Integral { over, cuts }, _) => LoopKind::Integral {
                support: match over {
                    Var::Draw(_, Law::Uniform | Law::Beta) => Support::Unit,
                    Var::Draw(_, Law::Normal) => Support::Line,
                    _ => Support::HalfLine,
                },
                may_diverge: !arguments[0]
                    .depends_on_any(|var| matches!(var, Var::Cutoff | Var::Level)),
                bulk: None,
                scale: self.value(arguments[1]),
                cuts: arguments[2..2 + cuts].iter().map(|&cut| self.value(cut)).collect(),
                switches: (arguments[2 + cuts..].iter())
                    .filter(|&&switch| Part::behind(switch).is_none())
                    .map(|&switch| self.block(bound, None, &[switch]).0)
                    .collect(),
                crossings: (arguments[2 + cuts..].iter())
                    .filter_map(|&lookup| {
                        let amount = Part::behind(lookup).and(lookup.applied())?.1[1];
                        Some((self.node(lookup), self.block(bound, None, &[amount]).0))
                    })
                    .collect(),
            },
            (Head::Least(var), _) => LoopKind::Least {
                range: [1, 2].map(|index| self.value(arguments[index])),
                whole: var.is_count(),
            },
            (Head::Series(_, grain), _) => LoopKind::Series {
                bounds: [1, 2, 3].map(|index| self.value(arguments[index])),
                grain,
                cuts: arguments[4..].iter().map(|&cut| self.value(cut)).collect(),
            },
            _ => unreachable!("a table's sum is no constant, and nothing else binds a variable"),
        }
    }

    fn block(
        &mut self,
        bound: (Var, Register),
        table: Option<usize>,
        results: &[Expr<'g>],
    ) -> (Block, Vec<(Register, usize)>) {
        self.code.open();
        self.frames.push(Frame { table, ..Frame::new(vec![bound], results) });
        let results = results.iter().map(|&result| self.value(result)).collect();
        (self.code.close(results), self.frames.pop().unwrap_or_default().cells)
    }
}
