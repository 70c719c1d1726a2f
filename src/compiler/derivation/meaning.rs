//! The model as expressions in `t`, the params and the draws.

use rustc_hash::FxHashMap;

use super::Obstacle;
use super::checks::{Requirement, Rule};
use super::integrate::MOST_NESTED_LOOPS;
use crate::compiler::algebra::{Expr, Graph, Head, Range, Rational, Test, Var};
use crate::compiler::model::{Function, Kind, Model, NodeId};
use crate::diagnostics::{Fault, Span, SpecErrorKind};

pub(crate) struct Meaning<'g> {
    pub graph: &'g Graph<'g>,
    /// Each param's default, in earlier params.
    pub defaults: Vec<Expr<'g>>,
    pub sources: Vec<Expr<'g>>,
    pub source_spans: Vec<Span>,
    pub(super) requirements: Vec<Requirement<'g>>,
    /// Where each draw was written.
    origins: FxHashMap<Var, Span>,
    /// The expression of each node so far.
    values: Vec<Expr<'g>>,
}

impl<'g> Meaning<'g> {
    pub fn new(graph: &'g Graph<'g>, model: &Model) -> Result<Self, Fault> {
        let source_spans = model.sources().map(|source| model.span(source.value)).collect();
        let (defaults, sources, requirements, origins, values) = Default::default();
        let mut meaning =
            Self { graph, defaults, sources, source_spans, requirements, origins, values };
        // Made first, so that formulas list the params in their order.
        (0..model.params.len()).for_each(|index| _ = graph.param(index));
        for (id, node) in model.nodes.iter().enumerate() {
            let value = meaning.translate(model, id);
            graph.check().map_err(|limit| Fault::too_large(limit, node.span))?;
            if !matches!(node.kind, Kind::Number(_) | Kind::Param(_) | Kind::Binding(_)) {
                meaning.require_in_range(value, node.span)?;
            }
            meaning.values.push(value);
        }
        meaning.defaults = model.params.iter().map(|param| meaning.values[param.default]).collect();
        meaning.sources = model.sources().map(|source| meaning.values[source.value]).collect();
        Ok(meaning)
    }

    /// All the sources' text.
    pub(super) fn whole_span(&self) -> Span {
        self.source_spans[0].to(self.source_spans[self.sources.len() - 1])
    }

    /// Fails if anything built on this graph went past a limit, and so is not to be trusted.
    pub fn within_limits(&self) -> Result<(), Fault> {
        self.graph.check().map_err(|limit| Fault::too_large(limit, self.whole_span()))
    }

    /// Lets later expressions rely on what validation guarantees.
    pub(super) fn assume_requirements(&self) {
        for requirement in &self.requirements {
            match requirement.rule {
                Rule::NonNegative(_) => requirement.value.assume(Range::NON_NEGATIVE),
                Rule::Positive(_) => requirement.value.assume(Range::POSITIVE),
                Rule::Probability => requirement.value.assume(Range::between(0.0, 1.0)),
                Rule::Divisor => requirement.value.assume(Range::ANY.without_zero()),
                Rule::WholeSum | Rule::PartialSum | Rule::Finite => {}
            }
        }
    }

    pub(super) fn explain(&self, obstacle: Obstacle, span: Span) -> Fault {
        let (var, reason) = match obstacle {
            Obstacle::TooLarge(limit) => return Fault::too_large(limit, span),
            Obstacle::TooManyDraws(var) => (
                var,
                format!(
                    "with this draw, more than {MOST_NESTED_LOOPS} sums and integrals would lie within one another"
                ),
            ),
            Obstacle::WideCount(var) => {
                (var, "the mean of this count varies too widely to sum over".into())
            }
        };
        let hint =
            "`rewardc simulate` runs this spec as it is; for formulas, use fewer or tamer draws";
        Fault::new(
            SpecErrorKind::CannotIntegrate { reason },
            self.origins.get(&var).copied().unwrap_or(span),
            hint,
        )
    }

    fn require(&mut self, value: Expr<'g>, rule: Rule, span: Span) {
        self.requirements.push(Requirement { value, rule, span });
    }

    fn require_in_range(&mut self, value: Expr<'g>, span: Span) -> Result<(), Fault> {
        if value.is_fixed() && value.as_number().is_none() {
            self.require(value, Rule::Finite, span);
        }
        let in_range =
            value.terms().iter().all(|(_, coefficient)| coefficient.to_f64().is_normal());
        if in_range { Ok(()) } else { Err(Fault::out_of_range(span)) }
    }

