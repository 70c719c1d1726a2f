//! A checked spec: the way in to every stage of the compiler.

use std::fmt;
use std::sync::Arc;

use num_rational::BigRational;

use crate::compiler::algebra::{Expr, Graph, Law, Var};
use crate::compiler::derivation::{self, Derived, Meaning, Purpose, SourceProperties};
use crate::compiler::model::Model;
use crate::compiler::program::{Kernel, Tape, conditions_kernel, evaluate_fixed};
use crate::compiler::syntax::{decode, with_unix_newlines};
use crate::diagnostics::{Fault, Limit, Remark, Span, SpecError, SpecErrorKind, with_deep_stack};
use crate::runtime::{Check, Number, Precision, Regime, Signature};

/// A `.reward` spec that has been parsed and checked, with values for its params.
///
/// ```
/// use rewardc::{Attacker, Reward, Spec};
///
/// let spec = Spec::parse("param C = 1  source block = C  source fees = t")?;
/// let reward = spec.with_params(&[("C", 3.125)])?.compile()?;
/// let honest = reward.evaluate(Attacker::new(0.25, 0.0)?, f64::NEG_INFINITY);
/// assert_eq!(honest.revenue, 0.25 * (3.125 + 1.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Spec {
    checked: Arc<Checked>,
    /// The params that were set, with NaN for those that follow their defaults.
    given: Vec<Number>,
    values: Vec<f64>,
    regime: Option<Regime>,
    /// Set for the static reward that holds in one arm of the regime.
    arm: Option<usize>,
}

