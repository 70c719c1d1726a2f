//! A spec compiled at run time.

use std::fmt;
use std::sync::Arc;

use crate::compiler::derivation::Derived;
use crate::compiler::program::{Program, Tape};
use crate::compiler::spec::Spec;
use crate::diagnostics::SpecError;
use crate::runtime::lines::Lines;
use crate::runtime::{
    Arguments, Balance, Below, Formula, Hidden, Kernels, Landmarks, Lanes, Number, Payoff, Place,
    Precision, Quadrature, Settled, Single, Spells, Sums, Traits, Trial, ready,
};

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
    spec: Spec,
    program: Arc<Program>,
    slots: Vec<Number>,
    precision: Precision,
    sums: Option<Sums>,
    /// A program for each arm of the regime.
    arms: Arc<[Arc<Program>]>,
    spells: Option<Spells<Self>>,
    /// If these can stand in for the tape.
    lines: Option<Lines>,
}

impl Spec {
    /// Derives the formulas and readies them for evaluation.
    ///
    /// # Errors
    /// If a source has no finite mean, the reward cannot be integrated, or it is past a [`Limit`](crate::Limit).
    pub fn compile(&self) -> Result<Compiled, SpecError> {
        let program = self.program()?;
        let arms = (0..self.arms()).map(|arm| self.in_arm(arm).program());
        Compiled::new(self, &program)?.with_spells(arms.collect::<Result<_, _>>()?)
    }

    fn program(&self) -> Result<Arc<Program>, SpecError> {
        self.with_meaning(|meaning| {
            Ok(Arc::new(Program::for_tape(&meaning.defaults, &Derived::new(meaning)?)))
        })
        .map_err(|error| self.first_cause(error))
    }
}

impl Compiled {
    fn new(spec: &Spec, program: &Arc<Program>) -> Result<Self, SpecError> {
        let make = |precision| Self::at(spec, program, precision);
        spec.with_signature(|signature| ready(signature, make))
    }

    fn at(spec: &Spec, program: &Arc<Program>, precision: Precision) -> Self {
        let slots = Tape::run_setup(&program.setup, spec.given(), precision);
        let lines = program.lines.as_ref().and_then(|setup| setup.run(spec.given(), precision));
        let sums = (!program.nodes.is_empty()).then(|| Sums::new(program.nodes.clone()));
        Self {
            spec: spec.clone(),
            program: Arc::clone(program),
            slots,
            precision,
            sums,
            lines,
            arms: Arc::default(),
            spells: None,
        }
    }

    /// The same static formulas with twice the digits, whether or not it needs them.
    #[doc(hidden)]
    #[must_use]
    pub fn widened(&self) -> Self {
        Self { spells: self.spells.clone(), ..Self::at(&self.spec, &self.program, Precision::Wide) }
    }

    fn with_spells(self, arms: Arc<[Arc<Program>]>) -> Result<Self, SpecError> {
        let of_arm = |arm: usize| Self::new(&self.spec.in_arm(arm), &arms[arm]);
        let spells = self.spec.regime().map(|regime| Spells::new(regime.clone(), of_arm));
        Ok(Self { spells: spells.transpose()?, arms, ..self })
    }

    /// The same formulas with some params set. Nothing is derived again.
    ///
    /// # Errors
    /// As [`Spec::with_params`], or if a source then has no finite mean.
    pub fn with_params(&self, values: &[(&str, f64)]) -> Result<Self, SpecError> {
        Self::new(&self.spec.with_params(values)?, &self.program)?
            .with_spells(Arc::clone(&self.arms))
    }

    /// The spec, with the current values of its params.
    pub fn spec(&self) -> &Spec {
        &self.spec
    }

    /// The same, with no fused kernels: for the tests and benchmarks that compare the two.
    #[doc(hidden)]
    #[must_use]
    pub fn on_tape(self) -> Self {
        Self { lines: None, ..self }
    }

    #[inline(always)]
    fn tape(&self) -> Tape<'_> {
        Tape { slots: &self.slots, columns: &self.program.columns, sums: Some(self) }
    }
}

/// Registers, made when a kernel first needs them.
#[doc(hidden)]
pub struct Registers<V> {
    /// All the kernels of an evaluation share these.
    evaluation: Vec<V>,
    below: Vec<V>,
    mean: Vec<V>,
}

/// A kernel of an evaluation: fused if it can be, and otherwise on the tape.
macro_rules! kernel {
    ($kernel:ident: $inputs:ident -> $results:ident, |$lines:ident, $given:ident| $fused:expr) => {
        #[cfg_attr(not(debug_assertions), inline(always))]
        fn $kernel<V: Lanes>(
            &self,
            scratch: &mut Registers<V>,
            quadrature: &mut Quadrature,
            $given: $inputs<V>,
        ) -> $results<V> {
            match &self.lines {
                Some($lines) if !V::TRACKED => $fused,
                _ => self.tape().run(
                    &self.program.$kernel,
                    &mut scratch.evaluation,
                    quadrature,
                    $given,
                ),
            }
        }
    };
}

#[doc(hidden)]
impl Kernels for Compiled {
    const MAY_HAVE_REGIME: bool = true;

    type Scratch<V: Lanes> = Registers<V>;

    fn scratch<V: Lanes>(&self) -> Registers<V> {
        Registers { evaluation: vec![], below: vec![], mean: vec![] }
    }

    kernel!(settle: Trial -> Balance, |lines, trial| lines.settle(trial));
    kernel!(hidden: Trial -> Hidden, |lines, trial| lines.hidden(trial));
    kernel!(payoff: Settled -> Payoff, |lines, settled| lines.payoff(settled));
    kernel!(revenue: Settled -> Single, |lines, settled| Single { value: lines.payoff(settled).revenue });

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn below<V: Lanes>(
        &self,
        scratch: &mut Registers<V>,
        quadrature: &mut Quadrature,
        inputs: Place<V>,
    ) -> Below<V> {
        self.tape().run(&self.program.below, &mut scratch.below, quadrature, inputs)
    }

    fn formula<V: Lanes>(
        &self,
        formula: Formula,
        quadrature: &mut Quadrature,
        inputs: Arguments<V>,
    ) -> V {
        let kernel = self.program.formulas.get(&formula).unwrap_or_else(|| formula.missing());
        self.tape().run::<_, Single<_>>(kernel, &mut Vec::new(), quadrature, inputs).value
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mean<V: Lanes>(
        &self,
        scratch: &mut Registers<V>,
        quadrature: &mut Quadrature,
        inputs: Arguments<V>,
    ) -> V {
        let kernel = &self.program.formulas[&Formula::ErlangMean];
        self.tape().run::<_, Single<_>>(kernel, &mut scratch.mean, quadrature, inputs).value
    }

    #[inline(always)]
    fn spells(&self) -> Option<&Spells<impl Kernels>> {
        self.spells.as_ref()
    }

    fn slots(&self) -> &[Number] {
        &self.slots
    }

    #[inline]
    fn precision(&self) -> Precision {
        self.precision
    }

    fn sums(&self) -> Option<&Sums> {
        self.sums.as_ref()
    }

    fn traits(&self) -> Traits {
        self.program.traits
    }

    fn landmarks(&self) -> Landmarks<&[Number]> {
        self.program.landmarks.map(|&column| self.program.columns[column].values(&self.slots))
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