    fn translate(&mut self, model: &Model, id: NodeId) -> Expr<'g> {
        let (graph, span) = (self.graph, model.span(id));
        match &model.nodes[id].kind {
            Kind::Number(value) => graph.number(value.clone()),
            Kind::Time => graph.var(Var::Time),
            Kind::Param(index) => graph.param(*index),
            Kind::Binding(index) => self.values[model.bindings[*index].value],
            Kind::Neg(inner) => -self.values[*inner],
            Kind::Sum(terms) => graph.sum(self.all(terms)),
            Kind::Product(factors) => {
                for &(divisor, _) in factors.iter().filter(|factor| factor.1) {
                    self.require(self.values[divisor], Rule::Divisor, model.span(divisor));
                }
                let exponent = |divides| Rational::integer(if divides { -1 } else { 1 });
                let powers = factors
                    .iter()
                    .map(|&(factor, divides)| (self.values[factor], exponent(divides)));
                without_overflow(graph.power_product(powers))
            }
            Kind::Power(base, exponent) => {
                self.power(self.values[*base], self.values[*exponent], model.span(*base))
            }
            Kind::Call(function, arguments) => {
                let first = self.values[arguments[0]];
                let rest = self.all(&arguments[1..]).into_iter();
                match function {
                    Function::Min => rest.fold(first, Expr::lesser),
                    Function::Max => rest.fold(first, Expr::greater),
                    Function::Exp => first.exp(),
                    Function::Sqrt => {
                        self.require(
                            first,
                            Rule::NonNegative("the argument of `sqrt`"),
                            model.span(arguments[0]),
                        );
                        first.sqrt()
                    }
                }
            }
            Kind::Mix { arms, otherwise } => {
                for &(weight, _) in arms {
                    self.require(self.values[weight], Rule::Probability, model.span(weight));
                }
                let arms = arms
                    .iter()
                    .map(|&(weight, value)| [self.values[weight], self.values[value]])
                    .collect();
                self.mix(
                    Var::Choice(id as u32),
                    arms,
                    otherwise.map(|value| self.values[value]),
                    span,
                )
            }
            Kind::Draw(distribution, arguments) => {
                let var = Var::Draw(id as u32, distribution.law);
                self.origins.insert(var, span);
                let definition = (distribution.define)(graph.var(var), &self.all(arguments));
                definition
                    .non_negative
                    .into_iter()
                    .for_each(|(value, name)| self.require(value, Rule::NonNegative(name), span));
                definition
                    .positive
                    .into_iter()
                    .for_each(|(value, name)| self.require(value, Rule::Positive(name), span));
                definition.value
            }
        }
    }

    fn all(&self, nodes: &[NodeId]) -> Vec<Expr<'g>> {
        nodes.iter().map(|&node| self.values[node]).collect()
    }

    fn power(&mut self, base: Expr<'g>, exponent: Expr<'g>, span: Span) -> Expr<'g> {
        let harmless = self.graph.integer(1);
        let base_of_root = (exponent - exponent.floor()).choose(Test::Equal, harmless, base);
        self.require(base_of_root, Rule::NonNegative("the base of a fractional power"), span);
        self.require(exponent.choose(Test::Below, base, harmless), Rule::Divisor, span);
        base.pow(exponent)
    }

    fn mix(
        &mut self,
        choice: Var,
        mut arms: Vec<[Expr<'g>; 2]>,
        otherwise: Option<Expr<'g>>,
        span: Span,
    ) -> Expr<'g> {
        let listed = self.graph.sum(arms.iter().map(|arm| arm[0]));
        match otherwise {
            Some(value) => {
                if arms.len() > 1 {
                    self.require(listed, Rule::PartialSum, span);
                }
                arms.push([1 - listed, value]);
            }
            None => self.require(listed, Rule::WholeSum, span),
        }
        let first_value = arms[0][1];
        arms.retain(|arm| !arm[0].is_zero());
        match arms.as_slice() {
            [] => first_value,
            [[_, value], rest @ ..] if rest.iter().all(|arm| arm[1] == *value) => *value,
            _ => self
                .graph
                .apply(Head::Mix, [&[self.graph.var(choice)], arms.as_flattened()].concat()),
        }
    }
}

/// eˣ/(c + eˣ) as 1/(c·e⁻ˣ + 1), which is not ∞/∞ for large x.
fn without_overflow<'g>(product: Expr<'g>) -> Expr<'g> {
    let factors = product.split_coefficient().1.factors();
    let Some(&(growth, _)) =
        factors.iter().find(|factor| matches!(factor.0.applied(), Some((Head::Exp, _))))
    else {
        return product;
    };
    let saturates = |(base, exponent): &&(Expr<'g>, Rational)| {
        exponent.to_integer() == Some(-1) && base.terms().iter().any(|term| term.0 == growth)
    };
    factors.iter().find(saturates).map_or(product, |&(divisor, _)| {
        let reduced =
            divisor.terms().into_iter().map(|(term, coefficient)| (term / growth, coefficient));
        product * divisor / growth / product.graph().weighted_sum(reduced)
    })
}
