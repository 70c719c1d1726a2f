//! A spec compiled at run time.

use std::fmt;
use std::sync::Arc;

use crate::compiler::derivation::{Derived, Purpose};
use crate::compiler::interpreter::Interpreter;
use crate::compiler::program::Program;
use crate::compiler::spec::Spec;
use crate::diagnostics::SpecError;
use crate::runtime::{Precision, Spells};

/// A spec's formulas, ready to evaluate through [`Reward`](crate::Reward). It runs the same
/// instructions that `reward!` would emit, or fused ones where every outcome is a line in `t`.
///
/// ```
/// use rewardc::{Objective, Reward, Spec};
///
/// let reward = Spec::parse("param C = 1  source block = C  source fees = t")?.compile()?;
/// let halved = reward.with_params(&[("C", 0.5)])?;
/// let threshold = |reward: &dyn Reward| reward.threshold(0.0, 0.0, &Objective::total());
/// assert!(threshold(&halved)?.alpha() < threshold(&reward)?.alpha());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Compiled {
    kernels: Interpreter,
    /// A program for each arm of the regime.
    arms: Arc<[Arc<Program>]>,
}

impl Spec {
    /// Derives the formulas and readies them for evaluation.
    ///
    /// # Errors
    /// If a source has no finite mean, the reward cannot be integrated, or it is past a [`Limit`](crate::Limit).
    pub fn compile(&self) -> Result<Compiled, SpecError> {
        let program = self.program()?;
        let arms = (0..self.arms()).map(|arm| self.in_arm(arm).program());
        let steady =
            Interpreter::new(self, &program).map_err(|error| self.with_likely_slip(error))?;
        Compiled::new(steady, arms.collect::<Result<_, _>>()?)
    }

    fn program(&self) -> Result<Arc<Program>, SpecError> {
        self.with_meaning(|meaning| {
            let derived = Derived::new(meaning, Purpose::Computing)?;
            Ok(Arc::new(Program::for_tape(&meaning.defaults, &derived)))
        })
        .map_err(|error| self.first_cause(error))
    }
}

impl Compiled {
    fn new(steady: Interpreter, arms: Arc<[Arc<Program>]>) -> Result<Self, SpecError> {
        let of_arm = |arm: usize| Interpreter::new(&steady.spec.in_arm(arm), &arms[arm]);
        let spells = steady.spec.regime().map(|regime| Spells::new(regime.clone(), of_arm));
        let (spells, mut kernels) = (spells.transpose()?, steady);
        kernels.spells = spells;
        Ok(Self { kernels, arms })
    }

    /// The same formulas with some params set. Nothing is derived again.
    ///
    /// # Errors
    /// As [`Spec::with_params`], or if a source then has no finite mean.
    pub fn with_params(&self, values: &[(&str, f64)]) -> Result<Self, SpecError> {
        let steady = Interpreter::new(&self.spec().with_params(values)?, &self.kernels.program)?;
        Self::new(steady, Arc::clone(&self.arms))
    }

    /// The spec, with the current values of its params.
    pub fn spec(&self) -> &Spec {
        &self.kernels.spec
    }

    /// The same, with no fused kernels: for the tests and benchmarks that compare the two.
    #[doc(hidden)]
    #[must_use]
    pub fn on_tape(mut self) -> Self {
        self.kernels.lines = None;
        self
    }

    /// The same static formulas with twice the digits, whether or not it needs them.
    #[doc(hidden)]
    #[must_use]
    pub fn widened(&self) -> Self {
        let mut kernels = Interpreter::at(self.spec(), &self.kernels.program, Precision::Wide);
        kernels.spells.clone_from(&self.kernels.spells);
        Self { kernels, arms: Arc::clone(&self.arms) }
    }

    pub(crate) fn kernels(&self) -> &Interpreter {
        &self.kernels
    }
}

impl fmt::Debug for Compiled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Compiled").field("spec", self.spec()).finish_non_exhaustive()
    }
}
