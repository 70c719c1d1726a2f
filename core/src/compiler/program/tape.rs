//! Runs kernels without compiling them.

use super::{Block, Column, Kernel, Loop, LoopKind, Reading, Statement};
use crate::runtime::{
    Cuts, Exact, FUSED, Lanes, Number, Precision, Quadrature, Record, Tabulated, accumulator,
    least, run_steps,
};

/// The data that kernels read besides their inputs.
#[derive(Clone, Copy)]
pub(crate) struct Tape<'a> {
    pub slots: &'a [Number],
    pub columns: &'a [Column],
    pub sums: Option<&'a dyn Tabulated>,
}

impl<'a> Tape<'a> {
    /// Runs a kernel of the params, in exact arithmetic.
    pub fn run_setup(kernel: &Kernel, given: &[Number], precision: Precision) -> Vec<Number> {
        let tape = Tape { slots: &[], columns: &[], sums: None };
        let mut registers = tape.registers(kernel, Exact::zero(precision));
        for (register, &value) in registers.iter_mut().zip(given) {
            *register = register.number(value);
        }
        tape.block(&kernel.body, &mut registers, &mut Quadrature::COUNTED.clone());
        kernel.body.results.iter().map(|&result| registers[result as usize].stored()).collect()
    }

    /// Working memory for a kernel, with its constants and slots in place.
    #[inline(never)]
    fn registers<V: Lanes>(self, kernel: &Kernel, like: V) -> Vec<V> {
        let mut registers = vec![like; kernel.registers];
        like.with_instructions(
            #[inline(always)]
            || {
                for &(register, value) in &kernel.constants {
                    registers[register as usize] = like.number(value);
                }
                for &(register, slot) in &kernel.slots {
                    registers[register as usize] = like.number(self.slots[slot]);
                }
            },
        );
        registers
    }

    /// `registers` is empty, or as the last run of this kernel, or one that shares them, left it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn run<V: Lanes, Results: Record<V>>(
        self,
        kernel: &Kernel,
        registers: &mut Vec<V>,
        quadrature: &mut Quadrature,
        inputs: impl Record<V> + Copy,
    ) -> Results {
        if registers.is_empty()
            && let Some(like) = inputs.values().next()
        {
            *registers = self.registers(kernel, like);
        }
        inputs.store(registers);
        self.block(&kernel.body, registers, quadrature);
        Results::from_fn(|field| registers[kernel.body.results[field] as usize])
    }

    #[inline(never)]
    fn block<V: Lanes>(self, block: &Block, registers: &mut [V], quadrature: &mut Quadrature) {
        for statement in &block.statements {
            if let Statement::Loop(repeated) = statement
                && let LoopKind::Table { rows, cells } = &repeated.kind
            {
                registers[0].with_instructions(
                    #[inline(always)]
                    || self.table(repeated, *rows, cells, registers, quadrature),
                );
                continue;
            }
            match statement {
                Statement::Chained(instructions) => accumulator::run(instructions, registers),
                _ if V::PACKED => unreachable!("vectors run only chained steps and tables"),
                Statement::Steps(steps) => run_steps(steps, registers),
                Statement::Reading(reading) => self.read(reading, registers, quadrature),
                Statement::Loop(repeated) => self.numeric(repeated, registers, quadrature),
            }
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn table<V: Lanes>(
        self,
        table: &Loop,
        rows: usize,
        cells: &[(u32, usize)],
        registers: &mut [V],
        quadrature: &mut Quadrature,
    ) {
        let like = registers[0];
        for &target in &table.targets {
            registers[target as usize] = like.splat(0.0);
        }
        for row in 0..rows {
            for &(register, column) in cells {
                registers[register as usize] =
                    like.number(self.columns[column].values(self.slots)[row]);
            }
            self.block(&table.body, registers, quadrature);
            for (&target, &result) in table.targets.iter().zip(&table.body.results) {
                registers[target as usize] =
                    registers[target as usize] + registers[result as usize];
            }
        }
    }

    fn sums(self) -> &'a dyn Tabulated {
        self.sums.expect("a setup looks nothing up")
    }

    #[inline(never)]
    fn read<V: Lanes>(self, reading: &Reading, registers: &mut [V], quadrature: &mut Quadrature) {
        let mut place = [registers[0]; 4];
        for (value, &input) in place.iter_mut().zip(&reading.place) {
            *value = registers[input as usize];
        }
        let found = self.sums().look_up(quadrature, reading.lookup, &place);
        for (target, value) in reading.targets.into_iter().zip(found) {
            registers[target as usize] = value;
        }
    }

    #[inline(never)]
    fn numeric<V: Lanes>(self, repeated: &Loop, registers: &mut [V], quadrature: &mut Quadrature) {
        let like = registers[0];
        let read = |registers: &[V], register: &u32| registers[*register as usize];
        let at =
            |block: &Block, registers: &mut [V], x: V, quadrature: &mut Quadrature| -> [V; FUSED] {
                registers[repeated.variable as usize] = x;
                self.block(block, registers, quadrature);
                std::array::from_fn(|index| {
                    block
                        .results
                        .get(index)
                        .map_or(like.measured(0.0), |result| read(registers, result))
                })
            };
        let totals = match &repeated.kind {
            LoopKind::Series { bounds, grain, cuts } => {
                let bounds = bounds.each_ref().map(|bound| read(registers, bound));
                let cuts: Vec<_> = cuts.iter().map(|cut| read(registers, cut)).collect();
                quadrature.series(bounds, *grain, &cuts, |count, quadrature| {
                    at(&repeated.body, registers, count, quadrature)
                })
            }
            LoopKind::Integral {
                support,
                may_diverge,
                scale,
                cuts: points,
                switches,
                crossings,
                bulk,
            } => {
                let mut cuts = Cuts::new(*support, read(registers, scale));
                points.iter().for_each(|point| cuts.at(read(registers, point)));
                switches.iter().for_each(|switch| {
                    cuts.at_zeros(like, |x| at(switch, registers, x, quadrature)[0])
                });
                for (node, amount) in crossings {
                    self.sums()
                        .cut(*node, &mut cuts, like, |x| at(amount, registers, x, quadrature)[0]);
                }
                let mut in_bulk =
                    bulk.as_ref().filter(|_| !V::TRACKED).map(|bulk| bulk.integrand(registers));
                let one =
                    |x, quadrature: &mut Quadrature| at(&repeated.body, registers, x, quadrature);
                let all = in_bulk.as_mut().map(|integrand| integrand as _);
                quadrature.integral_in_bulk(like, &mut cuts, *may_diverge, one, all)
            }
            LoopKind::Least { range, whole } => {
                let [low, high] = range.each_ref().map(|end| read(registers, end));
                [least(low, high, *whole, |x| at(&repeated.body, registers, x, quadrature)[0]);
                    FUSED]
            }
            LoopKind::Table { .. } => unreachable!("a table is no numeric loop"),
        };
        for (&target, total) in repeated.targets.iter().zip(totals) {
            registers[target as usize] = total;
        }
    }
}