type Stage<'a> = Box<dyn for<'g> FnOnce(&Meaning<'g>) -> Result<(), Fault> + 'a>;

/// What does not change with the params.
pub(crate) struct Checked {
    pub text: String,
    pub model: Model,
    /// From the given params to all params, and then to a value for each of `checks`. Those of a
    /// regime follow: its duration, and each arm's weight and value.
    pub conditions: Kernel,
    pub checks: Vec<Check>,
}

impl Spec {
    /// The longest spec, in bytes.
    pub const MAX_BYTES: usize = Limit::BYTES;

    /// Parses and checks a spec.
    ///
    /// # Errors
    /// If the text is not a valid spec, or is past a [`Limit`].
    pub fn parse(text: &str) -> Result<Self, SpecError> {
        check_length(text.len())?;
        Self::from_text(text)
    }

    /// As [`parse`](Self::parse), from a file's bytes in UTF-8, UTF-16, UTF-32 or Windows-1252.
    ///
    /// # Errors
    /// As that function, or if the bytes are not text.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, SpecError> {
        check_length(bytes.len())?;
        Self::from_text(&decode(bytes).map_err(|fault| fault.in_text(""))?)
    }

    fn from_text(text: &str) -> Result<Self, SpecError> {
        let text = with_unix_newlines(text);
        let (model, conditions, checks) = with_deep_stack(|| {
            let (model, graph) = (Model::parse(&text)?, Graph::default());
            let meaning = Meaning::new(&graph, &model)?;
            let (mut values, checks): (Vec<_>, Vec<_>) =
                derivation::conditions(&meaning)?.into_iter().unzip();
            if let Some(regime) = &meaning.regime {
                values.extend([&[regime.duration], regime.arms.as_flattened()].concat());
            }
            let conditions = conditions_kernel(&meaning.defaults, &values);
            meaning.within_limits().map(|()| (model, conditions, checks))
        })
        .map_err(|fault: Fault| fault.in_text(&*text))?;
        let given = vec![Number::float(f64::NAN); model.params.len()];
        Self {
            checked: Arc::new(Checked { text, model, conditions, checks }),
            given,
            values: Vec::new(),
            regime: None,
            arm: None,
        }
        .with_params(&[])
    }

    /// The text, decoded and with Unix line ends.
    pub fn text(&self) -> &str {
        &self.checked.text
    }

    /// The params in order, with their values.
    pub fn params(&self) -> Vec<(&str, f64)> {
        self.model()
            .params
            .iter()
            .map(|param| param.name.as_str())
            .zip(self.values.iter().copied())
            .collect()
    }

    /// The sources, in order.
    pub fn source_names(&self) -> Vec<&str> {
        self.model().sources().map(|source| source.name.as_str()).collect()
    }

    /// Its regime at the current params, if it has one.
    pub fn regime(&self) -> Option<&Regime> {
        self.regime.as_ref()
    }

    /// The same spec with some params set. A default that uses one of them follows it.
    ///
    /// A float that is the nearest to a short decimal or a simple fraction stands for exactly that.
    ///
    /// # Errors
    /// If a name is not a param, or a value breaks a rule of the spec.
    pub fn with_params(&self, values: &[(&str, f64)]) -> Result<Self, SpecError> {
        self.with_numbers(values.iter().map(|&(name, value)| (name, Number::recover(value))))
    }

    /// As [`with_params`](Self::with_params), for fractions that a float would not tell apart.
    ///
    /// # Errors
    /// As that method.
    pub fn with_exact_params(&self, values: &[(&str, BigRational)]) -> Result<Self, SpecError> {
        self.with_numbers(values.iter().map(|(name, value)| (*name, Number::of_big_ratio(value))))
    }

    fn with_numbers<'a>(
        &self,
        values: impl Iterator<Item = (&'a str, Number)>,
    ) -> Result<Self, SpecError> {
        self.with_signature(|signature| {
            let mut given = self.given.clone();
            signature.assign_exactly(&mut given, values)?;
            let checked = Tape::run_setup(&self.checked.conditions, &given, Precision::Float);
            signature.validate(&checked)?;
            let values = checked[..given.len()].iter().map(|value| value.0).collect();
            let regime = (self.arms() > 0).then(|| {
                Regime::new(self.model().regime_name(), &checked[self.regime_numbers()..])
            });
            Ok(Self { checked: Arc::clone(&self.checked), given, values, regime, arm: self.arm })
        })
    }

    /// What kind of reward each source is.
    ///
    /// # Errors
    /// If working that out goes past a [`Limit`].
    pub fn properties(&self) -> Result<Vec<SourceProperties>, SpecError> {
        self.with_meaning(|meaning| Ok(derivation::properties(meaning, &self.source_names())))
    }

    /// The places where the spec is valid, but may not say what was meant.
    pub fn remarks(&self) -> Vec<Remark> {
        self.model().remarks(self.text())
    }

    /// Whether every term of the reward is known to have a finite variance, after an exponential
    /// wait of the given mean.
    pub fn has_finite_variance(&self, mean_interval: f64) -> bool {
        let second_moment = self.with_meaning(|meaning| {
            let graph = meaning.graph;
            // The interval rides along as one more param.
            let (interval, one) = (graph.param(meaning.defaults.len()), graph.integer(1));
            let moment = derivation::second_moment(meaning).map(|moment| {
                moment.substitute(Var::Stages, one).substitute(Var::Interval, interval)
            });
            let (defaults, given) = (
                [&meaning.defaults[..], &[one]].concat(),
                [&self.given[..], &[Number::float(mean_interval)]].concat(),
            );
            Ok(moment.map(|moment| evaluate_fixed(&defaults, &given, &[moment])[0].0))
        });
        second_moment.is_ok_and(|moment| moment.is_some_and(f64::is_finite))
    }

    /// Why a derivation failed. No finite mean comes before a limit, since nothing mends it.
    pub(crate) fn first_cause(&self, error: SpecError) -> SpecError {
        use SpecErrorKind::{CannotIntegrate, TooLarge};
        if !matches!(error.kind(), CannotIntegrate { .. } | TooLarge(Limit::Outcomes)) {
            return error;
        }
        let means = self.with_meaning(|meaning| {
            Ok(evaluate_fixed(&meaning.defaults, &self.given, &derivation::known_means(meaning)))
        });
        let infinite = means.ok().and_then(|means| {
            self.with_signature(|signature| signature.validate_means(&means)).err()
        });
        let is_shown =
            |found: &SpecError| matches!(found.kind(), SpecErrorKind::NoFiniteMean { .. });
        infinite.filter(is_shown).map_or(error, |infinite| self.with_likely_slip(infinite))
    }

    /// Points out `sqrt(t)`, where a source has no mean because of how a normal draw spreads with time.
    pub(crate) fn with_likely_slip(&self, error: SpecError) -> SpecError {
        let SpecErrorKind::NoFiniteMean { name } = error.kind() else { return error };
        let source = self.source_names().iter().position(|own| own == name);
        let spreads = self.with_meaning(|meaning| {
            let is_normal =
                |part: Expr<'_>| matches!(part.variables(), [Var::Draw(_, Law::Normal)]);
            let verdict = source
                .filter(|&source| {
                    Expr::walk(&[meaning.sources[source]], |_| true).into_iter().any(is_normal)
                })
                .and_then(|source| derivation::outgrows_waits(meaning, source));
            Ok(verdict.is_some_and(|verdict| {
                evaluate_fixed(&meaning.defaults, &self.given, &[verdict])[0].0.is_infinite()
            }))
        });
        match spreads {
            Ok(true) => error.with_hint(
                "it grows with `t` faster than long waits become rare; a random walk's standard deviation \
                 grows as `sqrt(t)`, not as `t`; or cap the source with `min(…, cap)`",
            ),
            _ => error,
        }
    }

    /// How many operations and values it is written with.
    #[doc(hidden)]
    pub fn size(&self) -> usize {
        self.model().nodes.len()
    }

    pub(crate) fn model(&self) -> &Model {
        &self.checked.model
    }

    /// The arms of its regime, as written; none if it is static.
    #[doc(hidden)]
    pub fn arms(&self) -> usize {
        let numbers = self.checked.conditions.body.results.len() - self.regime_numbers();
        if self.arm.is_some() { 0 } else { numbers / 2 }
    }

    /// Where the regime's numbers start among the results of the conditions.
    pub(crate) fn regime_numbers(&self) -> usize {
        self.given.len() + self.checked.checks.len()
    }

    /// The static reward that holds while the regime is in this arm.
    pub(crate) fn in_arm(&self, arm: usize) -> Self {
        Self { regime: None, arm: Some(arm), ..self.clone() }
    }

    pub(crate) fn is_arm(&self) -> bool {
        self.arm.is_some()
    }

    pub(crate) fn param_values(&self) -> &[f64] {
        &self.values
    }

    pub(crate) fn conditions(&self) -> &Kernel {
        &self.checked.conditions
    }

    pub(crate) fn given(&self) -> &[Number] {
        &self.given
    }

    /// Runs a stage of the compiler on a graph of its own.
    pub(crate) fn with_meaning<T>(
        &self,
        stage: impl for<'g> FnOnce(&Meaning<'g>) -> Result<T, Fault>,
    ) -> Result<T, SpecError> {
        let mut result = None;
        self.run_stage(Box::new(|meaning| stage(meaning).map(|found| result = Some(found))))?;
        Ok(result.expect("the stage has run"))
    }

    /// Not being generic, it is compiled once.
    fn run_stage(&self, stage: Stage<'_>) -> Result<(), SpecError> {
        with_deep_stack(|| {
            let graph = Graph::default();
            let meaning = Meaning::new(&graph, self.model())?;
            let meaning = self.arm.map(|arm| meaning.in_arm(arm)).unwrap_or(meaning);
            stage(&meaning).and_then(|()| meaning.within_limits())
        })
        .map_err(|fault: Fault| fault.in_text(self.text()))
    }

    /// As [`with_meaning`](Self::with_meaning), for a back end. Formulas for a mean that does not
    /// exist would be worse than none, so such a spec is refused.
    pub(crate) fn with_derived<T>(
        &self,
        purpose: Purpose,
        back_end: impl for<'g> FnOnce(&[Expr<'g>], &Derived<'g>) -> T,
    ) -> Result<T, SpecError> {
        let derived = self.with_meaning(|meaning| {
            let (defaults, derived) = (&meaning.defaults, Derived::new(meaning, purpose)?);
            let means = evaluate_fixed(defaults, self.given(), &derivation::known_means(meaning));
            Ok((means, back_end(defaults, &derived)))
        });
        let (means, result) = derived.map_err(|error| self.first_cause(error))?;
        let valid = self.with_signature(|signature| signature.validate_means(&means));
        valid.map(|()| result).map_err(|error| self.with_likely_slip(error))
    }

    pub(crate) fn with_signature<T>(&self, using: impl FnOnce(&Signature<'_>) -> T) -> T {
        let Checked { text, model, checks, .. } = &*self.checked;
        let params: Vec<_> = model.params.iter().map(|param| param.name.as_str()).collect();
        let bounds = |span: Span| [span.start, span.end];
        let sources: Vec<_> = model
            .sources()
            .map(|source| (source.name.as_str(), bounds(model.span(source.value))))
            .collect();
        using(&Signature { text, params: &params, sources: &sources, checks })
    }
}

fn check_length(bytes: usize) -> Result<(), SpecError> {
    let too_long = || Fault::unplaced(SpecErrorKind::TooLarge(Limit::Bytes), Limit::Bytes.hint());
    if bytes > Limit::BYTES { Err(too_long().in_text("")) } else { Ok(()) }
}

impl fmt::Debug for Spec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Spec")
            .field("params", &self.params())
            .field("sources", &self.source_names())
            .finish_non_exhaustive()
    }
}
