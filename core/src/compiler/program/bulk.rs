//! An innermost integrand on all of a panel's points at once, which spares the tape most of the
//! cost of deciding what to do next.

use std::ops::{Add, Div, Mul, Neg, Sub};

use rustc_hash::FxHashMap;

use super::{Block, Statement};
use crate::runtime::{Lanes, PANEL_POINTS, Register, Row, Special, Step, Test, run_steps};

/// A block without loops, renumbered to few registers. Its variable is the first.
pub(crate) struct Bulk {
    /// The kernel's registers that it reads, each with its own register for that.
    captured: Vec<(Register, Register)>,
    steps: Vec<Step>,
    results: Vec<Register>,
    registers: usize,
}

impl Bulk {
    pub(super) fn new(block: &Block, variable: Register) -> Option<Self> {
        let [Statement::Steps(steps)] = block.statements.as_slice() else {
            return None;
        };
        let mut own = FxHashMap::from_iter([(variable, 0)]);
        let mut captured = Vec::new();
        let mut renumber = |register: Register, is_read: bool| {
            let next = own.len() as Register;
            *own.entry(register).or_insert_with(|| {
                captured.extend(is_read.then_some((register, next)));
                next
            })
        };
        let steps = steps.iter().map(|step| step.renumbered(&mut renumber)).collect();
        let results = block.results.iter().map(|&result| renumber(result, true)).collect();
        Some(Self { captured, steps, results, registers: own.len() })
    }

    /// The integrand, given the kernel's registers as they are now.
    pub(super) fn integrand<V: Lanes>(
        &self,
        outer: &[V],
    ) -> impl FnMut(&[f64; PANEL_POINTS], &mut [Row; PANEL_POINTS]) + use<'_, V> {
        let mut registers = vec![Points([0.0; PANEL_POINTS]); self.registers];
        for &(from, to) in &self.captured {
            registers[to as usize].0.fill(outer[from as usize].first());
        }
        move |points, rows| {
            registers[0].0 = *points;
            run_steps(&self.steps, &mut registers);
            for (index, &result) in self.results.iter().enumerate() {
                rows.iter_mut()
                    .zip(&registers[result as usize].0)
                    .for_each(|(row, &value)| row[index] = value);
            }
        }
    }
}

#[derive(Clone, Copy)]
struct Points([f64; PANEL_POINTS]);

impl Points {
    #[inline(always)]
    fn each(mut value: impl FnMut(usize) -> f64) -> Self {
        let mut all = [0.0; PANEL_POINTS];
        for (lane, place) in all.iter_mut().enumerate() {
            *place = value(lane);
        }
        Self(all)
    }
}

macro_rules! operator {
    ($($trait:ident $method:ident),*) => {$(
        impl $trait for Points {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::each(|lane| self.0[lane].$method(other.0[lane]))
            }
        }
    )*};
}

operator!(Add add, Sub sub, Mul mul, Div div);

impl Neg for Points {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self::each(|lane| -self.0[lane])
    }
}

impl Lanes for Points {
    const PACKED: bool = true;
    fn splat(self, value: f64) -> Self {
        Self([value; PANEL_POINTS])
    }

    fn first(self) -> f64 {
        self.0[0]
    }

    #[inline(always)]
    fn select(self, test: Test, other: Self, then: Self, otherwise: Self) -> Self {
        Self::each(|lane| self.0[lane].select(test, other.0[lane], then.0[lane], otherwise.0[lane]))
    }

    fn all_at_most(self, other: Self) -> bool {
        self.0.iter().zip(other.0).all(|(&own, other)| own <= other)
    }

    #[inline(always)]
    fn special(function: Special, [a, b, c, d]: [Self; 4]) -> Self {
        Self::each(|lane| function.of_floats([a.0[lane], b.0[lane], c.0[lane], d.0[lane]]))
    }

    #[inline(always)]
    fn root(self) -> Self {
        Self::each(|lane| self.0[lane].sqrt())
    }

    fn exp_pair(self) -> (Self, Self) {
        let mut exps = self;
        #[cfg(feature = "strategy")]
        crate::runtime::pack::Path::fastest().exp_in_place(&mut exps.0);
        #[cfg(not(feature = "strategy"))]
        exps.0.iter_mut().for_each(|value| *value = value.exp());
        let less_one = |lane: usize| {
            if self.0[lane] > -0.1 { self.0[lane].exp_pair().1 } else { exps.0[lane] - 1.0 }
        };
        (exps, Self::each(less_one))
    }
}
