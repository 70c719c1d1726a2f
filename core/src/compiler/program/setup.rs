//! Kernels that compute their own constants, from the params if there are any.

use super::lower::{Fixed, Lowering};
use super::{Kernel, Tape};
use crate::compiler::algebra::{Expr, Test};
use crate::runtime::{Number, Op, Precision};

/// Its inputs are the params, with NaN for one that follows its default.
pub(super) fn for_params<'g, 'a>(defaults: &[Expr<'g>]) -> Lowering<'g, 'a> {
    let mut lowering = Lowering::new(Fixed::Computed, defaults.len(), &[], &[]);
    for (&default, given) in defaults.iter().zip(0..) {
        let default = lowering.value(default);
        let value = lowering.code.emit(Op::Select(Test::Equal, [given, given, given, default]));
        lowering.params.push(value);
    }
    lowering
}

/// From the given params to all params, followed by `values`.
pub(crate) fn conditions_kernel<'g>(defaults: &[Expr<'g>], values: &[Expr<'g>]) -> Kernel {
    let mut lowering = for_params(defaults);
    let mut results = lowering.params.clone();
    results.extend(values.iter().map(|&value| lowering.value(value)));
    lowering.finish(results)
}

/// Expressions in the params, at the given ones.
pub(crate) fn evaluate_fixed<'g>(
    defaults: &[Expr<'g>],
    given: &[Number],
    values: &[Expr<'g>],
) -> Vec<Number> {
    Tape::run_setup(&conditions_kernel(defaults, values), given, Precision::Float)
        .split_off(defaults.len())
}
