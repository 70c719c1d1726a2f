//! How a reward's kernels reach the tables of its sums, and the tables the formulas of their parts.

use std::sync::Arc;

use super::convolution::{Lookup, Role, Sums};
use super::kernels::{Formula, Kernels};
use super::lanes::Lanes;
use super::precise::{Careful, Precision};
use super::quadrature::{Cuts, Quadrature};
use super::record::Arguments;

/// [`Kernels`] without generics.
pub trait Tabulated {
    fn tables(&self) -> &Sums;
    fn of_part(&self, node: usize, role: Role, t: f64, x: f64) -> f64;
}

impl<K: Kernels> Tabulated for K {
    fn tables(&self) -> &Sums {
        self.sums().expect("only a reward with sums looks them up")
    }

    fn of_part(&self, node: usize, role: Role, t: f64, x: f64) -> f64 {
        let (formula, at) = (Formula::Part(node, role), Arguments { t, x, ..Arguments::default() });
        let mut quadrature = Quadrature::FINE;
        match self.precision() {
            Precision::Float => self.formula(formula, &mut quadrature, at),
            Precision::Wide => {
                let like = Careful::zero(Precision::Wide);
                self.formula(formula, &mut quadrature, at.map(|value| like.splat(value))).first()
            }
        }
    }
}

impl dyn Tabulated + '_ {
    /// Pr[S(t) ≤ x], and the mean of the mark where that holds. The place is t, x and what the
    /// lookup's wait needs.
    pub fn look_up<V: Lanes>(
        &self,
        quadrature: &mut Quadrature,
        lookup: Lookup,
        place: &[V],
    ) -> [V; 2] {
        let formulas = |node, role, t, x| self.of_part(node, role, t, x);
        let floats = std::array::from_fn(|index| place.get(index).map_or(0.0, |it| it.first()));
        quadrature.tabled(place[1], self.tables().below(&formulas, quadrature, lookup, floats))
    }

    /// Cuts an integral wherever the amount that it looks up passes a jump of the sum's CDF.
    pub fn cut<V: Lanes>(&self, node: usize, cuts: &mut Cuts, like: V, amount: impl FnMut(V) -> V) {
        cuts.at_levels(like, &self.breaks(node), amount);
    }

    /// The sum's floor and its atoms, in rising order.
    pub(crate) fn breaks(&self, node: usize) -> Arc<[f64]> {
        self.tables().breaks(&|node, role, t, x| self.of_part(node, role, t, x), node)
    }
}
