//! A spec compiled at run time.

use std::fmt;
use std::sync::Arc;

use crate::compiler::derivation::Derived;
use crate::compiler::program::{Program, Tape};
use crate::compiler::spec::Spec;
use crate::diagnostics::SpecError;
use crate::runtime::{Formula, Kernels, Landmarks, Lanes, Quadrature, Traits};

/// A spec's formulas, ready to evaluate through [`Reward`](crate::Reward). It runs the same
/// instructions that `reward!` would emit.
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
    spec: Spec,
    program: Arc<Program>,
    slots: Vec<f64>,
}

impl Spec {
    /// Derives the formulas and readies them for evaluation.
    ///
    /// # Errors
    /// If a source has no finite mean, the reward cannot be integrated, or it is past a [`Limit`](crate::Limit).
    pub fn compile(&self) -> Result<Compiled, SpecError> {
        let program = self
            .with_meaning(|meaning| Ok(Program::new(&meaning.defaults, &Derived::new(meaning)?)))?;
        Compiled::new(self.clone(), Arc::new(program))
    }
}

impl Compiled {
    pub(crate) fn new(spec: Spec, program: Arc<Program>) -> Result<Self, SpecError> {
        let slots = Tape::run_setup(&program.setup, spec.given());
        spec.with_signature(|signature| signature.validate_means(&slots))?;
        Ok(Self { spec, program, slots })
    }

    /// The same formulas with some params set. Nothing is derived again.
    ///
    /// # Errors
    /// As [`Spec::with_params`], or if a source then has no finite mean.
    pub fn with_params(&self, values: &[(&str, f64)]) -> Result<Self, SpecError> {
        Self::new(self.spec.with_params(values)?, Arc::clone(&self.program))
    }

    /// The spec, with the current values of its params.
    pub fn spec(&self) -> &Spec {
        &self.spec
    }

    #[cfg(feature = "codegen")]
    pub(crate) fn program(&self) -> &Program {
        &self.program
    }

    #[inline(always)]
    fn tape(&self) -> Tape<'_> {
        Tape { slots: &self.slots, columns: &self.program.columns }
    }
}

#[doc(hidden)]
impl Kernels for Compiled {
    /// The registers of each kernel.
    type Scratch<V: Lanes> = [Vec<V>; 4];

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn scratch<V: Lanes>(&self, like: V) -> [Vec<V>; 4] {
        let (tape, program) = (self.tape(), &self.program);
        [
            tape.registers(&program.settle, like),
            tape.registers(&program.hidden, like),
            tape.registers(&program.payoff, like),
            Vec::new(),
        ]
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn settle<V: Lanes>(
        &self,
        scratch: &mut [Vec<V>; 4],
        quadrature: &mut Quadrature,
        inputs: [V; 3],
    ) -> [V; 3] {
        self.tape().run(&self.program.settle, &mut scratch[0], quadrature, &inputs)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn hidden<V: Lanes>(
        &self,
        scratch: &mut [Vec<V>; 4],
        quadrature: &mut Quadrature,
        inputs: [V; 3],
    ) -> [V; 5] {
        self.tape().run(&self.program.hidden, &mut scratch[1], quadrature, &inputs)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn payoff<V: Lanes>(
        &self,
        scratch: &mut [Vec<V>; 4],
        quadrature: &mut Quadrature,
        inputs: [V; 5],
    ) -> [V; 9] {
        self.tape().run(&self.program.payoff, &mut scratch[2], quadrature, &inputs)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn revenue<V: Lanes>(
        &self,
        scratch: &mut [Vec<V>; 4],
        quadrature: &mut Quadrature,
        inputs: [V; 5],
    ) -> V {
        let (tape, kernel) = (self.tape(), &self.program.revenue);
        if scratch[3].is_empty() {
            scratch[3] = tape.registers(kernel, inputs[0]);
        }
        tape.run::<V, 1>(kernel, &mut scratch[3], quadrature, &inputs)[0]
    }

    fn formula(&self, formula: Formula, quadrature: &mut Quadrature, inputs: [f64; 5]) -> [f64; 3] {
        let kernel = self.program.formulas.get(&formula).unwrap_or_else(|| formula.missing());
        self.tape().run(kernel, &mut self.tape().registers(kernel, 0.0), quadrature, &inputs)
    }

    fn traits(&self) -> Traits {
        self.program.traits
    }

    fn landmarks(&self) -> Landmarks<'_> {
        let [floors, knots, lattices] =
            self.program.landmarks.map(|column| self.program.columns[column].values(&self.slots));
        Landmarks { floor: floors[0], source_floors: &floors[1..], knots, lattices }
    }

    fn sources(&self) -> Vec<&str> {
        self.spec.source_names()
    }
}

impl fmt::Debug for Compiled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Compiled").field("spec", &self.spec).finish_non_exhaustive()
    }
}
