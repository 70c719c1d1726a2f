//! Shows that a value is a whole number, at every time and draw.

use super::compound::Compound;
use crate::compiler::algebra::{Expr, Head, Kind};
use rustc_hash::FxHashSet;

/// Values in the params that make `value` whole if they all are, or `None` if its form does not.
pub(super) fn coefficients(value: Expr<'_>) -> Option<Vec<Expr<'_>>> {
    let (mut pending, mut seen, mut found) = (vec![value], FxHashSet::default(), Vec::new());
    while let Some(part) = pending.pop() {
        match part.kind() {
            _ if !seen.insert(part) => {}
            Kind::Number(number) if number.is_integer() => {}
            Kind::Apply(Head::Floor, _) => {}
            _ if part.is_fixed() => found.push(part),
            Kind::Sum(..) => {
                let terms = part.monomials();
                pending.extend(terms.into_iter().flat_map(<[_; 2]>::from));
            }
            Kind::Product(factors) => {
                let (fixed, varying): (Vec<_>, Vec<_>) =
                    factors.iter().cloned().partition(|factor| factor.0.is_fixed());
                if varying.iter().any(|(_, power)| power.is_negative() || !power.is_integer()) {
                    return None;
                }
                pending.push(part.graph().power_product(fixed));
                pending.extend(varying.into_iter().map(|factor| factor.0));
            }
            Kind::Apply(Head::Count, _) => {}
            Kind::Apply(Head::Min | Head::Max, both) => pending.extend(both),
            Kind::Apply(Head::Pow, both) if both[1].range().is_non_negative() => {
                pending.extend(both)
            }
            Kind::Apply(Head::If(_), parts) => pending.extend(&parts[1..]),
            Kind::Apply(Head::Mix, parts) => pending.extend(parts[2..].iter().step_by(2)),
            _ => pending.push(Compound::of(part)?.amount),
        }
    }
    Some(found)
}
