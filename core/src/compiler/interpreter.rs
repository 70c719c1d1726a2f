//! A spec's kernels at run time: the same instructions that `reward!` would emit, on a tape, or
//! fused ones where every outcome is a line in `t`.

use std::sync::Arc;

use crate::compiler::program::{Program, Tape};
use crate::compiler::spec::Spec;
use crate::diagnostics::SpecError;
use crate::runtime::lines::Lines;
use crate::runtime::{
    Arguments, Balance, Below, Formula, Hidden, Kernels, Landmarks, Lanes, Number, Payoff, Place,
    Precision, Quadrature, Settled, Single, Spells, Sums, Traits, Trial, ready,
};

#[derive(Clone)]
pub(crate) struct Interpreter {
    pub(super) spec: Spec,
    pub(super) program: Arc<Program>,
    slots: Vec<Number>,
    precision: Precision,
    sums: Option<Sums>,
    pub(super) spells: Option<Spells<Self>>,
    /// If these can stand in for the tape.
    pub(super) lines: Option<Lines>,
}

impl Interpreter {
    /// For the steady state, with as many digits as it needs.
    pub(super) fn new(spec: &Spec, program: &Arc<Program>) -> Result<Self, SpecError> {
        let make = |precision| Self::at(spec, program, precision);
        spec.with_signature(|signature| ready(signature, make))
    }

    pub(super) fn at(spec: &Spec, program: &Arc<Program>, precision: Precision) -> Self {
        Self {
            spec: spec.clone(),
            program: Arc::clone(program),
            slots: Tape::run_setup(&program.setup, spec.given(), precision),
            precision,
            sums: (!program.nodes.is_empty()).then(|| Sums::new(program.nodes.clone())),
            spells: None,
            lines: program.lines.as_ref().and_then(|setup| setup.run(spec.given(), precision)),
        }
    }

    #[inline(always)]
    fn tape(&self) -> Tape<'_> {
        Tape { slots: &self.slots, columns: &self.program.columns, sums: Some(self) }
    }
}

/// Registers, made when a kernel first needs them.
pub(crate) struct Registers<V> {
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

impl Kernels for Interpreter {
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
