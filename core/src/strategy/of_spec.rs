//! Strategies for a spec that is read at run time.

use super::cutoff::engine::Engine;
use super::reward::sealed::Sealed;
use super::{Attacker, Outcome, Reward, Stubborn};
use crate::compiler::{Compiled, Derivation, Spec};
use crate::diagnostics::SpecError;

// Never inlined, so that its solvers are compiled here once, and not in every crate that uses them.
impl Sealed for Compiled {
    #[expect(private_interfaces, reason = "the trait cannot be named outside the crate")]
    #[inline(never)]
    fn engine(&self) -> &dyn Engine {
        self.kernels()
    }
}

impl Reward for Compiled {
    #[inline(never)]
    fn evaluate(&self, attacker: Attacker, cutoff: f64) -> Outcome {
        self.kernels().evaluate(attacker, cutoff)
    }
}

impl Spec {
    /// As [`derive`](Self::derive), for a named strategy. Its orphan rate is explicit, so no fixed
    /// point is left to solve.
    ///
    /// # Errors
    /// As [`compile`](Self::compile).
    pub fn derive_stubborn(&self, strategy: Stubborn) -> Result<Derivation, SpecError> {
        self.derive_by(Some(strategy.0))
    }
}
